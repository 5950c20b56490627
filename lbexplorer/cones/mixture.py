"""Is some mixture of a matrix's rows nonnegative? Either answer comes with its evidence.

By Ville's theorem, either nonnegative weights on the rows, not all 0, make every column's sum at
least 0, or weights on the columns make every row's sum negative. The simplex method finds them in
integers. The matrices have about ten columns, where a call to an LP library would cost more than
the solution, and would not be exact.
"""

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple

_GREEDY_PIVOTS = 40


class Mixture(NamedTuple):
    """Weights by row, under which the `level` columns have the same sum, the least of any.

    There are as many such columns as rows, and they fix the weights up to a common factor.
    """

    weights: dict[int, int]
    level: tuple[int, ...]


class Obstacle(NamedTuple):
    """Weights by column, under which every row's sum is negative."""

    weights: dict[int, int]


def mix(matrix: Sequence[Sequence[int]]) -> Mixture | Obstacle:
    least = list(map(min, matrix))
    if (best := max(least)) >= 0:
        row = least.index(best)
        return Mixture({row: 1}, (matrix[row].index(best),))
    # Shifted to positive entries, the game is: maximise Σy subject to matrix·y ≤ 1 and y ≥ 0.
    shift, width = 1 - min(least), len(matrix[0])
    tableau = [[*(entry + shift for entry in row), 1] for row in matrix] + [[*[-1] * width, 0]]
    # Columns are named 0, 1, ..., and the rows' slacks -1, -2, ...
    basic, others = [~row for row in range(len(matrix))], list(range(width))
    scale, pivots = 1, 0
    while tableau[-1][-1] * shift <= scale:
        costs = tableau[-1][:-1]
        if min(costs) >= 0:
            weights = {~name: cost for name, cost in zip(others, costs, strict=True) if name < 0}
            return Mixture(_reduced(weights), tuple(name for name in basic if name >= 0))
        column = costs.index(min(costs))
        if (pivots := pivots + 1) > _GREEDY_PIVOTS:  # Bland's rule, which cannot cycle.
            column = min((j for j in range(width) if costs[j] < 0), key=others.__getitem__)
        row = _leaving(tableau, column, basic)
        scale = _pivot(tableau, row, column, scale)
        basic[row], others[column] = others[column], basic[row]
    return Obstacle(_reduced({name: tableau[i][-1] for i, name in enumerate(basic) if name >= 0}))


def _leaving(tableau: list[list[int]], column: int, basic: list[int]) -> int:
    best, top, bottom = -1, 1, 0
    for i, name in enumerate(basic):
        entry = tableau[i][column]
        if entry > 0:
            lead = tableau[i][-1] * bottom - top * entry
            if lead < 0 or (lead == 0 and name < basic[best]):
                best, top, bottom = i, tableau[i][-1], entry
    return best


def _pivot(tableau: list[list[int]], row: int, column: int, scale: int) -> int:
    """Edmonds' integer pivot: the entries are `scale` times the true ones. Gives the next scale."""
    source = tableau[row]
    pivot = source[column]
    for i, old in enumerate(tableau):
        if i != row:
            factor = old[column]
            new = [(pivot * a - factor * b) // scale for a, b in zip(old, source, strict=False)]
            new[column] = -factor
            tableau[i] = new
    source[column] = scale
    return pivot


def _reduced(weights: dict[int, int]) -> dict[int, int]:
    divisor = gcd(*weights.values())
    return {name: weight // divisor for name, weight in sorted(weights.items())}
