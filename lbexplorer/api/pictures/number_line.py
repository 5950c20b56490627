"""Games on the number line. Servers stand along the top, and each request has a row below."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import accumulate, pairwise
from textwrap import fill, wrap
from typing import TYPE_CHECKING, Any, Literal

from lbexplorer.api.pictures import captions
from lbexplorer.api.pictures.captions import request_name, server_name
from lbexplorer.api.pictures.figures import COLOURS, Item, canvas, check_size, plain, spread
from lbexplorer.core.base.display import beside, decimal, readable, told_apart
from lbexplorer.core.base.numbers import Number
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.plays import Outcome
from lbexplorer.running.scoring.moves import shown_optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from lbexplorer.api.commands.run import Run
    from lbexplorer.engines.worst.result import Worst
    from lbexplorer.running.scoring.duel import Result

MAX_PANELS = 12
_ALGORITHM, _PREDICTION, _OPTIMUM = COLOURS[0], COLOURS[1], COLOURS[2]
# Past this many servers, only some of them are labelled.
_MOST_LABELS = 16
_ROW_INCHES = 0.24
_SHIFT = 0.13  # Of a row: the algorithm's arrow runs above it, and the optimum's below.
# Small text that stands a few points away from the place that it annotates.
_SMALL: dict[str, Any] = {"size": 7.5, "textcoords": "offset points", "annotation_clip": False}


@dataclass(frozen=True)
class Panel:
    """One game in a figure. If the algorithm drew at random, there are no `choices`.

    `cost` is then its expected cost.
    """

    who: str
    outcome: str
    instance: Instance
    choices: Sequence[int] | None
    cost: Number


def game_panel(game: "Result", eps: Fraction, names: Sequence[str] = ()) -> Panel:
    ratio = beside(game.ratio, game.bound, 1 + eps, exact=game.exact, form=decimal)
    outcome = {
        "inconsistent": f"ratio {ratio} > {readable(1 + eps)} = 1+ε",
        "unbounded": "it pays although OPT = 0",
    }.get(game.verdict, f"{'ratio' if game.choices else 'expected ratio'} {ratio}")
    who = f"{', '.join(names) or game.algorithm} against {game.adversary} {game.case}".rstrip()
    return Panel(who, f"{game.verdict}: {outcome}", game.instance, game.choices, game.cost)


def run_figure(run: "Run", every_game: bool = False) -> "Figure":
    """Algorithms that played the very same game share a panel."""
    alike: dict[object, list[Result]] = {}
    for game in run.results if every_game else captions.telling_games(run.results):
        key = game.adversary, game.case, game.instance, game.choices, game.cost
        alike.setdefault(key, []).append(game)
    panels = [game_panel(own[0], run.eps, [g.algorithm for g in own]) for own in alike.values()]
    has_cases = any(own[0].adversary == "residual" for own in alike.values())
    return panels_figure(panels, run.eps, captions.RESIDUAL_CASES if has_cases else "")


def worst_figure(found: "Worst") -> "Figure":
    """A panel for each witness, and one more for a rival's game on its witness."""
    panels = []
    for name, extreme in found.extremes.items():
        about, game = f"the witness of its {name}", extreme.instance
        outcome = f"ratio {beside(extreme.ratio, extreme.value, form=decimal)}"
        outcome = f"expected {outcome}" if len(extreme.outcomes) > 1 else outcome
        if extreme.rival_outcomes:
            about = f"the witness against {found.rival}"
        panels.append(_likeliest(f"{found.algorithm}: {about}", outcome, game, extreme.outcomes))
        if extreme.rival_outcomes:
            who = f"{found.rival}: the same input"
            panels.append(_likeliest(who, "the rival's game", game, extreme.rival_outcomes))
    return panels_figure(panels, found.eps)


def _likeliest(who: str, outcome: str, game: Instance, outcomes: Sequence[Outcome]) -> Panel:
    choices, probability = max(outcomes, key=lambda one: one.probability)
    if len(outcomes) > 1:
        outcome += f"; this outcome has probability {decimal(probability, digits=4)}"
    return Panel(who, outcome, game, choices, game.cost(choices))


def panel_height(k: int) -> float:
    return 1.45 + _ROW_INCHES * min(k, _MOST_LABELS)


def panels_figure(panels: Sequence[Panel], eps: Fraction, note: str = "") -> "Figure":
    k, panels = len(panels[0].instance.servers), spread(panels, MAX_PANELS)
    check_size(k)
    narrow = k <= 4
    columns = 2 if len(panels) > 3 or (narrow and len(panels) == 2) else 1
    rows = math.ceil(len(panels) / columns)
    width = (3.7 if columns > 1 else 4.8) if narrow else 6.5
    notes = wrap(note, int(width * columns * 13))
    with canvas(width * columns, panel_height(k) * rows + 0.55 + 0.15 * len(notes)) as figure:
        figure.suptitle("\n".join([f"k = {k}, ε = {readable(eps)}", *notes]), size=9)
        for number, panel in enumerate(panels, 1):
            draw_panel(figure.add_subplot(rows, columns, number), panel, width)
        add_key(figure, "outside lower center")
    return figure


def add_key(figure: "Figure", where: Literal["lower center", "outside lower center"]) -> None:
    from matplotlib.lines import Line2D

    handles = [
        Line2D([], [], label="server", marker="s", color="black", ls="", ms=5),
        Line2D([], [], label="request", marker="o", color="black", ls="", ms=4),
        Line2D([], [], label="predicted", marker="D", color=_PREDICTION, mfc="none", ls=""),
        Line2D([], [], label="algorithm", color=_ALGORITHM),
        Line2D([], [], label="optimum", color=_OPTIMUM, ls="--"),
    ]
    figure.legend(
        handles=handles,
        loc=where,
        ncols=len(handles),
        frameon=False,
        columnspacing=1,
        handletextpad=0.4,
    )


def draw_panel(axes: "Axes", panel: Panel, inches: float) -> None:
    from matplotlib.markers import CARETLEFT, CARETRIGHT

    instance, k = panel.instance, len(panel.instance.servers)
    points = sorted({*instance.servers, *instance.requests})
    at = dict(zip(points, _compressed(points), strict=True))
    server_x, request_x = _side_by_side(instance.servers, at), [at[r] for r in instance.requests]
    moves = len(instance.requests)
    rows, size = range(1, moves + 1), min(1.0, _MOST_LABELS / k) ** 0.8

    axes.axhline(0, color="black", lw=0.8)
    axes.vlines(server_x, 0, moves + 0.6, color="0.85", lw=0.7 * size, zorder=0)
    axes.plot(server_x, [0] * k, "s", color="black", ms=5.5 * size)
    predicted = [server_x[label] for label in instance.predictions]
    axes.plot(predicted, rows, "D", color=_PREDICTION, mfc="none", ms=8 * size, mew=size)
    axes.plot(request_x, rows, "o", color="black", ms=4 * size, zorder=4)
    optimum = shown_optimum(instance)
    for labels, shift, colour, style in (
        (optimum, _SHIFT, _OPTIMUM, "--"),
        (panel.choices or (), -_SHIFT, _ALGORITHM, "-"),
    ):
        for row, start, label in zip(rows, request_x, labels, strict=False):
            if (end := server_x[label]) != start:
                head, y = CARETRIGHT if end > start else CARETLEFT, row + shift
                axes.plot([start, end], [y, y], color=colour, ls=style, lw=1.2 * size)
                axes.plot(end, y, marker=head, color=colour, ms=5 * size)

    labelled = _some(range(moves))
    for label in _some(sorted(range(k), key=server_x.__getitem__)):
        spot = server_x[label], 0
        axes.annotate(server_name(label), spot, (0, 5), ha="center", va="bottom", **_SMALL)
    axes.set_yticks([t + 1 for t in labelled], list(map(request_name, labelled)))
    axes.tick_params(axis="y", length=0)
    _cost_columns(axes, panel, optimum, labelled)
    _positions(axes, at, inches)
    step = max(1, moves / _MOST_LABELS)
    margin = 0.05 * at[points[-1]] + 0.3
    axes.set(xlim=(-margin, at[points[-1]] + margin), ylim=(moves + 0.6 * step, -0.9 * step))
    axes.spines[["top", "left", "right"]].set_visible(False)
    lines = (fill(plain(text), int(inches * 14)) for text in (panel.who, panel.outcome))
    axes.set_title("\n".join(lines), size=8, loc="left")


def _cost_columns(axes: "Axes", panel: Panel, optimum: Sequence[int], rows: Sequence[int]) -> None:
    """What each request cost the algorithm and the optimum, with the totals underneath."""
    instance, left = panel.instance, 0.0
    for name, colour, labels, total in (
        ("cost", _ALGORITHM, panel.choices, panel.cost),
        ("OPT", _OPTIMUM, optimum, instance.opt()),
    ):
        cells: dict[int, str] = {}
        if labels:
            costs = {t: abs(instance.requests[t] - instance.servers[labels[t]]) for t in rows}
            cells |= {t + 1: decimal(cost, digits=4) for t, cost in costs.items()}
        summed = f"Σ {decimal(total, digits=4)}"
        left += 8 + 4.7 * max(map(len, [name, summed, *cells.values()]))
        write = partial(axes.annotate, xycoords=("axes fraction", "data"), ha="right", color=colour)
        write(name, (1, 0), (left, 5), va="bottom", **_SMALL)
        for row, text in cells.items():
            write(text, (1, row), (left, 0), va="center", **_SMALL)
        write(summed, (1, 0), (left, -7), xycoords="axes fraction", va="center", **_SMALL)


def _positions(axes: "Axes", at: dict[Fraction, float], inches: float) -> None:
    points = _some(list(at))
    labels = told_apart(points)
    axes.set_xticks([at[point] for point in points], labels, size=7.5)
    if max(map(len, labels)) * len(labels) > 15 * (inches - 1.5):
        for text in axes.get_xticklabels():
            text.set(rotation=30, ha="right", rotation_mode="anchor")
    even = len({b - a for a, b in pairwise(at)}) < 2
    axes.set_xlabel("position" if even else "position (not to scale)", size=7.5, labelpad=2)


def _some(items: Sequence[Item]) -> list[Item]:
    """As many as can be labelled, evenly chosen, with the first and the last."""
    count = len(items) if len(items) <= _MOST_LABELS else _MOST_LABELS - 4
    return [items[round(i * (len(items) - 1) / max(1, count - 1))] for i in range(count)]


def _side_by_side(servers: Sequence[Fraction], at: dict[Fraction, float]) -> list[float]:
    """Where each server is drawn. Coincident ones stand close together."""
    crowd, seen, places = Counter(servers), Counter[Fraction](), []
    for position in servers:
        share = (seen[position] - (crowd[position] - 1) / 2) / crowd[position]
        places.append(at[position] + 0.7 * share)
        seen[position] += 1
    return places


def _compressed(points: Sequence[Fraction]) -> list[float]:
    """Place the points so that every gap is visible, however much their lengths differ.

    The shortest gap is drawn 1 unit wide and the longest 2, with a logarithmic scale in between.
    """
    gaps = [b - a for a, b in pairwise(points)]
    logs = [math.log(gap.numerator) - math.log(gap.denominator) for gap in gaps]
    low, high = min(logs, default=0), max(logs, default=0)
    return list(accumulate((1 + (x - low) / (high - low or 1) for x in logs), initial=0.0))
