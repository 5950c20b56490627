"""Games as tables of moves, with an optimal matching beside them."""

import math
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from lbexplorer.api.output import terminal
from lbexplorer.api.pictures.captions import request_name, server_name
from lbexplorer.core.base.display import in_full
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.limits import Approach
from lbexplorer.core.model.metrics import Matrix
from lbexplorer.core.model.setting import Setting
from lbexplorer.running.scoring.moves import OPTIMUM, shown_optimum

_WIDEST_MATRIX = 80
_INDENT = "  "


class Column(NamedTuple):
    """One game in a table of moves: the label taken at each move, and its cost as ready text."""

    title: str
    choices: Sequence[int]
    costs: Sequence[str]
    total: str


def move_table(
    servers: Sequence[str],
    requests: Sequence[str],
    predictions: Sequence[int],
    columns: Sequence[Column],
) -> Iterator[str]:
    """Lay out games on one input, whose positions are given as text. `servers` may be empty."""
    if servers:
        places = (f"{server_name(label)} = {at}" for label, at in enumerate(servers))
        yield f"{_INDENT}servers  {', '.join(places)}"
    asked = [f"{request_name(t)} = {at}" for t, at in enumerate(requests)]
    predicted = list(map(server_name, predictions))
    yield from side_by_side("request", asked, predicted, columns, server_name)


def side_by_side(
    noun: str,
    asked: Sequence[str],
    predicted: Sequence[str],
    columns: Sequence[Column],
    name_of: Callable[[int], str],
) -> Iterator[str]:
    """Games that do not fit beside each other on the screen continue in another table below."""
    width = shutil.get_terminal_size().columns - len(_INDENT)
    start = [[noun, *asked, "total"], ["predicted", *predicted, ""]]
    tables = [list(start)]
    for title, choices, costs, total in columns:
        moves = (f"{name_of(label)} for {cost}" for label, cost in zip(choices, costs, strict=True))
        cells = [title, *moves, total]
        widest = [max(column, key=len) for column in (*tables[-1], cells)]
        if tables[-1] != start and len("  ".join(widest)) > width:
            tables.append(list(start))
        tables[-1].append(cells)
    for number, table in enumerate(tables):
        titles, *rows = zip(*table, strict=True)
        yield from [""] if number else []
        yield from (_INDENT + line for line in terminal.table(titles, rows, width))


def games_lines(
    instance: Instance, games: Mapping[str, Sequence[int]], limit: Instance | None = None
) -> Iterator[str]:
    """Show the choices of each named game, and those of an optimum.

    All numbers are exact, because a witness that is rounded may no longer be one. If the instance
    is a step on the way to a `limit`, they are written as in "4 + δ".
    """
    approach, k = Approach(instance, limit or instance), len(instance.servers)
    points = (*instance.servers, *instance.requests)

    def column(title: str, labels: Sequence[int]) -> Column:
        costs = [approach.distance(k + t, label) for t, label in enumerate(labels)]
        total = instance.cost(labels), approach.limit.cost(labels)
        *texts, summed = approach.texts([*costs, (Fraction(total[0]), Fraction(total[1]))])
        return Column(title, labels, texts, summed)

    if isinstance(instance.metric.distance, Matrix):
        yield from _distance_lines(approach)
        places = [f"p{point}" for point in points]
    else:
        places = approach.texts(list(approach.positions()))
    named = [*games.items(), (OPTIMUM, shown_optimum(instance))]
    columns = [column(title, labels) for title, labels in named]
    yield from move_table(places[:k], places[k:], instance.predictions, columns)
    if approach.delta:
        yield f"{_INDENT}δ > 0 is as small as you like. The replay used {in_full(approach.delta)}."


def _distance_lines(approach: Approach) -> Iterator[str]:
    """A triangle of the matrix, or a pair to a line if that is too wide."""
    points = (*approach.instance.servers, *approach.instance.requests)
    rows = sorted(set(points))
    pairs = list(combinations(rows, 2))
    distances = [approach.distance(points.index(a), points.index(b)) for a, b in pairs]
    texts, unit = approach.texts(distances), ""
    if any("/" in text for text in texts) and not approach.delta:
        scale = math.lcm(*(distance.denominator for distance, _ in distances))
        texts = [exact_text(distance * scale) for distance, _ in distances]
        unit = f", in units of 1/{exact_text(scale)}"
    between = dict(zip(pairs, texts, strict=True))
    grid = [["", *(f"p{a}" for a in rows[:-1])]]
    grid += [[f"p{b}", *(between.get((a, b), "") for a in rows[:-1])] for b in rows[1:]]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    triangle = ["    " + "  ".join(map(str.rjust, line, widths)).rstrip() for line in grid]
    yield f"  distances between the points p{rows[0]} to p{rows[-1]}{unit}"
    if max(map(len, triangle)) <= _WIDEST_MATRIX:
        yield from triangle
    else:
        yield from (f"    p{a} to p{b}  {text}" for (a, b), text in between.items())


def setting_text(setting: Setting, all_labelings: bool) -> str:
    if setting.any_metric:
        return f"{setting}, given as a matrix"
    if all_labelings:
        return f"{setting}, under all labelings"
    order = "in that order" if setting.servers else "from left to right"
    return f"{setting}, with labels {order} (--all-labelings covers the rest)"


def setting_fields(setting: Setting, all_labelings: bool) -> dict[str, object]:
    order = "as given" if setting.servers else "left-to-right"
    labelings = "all" if all_labelings or setting.any_metric else order
    return {"labelings": labelings, **setting.to_json()}
