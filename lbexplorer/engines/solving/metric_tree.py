"""An adversary's tree in a finite metric, judged by replaying every play in exact fractions."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from lbexplorer.core.base.numbers import Number, ratio_of
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix, Metric
from lbexplorer.paper.adversaries.leaves import verdict_of
from lbexplorer.paper.adversaries.tree import Verdict

Labels = tuple[int, ...]
Distances = tuple[Fraction, ...]  # From one point to each server.


class MetricLeaf(NamedTuple):
    """`instance` is a matrix instance, which `lbx play` reads."""

    instance: Instance
    verdict: Verdict
    ratio: Number


@dataclass(frozen=True)
class MetricTree:
    """An adversary's tree in a finite metric. It forces `bound` on every consistent algorithm.

    `servers` has the distances between the servers. `asks` maps the servers that the algorithm has
    taken so far to the next request, as its distances to the servers, and to its prediction.
    `leaves` has the outcome for each order in which the algorithm can take all the servers.
    """

    servers: tuple[Distances, ...]
    asks: Mapping[Labels, tuple[Distances, int]]
    leaves: Mapping[Labels, MetricLeaf]
    bound: Fraction

    @staticmethod
    def replayed(
        servers: tuple[Distances, ...],
        asks: Mapping[Labels, tuple[Distances, int]],
        lasts: Mapping[Labels, int],
        eps: Fraction | None,
    ) -> "MetricTree":
        """Build the tree and judge each play. A play's last request lies on its `lasts` server."""
        k, leaves = len(servers), {}
        for play, last in lasts.items():
            requests, predictions = zip(*(asks[play[:t]] for t in range(k - 1)), strict=True)
            metric = Metric("matrix", _matrix(servers, requests))
            points = (*range(k, 2 * k - 1), last)
            instance = Instance(tuple(range(k)), points, (*predictions, last), metric)
            ratio = ratio_of(instance.cost(play), instance.opt())
            verdict = "forced" if eps is None else verdict_of(instance, ratio, eps, "forced")
            leaves[play] = MetricLeaf(instance, verdict, ratio)
        bound = min(leaf.ratio for leaf in leaves.values() if leaf.verdict == "forced")
        return MetricTree(servers, asks, leaves, Fraction(bound))


def _matrix(servers: tuple[Distances, ...], requests: tuple[Distances, ...]) -> Matrix:
    """Build the matrix of all distances, with the servers first, and check that it is a metric.

    The distance between two requests is that of the shortest way through a server.
    """
    rows = [(*own, *(request[j] for request in requests)) for j, own in enumerate(servers)]
    for i, own in enumerate(requests):
        ways = (min(map(Fraction.__add__, own, other)) for other in requests)
        rows.append((*own, *(way * (i != j) for j, way in enumerate(ways))))
    points = range(len(rows))
    if any(rows[a][b] > rows[a][c] + rows[b][c] for a, b, c in product(points, repeat=3)):
        raise RuntimeError("the tree's distances are not a metric")
    return Matrix(tuple(rows))
