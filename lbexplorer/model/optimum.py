"""The offline optimum: a label for each request."""

from collections.abc import Sequence
from typing import Any

from lbexplorer.model.assignment import common_scale, scaled, scaled_table, solve
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import Metric

_WORTH_IMPORTING_SCIPY = 60


def optimum(servers: Sequence[Point], requests: Sequence[Point], metric: Metric) -> tuple[int, ...]:
    if metric.name == "line":
        return _on_line(servers, requests)
    costs: list[list[Any]] = [
        [metric.distance(request, server) for server in servers] for request in requests
    ]
    if metric.exact:
        costs = scaled_table(costs)
        # Floats add and subtract integers of this size without error.
        fits = max(map(max, costs)) * 4 * len(servers) < 2**53
        if not fits or len(servers) < _WORTH_IMPORTING_SCIPY:
            return tuple(solve(costs).column_of)
    from scipy.optimize import linear_sum_assignment

    return tuple(map(int, linear_sum_assignment(costs)[1]))


def _on_line(servers: Sequence[Point], requests: Sequence[Point]) -> tuple[int, ...]:
    """The order-preserving matching (Lemma 9), to the best subset if there are spare servers."""
    labels = sorted(range(len(servers)), key=servers.__getitem__)
    order = sorted(range(len(requests)), key=requests.__getitem__)
    if len(order) < len(labels):
        scale = common_scale((*servers, *requests))
        used = _best_subset(scaled(sorted(servers), scale), scaled(sorted(requests), scale))
        labels = [labels[place] for place in used]
    return tuple(label for _, label in sorted(zip(order, labels, strict=True)))


def _best_subset(servers: list[int], requests: list[int]) -> list[int]:
    spare = len(servers) - len(requests)
    # best[s]: the cheapest way to serve the requests so far, skipping at most s servers.
    best = [0] * (spare + 1)
    skips = []
    for i, request in enumerate(requests):
        skipped = bytearray(spare + 1)
        for s in range(spare + 1):
            best[s] += abs(request - servers[i + s])
            if s and best[s - 1] <= best[s]:
                best[s], skipped[s] = best[s - 1], 1
        skips.append(skipped)
    used = []
    for i in reversed(range(len(requests))):
        spare = skips[i].rindex(0, 0, spare + 1)
        used.append(i + spare)
    return used[::-1]
