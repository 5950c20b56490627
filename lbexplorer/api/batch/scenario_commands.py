"""The commands that a scenario can run.

Each one's result is turned into records, which are flat dictionaries, one for each game, bound or
row. Expectations are checked against those.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from inspect import signature
from operator import attrgetter, itemgetter
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import lbexplorer
from lbexplorer.api.batch.sweep_instances import with_tables
from lbexplorer.core.base.numbers import parse_unbounded
from lbexplorer.engines.worst.result import Worst
from lbexplorer.readers.given import TABLE_OPTIONS
from lbexplorer.running.plugins.naming import resolve_all, with_combiner_settings
from lbexplorer.running.scoring.fields import picked

Record: TypeAlias = dict[str, object]
Outcome: TypeAlias = tuple[list[Record], Sequence[object]]  # The records, and the plugins' errors.

_MEASURES = ["robustness", "consistency", "smoothness", "versus"]
_COMBINER = ("references", "c", "r")
# A scenario only asks a question. It writes no file, and does not say where the work runs.
_NOT_IN_SCENARIOS = (
    "out", "resume", "overwrite", "checkpoint", "smt2", "jobs", "scheduler", "progress", "on_row",
    "on_result", "trace", "shortest_paths",
)  # fmt: skip


@dataclass(frozen=True)
class Command:
    """How to run a command, and what a scenario may say about it. Names are parted by spaces.

    A scenario must give the `required` parameters. An expectation picks records by their
    `selectors`, and tests their `numbers` and `words`. The field `implied` must be true in every
    record that is picked, unless the scenario tests that field itself.
    """

    execute: Callable[..., Outcome]
    required: str = ""
    selectors: str = ""
    numbers: str = ""
    words: str = ""
    implied: str | None = None


COMMANDS: dict[str, Command] = {}


def _command(**about: str) -> Callable[[Callable[..., Outcome]], None]:
    """Enter the function below in `COMMANDS`, under its name without the underscore."""
    return lambda execute: COMMANDS.update({execute.__name__[1:]: Command(execute, **about)})


def parameters_of(command: str) -> list[str]:
    """Name the parameters that a scenario may give. They are those of the public function."""
    names = list(signature(getattr(lbexplorer, command)).parameters)
    names += [name for name in _COMBINER if "algorithms" in names and name not in names]
    names += [name for name in TABLE_OPTIONS if "instances" in names and name not in names]
    allowed = (name for name in names if name not in _NOT_IN_SCENARIOS)
    return ["file" if name in ("instance", "certificate") else name for name in allowed]


def with_combiners(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take out `references`, `c` and `r`, and apply them to the combiners among the algorithms."""
    settings = [arguments.pop(name, None) for name in _COMBINER]
    plugins = with_combiner_settings(resolve_all(arguments.get("algorithms", ())), *settings)
    return {**arguments, "algorithms": plugins}


@_command(
    selectors="algorithm adversary case",
    numbers="ratio bound cost opt consistency robustness theorem_bound lower k",
    words="verdict method exact",
)
def _run(**arguments: Any) -> Outcome:
    run = lbexplorer.run(**with_combiners(arguments))
    shared = picked(run, "k lower")
    return [{**vars(r), **shared, "theorem_bound": r.stated} for r in run.results], run.errors


@_command(
    required="k eps",
    selectors="name theorem side",
    numbers="lower upper best_lower best_upper randomised_lower value",
    words="known_exactly",
)
def _bounds(**arguments: Any) -> Outcome:
    found = lbexplorer.bounds(**arguments)
    shared = picked(found, "lower upper best_lower best_upper randomised_lower known_exactly")
    return [{**vars(bound), **shared} for bound in found.bounds], ()


@_command(selectors="name theorem", words="holds method")
def _verify() -> Outcome:
    return [vars(claim) for claim in lbexplorer.verify()], ()


@_command(
    required="eps algorithm",
    selectors="measure piece",
    numbers=" ".join([*_MEASURES, *(f"{name}_high" for name in _MEASURES), "lower upper low high"]),
    words=" ".join(["proved optimal formula", *(f"{name}_attained" for name in _MEASURES)]),
    implied="proved",
)
def _worst(**arguments: Any) -> Outcome:
    """There is one record for the values at one ε, and one for each piece of each curve."""
    found, records = lbexplorer.worst(**arguments), []
    if isinstance(found, Worst):
        records.append({**picked(found, "lower upper optimal"), "proved": found.reason is None})
        for name, extreme in found.extremes.items():
            records[0] |= {name: extreme.value, f"{name}_attained": extreme.attained}
            records[0][f"{name}_high"] = extreme.high
    for name in _MEASURES:
        curve = getattr(found, name)
        for number, piece in enumerate(getattr(curve, "pieces", ()), 1):
            about = {"measure": name, "piece": number, "proved": curve.proved}
            records.append({**about, **picked(piece, "formula low high")})
    return records, ()


@_command(required="eps algorithm", words="status")
def _prove(**arguments: Any) -> Outcome:
    return [picked(lbexplorer.prove(**arguments), "status")], ()


@_command(numbers="low high lower", words="status achievable tight proved", implied="proved")
def _solve(**arguments: Any) -> Outcome:
    """On the line, the answer counts only if its certificates pass their checkers."""
    on_line = str(arguments.get("metric", "line")).lower() == "line"
    with TemporaryDirectory() as folder:
        found = lbexplorer.solve(**arguments, out=folder if on_line else None)
    record = picked(found, "status low high lower achievable tight")
    return [{**record, "proved": not found.reason}], ()


@_command(required="file", numbers="k eps bound", words="valid", implied="valid")
def _check(file: str) -> Outcome:
    record = lbexplorer.check(file)._asdict()
    # A certificate for a range of ε has tuples for `eps` and `bound`, which no test can match.
    return [{name: None if type(value) is tuple else value for name, value in record.items()}], ()


@_command(
    required="file",
    selectors="algorithm",
    numbers="cost opt ratio prediction_error",
    words="held method exact",
)
def _play(file: str, **arguments: Any) -> Outcome:
    play = lbexplorer.play(file, **arguments)
    shared = picked(play, "prediction_error")
    return [{**vars(result), **shared, "held": result.held} for result in play.results], play.errors


@_command(
    selectors="algorithm adversary instance k eps noise seed",
    numbers="ratio bound cost opt consistency robustness theorem_bound lower upper low high "
    "prediction_error relative_error mean_ratio",
    words="verdict method exact proved tight",
    implied="proved",
)
def _sweep(**arguments: Any) -> Outcome:
    sweep = lbexplorer.sweep(**with_tables(with_combiners(arguments)))
    numbers = ("eps", "noise", *COMMANDS["sweep"].numbers.split())

    def typed(name: str, value: object) -> object:
        return value if name not in numbers or value is None else parse_unbounded(value)

    rows = [row for row in sweep.rows if not row["error"]]
    records = [{name: typed(name, value) for name, value in row.items()} for row in rows]
    group = ("algorithm", "instance", "k", "eps", "noise")
    means = {attrgetter(*group)(mean): mean for mean in sweep.means}
    for record in records if means else ():
        mean = means[itemgetter(*group)(record)]
        # As a float, a rounded mean is not mistaken for an exact value that --update may pin.
        record["mean_ratio"] = mean.ratio if mean.exact else float(mean.ratio or 0)
    return records, sweep.errors
