"""A sweep as a figure: achieved ratios over the band between the paper's bounds."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from lbexplorer.api.pictures.figures import COLOURS, FILLS, canvas, load_matplotlib, plain, spread
from lbexplorer.core.base.display import readable
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import Number, parse_number
from lbexplorer.paper.theory.best import optimum
from lbexplorer.paper.theory.formulas import lower_bound
from lbexplorer.paper.theory.known import upper_bound

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

MAX_PANELS = 12
_MARKERS = "osD^vP*"


# Keyword arguments for one of matplotlib's lines.
Style: TypeAlias = dict[str, Any]

_INCONSISTENT: Style = {"marker": "x", "ls": "", "ms": 4.5}
_UNBOUNDED: Style = {"marker": r"$\infty$", "ls": "", "ms": 8, "mew": 0.2}
# The lower bound is drawn last and thin, so that it shows on top of an algorithm that meets it.
_LOWER: Style = {"color": "k", "lw": 0.9, "zorder": 4}
_UPPER: Style = {"color": "k", "lw": 0.9, "ls": "--", "zorder": 4}
_OPTIMUM: Style = {"color": "#F0E442", "lw": 5, "marker": "o", "ms": 4, "zorder": 1.5}
# An algorithm that is inconsistent or unbounded somewhere gets a lane above the panel, in which
# those points are marked. A lane takes this share of the panel's height.
_LANE = 0.055
_MOST_MARKERS = 25
_MOST_BAND_POINTS, _FILLING, _MOST_SERVERS_FILLED_IN = 200, 120, 60


class Point(NamedTuple):
    """One row of a sweep. `height` is log10 of its ratio, since the ratio may overflow a float."""

    series: str
    k: int
    eps: Fraction
    height: float
    inconsistent: bool
    floor: float | None  # log10 of an oblivious family's bound, which replaces L_k

    @property
    def fails(self) -> bool:
        return self.inconsistent or self.height == math.inf


def stored_number(text: object) -> Number:
    """A number of a sweep's row."""
    if text == "inf":
        return math.inf
    return parse_number(text) if "/" in str(text) else Fraction(Decimal(str(text)))


def _log10(value: Number) -> float:
    if isinstance(value, float):
        return math.log10(value)
    return math.log10(value.numerator) - math.log10(value.denominator)


class SweepPlot:
    """Collects rows as a sweep makes them."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self._measure = "cost/OPT against the adversary"

    def add(self, row: Mapping[str, object]) -> None:
        if row["error"] or row.get("verdict") == "escaped":
            return
        adversary = row.get("adversary")
        if adversary is None:
            self._measure = "robustness"
        series = str(row["algorithm"])
        series += "" if adversary in (None, "prefix") else f" against {adversary}"
        series += " (witnessed)" if str(row.get("proved")).lower() == "false" else ""
        k, eps = int(str(row["k"])), Fraction(stored_number(row["eps"]))
        height = _log10(stored_number(row.get("low") or row["robustness"] or row["ratio"]))
        floor = _log10(stored_number(row["bound"])) if row.get("theorem_bound") else None
        inconsistent = row.get("verdict") == "inconsistent"
        self.points.append(Point(series, k, eps, height, inconsistent, floor))

    def draw(self, against: str | None = None) -> "Figure":
        """`against` is "eps" or "k"; by default, whichever has more values."""
        points = self.points
        if not points:
            raise InputError("no game gave a ratio, so there is nothing to plot")
        ks, epsilons = {p.k for p in points}, {p.eps for p in points}
        by_eps = against == "eps" if against else len(epsilons) >= len(ks)
        oblivious = all(p.floor is not None for p in points)
        # On the geometric family k follows from ε, and all its points belong together.
        together = oblivious and by_eps and len({(p.k, p.eps) for p in points}) == len(epsilons)
        panels: defaultdict[int | Fraction, list[Point]] = defaultdict(list)
        for point in points:
            panels[0 if together else point.k if by_eps else point.eps].append(point)
        shown = spread(sorted(panels.items()), MAX_PANELS)
        rows = math.ceil(len(shown) / (3 if len(shown) < 7 else 4))
        columns = math.ceil(len(shown) / rows)
        styles = _styles(points)
        lanes = max(len({p.series for p in own if p.fails}) for _, own in shown)
        key = _key(points, styles, oblivious)
        width = max(5.2, 2.9 * columns)
        across = max(1, int(width / (0.6 + 0.07 * max(len(str(line.get_label())) for line in key))))
        with canvas(width, 2.8 * rows + 0.25 * math.ceil(len(key) / across)) as figure:
            figure.set_layout_engine("constrained", h_pad=0.09)  # Titles stand above the lanes.
            for number, (value, own) in enumerate(shown):
                axes = figure.add_subplot(rows, columns, number + 1)
                _draw_panel(axes, own, by_eps, styles, oblivious)
                if len({p.k if by_eps else p.eps for p in own}) == 1:
                    name = f"k = {own[0].k}" if by_eps else f"ε = {readable(value)}"
                    axes.set_title(name, y=1 + _LANE * (lanes + 0.5))
                axes.set_ylabel("" if number % columns else self._measure)
            figure.legend(handles=key, loc="outside lower center", ncols=across, frameon=False)
        return figure


def _styles(points: Sequence[Point]) -> dict[str, Style]:
    """Hollow markers of falling size stay visible where algorithms coincide."""
    return {
        name: {
            "color": COLOURS[i % len(COLOURS)],
            "marker": _MARKERS[i % len(_MARKERS)],
            "ms": max(3.5, 7.5 - 1.3 * i),
            "mfc": "none",
            "lw": 1.6,
        }
        for i, name in enumerate(dict.fromkeys(point.series for point in points))
    }


def _key(points: Sequence[Point], styles: dict[str, Style], oblivious: bool) -> list["Line2D"]:
    load_matplotlib()
    from matplotlib.lines import Line2D

    on_scale = {point.series for point in points if not point.fails}
    entries: dict[str, Style] = {
        plain(name if len(name) < 50 else f"...{name[-46:]}"): (
            style if name in on_scale else {"color": style["color"], **_INCONSISTENT, "marker": "s"}
        )
        for name, style in styles.items()
    }
    entries["randomised lower bound" if oblivious else "lower bound $L_k$"] = _LOWER
    entries["the paper's upper bound"] = _UPPER
    if not oblivious and any(optimum(k, eps) for k, eps in {(p.k, p.eps) for p in points}):
        entries["best possible $R_k$"] = _OPTIMUM
    if any(point.inconsistent for point in points):
        entries["not (1+ε)-consistent"] = {"color": "0.3", **_INCONSISTENT}
    if any(point.height == math.inf for point in points):
        entries["unbounded"] = {"color": "0.3", **_UNBOUNDED}
    # The space keeps matplotlib from hiding a name that starts with an underscore.
    return [Line2D([], [], label=f" {label}", **style) for label, style in entries.items()]


def _draw_panel(
    axes: "Axes", points: Sequence[Point], by_eps: bool, styles: dict[str, Style], oblivious: bool
) -> None:
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    def x(point: Point) -> float:
        return float(point.eps) if by_eps else point.k

    marks = sorted({x(point): point for point in points}.values(), key=x)
    marks = [*marks[: -1 : len(marks) // _MOST_BAND_POINTS + 1], marks[-1]]
    if by_eps and not oblivious:
        marks = _filled_in(marks)
    low = [p.floor or 0 if oblivious else _log10(lower_bound(p.k, p.eps)) for p in marks]
    high = [_log10(bound[0]) if (bound := upper_bound(p.k, p.eps)) else math.nan for p in marks]
    fits = max(h for h in (*low, *high, *(p.height for p in points)) if math.isfinite(h)) < 250

    def y(heights: Sequence[float]) -> list[float]:
        return [10**h if fits else h for h in heights]

    xs = list(map(x, marks))
    axes.fill_between(xs, y(low), y(high), color="0.92", lw=0)
    for bound_line, look in ((low, _LOWER), (high, _UPPER)):
        axes.plot(xs, y(bound_line), marker="_" if len(xs) == 1 else "", ms=14, **look)
    best = [None if oblivious else optimum(p.k, p.eps) for p in marks]
    axes.plot(xs, y([_log10(known[0]) if known else math.nan for known in best]), **_OPTIMUM)
    failing = [name for name in styles if any(p.fails and p.series == name for p in points)]
    for name, style in styles.items():
        own = sorted((p for p in points if p.series == name), key=x)
        every = len(own) // _MOST_MARKERS + 1
        heights = [math.nan if p.fails else p.height for p in own]
        axes.plot(list(map(x, own)), y(heights), markevery=every, **style)
        if name in failing:
            lane = 1 + _LANE * (len(failing) - failing.index(name))
            _mark_failures(axes, {x(p): p for p in own if p.fails}, every, lane, style["color"])
    if failing:
        _shade_lanes(axes, len(failing))

    if fits:
        axes.set_yscale("log")
        _plain_ticks(axes.yaxis, *axes.get_ylim())
    else:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda h, _: f"$10^{{{h:.0f}}}$"))
    if by_eps:
        axes.set_xscale("log")
        _plain_ticks(axes.xaxis, *axes.get_xlim())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel("ε" if by_eps else "k")
    axes.spines[["top", "right"]].set_visible(False)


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


def _mark_failures(
    axes: "Axes", at: Mapping[float, Point], every: int, lane: float, colour: str
) -> None:
    """Mark failures in a lane above the panel.

    On the scale itself, the small ratio of an inconsistent algorithm would make it look the best.
    """
    for unbounded, look in ((False, _INCONSISTENT), (True, _UNBOUNDED)):
        xs = [x for x, point in at.items() if (point.height == math.inf) == unbounded][::every]
        if not xs:
            continue  # An empty line outside the axes would upset the layout.
        placed: Style = {"transform": axes.get_xaxis_transform(), "clip_on": False, "scaley": False}
        axes.plot(xs, [lane] * len(xs), color=colour, **placed, **look)


def _shade_lanes(axes: "Axes", count: int) -> None:
    from matplotlib.patches import Rectangle

    corner, height = (0, 1 + _LANE / 3), _LANE * (count + 1 / 3)
    lanes = Rectangle(corner, 1, height, transform=axes.transAxes, clip_on=False, zorder=0)
    lanes.set(facecolor=f"#{FILLS['inconsistent']}", alpha=0.6)
    axes.add_artist(lanes)
    axes.text(
        -0.02, corner[1] + height / 2, "fails", transform=axes.transAxes, ha="right", va="center"
    )


def _plain_ticks(axis: "Axis", low: float, high: float) -> None:
    """Label a log scale 2, 5, 10 rather than 2×10⁰, unless the numbers are large or tiny."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    axis.set_minor_formatter("")
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(5))
    elif high < 150 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if high < 150 * low or (low > 1e-4 and high < 1e5):
        axis.set_major_formatter("{x:g}")
