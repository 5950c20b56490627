"""The game on fixed servers and a grid of requests, solved for all plays at once with numpy.

Repeating a prediction only gives up a threat, so predictions are distinct. The last request sits
on a server. Floats guide the search here, and decide nothing in a certificate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import permutations
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.typing.NDArray[np.float64]

# An inconsistent leaf beats any ratio. Among such leaves, a wider margin counts for more.
WON = 1e30
_TIE = 1e-12


@dataclass(frozen=True)
class Strategy:
    """For each sequence of the algorithm's choices, the next (request, prediction)."""

    servers: tuple[Any, ...]
    asks: dict[tuple[int, ...], tuple[Any, int]]


def solve(servers: Array, grid: Array, eps: float) -> tuple[float, int, int]:
    """The adversary's value, with the index of its first request and that request's prediction."""
    return _best_ask(servers, [grid] * (len(servers) - 1), (), (), eps)


def strategy(servers: Array, grid: Array, eps: float, first: tuple[int, int]) -> Strategy:
    k = len(servers)
    asks: dict[tuple[int, ...], tuple[Any, int]] = {(): (float(grid[first[0]]), first[1])}
    for depth in range(1, k - 1):
        for choices in permutations(range(k), depth):
            requests, predictions = zip(*(asks[choices[:t]] for t in range(depth)), strict=True)
            grids = [*(np.array([r]) for r in requests), *[grid] * (k - 1 - depth)]
            _, index, prediction = _best_ask(servers, grids, predictions, choices, eps)
            asks[choices] = float(grid[index]), prediction
    return Strategy(tuple(map(float, servers)), asks)


def _best_ask(
    servers: Array,
    grids: Sequence[Array],
    predictions: tuple[int, ...],
    choices: tuple[int, ...],
    eps: float,
) -> tuple[float, int, int]:
    """Arrays have one axis for the algorithm's possible plays, then one for each request."""
    k = len(servers)
    requests = np.meshgrid(*grids, indexing="ij", sparse=True)
    ascending = np.sort(np.broadcast_arrays(*requests), axis=0)

    def length(points: Any, labels: Sequence[int]) -> Any:
        return sum(np.abs(x - servers[label]) for x, label in zip(points, labels, strict=False))

    plays = [(*choices, *rest) for rest in permutations(s for s in range(k) if s not in choices)]
    paid = np.stack([length(requests, play) for play in plays])
    left = servers[[play[-1] for play in plays]].reshape(-1, *[1] * (k - 1))
    costs = [paid + np.abs(server - left) for server in servers]
    optima = [length(ascending, [s for s in range(k) if s != last]) for last in range(k)]
    tie = _TIE * (servers[-1] - servers[0])
    ratios = [cost / (opt + tie * 1e-3) for cost, opt in zip(costs, optima, strict=True)]
    forced = reduce(np.maximum, ratios)
    threats = [
        np.where(ratio > 1 + eps + 1e-9, WON * (2 - 1 / np.maximum(ratio, 1)), forced)
        for ratio in ratios
    ]

    def after(predicted: tuple[int, ...]) -> Any:
        """The value once these are predicted and their requests made, before the last is served."""
        unused = [s for s in range(k) if s not in predicted]
        if len(unused) == 1:
            perfect = length(requests, predicted) <= optima[unused[0]] + tie
            value = np.where(perfect, threats[unused[0]], forced)
        else:
            value = reduce(np.maximum, (after((*predicted, s)).max(axis=-1) for s in unused))
        # Plays that differ only in this choice are neighbours along the first axis.
        return value.reshape(-1, len(unused) + 1, *value.shape[1:]).min(axis=1)

    values = {s: after((*predictions, s)).ravel() for s in range(k) if s not in predictions}
    best = max(values, key=lambda s: values[s].max())
    return float(values[best].max()), int(values[best].argmax()), best
