"""The options that several commands share."""

import re
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import click

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.chance.expectation import Sampling

Decorator: TypeAlias = Callable[[Callable[..., object]], Callable[..., object]]

PLUGIN_FORMS = "A built-in, file.py:name, module:name, an entry point or exec:COMMAND."
_EPS_HELP = "The ε of (1+ε)-consistency: 0.1, 1/10 or 1e-1."


def option(usage: str, help: str, *name: str, **settings: Any) -> Decorator:
    """Declare an option as --help shows it, as in `option("--out FILE", "Write it here.")`.

    Its value is passed to the command under the flag's name, unless another `name` is given.
    """
    flag, _, metavar = usage.partition(" ")
    settings.setdefault("show_default", "default" in settings)
    return click.option(flag, *name, metavar=metavar or None, help=help, **settings)


def _together(*options: Decorator) -> Decorator:
    return lambda command: reduce(lambda inner, outer: outer(inner), reversed(options), command)


def _one_k(ctx: click.Context, param: click.Parameter, text: str | None) -> int | None:
    try:
        return None if text is None else int(text)
    except ValueError:
        mend = "give it as in --k 4"
    if text and re.fullmatch(r"\d+((,|-|–|:|\.\.)\d+)+", text):
        mend = f"for several, use lbx sweep --k {re.sub('[-–:]', '..', text)}"
    raise InputError(f"k must be one whole number, not {quoted(text)}; {mend}")


def range_option(usage: str, help: str, required: bool = False) -> Decorator:
    """Declare an option that takes a range. For "2-4" it tells the user to write "2..4"."""

    def checked(ctx: click.Context, param: click.Parameter, text: str | None) -> str | None:
        if text and (ends := re.fullmatch(r"([\d./]+) *[-–:] *([\d./]+)", text.strip())):
            raise InputError(f"a range has two dots; write {param.opts[0]} {ends[1]}..{ends[2]}")
        return text

    return option(usage, help, required=required, callback=checked)


k = option("--k K", "The number of servers.", callback=_one_k, required=True)
eps = option("--eps E", _EPS_HELP, required=True)
algorithm = option("--algorithm A", PLUGIN_FORMS, required=True)
algorithms = option("--algorithm A", f"{PLUGIN_FORMS} Repeatable.", "algorithms", multiple=True)
slack = option(
    "--slack S", "How far an adversary stays from its limit positions, as a share.", default="1e-9"
)
delta = option("--delta D", "The δ of Theorem 49, for random-geometric.", default="1/2")
timeout = option("--timeout SECONDS", "The time a plugin has for one move.", default=10.0)
time_limit = option(
    "--time-limit SECONDS", "Stop after this, and report what is known.", type=float
)
all_labelings = option(
    "--all-labelings", "Cover every order of labels, not just left to right.", is_flag=True
)
checkpoint = option("--checkpoint FILE", "Save progress here, and resume from it.")
plot = option("--plot FILE", "Draw a figure: .png, .svg or .pdf.")
jobs = option("--jobs", "Worker processes.  [default: all cores]", type=int)

workers = _together(jobs, option("--scheduler ADDRESS", "Send the work to this Dask scheduler."))
optional_k_and_eps = _together(
    option("--k K", "The number of servers, unless the adversary settles it.", callback=_one_k),
    option("--eps E", _EPS_HELP),
)
setting = _together(
    option("--k K", "The number of servers, unless --servers settles it.", callback=_one_k),
    option("--metric line|any", "Cover inputs on the line, or in every metric.", default="line"),
    option("--servers 0,1,2,3", "Only these positions on the line. They may repeat."),
)
combiner = _together(
    option(
        "--references X Y", "What the combiners combine.  [default: follow permutation]", nargs=2
    ),
    option("--c C", "c of combine-log and combine-shifted.  [default: 2]"),
    option("--r R", "r of combine.  [default: 2/ε]"),
)
sampling = _together(
    option(
        "--max-outcomes",
        "Sample a randomised plugin that has more outcomes than this.",
        default=Sampling.max_outcomes,
    ),
    option("--samples", "Games to sample.", default=Sampling.samples),
    option("--seed", "The seed for sampling.", default=0),
)
