"""A sweep as a figure: achieved ratios over the band between the paper's bounds."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Literal, NamedTuple, TypedDict

from lbexplorer.base.display import short
from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import Number
from lbexplorer.batch.results_file import Row
from lbexplorer.report.figures import COLOURS, figure_file, plain, spread
from lbexplorer.report.sweep import stored_number
from lbexplorer.theory.best import optimum
from lbexplorer.theory.formulas import lower_bound
from lbexplorer.theory.known import upper_bound

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

MAX_PANELS = 12
_MARKERS = "osD^vP*"


class Style(TypedDict, total=False):
    color: str
    marker: str
    ls: Literal["", ":", "--"]
    lw: float
    ms: float
    mfc: str
    zorder: float


_INCONSISTENT: Style = {"marker": "x", "ls": ":"}
_UNBOUNDED: Style = {"marker": r"$\infty$", "ls": "", "ms": 9}
_OPTIMUM: Style = {"color": "#F0E442", "lw": 4, "marker": "o", "ms": 3, "zorder": 1.5}
_MOST_MARKERS = 25
_MOST_BAND_POINTS = 200


class Point(NamedTuple):
    """`height` is log10 of the ratio, which a float can hold when the ratio itself is too large."""

    series: str
    k: int
    eps: Fraction
    height: float
    inconsistent: bool
    floor: float | None  # log10 of an oblivious family's bound, which replaces L_k


def _log10(value: Number) -> float:
    if isinstance(value, float):
        return math.log10(value)
    return math.log10(value.numerator) - math.log10(value.denominator)


class SweepPlot:
    """Collects rows as a sweep makes them."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self._measure = "ratio achieved"

    def add(self, row: Row) -> None:
        if row["error"] or row.get("verdict") == "escaped":
            return
        adversary = row.get("adversary")
        if adversary is None:
            self._measure = "worst-case ratio"
        unproved = " (witnessed)" if str(row.get("proved")).lower() == "false" else ""
        name = row["algorithm"] + ("" if adversary in (None, "prefix") else f" against {adversary}")
        self.points.append(
            Point(
                series=name + unproved,
                k=int(row["k"]),
                eps=Fraction(stored_number(row["eps"])),
                height=_log10(stored_number(row.get("low") or row["robustness"] or row["ratio"])),
                inconsistent=row.get("verdict") == "inconsistent",
                floor=_log10(stored_number(row["bound"])) if row.get("theorem_bound") else None,
            )
        )

    def draw(self, path: PathLike, against: str | None) -> None:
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
        key = _key(points, styles, oblivious)
        width = max(5.2, 2.9 * columns)
        across = max(1, int(width / (0.6 + 0.07 * max(len(str(line.get_label())) for line in key))))
        with figure_file(path, width, 2.8 * rows + 0.25 * math.ceil(len(key) / across)) as figure:
            for number, (value, own) in enumerate(shown):
                axes = figure.add_subplot(rows, columns, number + 1)
                _draw_panel(axes, own, by_eps, styles, oblivious)
                if len({p.k if by_eps else p.eps for p in own}) == 1:
                    axes.set_title(f"k = {own[0].k}" if by_eps else f"ε = {short(value)}")
                axes.set_ylabel("" if number % columns else self._measure)
            figure.legend(handles=key, loc="outside lower center", ncols=across, frameon=False)


def _styles(points: Sequence[Point]) -> dict[str, Style]:
    """Hollow markers of falling size stay visible where algorithms coincide."""
    return {
        name: {
            "color": COLOURS[i % len(COLOURS)],
            "marker": _MARKERS[i % len(_MARKERS)],
            "ms": max(3.0, 6.5 - 1.2 * i),
            "mfc": "none",
            "lw": 1.1,
        }
        for i, name in enumerate(dict.fromkeys(point.series for point in points))
    }


def _key(points: Sequence[Point], styles: dict[str, Style], oblivious: bool) -> list["Line2D"]:
    from matplotlib.lines import Line2D

    entries: dict[str, Style] = {
        plain(name if len(name) < 50 else f"...{name[-46:]}"): s for name, s in styles.items()
    }
    entries["randomised lower bound" if oblivious else "lower bound $L_k$"] = {
        "color": "k",
        "lw": 1,
    }
    entries["upper bound"] = {"color": "k", "lw": 1, "ls": "--"}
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
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

    def x(point: Point) -> float:
        return float(point.eps) if by_eps else point.k

    marks = sorted({x(point): point for point in points}.values(), key=x)
    marks = [*marks[: -1 : len(marks) // _MOST_BAND_POINTS + 1], marks[-1]]
    low = [p.floor or 0 if oblivious else _log10(lower_bound(p.k, p.eps)) for p in marks]
    high = [_log10(bound[0]) if (bound := upper_bound(p.k, p.eps)) else math.nan for p in marks]
    fits = max(h for h in (*low, *high, *(p.height for p in points)) if math.isfinite(h)) < 250

    def y(heights: Sequence[float]) -> list[float]:
        return [10**h if fits else h for h in heights]

    xs = list(map(x, marks))
    axes.fill_between(xs, y(low), y(high), color="0.87", lw=0)
    axes.plot(xs, y(low), "k", xs, y(high), "k--", lw=1, marker="_" if len(xs) == 1 else "")
    best = [None if oblivious else optimum(p.k, p.eps) for p in marks]
    axes.plot(xs, y([_log10(known[0]) if known else math.nan for known in best]), **_OPTIMUM)
    for name, style in styles.items():
        own = sorted((p for p in points if p.series == name), key=x)
        every = len(own) // _MOST_MARKERS + 1
        for inconsistent, look in ((False, style), (True, style | _INCONSISTENT)):
            heights = [p.height if p.inconsistent == inconsistent else math.nan for p in own]
            axes.plot(list(map(x, own)), y(heights), markevery=every, **look)
        endless = [x(p) for p in own if p.height == math.inf][::every]
        at_top, mark = axes.get_xaxis_transform(), _UNBOUNDED | {"color": style["color"]}
        axes.plot(endless, [0.96] * len(endless), transform=at_top, **mark)
    if any(point.height == math.inf for point in points):
        axes.margins(y=0.15)  # Room for the ∞ marks.
    if fits:
        axes.set_yscale("log")
    else:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda h, _: f"$10^{{{h:.0f}}}$"))
    if by_eps:
        axes.set_xscale("log")
        if xs[-1] < 50 * xs[0]:  # Powers of ten alone would be too few, and minor labels collide.
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel("ε" if by_eps else "k")
    axes.spines[["top", "right"]].set_visible(False)
