"""The report of `lbx play`."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from lbexplorer.api.output.formats import Report
from lbexplorer.api.output.progress import progress_bar
from lbexplorer.api.report.run import SAMPLING_CAVEAT, error_json
from lbexplorer.api.report.trace import Trace
from lbexplorer.core.base.display import beside, decimal, equals, readable
from lbexplorer.core.base.text import counted, printable
from lbexplorer.core.model.instance import Instance
from lbexplorer.running.scoring.fields import number_fields, picked
from lbexplorer.running.scoring.guarantees import Guarantee
from lbexplorer.running.scoring.scorecard import Play, Played

_HELD = {True: "held", False: "BROKEN", None: "undecided"}
_SECONDS_OF_LONG_WORK = 2
_STATEMENT = re.compile(r"(≈?)([\d./]+(?:e[+-]\d+)?)(-consistent|-robust|·.+)")


@contextmanager
def play_watchers() -> Iterator[dict[str, Any]]:
    """Yield the arguments `progress` and `on_result` for `play`.

    Besides a progress bar, they print each result of a long run at once, so a kill loses none.
    """
    started = time.monotonic()
    unsaid: list[Played] = []

    def progress(done: float, total: float) -> None:
        bar(done, total)
        while unsaid and done < total and time.monotonic() - started >= _SECONDS_OF_LONG_WORK:
            result = unsaid.pop(0)
            cost, ratio = (readable(x, exact=result.exact) for x in (result.cost, result.ratio))
            line = f"Finished {result.algorithm}: cost {cost}, ratio {ratio}"
            print(printable(line), file=sys.stderr, flush=True)

    with progress_bar("Playing") as bar:
        yield {"progress": progress, "on_result": unsaid.append}


def play_report(play: Play, trace: bool = False) -> Report:
    measures = {name: getattr(play, name) for name in ("prediction_error", "prediction_distance")}
    shared = {"eps": play.eps, **number_fields(measures, exact=play.exact, decimals=True)}
    results, records, rows = [], [], []
    for result in play.results:
        promised = list(map(_guarantee_json, result.guarantees))
        results.append(_fields(play, result) | {"choices": result.choices, "guarantees": promised})
        stated = "; ".join(f"{g.statement}: {_held(result, g)}" for g in result.guarantees)
        records.append({**_fields(play, result, decimals=True), **shared, "guarantees": stated})
        ratio = beside(result.ratio, 1 + play.eps, exact=result.exact, form=decimal)
        limits = "; ".join(f"{_as_limit(g)}: {_held(result, g)}" for g in result.guarantees)
        cost = readable(result.cost, exact=result.exact)
        rows.append([result.algorithm, cost, ratio, limits or "none"])
    document = {
        **picked(play, "eps predictions"),
        "predictions_from": play.origin.predictions,
        **{f"{noun}_count": count for noun, count in _sizes(play).items()},
        "read": play.origin.read,
        "notes": _remarks(play),
        **number_fields({"opt": play.opt, **measures}, exact=play.exact),
        "exact": play.exact,
        "results": results,
        "errors": [error_json(error) for error in play.errors],
        "unfinished": play.unfinished,
    }
    columns = ["algorithm", "cost", "cost/OPT", "guarantee on the cost"]
    intro, notes = list(_intro(play)), list(_notes(play))
    if trace:
        moves = Trace(play)
        document["optimum"] = moves.optimum_fields()
        for fields, result in zip(results, play.results, strict=True):
            fields |= moves.fields(result)
        notes += ["", *moves.lines()]
    return Report(document, records, intro, columns, rows, notes, terms=list(_terms(play)))


def _remarks(play: Play) -> list[str]:
    return [*play.origin.notes, *(note for result in play.results for note in result.notes)]


def _sizes(play: Play) -> dict[str, int]:
    problem = play.instance
    if isinstance(problem, Instance):
        return {"server": len(problem.servers), "request": len(problem.requests)}
    return {"state": len(problem.distances), "task": len(problem.tasks)}


def _fields(play: Play, result: Played, decimals: bool = False) -> dict[str, object]:
    low, high = result.interval or (None, None)
    return {
        "algorithm": result.algorithm,
        **number_fields({"cost": result.cost}, exact=result.exact, decimals=decimals),
        **number_fields({"opt": result.opt}, exact=play.exact, decimals=decimals),
        **number_fields({"ratio": result.ratio}, exact=result.exact, decimals=decimals),
        **picked(result, "exact method"),
        **number_fields({"cost_low": low, "cost_high": high}, exact=False),
        "held": result.held,
    }


def _guarantee_json(guarantee: Guarantee) -> dict[str, object]:
    return {**vars(guarantee), **number_fields({"limit": guarantee.limit}, exact=guarantee.exact)}


def _held(result: Played, guarantee: Guarantee) -> str:
    return "appears to hold" if result.interval and guarantee.held else _HELD[guarantee.held]


def _as_limit(guarantee: Guarantee) -> str:
    """Word a guarantee as a limit on the cost: "3-robust" becomes "at most 3·OPT"."""
    if not (match := _STATEMENT.fullmatch(guarantee.statement)):
        return guarantee.statement
    rough, number, of = match.groups()
    factor = Fraction(number)
    shown = decimal(factor, exact=False, digits=5) if rough else readable(factor)
    return f"at most {shown}{of if of[0] == '·' else '·OPT'}"


def _terms(play: Play) -> Iterator[tuple[str, str]]:
    if play.prediction_error is not None:
        yield "η", "What following the predictions costs beyond OPT."
    statements = [g.statement for result in play.results for g in result.guarantees]
    if any(statement.endswith("·Y") for statement in statements):
        second = "permutation" if isinstance(play.instance, Instance) else "work-function"
        yield "X, Y", f"The costs of the two algorithms combined; by default follow and {second}."
    if statements:
        yield "held", "The cost on this input is within the algorithm's proven guarantee."


def _intro(play: Play) -> Iterator[str]:
    problem = play.instance
    yield from (f"Read {what}." for what in play.origin.read)
    first, second = (counted(count, noun) for noun, count in _sizes(play).items())
    if isinstance(problem, Instance):
        size = f"{first}, {second}, {problem.metric.name} metric"
    else:
        size = f"A task system with {first} and {second}"
    yield f"{size}, ε = {readable(play.eps)}. OPT {equals(play.opt, exact=play.exact)}."
    distance = readable(play.prediction_distance, exact=play.exact or not play.prediction_distance)
    if play.prediction_error is None:
        cause = "labels repeat" if isinstance(problem, Instance) else "a state is forbidden"
        error = f"η undefined ({cause})"
    else:
        error = f"η {equals(play.prediction_error, exact=play.exact or not play.prediction_error)}"
    source = ", ".join(filter(None, (play.predictions, play.origin.predictions)))
    yield f"Predictions: {source}; error {error}, distance from an optimum {distance}."


def _notes(play: Play) -> Iterator[str]:
    problem = play.instance
    if play.unfinished:
        yield f"Interrupted before the end of {', '.join(play.unfinished)}."
    yield from _remarks(play)
    if isinstance(problem, Instance) and len(problem.requests) < len(problem.servers):
        yield "With fewer requests than servers, no guarantee is claimed."
    if enumerated := [result.algorithm for result in play.results if result.method == "enumerated"]:
        yield f"Expected cost, with every outcome enumerated: {', '.join(enumerated)}."
    for result in play.results:
        if result.interval:
            low, high = (readable(end, exact=False) for end in result.interval)
            yield f"{result.algorithm} was sampled: 95% confidence interval {low} to {high}."
    if any(result.interval for result in play.results):
        yield SAMPLING_CAVEAT
    if play.left_out:
        yield f"Slow at this size, so played only when named: {', '.join(play.left_out)}."
