"""Computing an offline optimum."""

from bisect import bisect_right, insort
from collections.abc import Iterator, Sequence
from heapq import merge

from lbexplorer.core.model.kinds import Distance, Label, Point
from lbexplorer.core.model.metrics import Matrix, Metric
from lbexplorer.core.model.online_assignment import OnlineAssignment
from lbexplorer.core.model.scaling import common_scale

_WORTH_IMPORTING_SCIPY = 60


def optimum(
    servers: Sequence[Point], requests: Sequence[Point], metric: Metric
) -> tuple[Label, ...]:
    """Return the label of each request's server in a matching of least cost.

    A large exact instance is solved fastest if its distances are integers.
    """
    if metric.name == "line":
        return _on_line(servers, requests)
    if (labels := _in_floats(servers, requests, metric)) is not None:
        return labels
    assignment = OnlineAssignment(servers, metric, t=1)
    for request in requests:
        assignment.add(request)
    return assignment.labels


def _in_floats(
    servers: Sequence[Point], requests: Sequence[Point], metric: Metric
) -> tuple[Label, ...] | None:
    """Return scipy's optimum, unless its floats would round distances that are known exactly."""
    rational = metric.exact or isinstance(metric.distance, Matrix)
    if rational and len(servers) < _WORTH_IMPORTING_SCIPY:
        return None
    import numpy as np

    costs = np.empty((len(requests), len(servers)))
    limit = 2**53 // (4 * len(servers))  # Floats add and subtract smaller integers without error.
    for i, request in enumerate(requests):
        row = [metric.distance(request, server) for server in servers]
        if rational and (max(row) >= limit or common_scale(row) > 1):
            return None
        costs[i] = row
    from scipy.optimize import linear_sum_assignment

    return tuple(map(int, linear_sum_assignment(costs)[1]))


def _on_line(servers: Sequence[Point], requests: Sequence[Point]) -> tuple[Label, ...]:
    """Return the order-preserving matching (Lemma 9), to the best servers if some are spare."""
    labels = sorted(range(len(servers)), key=servers.__getitem__)
    order = sorted(range(len(requests)), key=requests.__getitem__)
    if len(order) < len(labels):
        used: list[Label] = []
        enough = list(_worth_using(sorted(servers), sorted(requests)))
        for place in reversed(range(len(labels))):  # Among ties, the subset furthest left.
            if len(order) - len(used) > enough[place]:
                used.append(labels[place])
        labels = used[::-1]
    return tuple(label for _, label in sorted(zip(order, labels, strict=True)))


def _worth_using(servers: list[Distance], requests: list[Distance]) -> Iterator[int]:
    """For each server from left to right, yield how many of the earlier ones are better to use.

    That is, if more than this number of the servers up to here are used, this one should be among
    them. Both lists must be sorted.

    A gap on the line costs its length times |requests before it - servers used before it|. So the
    least cost up to a point is a convex function of the number of servers used. The sweep keeps the
    slopes of that function, in ascending order. Crossing a gap lowers the first slopes, one for
    each request so far, and raises the rest; these are `falling` and `rising`. Passing a server
    adds a slope of 0, and the answer for it is the number of slopes that are not positive. Each
    slope is stored as it would have been at position 0, so crossing a gap takes no work.
    """
    falling: list[Distance] = []
    rising: list[Distance] = []
    asked = 0
    for x, is_server in merge(((r, False) for r in requests), ((s, True) for s in servers)):
        if is_server:
            yield bisect_right(falling, x) + bisect_right(rising, -x)
            insort(falling, x)
            insort(rising, falling.pop() - 2 * x)
        else:
            asked += 1
        if rising and len(falling) < asked:
            insort(falling, rising.pop(0) + 2 * x)
