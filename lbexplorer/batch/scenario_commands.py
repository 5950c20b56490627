"""What a scenario can run, and the flat records on which its expectations are checked."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import lbexplorer
from lbexplorer.base.numbers import parse_unbounded
from lbexplorer.plugins.naming import resolve_all, with_combiner_settings

Record: TypeAlias = dict[str, object]
Outcome: TypeAlias = tuple[list[Record], Sequence[object]]

_COMBINER = "references c r"
_SAMPLING = "seed samples max_outcomes"


@dataclass(frozen=True)
class Command:
    """An expectation picks records by `selectors`, and tests their `numbers` and `words`.

    Every picked record must also have the `implied` values, unless the scenario expects others.
    """

    execute: Callable[..., Outcome]
    parameters: str
    required: str
    selectors: str
    numbers: str
    words: str
    implied: Record = field(default_factory=dict)


def with_combiners(arguments: dict[str, Any]) -> dict[str, Any]:
    settings = [arguments.pop(name, None) for name in _COMBINER.split()]
    plugins = with_combiner_settings(resolve_all(arguments.get("algorithms", ())), *settings)
    return {**arguments, "algorithms": plugins}


def _run(**arguments: Any) -> Outcome:
    run = lbexplorer.run(**with_combiners(arguments))
    shared = {"k": run.k, "lower": run.lower}
    return [{**vars(r), **shared, "theorem_bound": r.stated} for r in run.results], run.errors


def _bounds(**arguments: Any) -> Outcome:
    found = lbexplorer.bounds(**arguments)
    shared = {"lower": found.lower, "upper": found.upper, "known_exactly": found.known_exactly}
    shared |= {"best_lower": found.best_lower, "best_upper": found.best_upper}
    return [{**asdict(bound), **shared} for bound in found.bounds], ()


def _verify() -> Outcome:
    return [asdict(claim) for claim in lbexplorer.verify()], ()


def _worst(**arguments: Any) -> Outcome:
    found = lbexplorer.worst(**arguments)
    record = {"lower": found.lower, "upper": found.upper, "optimal": found.optimal}
    extremes = {"robustness": found.robustness, "consistency": found.consistency}
    values = {name: extreme.value for name, extreme in extremes.items()}
    attained = {f"{name}_attained": extreme.attained for name, extreme in extremes.items()}
    return [{**record, **values, **attained, "proved": found.reason is None}], ()


def _prove(**arguments: Any) -> Outcome:
    return [{"status": lbexplorer.prove(**arguments).status}], ()


def _solve(**arguments: Any) -> Outcome:
    """On the line, the answer counts only if its certificates pass their checkers."""
    on_line = str(arguments.get("metric", "line")).lower() == "line"
    with TemporaryDirectory() as folder:
        found = lbexplorer.solve(**arguments, out=folder if on_line else None)
    names = ("status", "low", "high", "lower", "achievable", "tight")
    return [{**{name: getattr(found, name) for name in names}, "proved": not found.reason}], ()


def _check(file: str) -> Outcome:
    record = lbexplorer.check(file)._asdict()
    # A certificate for a range of ε has no single number for these.
    return [{name: None if type(value) is tuple else value for name, value in record.items()}], ()


def _play(file: str, **arguments: Any) -> Outcome:
    play = lbexplorer.play(file, **arguments)
    shared = {"prediction_error": play.prediction_error}
    return [{**vars(result), **shared, "held": result.held} for result in play.results], play.errors


def _sweep(**arguments: Any) -> Outcome:
    sweep = lbexplorer.sweep(**with_combiners(arguments))
    numbers = ("eps", *COMMANDS["sweep"].numbers.split())

    def typed(name: str, value: object) -> object:
        return value if name not in numbers or value is None else parse_unbounded(value)

    rows = [row for row in sweep.rows if not row["error"]]
    return [{name: typed(name, value) for name, value in row.items()} for row in rows], sweep.errors


COMMANDS = {
    "run": Command(
        _run,
        f"k eps algorithms adversaries slack delta cases timeout {_COMBINER} {_SAMPLING}",
        required="",
        selectors="algorithm adversary case",
        numbers="ratio bound cost opt consistency robustness theorem_bound lower k",
        words="verdict method exact",
    ),
    "bounds": Command(
        _bounds,
        "k eps c delta",
        "k eps",
        "name theorem side",
        "lower upper best_lower best_upper value",
        "known_exactly",
    ),
    "verify": Command(_verify, "", "", "name theorem", "", "holds method"),
    "worst": Command(
        _worst,
        "k eps algorithm metric servers all_labelings time_limit timeout",
        required="eps algorithm",
        selectors="",
        numbers="robustness consistency lower upper",
        words="proved optimal robustness_attained consistency_attained",
        implied={"proved": True},
    ),
    "prove": Command(
        _prove,
        "k eps algorithm robustness consistency metric servers all_labelings recheck "
        "solver_timeout time_limit timeout",
        required="eps algorithm",
        selectors="",
        numbers="",
        words="status",
    ),
    "solve": Command(
        _solve,
        "k eps bound precision servers metric time_limit",
        required="",
        selectors="",
        numbers="low high lower",
        words="status achievable tight proved",
        implied={"proved": True},
    ),
    "check": Command(_check, "file", "file", "", "k eps bound", "valid", implied={"valid": True}),
    "play": Command(
        _play,
        f"file algorithms eps predictions pick timeout {_COMBINER} {_SAMPLING}",
        required="file",
        selectors="algorithm",
        numbers="cost opt ratio prediction_error",
        words="held method exact",
    ),
    "sweep": Command(
        _sweep,
        "k eps steps log algorithms adversaries measure slack delta all_labelings "
        f"time_limit timeout {_COMBINER} {_SAMPLING}",
        required="eps",
        selectors="algorithm adversary k eps",
        numbers="ratio bound cost opt consistency robustness theorem_bound lower upper low high",
        words="verdict method exact proved tight",
        implied={"proved": True},
    ),
}
