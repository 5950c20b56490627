"""A sweep as a figure. Against ε or k it has the ratios in front of the paper's bounds."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from lbexplorer.api.batch.sweep import Sweep
from lbexplorer.api.pictures.figures import plain
from lbexplorer.api.pictures.sweep_experiment import experiment_figure
from lbexplorer.api.pictures.sweep_panels import (
    MOST_MARKERS,
    Failure,
    Panel,
    Style,
    panels_figure,
    plain_ticks,
    styles_for,
)
from lbexplorer.api.pictures.sweep_points import (
    LOWER,
    MOST_DIGITS,
    OPTIMUM,
    RANDOMISED,
    UPPER,
    Point,
    log10,
    point_of,
)
from lbexplorer.api.pictures.sweep_trade_off import trade_off_figure
from lbexplorer.core.base.display import readable
from lbexplorer.core.base.errors import InputError
from lbexplorer.paper.theory.best import optimum
from lbexplorer.paper.theory.formulas import lower_bound
from lbexplorer.paper.theory.known import upper_bound

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BAND_POINTS, _FILLING, _MOST_SERVERS_FILLED_IN = 200, 120, 60


def sweep_figure(sweep: Sweep, plot: "SweepPlot | None" = None) -> "Figure":
    """Draw a finished sweep. If its rows went to a file, `plot` must have collected them."""
    if sweep.means:
        return experiment_figure(sweep.means, sweep.against)
    plot = plot or SweepPlot()
    for row in () if plot.points else sweep.rows:
        plot.add(row)
    return plot.draw(sweep.against)


class SweepPlot:
    """Collects rows as a sweep makes them."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self._has_adversary = False

    def add(self, row: Mapping[str, object]) -> None:
        if "seed" not in row:  # An experiment is drawn from its means.
            self._has_adversary = "adversary" in row
            self.points.append(point_of(row))

    def draw(self, against: str | None = None) -> "Figure":
        """`against` is "eps", "k" or "consistency". By default it is the one with most values."""
        points = self.points
        if not points:
            raise InputError("the rows went to a file, so none are here to plot; omit 'out'")
        ks, epsilons = {p.k for p in points}, {p.eps for p in points}
        is_stack = len(points) > len(ks) == len(epsilons) == 1 and not self._has_adversary
        if against == "consistency" or (is_stack and not against):
            return trade_off_figure(points)
        by_eps = against == "eps" if against else len(epsilons) >= len(ks)
        are_oblivious = {p.floor is not None for p in points if not math.isnan(p.height)}
        oblivious = are_oblivious == {True}
        if not oblivious:
            families = {p.remark for p in points if p.floor is not None}
            points = [
                p._replace(remark=f"{p.remark} (≥)") if p.remark in families else p for p in points
            ]
        # On the geometric family k follows from ε, and all its points belong together.
        together = oblivious and by_eps and len({(p.k, p.eps) for p in points}) == len(epsilons)
        groups: defaultdict[int | Fraction, list[Point]] = defaultdict(list)
        for point in points:
            groups[0 if together else point.k if by_eps else point.eps].append(point)
        styles = styles_for(point.series for point in points)
        panels = [_panel(own, by_eps, styles, oblivious) for _, own in sorted(groups.items())]
        measure = "cost/OPT against the adversary" if self._has_adversary else "robustness"
        key = _key(points, styles, oblivious)
        return panels_figure(
            panels, key, "ε" if by_eps else "k", "robustness ≥" if oblivious else measure
        )


def _key(points: Sequence[Point], styles: dict[str, Style], oblivious: bool) -> dict[str, Style]:
    """An algorithm that is nowhere on the scale needs no entry, since its lane has its name."""
    on_scale = {point.series for point in points if not point.failure}
    key = {plain(name): style for name, style in styles.items() if name in on_scale}
    only = ", if deterministic" if any(RANDOMISED in name for name in styles) else ""
    key["randomised lower bound" if oblivious else f"lower bound $L_k${only}"] = LOWER
    key["the paper's upper bound"] = UPPER
    if not oblivious and any(optimum(k, eps) for k, eps in {(p.k, p.eps) for p in points}):
        key[f"best possible $R_k${only}"] = OPTIMUM
    return key


def _x(point: Point, by_eps: bool) -> float:
    return float(point.eps) if by_eps else point.k


def _panel(
    points: Sequence[Point], by_eps: bool, styles: dict[str, Style], oblivious: bool
) -> Panel:
    titles = {f"k = {p.k}" if by_eps else f"ε = {readable(p.eps)}" for p in points}
    # On the scale itself, the small ratio of an inconsistent algorithm would make it look the best.
    failures = [
        Failure(p.series, styles[p.series]["color"], _x(p, by_eps), p.failure)
        for p in points
        if p.failure
    ]
    return Panel(
        titles.pop() if len(titles) == 1 else "",
        frozenset(point.algorithm for point in points),
        failures,
        partial(_draw, points, by_eps, styles, oblivious),
    )


def _draw(
    points: Sequence[Point], by_eps: bool, styles: dict[str, Style], oblivious: bool, axes: "Axes"
) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    x = partial(_x, by_eps=by_eps)
    # Where several families meet, the highest of their bounds is drawn.
    marks = sorted({x(p): p for p in sorted(points, key=lambda p: p.floor or 0)}.values(), key=x)
    marks = [*marks[: -1 : len(marks) // _MOST_BAND_POINTS + 1], marks[-1]]
    if by_eps and not oblivious:
        marks = _filled_in(marks)
    low = [p.floor or 0 if oblivious else log10(lower_bound(p.k, p.eps)) for p in marks]
    high = [log10(bound[0]) if (bound := upper_bound(p.k, p.eps)) else math.nan for p in marks]
    tallest = max(h for h in (*low, *high, *(p.height for p in points)) if math.isfinite(h))
    fits = tallest < MOST_DIGITS

    def y(heights: Sequence[float]) -> list[float]:
        return [10**h if fits else h for h in heights]

    xs = list(map(x, marks))
    axes.fill_between(xs, y(low), y(high), color="0.92", lw=0)
    for bound_line, look in ((low, LOWER), (high, UPPER)):
        axes.plot(xs, y(bound_line), marker="_" if len(xs) == 1 else "", ms=14, **look)
    best = [None if oblivious else optimum(p.k, p.eps) for p in marks]
    axes.plot(xs, y([log10(known[0]) if known else math.nan for known in best]), **OPTIMUM)
    for name, style in styles.items():
        own = sorted((p for p in points if p.series == name), key=x)
        on_scale = [i for i, point in enumerate(own) if not point.failure]
        marked = on_scale[:: len(on_scale) // MOST_MARKERS + 1]
        if on_scale:
            heights = [math.nan if p.failure else p.height for p in own]
            axes.plot(list(map(x, own)), y(heights), markevery=marked, **style)
            tops = y([point.top for point in own])
            axes.vlines(list(map(x, own)), y(heights), tops, color=style["color"], lw=1)

    if fits:
        axes.set_yscale("log")
        plain_ticks(axes.yaxis)
    else:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda h, _: f"$10^{{{h:.0f}}}$"))
    if by_eps:
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _filled_in(marks: list[Point]) -> list[Point]:
    """Add values of ε between those of the sweep, so that the bounds are drawn as smooth curves."""
    first, last = marks[0], marks[-1]
    if (
        first.k != last.k
        or first.k > _MOST_SERVERS_FILLED_IN
        or not 1e-9 < first.eps < last.eps < 1e9
    ):
        return marks
    growth = float(last.eps / first.eps) ** (1 / _FILLING)
    between = (Fraction(f"{first.eps * growth**i:.3g}") for i in range(1, _FILLING))
    added = [first._replace(eps=eps) for eps in between if first.eps < eps < last.eps]
    return sorted([*marks, *added], key=lambda point: point.eps)
