"""A game in words."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations

from lbexplorer.core.base.display import all_in_full, equals, readable
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix
from lbexplorer.core.model.setting import Setting

_WIDEST_MATRIX = 80


def game_lines(instance: Instance, choices: Sequence[int]) -> Iterator[str]:
    """Positions and distances are exact, because a witness that is rounded may no longer be one."""
    k, points = len(instance.servers), (*instance.servers, *instance.requests)
    if isinstance(instance.metric.distance, Matrix):
        yield from _distance_lines(instance.metric.distance.rows)
        places = [f"p{point}" for point in points]
    else:
        places = all_in_full(points)
    yield f"  servers at   {', '.join(places[:k])}"
    yield f"  requests at  {', '.join(places[k:])}"
    yield f"  predicted    servers {', '.join(map(str, instance.predictions))}"
    yield f"  it takes     servers {', '.join(map(str, choices))}"
    cost, opt = readable(instance.cost(choices)), equals(instance.opt())
    yield f"  it pays      {cost}, where OPT {opt}"


def _distance_lines(rows: Sequence[Sequence[Fraction]]) -> Iterator[str]:
    """A triangle of the matrix, or a pair to a line if that is too wide."""
    pairs = list(combinations(range(len(rows)), 2))
    distances = [Fraction(rows[a][b]) for a, b in pairs]
    texts, unit = all_in_full(distances), ""
    if any("/" in text for text in texts):
        scale = math.lcm(*(distance.denominator for distance in distances))
        texts = [exact_text(distance * scale) for distance in distances]
        unit = f", in units of 1/{exact_text(scale)}"
    between = dict(zip(pairs, texts, strict=True))
    lefts, rights = range(len(rows) - 1), range(1, len(rows))
    grid = [["", *(f"p{a}" for a in lefts)]]
    grid += [[f"p{b}", *(between.get((a, b), "") for a in lefts)] for b in rights]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    triangle = ["    " + "  ".join(map(str.rjust, line, widths)).rstrip() for line in grid]
    yield f"  distances    between the points p0 to p{len(rows) - 1}{unit}"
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
