"""What the figures of a sweep share: a grid of panels, a legend, and lanes for failures.

A result that has no place on the scale, such as an unbounded one, is marked in a lane above its
panel. The figure grows with its lanes and its legend, so no algorithm is ever left out.
"""

import math
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

from lbexplorer.api.pictures.figures import COLOURS, FILLS, canvas, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
    from matplotlib.transforms import Affine2DBase

# Keyword arguments for one of matplotlib's lines.
Style: TypeAlias = dict[str, Any]

MAX_PANELS = 12
MOST_MARKERS = 25
# The reasons why a result is not on the scale, as the legend words them.
INCONSISTENT, UNBOUNDED = "not (1+ε)-consistent", "unbounded"
ESCAPED, BROKEN = "escaped the adversary", "the plugin failed"
_MARKS: dict[str, Style] = {
    INCONSISTENT: {"marker": "x", "ms": 4.5},
    UNBOUNDED: {"marker": r"$\infty$", "ms": 8, "mew": 0.2},
    ESCAPED: {"marker": "_", "ms": 5},
    BROKEN: {"marker": "$!$", "ms": 6, "mew": 0.2},
}
_MARKERS, _DASHES = "osD^vP*X<>ph", ("-", "--", "-.", ":")
_LONGEST_LABEL = 64
# These are in inches.
_LANE, _GAP, _LETTER, _LEGEND_LINE = 0.14, 0.05, 0.065, 0.17


class Failure(NamedTuple):
    """A result that is marked in the lane called `name`. If it has no `x`, it is put in words."""

    name: str
    colour: str
    x: float | None
    reason: str


class Panel(NamedTuple):
    """`draw` puts on the scale whatever belongs there. `names` are all the panel's algorithms."""

    title: str
    names: frozenset[str]
    failures: Sequence[Failure]
    draw: Callable[["Axes"], None]


def styles_for(names: Iterable[str]) -> dict[str, Style]:
    """Give each name its own look. Hollow markers of falling size stay visible where they meet."""
    distinct = list(dict.fromkeys(names))
    fall = min(1.3, 4.5 / len(distinct))
    return {
        name: {
            "color": COLOURS[i % len(COLOURS)],
            "marker": _MARKERS[i % len(_MARKERS)],
            "ls": _DASHES[i // len(COLOURS) % len(_DASHES)],
            "ms": 7.5 - fall * i,
            "mfc": "none",
            "lw": 1.4,
        }
        for i, name in enumerate(distinct)
    }


def panels_figure(
    panels: Sequence[Panel],
    key: Mapping[str, Style],
    x_label: str,
    y_label: str,
    size: tuple[float, float] = (2.9, 2.8),
    finish: Callable[["Axes"], None] | None = None,
) -> "Figure":
    """Draw the panels, each of `size` inches, above a legend with the entries of `key`.

    `finish` is called with each panel once its size is settled.
    """
    shown = _chosen(panels)
    columns = math.ceil(len(shown) / math.ceil(len(shown) / (3 if len(shown) < 7 else 4)))
    rows = [shown[start : start + columns] for start in range(0, len(shown), columns)]
    lanes = [list(dict.fromkeys(f.name for panel in row for f in panel.failures)) for row in rows]
    reasons = {f.reason for panel in shown for f in panel.failures if f.x is not None}
    marks = [(r, {"color": "0.3", "ls": "", **look}) for r, look in _MARKS.items() if r in reasons]
    entries = [(textwrap.wrap(text, _LONGEST_LABEL), look) for text, look in (*key.items(), *marks)]

    margin = _LETTER * max((len(name) for names in lanes for name in names), default=0)
    width = max(5.2, size[0] * columns) + max(0, margin - 0.5)
    longest = max((len(line) for lines, _ in entries for line in lines), default=1)
    across = max(1, int(width / (0.7 + _LETTER * longest)))
    legend = math.ceil(len(entries) / across) * max((len(lines) for lines, _ in entries), default=0)
    height = size[1] * len(rows) + _LANE * sum(map(len, lanes)) + _LEGEND_LINE * legend
    with canvas(width, height) as figure:
        from matplotlib.lines import Line2D

        for number, panel in enumerate(shown):
            axes = figure.add_subplot(len(rows), columns, number + 1)
            is_first, names = number % columns == 0, lanes[number // columns]
            _draw_lanes(axes, names, panel.failures, is_first)
            axes.set_title(plain(panel.title), y=1, pad=6 + 72 * _LANE * len(names))
            axes.set(xlabel=x_label, ylabel=y_label if is_first else "")
            axes.spines[["top", "right"]].set_visible(False)
            panel.draw(axes)
        # The space keeps matplotlib from hiding a name that starts with an underscore.
        handles = [Line2D([], [], label=" " + "\n ".join(text), **look) for text, look in entries]
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=across, frameon=False)
        if finish:
            figure.draw_without_rendering()
            for axes in figure.axes:
                finish(axes)
    return figure


def _chosen(panels: Sequence[Panel]) -> Sequence[Panel]:
    """Choose panels evenly if there are too many, and add those that an algorithm needs to show."""
    if len(panels) <= MAX_PANELS:
        return panels
    places = {round(i * (len(panels) - 1) / (MAX_PANELS - 1)) for i in range(MAX_PANELS)}
    seen = {name for place in places for name in panels[place].names}
    for place, panel in enumerate(panels):
        if not panel.names <= seen:
            places.add(place)
            seen |= panel.names
    print(f"The figure shows {len(places)} of the {len(panels)} panels.", file=sys.stderr)
    return [panels[place] for place in sorted(places)]


def _draw_lanes(
    axes: "Axes", names: Sequence[str], failures: Sequence[Failure], with_names: bool
) -> None:
    from matplotlib.patches import Rectangle
    from matplotlib.transforms import ScaledTranslation, blended_transform_factory

    # Heights are in inches above the panel, so the layout knows how much room the lanes need.
    top = ScaledTranslation(0, 1, cast("Affine2DBase", axes.transAxes))
    above = axes.figure.dpi_scale_trans + top
    across_panel = blended_transform_factory(axes.transAxes, above)
    on_scale = blended_transform_factory(axes.transData, above)
    in_words: Style = {"transform": across_panel, "va": "center_baseline", "size": 7}
    for number, name in enumerate(reversed(names)):
        middle = _GAP + _LANE * (number + 0.5)
        lane = Rectangle((0, middle - 0.45 * _LANE), 1, 0.9 * _LANE, transform=across_panel)
        lane.set(facecolor=f"#{FILLS['inconsistent']}", alpha=0.6, clip_on=False, zorder=0)
        axes.add_artist(lane)
        if with_names:
            axes.text(-0.015, middle, plain(name), ha="right", **in_words)
        own = [failure for failure in failures if failure.name == name]
        if unplaced := dict.fromkeys(failure.reason for failure in own if failure.x is None):
            axes.text(0.99, middle, "; ".join(unplaced), ha="right", **in_words)
        for reason, look in _MARKS.items():
            if xs := sorted({f.x for f in own if f.reason == reason and f.x is not None}):
                xs = xs[:: len(xs) // MOST_MARKERS + 1]
                placed: Style = {"transform": on_scale, "clip_on": False, "scaley": False, "ls": ""}
                axes.plot(xs, [middle] * len(xs), color=own[0].colour, **placed, **look)


def plain_ticks(axis: "Axis") -> None:
    """Label a log scale 2, 5, 10 rather than 2×10⁰, unless the numbers are large or tiny."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    low, high = axis.get_view_interval()
    axis.set_minor_formatter("")
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    elif high < 150 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if high < 150 * low or (low > 1e-4 and high < 1e5):
        axis.set_major_formatter("{x:g}")
