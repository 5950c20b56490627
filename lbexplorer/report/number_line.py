"""A game on the number line: the algorithm's matching above, and the optimum below."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise
from textwrap import fill
from typing import TYPE_CHECKING

from lbexplorer.base.display import beside, short
from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import decimal_text
from lbexplorer.model.instance import Instance
from lbexplorer.report.figures import COLOURS, check_figure_path, figure_file, plain, spread

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lbexplorer.commands.run import Run
    from lbexplorer.commands.tree import Outline
    from lbexplorer.search.extremes import Worst

MAX_K = 60
MAX_PANELS = 30
_ALGORITHM, _PREDICTION, _OPTIMUM = COLOURS[0], COLOURS[1], COLOURS[2]


@dataclass(frozen=True)
class Panel:
    title: str
    instance: Instance
    choices: Sequence[int] | None


def draw_run(run: "Run", path: PathLike) -> None:
    panels = []
    for result in run.results:
        ratio = beside(result.ratio, result.bound, 1 + run.eps, exact=result.exact)
        title = f"{result.algorithm} against {result.adversary}: {result.verdict}, ratio {ratio}"
        panels.append(Panel(title, result.instance, result.choices))
    draw(panels, path)


def draw_worst(found: "Worst", path: PathLike) -> None:
    extremes = {"robustness": found.robustness, "consistency": found.consistency}
    titles = {
        name: f"{found.algorithm}, {name} witness: ratio {beside(extreme.ratio, extreme.value)}"
        for name, extreme in extremes.items()
    }
    draw([Panel(titles[name], e.instance, e.choices) for name, e in extremes.items()], path)


def draw_tree(tree: "Outline", path: PathLike) -> None:
    """The algorithm's game, or else the cheapest one that ends in a forced leaf."""
    if game := tree.game:
        who, ratio, instance, choices = game.algorithm, game.ratio, game.instance, game.choices
    else:
        forced = [
            v.leaf
            for v in tree.vertices
            if v.leaf and v.leaf.choices and v.leaf.verdict == "forced"
        ]
        leaf = min(forced, key=lambda leaf: leaf.ratio)
        who, ratio, instance, choices = "the forced line", leaf.ratio, leaf.instance, leaf.choices
    shown = beside(ratio, tree.bound, 1 + tree.eps)
    title = f"{tree.adversary} at ε = {short(tree.eps)}, {who}: ratio {shown}"
    draw([Panel(title, instance, choices)], path)


def check_picture(path: PathLike | None, k: int | None) -> None:
    check_figure_path(path)
    if path and k and k > MAX_K:
        raise InputError(f"a picture holds up to {MAX_K} servers; lower k or leave out --plot")


def draw(panels: Sequence[Panel], path: PathLike) -> None:
    from matplotlib.lines import Line2D

    k, panels = len(panels[0].instance.servers), spread(panels, MAX_PANELS)
    check_picture(path, k)
    columns = 1 if len(panels) < 3 else 2
    rows = math.ceil(len(panels) / columns)
    width, height = max(6.0, 1.5 + 0.55 * k), 1.7 + 0.42 * k
    with figure_file(path, width * columns, height * rows + 0.4) as figure:
        for number, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(rows, columns, number), panel)
        handles = [
            Line2D([], [], label="server", marker="s", color="black", ls=""),
            Line2D(
                [], [], label="request, in order", marker="o", color="black", mfc="white", ls=""
            ),
            Line2D([], [], label="prediction", marker="D", color=_PREDICTION, mfc="white", ls=":"),
            Line2D([], [], label="algorithm", color=_ALGORITHM),
            Line2D([], [], label="optimum", color=_OPTIMUM),
        ]
        figure.legend(
            handles=handles, loc="outside lower center", ncols=5, frameon=False, columnspacing=1
        )


def _draw_panel(axes: "Axes", panel: Panel) -> None:
    instance, k = panel.instance, len(panel.instance.servers)
    points = sorted({*instance.servers, *instance.requests})
    at = dict(zip(points, _compressed(points), strict=True))
    crowd, seen, server_x = Counter(instance.servers), Counter[Fraction](), []
    for position in instance.servers:  # Coincident servers stand side by side.
        share = (seen[position] - (crowd[position] - 1) / 2) / crowd[position]
        server_x.append(at[position] + 0.8 * share)
        seen[position] += 1

    axes.axhline(0, color="black", lw=1)
    for label, x in enumerate(server_x):
        box = {"boxstyle": "square,pad=0.25", "fc": "black", "ec": "none"}
        axes.text(
            x, 0, str(label), color="white", ha="center", va="center", size=8, bbox=box, zorder=5
        )
    for side, colour, labels in (
        (1, _ALGORITHM, panel.choices),
        (-1, _OPTIMUM, instance.optimum()),
    ):
        for t, request in enumerate(instance.requests):
            x, y = at[request], side * (t + 1.5)
            if labels:
                end = server_x[labels[t]]
                axes.plot([x, end, end], [y, y, 0], color=colour, lw=1.5, zorder=2)
            if side > 0:
                end = server_x[instance.predictions[t]]
                level = y + (0.6 if abs(end - x) < 0.1 else 0.25)
                axes.plot([x, end], [level, level], color=_PREDICTION, ls=":", lw=1.1, zorder=1)
                axes.plot(end, level, "D", color=_PREDICTION, mfc="white", ms=4.5, zorder=3)
            ring = {"boxstyle": "circle,pad=0.15", "fc": "white", "ec": "black", "lw": 0.8}
            axes.text(x, y, str(t + 1), ha="center", va="center", size=7.5, bbox=ring, zorder=4)

    axes.set(xlim=(-0.6, at[points[-1]] + 0.6), ylim=(-k - 1.3, k + 1.5), yticks=[])
    labels_text = _tick_labels(points)
    axes.set_xticks(list(at.values()), labels_text, size=8)
    if sum(map(len, labels_text)) > 50:
        for text in axes.get_xticklabels():
            text.set(rotation=35, ha="right", rotation_mode="anchor")
    axes.set_xlabel("position (gaps are not to scale)", size=8)
    axes.grid(axis="x", color="0.9", lw=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.set_title(fill(plain(panel.title), 85), size=9)


def _compressed(points: Sequence[Fraction]) -> list[float]:
    """Gaps from 1 to 2 units wide, by the logarithm of their length."""
    gaps = [b - a for a, b in pairwise(points)]
    logs = [math.log(gap.numerator) - math.log(gap.denominator) for gap in gaps]
    low, high = min(logs, default=0), max(logs, default=0)
    return list(accumulate((1 + (x - low) / (high - low or 1) for x in logs), initial=0.0))


def _tick_labels(points: Sequence[Fraction]) -> list[str]:
    """The fewest digits that tell every two points apart."""
    for digits in range(4, 16):
        labels = [decimal_text(point, digits) for point in points]
        if len(set(labels)) == len(labels):
            break
    pairs = zip(labels, points, strict=True)
    return [label if Fraction(Decimal(label)) == point else f"≈{label}" for label, point in pairs]
