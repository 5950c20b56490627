"""Decide whether some mixture of a matrix's rows has no negative entry, with evidence either way.

A *mixture* is a sum of the rows with nonnegative weights that are not all 0. By Ville's theorem,
either such a mixture exists, or there are weights on the columns that make every row's sum
negative. The simplex method finds the one or the other, in integers. We do not call an LP library,
because it would not be exact, and with about ten columns the call would cost more than the work.
"""

from collections.abc import Sequence
from math import gcd
from typing import NamedTuple

_GREEDY_PIVOTS = 40


class Mixture(NamedTuple):
    """Weights on the rows, by row number, under which no column has a negative sum.

    The columns in `level` share the least sum. There are as many of them as there are weights, so
    the equations "these sums are equal" determine the weights up to a common factor.
    """

    weights: dict[int, int]
    level: tuple[int, ...]


class NoMixture(NamedTuple):
    """Weights on the columns that make every row's sum negative, so that no mixture exists."""

    weights: dict[int, int]


def mix(matrix: Sequence[Sequence[int]]) -> Mixture | NoMixture:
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
    return NoMixture(_reduced({name: tableau[i][-1] for i, name in enumerate(basic) if name >= 0}))


def _leaving(tableau: list[list[int]], column: int, basic: list[int]) -> int:
    """Choose the pivot row by the ratio test. In a tie, the lowest name leaves the basis."""
    best, top, bottom = -1, 1, 0
    for i, name in enumerate(basic):
        entry = tableau[i][column]
        if entry > 0:
            lead = tableau[i][-1] * bottom - top * entry
            if lead < 0 or (lead == 0 and name < basic[best]):
                best, top, bottom = i, tableau[i][-1], entry
    return best


def _pivot(tableau: list[list[int]], row: int, column: int, scale: int) -> int:
    """Pivot in integers, by Edmonds' method, and return the new scale.

    The tableau holds the true entries times `scale`, so every division here is exact.
    """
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
