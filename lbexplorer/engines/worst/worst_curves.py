"""The course of `worst` on a range of ε, or of the prediction error."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from lbexplorer.core.base.deadline import allowing
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.simplest import simplest_between
from lbexplorer.engines.judges.curve_records import ErrorCurve, Formulas
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.envelopes import Envelope
from lbexplorer.engines.search.findings import Finding, Searched
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.measures.smoothness import Smoothness
from lbexplorer.engines.symbolic.pieces import Interval, Quotient
from lbexplorer.engines.symbolic.polynomials import EPS
from lbexplorer.engines.worst.checkpoint import Checkpoint
from lbexplorer.engines.worst.curves import Curve, Evidence, Piece, Tracing
from lbexplorer.engines.worst.extremes import Extreme, worse_in_python
from lbexplorer.engines.worst.result import Worst
from lbexplorer.engines.worst.schedule import Search
from lbexplorer.engines.worst.worst_case import (
    best_lower_bound,
    concluded,
    exact_seconds,
    exactly,
    measures_of,
    numeric_seconds,
    numerically,
    suprema,
)
from lbexplorer.running.exact.context import Obstacle
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.workers.pool import Progress, Workers

# Without a proof, worst inputs are sought at about these shares of the way along a range.
_SHARES = (Fraction(1, 20), Fraction(1, 5), Fraction(1, 2))


@dataclass(frozen=True)
class WorstFormulas:
    """Each measure as a `Curve`, for every ε in (low, high]. The other fields are as in `Worst`.

    `consistent` has the values of ε at which the consistency is at most 1 + ε. `optimal` has those
    of them at which the robustness is L_k, or G_k for a randomised algorithm. Both are empty if
    there is no proof. In that case `reason` says why, and each curve has only a few single points.
    """

    algorithm: str
    k: int
    low: Fraction
    high: Fraction
    all_labelings: bool
    robustness: Curve
    consistency: Curve
    smoothness: Curve | None
    versus: Curve | None
    error: Fraction | None
    rival: str | None
    consistent: tuple[Interval, ...]
    optimal: tuple[Interval, ...]
    regions: int
    reason: str | None
    randomised: bool
    metric: str
    servers: tuple[Fraction, ...] | None
    notes: tuple[str, ...]
    curves: Mapping[str, Curve] = field(compare=False, repr=False)


def find_formulas(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    ends: tuple[Fraction, Fraction],
    time_limit: float | None,
    checkpoint: PathLike | None,
    progress: Progress | None,
    error: Fraction | None,
) -> WorstFormulas:
    (low, high), measures, setting = ends, measures_of(plugin, error), cells.setting
    with allowing(exact_seconds(time_limit)):
        search = Search(workers, plugin, cells, high, progress, measures)
        store = Checkpoint(checkpoint, search, ends, error) if checkpoint else None
        found = exactly(search, Formulas(low, high, measures), store)
        seconds = numeric_seconds(time_limit)
    known = {measure.name: {high: measure} for measure in measures}
    curves, found = _traced(search, found, measures, None, known)
    seen, consistent, optimal = found + search.first, Envelope(()), Envelope(())
    notes = seen.notes_on_a_proof()
    if reason := search.no_proof(found):
        values, shown = [*_values_between(low, high), high], []
        for eps in values:
            with allowing(seconds / len(values)):
                there = Search(workers, plugin, cells, eps, progress, measures)
                shown.append(numerically(there, Searched(obstacle=found.obstacle)))
        notes = sum(shown, Searched()).notes
        for name in known:
            points = zip(values, shown, strict=True)
            pieces = (_level(eps, eps, True, one.findings[name], eps) for eps, one in points)
            curves[name] = Curve("eps", tuple(pieces), proved=False)
    else:
        consistent = found.envelopes["consistency"].at_most(Quotient.of(1 + EPS, 1))
        bound = Quotient.of_formula(partial(best_lower_bound(seen.is_randomised), cells.k))
        if not setting.servers:
            optimal = found.envelopes["robustness"].at_most(bound).within(consistent)
    own, *rival = sides(plugin)
    return WorstFormulas(
        algorithm=own.name,
        k=cells.k,
        low=low,
        high=high,
        all_labelings=cells.all_labelings,
        robustness=curves["robustness"],
        consistency=curves["consistency"],
        smoothness=curves.get("smoothness"),
        versus=curves.get("versus"),
        error=error,
        rival=rival[0].name if rival else None,
        consistent=consistent.intervals(),
        optimal=optimal.intervals(),
        regions=found.regions,
        reason=reason,
        randomised=seen.is_randomised,
        metric="any" if setting.any_metric else "line",
        servers=setting.servers,
        notes=notes,
        curves=curves,
    )


def find_error_curve(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    eps: Fraction,
    time_limit: float | None,
    checkpoint: PathLike | None,
    progress: Progress | None,
    errors: tuple[Fraction, Fraction],
) -> Worst:
    (low, high), measures = errors, measures_of(plugin)
    probes: dict[Fraction, Measure] = {}
    for error in (low, *_values_between(low, high), high):
        probes[error] = Smoothness(error)
        probes[error].name = f"smoothness at {error}"
    with allowing(exact_seconds(time_limit)):
        search = Search(workers, plugin, cells, eps, progress, [*measures, *probes.values()])
        store = Checkpoint(checkpoint, search, eps, errors) if checkpoint else None
        found = exactly(search, ErrorCurve(suprema(search, measures), low, high), store)
        seconds = numeric_seconds(time_limit)
    curves, found = _traced(search, found, [Smoothness(high)], eps, {"smoothness": probes})
    result, shown = concluded(search, measures, found, seconds)
    if result.robustness.high is None:  # A bracket does no harm to the curve.
        findings = {error: shown.findings[probe.name] for error, probe in probes.items()}
        curves["smoothness"] = _staircase(findings)
    return replace(result, smoothness=curves["smoothness"], error=errors)


def _traced(
    search: Search,
    found: Searched,
    measures: Sequence[Measure],
    eps: Fraction | None,
    probes: Mapping[str, Mapping[Fraction, Measure]],
) -> tuple[dict[str, Curve], Searched]:
    """The curves of a complete search, unless Python contradicts it. Then it gets that obstacle.

    For each curve, `probes` has the measures of the first games at some values of its variable.
    """
    if search.no_proof(found):
        return {}, found
    curves = search.workers.submit(search.plugin, _curves, found, measures, eps)()
    if isinstance(curves, str):
        return {}, replace(found, obstacle=curves)
    for name, curve in curves.items():
        for value, probe in probes[name].items():
            if (game := search.first.findings[probe.name]).value > (curve.at(value) or 0):
                return {}, replace(found, obstacle=worse_in_python(game.instance, search.eps))
    return curves, found


def _curves(
    plugin: Plugin, found: Searched, measures: Sequence[Measure], eps: Fraction | None
) -> dict[str, Curve] | str:
    tracing = Tracing(plugin, eps, found.reads_floats)
    try:
        return {m.name: tracing.curve(found.envelopes[m.name], m) for m in measures}
    except Obstacle as obstacle:
        return str(obstacle)


def _values_between(low: Fraction, high: Fraction) -> list[Fraction]:
    """A few simple numbers inside a range."""
    lengths = (share * (high - low) for share in _SHARES)
    return [
        simplest_between(low + n * Fraction(9, 10), low + n * Fraction(11, 10)) for n in lengths
    ]


def _staircase(findings: Mapping[Fraction, Finding]) -> Curve:
    """An input that counts at one error counts at every larger one too."""
    steps: dict[Fraction, Finding] = {}
    for error, finding in findings.items():
        if all(finding.value > earlier.value for earlier in steps.values()):
            steps[error] = finding
    ends = [*list(steps)[1:], max(findings)]
    pieces = [
        _level(start, end, start == max(steps), steps[start], start)
        for start, end in zip(steps, ends, strict=True)
    ]
    return Curve("error", tuple(pieces), proved=False)


def _level(
    low: Fraction, high: Fraction, includes_high: bool, finding: Finding, at: Fraction
) -> Piece:
    """A constant piece that one game witnesses."""
    ends, quotient = (low, high, True, includes_high), Quotient.constant(finding.ratio)
    game = Evidence(*ends, written=None, at=at, example=Extreme.of(finding, proved=False))
    return Piece(*ends, formula=quotient.text(), witnesses=(game,), quotient=quotient)
