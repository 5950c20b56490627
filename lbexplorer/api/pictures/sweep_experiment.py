"""An experiment as a figure: each algorithm's mean ratio, within its confidence band."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from lbexplorer.api.batch.sweep_means import Mean
from lbexplorer.api.pictures.figures import plain
from lbexplorer.api.pictures.sweep_panels import (
    BROKEN,
    MOST_MARKERS,
    UNBOUNDED,
    Failure,
    Panel,
    Style,
    panels_figure,
    plain_ticks,
    styles_for,
)
from lbexplorer.api.pictures.sweep_points import MOST_DIGITS
from lbexplorer.core.base.display import readable
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import Number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# For each axis, the field of a `Mean` that it shows, and its label.
_AXES = {
    "error": ("relative_error", "mean prediction error η/OPT"),
    "noise": ("noise", "noise"),
    "k": ("k", "k"),
    "eps": ("eps", "ε"),
}
_BAR: Style = {"alpha": 0.2, "lw": 7}
# Values that span this factor get a logarithmic scale.
_WIDE_RATIOS, _WIDE_PARAMETERS = 3, 10


def experiment_figure(means: Sequence[Mean], against: str | None) -> "Figure":
    """Draw a point for each mean, in one panel for each value of whatever else varies."""
    against = against or _default_axis(means)
    groups: defaultdict[str, list[Mean]] = defaultdict(list)
    for mean in means:
        groups[_title(mean, against)].append(mean)
    styles = styles_for(mean.algorithm for mean in means)
    panels = [
        Panel(
            title,
            frozenset(mean.algorithm for mean in own),
            [failure for mean in own for failure in _failures(mean, against, styles)],
            partial(_draw, own, against, styles),
        )
        for title, own in groups.items()
    ]
    on_scale = {mean.algorithm for mean in means if _is_on_scale(mean, against)}
    key = {plain(name): style for name, style in styles.items() if name in on_scale}
    if any(mean.interval for mean in means):
        key["95% confidence"] = {"color": "0.3", **_BAR}
    return panels_figure(panels, key, _AXES[against][1], "mean cost/OPT", size=(3.4, 3.2))


def _default_axis(means: Sequence[Mean]) -> str:
    for axis in ("noise", "k", "eps"):
        counts = defaultdict[str, set[object]](set)
        for mean in means:
            counts[mean.instance].add(getattr(mean, axis))
        if any(len(values) > 1 for values in counts.values()):
            return "error" if axis == "noise" else axis
    has_errors = all(mean.relative_error not in (None, math.inf) for mean in means if mean.games)
    return "error" if has_errors else "eps"


def _title(mean: Mean, against: str) -> str:
    parts = [mean.instance, mean.metric]
    if against != "k":
        parts.append(f"k = {mean.k}")
    if against != "eps":
        parts.append(f"ε = {readable(mean.eps)}")
    if against in ("k", "eps") and mean.noise is not None:
        parts.append(f"noise {readable(mean.noise)}")
    return ", ".join(parts)


def _float(value: Number | None) -> float:
    """Return NaN for a value that has no place on a scale."""
    if value is None or value == math.inf:
        return math.nan
    if value > 10**MOST_DIGITS:
        raise InputError(f"a mean is beyond 1e{MOST_DIGITS}, too large to plot; leave out --plot")
    return float(value)


def _x(mean: Mean, against: str) -> float:
    return _float(getattr(mean, _AXES[against][0]))


def _is_on_scale(mean: Mean, against: str) -> bool:
    return not math.isnan(_x(mean, against) + _float(mean.ratio))


def _failures(mean: Mean, against: str, styles: dict[str, Style]) -> list[Failure]:
    x = _x(mean, against)
    reasons = [BROKEN] if mean.failed else []
    if mean.games and math.isnan(x):
        reasons.append("η is undefined" if mean.relative_error is None else "η/OPT is infinite")
    elif mean.ratio == math.inf:
        reasons.append(UNBOUNDED)
    colour = styles[mean.algorithm]["color"]
    return [Failure(mean.algorithm, colour, None if math.isnan(x) else x, r) for r in reasons]


def _draw(means: Sequence[Mean], against: str, styles: dict[str, Style], axes: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    x = partial(_x, against=against)
    placed = sorted((mean for mean in means if _is_on_scale(mean, against)), key=x)
    opacity = min(_BAR["alpha"], 0.8 / len(styles))  # Many bands together must not hide the lines.
    for name, style in styles.items():
        if not (own := [mean for mean in placed if mean.algorithm == name]):
            continue
        xs, ratios = list(map(x, own)), [_float(mean.ratio) for mean in own]
        intervals = [mean.interval or (None, None) for mean in own]
        lows, highs = (list(map(_float, ends)) for ends in zip(*intervals, strict=True))
        if len(set(xs)) > 1:
            axes.fill_between(xs, lows, highs, color=style["color"], alpha=opacity, lw=0)
        else:  # A band of no width could not be seen.
            axes.vlines(xs, lows, highs, color=style["color"], **_BAR)
        axes.plot(xs, ratios, markevery=len(own) // MOST_MARKERS + 1, **style)

    if _is_wide([_float(mean.ratio) for mean in placed], _WIDE_RATIOS):
        axes.set_yscale("log")
        plain_ticks(axes.yaxis)
    if against in ("k", "eps") and _is_wide(list(map(x, means)), _WIDE_PARAMETERS):
        axes.set_xscale("log")
        plain_ticks(axes.xaxis)
    elif against == "k":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _is_wide(values: Sequence[float], factor: int) -> bool:
    return bool(values) and max(values) >= factor * min(values) > 0
