"""Robustness against consistency, in front of the best that any algorithm can do.

Algorithms that differ only in their arguments, as those of `Rule(factor=1..8)` do, form a family.
A family is one line, and each point on it is labelled with its arguments.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

from lbexplorer.api.pictures.figures import plain
from lbexplorer.api.pictures.sweep_panels import (
    MOST_MARKERS,
    UNBOUNDED,
    Failure,
    Panel,
    Style,
    panels_figure,
    plain_ticks,
    styles_for,
)
from lbexplorer.api.pictures.sweep_points import LOWER, MOST_DIGITS, OPTIMUM, Point, log10
from lbexplorer.core.base.display import readable
from lbexplorer.core.base.errors import InputError
from lbexplorer.paper.theory.best import best_bounds, optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CALL = re.compile(r"(.*[^ ])\((.*)\)")
_CURVE_POINTS, _MOST_VALUES_LISTED = 240, 4
# A family with more points than the first number gets about as many labels as the second.
_MOST_LABELS, _FEW_LABELS = 16, 6
_BEST: Style = OPTIMUM | {"marker": ""}
_UNKNOWN: Style = {"color": OPTIMUM["color"], "alpha": 0.3, "lw": 0}
# Where a label may go, from the best place to the worst: its direction, and its distance in points.
_DIRECTIONS = ((1, 0), (1, 1), (0, 1), (-1, 1), (1, -1), (-1, 0), (0, -1), (-1, -1))
_PLACES = [(dx * far, dy * far) for far in (6, 14, 24, 36, 50) for dx, dy in _DIRECTIONS]


def trade_off_figure(points: Sequence[Point]) -> "Figure":
    """Draw one panel for each k."""
    measured = [point for point in points if _is_on_scale(point)]
    if any(point.height > MOST_DIGITS for point in measured):
        raise InputError(
            f"a ratio is beyond 1e{MOST_DIGITS}, too large to plot against consistency"
        )
    oblivious = any(point.floor is not None for point in points)
    families = _families(points)
    styles = styles_for(families.values())
    panels = []
    for k in sorted({point.k for point in points}):
        own = [point for point in points if point.k == k]
        failures = [_failure(p, styles[families[p.series]]) for p in own if not _is_on_scale(p)]
        draw = partial(_draw, own, families, styles, oblivious)
        panels.append(Panel(f"k = {k}", frozenset(p.algorithm for p in own), failures, draw))
    on_scale = {families[point.series] for point in measured}
    key = {plain(name): style for name, style in styles.items() if name in on_scale}
    if oblivious:
        key["randomised lower bound"] = LOWER
    else:
        key["best possible, if deterministic"] = _BEST
        if not all(optimum(k, eps) for k in {p.k for p in points} for eps in _epsilons(10)):
            key["bounds on it, where unknown"] = _UNKNOWN | {"lw": 7}
    sign = " ≥" if oblivious else ""
    labels = f"consistency{sign}", f"robustness{sign}"
    return panels_figure(panels, key, *labels, size=(3.6, 3.4), finish=_spread_labels)


def _is_on_scale(point: Point) -> bool:
    return math.isfinite(point.height)


def _families(points: Sequence[Point]) -> dict[str, str]:
    """Map each series to the name of its family, which is its own name if it has no relatives."""
    members: defaultdict[str, list[str]] = defaultdict(list)
    for point in {point.series: point for point in points}.values():
        call = _CALL.fullmatch(point.algorithm)
        members[f"{call[1]}(…){point.remark}" if call else point.series].append(point.series)
    return {
        series: family if len(own) > 1 else series
        for family, own in members.items()
        for series in own
    }


def _failure(point: Point, style: Style) -> Failure:
    if point.consistency < MOST_DIGITS:
        return Failure(point.series, style["color"], 10**point.consistency, UNBOUNDED)
    is_unbounded = point.failure == UNBOUNDED
    reason = "unbounded, even on perfect predictions" if is_unbounded else str(point.failure)
    return Failure(point.series, style["color"], None, reason)


def _draw(
    points: Sequence[Point],
    families: dict[str, str],
    styles: dict[str, Style],
    oblivious: bool,
    axes: "Axes",
) -> None:
    for family, style in styles.items():
        own = [p for p in points if families[p.series] == family and _is_on_scale(p)]
        for line, labels in _lines(own, is_family=any(p.series != family for p in own)):
            xs, ys = [10**p.consistency for p in line], [10**p.height for p in line]
            axes.plot(xs, ys, markevery=len(line) // (4 * MOST_MARKERS) + 1, zorder=3, **style)
            axes.vlines(xs, ys, [10**p.top for p in line], color=style["color"], lw=1)
            for point, text in labels:
                where = 10**point.consistency, 10**point.height
                look = {"color": style["color"], "size": 7, "in_layout": False}
                leader = {"arrowstyle": "-", "color": "0.6", "lw": 0.4, "shrinkA": 0}
                axes.annotate(
                    plain(text),
                    where,
                    (0, 0),
                    textcoords="offset points",
                    arrowprops=leader,
                    **look,
                )

    widest = max((p.consistency for p in points if p.consistency < MOST_DIGITS), default=0)
    right = 10 ** (1.2 * (widest or 0.5))
    heights = [10**point.height for point in points if _is_on_scale(point)]
    behind = _draw_family_bound(axes, points) if oblivious else _draw_best(axes, points[0].k, right)
    # The best curve rises without limit towards a consistency of 1, so the algorithms set the top.
    low, high = min(behind + heights), max(3 * min(behind), *heights, 1)
    margin = (high / low) ** 0.08
    axes.set(xscale="log", yscale="log", xlim=(right**-0.03, right))
    axes.set_ylim(low / margin, high * margin**2)
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)


def _lines(
    points: Sequence[Point], is_family: bool
) -> Iterator[tuple[Sequence[Point], list[tuple[Point, str]]]]:
    """Yield the lines of one family, each with the labels of its points.

    If no member depends on ε, one line joins the members. Otherwise each member has a line of its
    own, which runs over the values of ε.
    """
    members = [
        list({(p.consistency, p.height): p for p in sorted(own, key=lambda p: p.eps)}.values())
        for _, own in groupby(points, lambda point: point.series)
    ]
    if is_family and all(len(member) == 1 for member in members):
        line = [member[0] for member in members]
        runs = [list(run) for _, run in groupby(line, lambda p: (p.consistency, p.height))]
        step = len(runs) // _FEW_LABELS if len(runs) > _MOST_LABELS else 1
        labelled = [*runs[:-step:step], runs[-1]]
        yield line, [(run[0], _listed(list(map(_arguments, run)))) for run in labelled]
        return
    for member in members:
        if is_family:
            yield member, [(member[0], _arguments(member[0]))]
        else:
            ends = (member[0], member[-1]) if len(member) > 1 else ()
            yield member, [(end, f"ε = {readable(end.eps)}") for end in ends]


def _arguments(point: Point) -> str:
    call = _CALL.fullmatch(point.algorithm)
    return call[2] if call else point.algorithm


def _listed(arguments: list[str]) -> str:
    """Name the neighbours in a family that share a point, as in "factor=4, 5, 6"."""
    first, *rest = arguments
    shared = first[: first.rfind("=") + 1]
    values = [first, *(text.removeprefix(shared) for text in rest)]
    if len(values) > _MOST_VALUES_LISTED:
        values[2:-1] = ["…"]
    return ("; " if any("," in value for value in values) else ", ").join(values)


def _epsilons(widest: float) -> list[Fraction]:
    """Return values of ε, closer together near 0, for consistencies up to the `widest`."""
    shares = ((i / _CURVE_POINTS) ** 3 for i in range(1, _CURVE_POINTS + 1))
    return [Fraction(f"{math.expm1(share * math.log(widest)):.4g}") for share in shares]


def _draw_best(axes: "Axes", k: int, widest: float) -> list[float]:
    """Draw R_k(ε) at the consistency 1 + ε, as a band where it is not known. Return its heights."""
    epsilons = _epsilons(widest)
    xs = [float(1 + eps) for eps in epsilons]
    bounds = [best_bounds(k, eps) for eps in epsilons]
    lows, highs = (
        [10 ** min(log10(end.value), MOST_DIGITS) for end in ends]
        for ends in zip(*bounds, strict=True)
    )
    axes.fill_between(xs, lows, highs, **_UNKNOWN)
    known = [low if optimum(k, eps) else math.nan for eps, low in zip(epsilons, lows, strict=True)]
    axes.plot(xs, known, **_BEST)
    return lows


def _draw_family_bound(axes: "Axes", points: Sequence[Point]) -> list[float]:
    """Draw what the oblivious families force at each consistency 1 + ε. Return its heights."""
    floors = dict(sorted((float(1 + p.eps), 10**p.floor) for p in points if p.floor is not None))
    # A bound also holds at every lower consistency. A straight line between two would claim more.
    steps = {1.0: max(floors.values(), default=1), **floors}
    axes.plot(list(steps), list(steps.values()), drawstyle="steps-pre", **LOWER)
    return list(floors.values()) or [1]


def _spread_labels(axes: "Axes") -> None:
    """Move each label to the first place within the panel where it covers nothing that counts."""
    from matplotlib.text import Annotation, Text
    from matplotlib.transforms import Bbox

    radius = 3 * axes.figure.dpi / 72
    own = [line for line in axes.lines if line.get_markerfacecolor() == "none"]
    paths = [axes.transData.transform_path(line.get_path()) for line in own]
    centres = [xy for line in own for xy in axes.transData.transform(line.get_xydata())]
    taken = [Bbox([xy - radius, xy + radius]) for xy in centres]

    def moved(label: Annotation, place: tuple[int, int]) -> Bbox:
        dx, dy = place
        label.set(ha="left" if dx > 0 else "right" if dx else "center", position=place)
        label.set(va="bottom" if dy > 0 else "top" if dy else "center")
        label.get_window_extent()  # This brings the label's position up to date.
        return Text.get_window_extent(label)

    def trouble(label: Annotation, place: tuple[int, int]) -> float:
        box = moved(label, place)
        is_inside = all(axes.bbox.contains(*corner) for corner in box.corners())
        crossings = sum(path.intersects_bbox(box, filled=False) for path in paths)
        return 3 * box.count_overlaps(taken) + crossings if is_inside else math.inf

    for label in (text for text in axes.texts if isinstance(text, Annotation)):
        free = (place for place in _PLACES if not trouble(label, place))
        taken.append(moved(label, next(free, None) or min(_PLACES, key=partial(trouble, label))))
