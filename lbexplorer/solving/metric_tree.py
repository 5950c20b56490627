"""An adversary's tree in a finite metric, judged by replaying every play in exact fractions."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from lbexplorer.adversaries.leaves import verdict_of
from lbexplorer.adversaries.tree import Verdict
from lbexplorer.base.numbers import Number, ratio_of
from lbexplorer.model.instance import Instance
from lbexplorer.model.metrics import Matrix, Metric

Labels = tuple[int, ...]
Distances = tuple[Fraction, ...]  # From one point to each server.


class MetricLeaf(NamedTuple):
    """`instance` is a matrix instance, which `lbx play` reads."""

    instance: Instance
    verdict: Verdict
    ratio: Number


@dataclass(frozen=True)
class MetricTree:
    """By the algorithm's choices so far, `asks` has the next request and its prediction.

    Each order of the servers has a leaf. No consistent algorithm has a ratio below `bound`.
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
        """`lasts` has the server on which each play's last request lies."""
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
    """Servers first. From one request to another, the way leads through a server."""
    rows = [(*own, *(request[j] for request in requests)) for j, own in enumerate(servers)]
    for i, own in enumerate(requests):
        ways = (min(map(Fraction.__add__, own, other)) for other in requests)
        rows.append((*own, *(way * (i != j) for j, way in enumerate(ways))))
    points = range(len(rows))
    if any(rows[a][b] > rows[a][c] + rows[b][c] for a, b, c in product(points, repeat=3)):
        raise RuntimeError("the tree's distances are not a metric")
    return Matrix(tuple(rows))
