"""A worst case drawn as a function of the prediction error, or of ε."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING

from lbexplorer.api.pictures.figures import COLOURS, canvas, plain
from lbexplorer.core.base.display import readable
from lbexplorer.core.base.numbers import Number
from lbexplorer.engines.worst.curves import Curve
from lbexplorer.engines.worst.result import Worst
from lbexplorer.engines.worst.worst_case import best_lower_bound
from lbexplorer.engines.worst.worst_curves import WorstFormulas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_POINTS = 200
# The formulas often have a pole at 0, so a range that starts there is drawn from this share on.
_LEAST_SHARE = Fraction(1, 50)


def error_figure(found: Worst) -> "Figure":
    """The error curve, between the consistency and the robustness."""
    assert isinstance(found.smoothness, Curve)
    with canvas(5.2, 3.6) as figure:
        axes = figure.add_subplot()
        _draw(axes, found.smoothness, "worst ratio up to this error", COLOURS[0])
        for name, colour in (("robustness", COLOURS[1]), ("consistency", COLOURS[2])):
            extreme = found.extremes[name]
            label = f"{name} {'' if extreme.proved else '≥ '}{readable(extreme.value)}"
            # An infinite value has no line, but keeps its place in the key.
            height = math.nan if extreme.value == math.inf else float(extreme.value)
            axes.axhline(height, color=colour, ls="--", lw=1, label=label, zorder=1)
        axes.set_ylim(bottom=0)
        axes.set_xlabel("error: the predictions cost (1 + error)·OPT")
        _finish(axes, f"{found.algorithm} at k = {found.k}, ε = {readable(found.eps)}", found)
    return figure


def formulas_figure(found: WorstFormulas) -> "Figure":
    """Every measure against ε, beside the lower bound and 1 + ε."""
    start = max(found.low, found.high * _LEAST_SHARE)
    with canvas(5.2, 3.8) as figure:
        axes = figure.add_subplot(yscale="log")
        titles = {"versus": f"against {found.rival}", "smoothness": f"at error {found.error}"}
        for i, (name, curve) in enumerate(found.curves.items()):
            # Each curve is thinner than those below it, so that equal ones all show.
            width = 1.4 + 1.1 * (len(found.curves) - 1 - i)
            _draw(axes, curve, titles.get(name, name), COLOURS[i], start, width)
        xs = _grid(start, found.high)
        axes.plot(
            _floats(xs), _floats(1 + x for x in xs), ":", color=COLOURS[-1], lw=1, label="1 + ε"
        )
        if not found.servers:
            bounds = [best_lower_bound(found.randomised)(found.k, x) for x in xs]
            label = f"lower bound ${'G' if found.randomised else 'L'}_{found.k}$"
            axes.plot(_floats(xs), _floats(bounds), "--", color=COLOURS[-1], lw=1, label=label)
        axes.set_xlabel("ε")
        _finish(axes, f"{found.algorithm} at k = {found.k}", found)
    return figure


def _draw(
    axes: "Axes",
    curve: Curve,
    name: str,
    colour: str,
    start: Fraction = Fraction(0),
    width: float = 1.6,
) -> None:
    """Each piece is a line with a dot at each end. Where the curve jumps, one dot is hollow."""
    label = plain(name if curve.proved else f"{name}, at least")
    axes.plot([], [], "-o", color=colour, ms=3, label=label)
    for piece in curve.pieces:
        xs = _grid(max(piece.low, min(start, piece.high)), piece.high)
        if piece.formula == "inf":
            shade = f"{plain(name)}: unbounded"
            axes.axvspan(float(xs[0]), float(xs[-1]), color=colour, alpha=0.15, label=shade)
            continue
        axes.plot(_floats(xs), _floats(map(piece.at, xs)), color=colour, lw=width)
        for x, is_included in ((piece.low, piece.includes_low), (piece.high, piece.includes_high)):
            if x in (xs[0], xs[-1]):
                meeting = _floats(p.at(x) for p in curve.pieces if x in (p.low, p.high))
                is_joined = len(meeting) > 1 and all(math.isclose(y, meeting[0]) for y in meeting)
                fill = colour if is_included or is_joined else "white"
                dot = _floats([x]), _floats([piece.at(x)])
                axes.plot(*dot, "o", ms=2 + width, color=colour, mfc=fill)


def _grid(low: Fraction, high: Fraction) -> list[Fraction]:
    return [low + (high - low) * Fraction(i, _POINTS) for i in range(_POINTS + 1)]


def _floats(values: Iterable[Number]) -> list[float]:
    return [float(value) if value < 10**300 else math.nan for value in values]


def _finish(axes: "Axes", title: str, found: Worst | WorstFormulas) -> None:
    place = " in any metric" if found.metric == "any" else " on fixed servers" * bool(found.servers)
    axes.set_title(plain(title + place), wrap=True)
    axes.set_ylabel("expected cost/OPT" if found.randomised else "cost/OPT")
    axes.grid(alpha=0.25)
    handles, labels = axes.get_legend_handles_labels()
    key = dict(zip(labels, handles, strict=True))
    axes.figure.legend(key.values(), key, loc="outside lower center", ncols=2, frameon=False)
