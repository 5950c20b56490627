"""What a leaf proves about every algorithm that reaches it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import Number, ratio_of
from lbexplorer.core.model.assignment import Assignment
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.scaling import common_scale, scaled
from lbexplorer.paper.adversaries.tree import Edge, Finish, Tree, Verdict

_MAX_WORK = 2 * 10**8  # k² times the bits in a position


def verdict_of(instance: Instance, ratio: Number, eps: Fraction, aim: Verdict) -> Verdict:
    """Judge a finished game.

    A game that shows the algorithm to be unbounded or inconsistent gets that verdict. Any other is
    "forced" if the adversary's `aim` at this leaf was to force a ratio, and "escaped" if it was
    not.
    """
    if ratio == float("inf"):
        return "unbounded"
    if ratio > 1 + eps and instance.has_perfect_predictions():
        return "inconsistent"
    return "forced" if aim == "forced" else "escaped"


@dataclass(frozen=True)
class Leaf:
    """The end of one path through a tree, and the best that an algorithm can do there.

    `ratio` is the least cost/OPT of any matching that agrees with the path, and `choices` is a
    matching with that ratio, or empty if none agrees. `potentials` are the servers' dual values,
    from which the checker confirms that no matching is cheaper.
    """

    instance: Instance
    verdict: Verdict
    ratio: Number
    potentials: tuple[Fraction, ...]
    choices: tuple[int, ...]


class _Restricted(Assignment):
    """The cheapest matching on the line in which each request takes one of its options."""

    def __init__(
        self, servers: list[int], requests: list[int], options: Sequence[Sequence[int]]
    ) -> None:
        super().__init__(len(servers))
        self._servers, self._requests, self._options = servers, requests, options
        self._known: dict[int, list[int]] = {}
        low, high = min(servers), max(servers)
        self.forbidden = 1 + sum(max(request - low, high - request) for request in requests)
        crowd = Counter(servers)
        alone_at = {place: label for label, place in enumerate(servers) if crowd[place] == 1}
        for row, request in enumerate(requests):
            hit = alone_at.get(request)
            if hit is not None and self.row_of[hit] < 0 and hit in options[row]:
                # The request lies on a free server. `add_row` would match the two and leave every
                # dual value as it is, so skip its search.
                self.row_of[hit] = row
                self.column_of.append(hit)
                self.row_dual.append(0)
            else:
                self.add_row()

    def _costs(self, row: int) -> list[int]:
        if row not in self._known:
            costs = self._known[row] = [self.forbidden] * len(self._servers)
            for label in self._options[row]:
                costs[label] = abs(self._requests[row] - self._servers[label])
        return self._known[row]


def evaluate(tree: Tree, path: Sequence[Edge], finish: Finish) -> Leaf:
    """Find the cheapest way to play the input that ends at `finish`, among those along `path`."""
    instance = tree.instance_at(path, finish)
    scale = common_scale((*instance.servers, *instance.requests))
    servers = scaled(instance.servers, scale)
    if len(servers) ** 2 * max(map(abs, servers)).bit_length() > _MAX_WORK:
        raise InputError("this tree's numbers are too long for its size; lower k or shorten eps")
    # Late requests are mostly exact hits: placing them first keeps the augmenting paths short.
    options: list[Sequence[int]] = [edge.labels for edge in path]
    options += [range(len(servers))] * len(finish.requests)
    best = _Restricted(servers, scaled(instance.requests, scale)[::-1], options[::-1])
    cost = Fraction(sum(best.row_dual) + sum(best.column_dual)) / scale
    ratio = ratio_of(cost, instance.opt())
    potentials = tuple(Fraction(int(dual), scale) for dual in best.column_dual)
    verdict = verdict_of(instance, ratio, tree.eps, finish.aim)
    choices = tuple(best.column_of[::-1]) if cost * scale < best.forbidden else ()
    wished = instance.predictions[: len(path)]
    if choices and len(set(wished)) == len(wished):
        # Of equally cheap games, the one that follows the predictions is the one to show.
        following = (*wished, *(label for label in choices if label not in wished))
        allowed = all(label in edge.labels for label, edge in zip(wished, path, strict=True))
        choices = following if allowed and instance.cost(following) == cost else choices
    return Leaf(instance, verdict, ratio, potentials, choices)
