"""Options and output that the commands share."""

import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import click

from lbexplorer.base.errors import InputError, PluginError, quoted
from lbexplorer.base.text import printable
from lbexplorer.chance.expectation import Sampling
from lbexplorer.report.formats import Report, render

Command: TypeAlias = Callable[..., object]

FORMATS = ("table", "json", "csv", "markdown", "latex")
PLUGIN_FORMS = "A built-in, file.py:name, module:name, an entry point or exec:COMMAND."
_EPS_HELP = "The ε of (1+ε)-consistency: 0.1, 1/10 or 1e-1."
_MENDS = {"--columns": "for each file's own, use --server-columns and --request-columns"}


class _Format(click.Option):
    """Every command has --format, so it carries the rule that one value means one.

    click would keep the last of several, and drop the user's other question unanswered.
    """

    def add_to_parser(self, parser: Any, ctx: click.Context) -> None:
        super().add_to_parser(parser, ctx)
        parse = parser.parse_args

        def parse_without_repeats(args: list[str]) -> object:
            values, rest, order = parse(args)
            for option in order:
                single = isinstance(option, click.Option) and not (
                    option.multiple or option.is_flag
                )
                if single and order.count(option) > 1 and not ctx.resilient_parsing:
                    flag = option.opts[0]
                    mend = _MENDS.get(flag, "run it once for each")
                    ctx.fail(f"lbx {ctx.info_name} takes one {flag}; {mend}")
            return values, rest, order

        parser.parse_args = parse_without_repeats


def one_k(ctx: click.Context, option: click.Parameter, text: str | None) -> int | None:
    """The callback of --k, where it takes one value."""
    if text is None:
        return None
    try:
        return int(text)
    except ValueError:
        mend = "give it as in --k 4"
    if re.fullmatch(r"\d+((,|-|–|:|\.\.)\d+)+", text):
        mend = f"for several, use lbx sweep --k {re.sub('[-–:]', '..', text)}"
    raise InputError(f"k must be one whole number, not {quoted(text)}; {mend}")


def refuse_dashed_range(
    ctx: click.Context, option: click.Parameter, text: str | None
) -> str | None:
    """A callback for the options that take a range."""
    if text and (ends := re.fullmatch(r"([\d./]+) *[-–:] *([\d./]+)", text.strip())):
        flag = option.opts[0]
        raise InputError(f"a range has two dots; write {flag} {ends[1]}..{ends[2]}")
    return text


k = click.option("--k", metavar="K", callback=one_k, required=True, help="The number of servers.")
eps = click.option("--eps", required=True, metavar="E", help=_EPS_HELP)
optional_k = click.option(
    "--k",
    metavar="K",
    callback=one_k,
    help="The number of servers, unless the adversary settles it.",
)
optional_eps = click.option("--eps", metavar="E", help=_EPS_HELP)
algorithm = click.option("--algorithm", required=True, metavar="A", help=PLUGIN_FORMS)
algorithms = click.option(
    "--algorithm", "algorithms", multiple=True, metavar="A", help=f"{PLUGIN_FORMS} Repeatable."
)
slack = click.option(
    "--slack",
    default="1e-9",
    show_default=True,
    metavar="S",
    help="How far, relatively, a tree stays from its limit positions.",
)
timeout = click.option(
    "--timeout",
    type=float,
    default=10.0,
    show_default=True,
    metavar="SECONDS",
    help="The time a plugin has for one move.",
)
all_labelings = click.option(
    "--all-labelings", is_flag=True, help="Cover every order of labels, not just left to right."
)
time_limit = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop then, and report what is known."
)
jobs = click.option("--jobs", type=int, help="Worker processes.  [default: all cores]")
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler."
)
plot = click.option("--plot", metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")
delta = click.option(
    "--delta", default="1/2", show_default=True, metavar="D", help="The growth δ of Theorem 49."
)


def format_option(*formats: str) -> Callable[[Command], Command]:
    choice = click.Choice(formats, case_sensitive=False)
    return click.option(
        "--format",
        "output_format",
        cls=_Format,
        type=choice,
        default="table",
        help="[default: table]",
    )


output_format = format_option(*FORMATS)


def _together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


combiner = _together(
    click.option(
        "--references",
        nargs=2,
        metavar="X Y",
        help="What the combiners combine.  [default: follow permutation]",
    ),
    click.option("--c", metavar="C", help="c of combine-log and combine-shifted.  [default: 2]"),
    click.option("--r", metavar="R", help="r of combine.  [default: 2/ε]"),
)
sampling = _together(
    click.option(
        "--max-outcomes",
        default=Sampling.max_outcomes,
        show_default=True,
        help="Sample a randomised plugin that has more outcomes than this.",
    ),
    click.option("--samples", default=Sampling.samples, show_default=True, help="Games to sample."),
    click.option("--seed", default=0, show_default=True, help="The seed for sampling."),
)


def emit(report: Report, output_format: str) -> None:
    click.echo(render(report, output_format), nl=False)


def exit_on_errors(errors: Sequence[object]) -> None:
    """After the sound results are out, name each plugin that was broken (3) or misplaced (2)."""
    for message in dict.fromkeys(map(str, errors)):
        click.echo(f"Error: {printable(message)}", err=True)
    if errors:
        raise click.exceptions.Exit(3 if any(isinstance(e, PluginError) for e in errors) else 2)
