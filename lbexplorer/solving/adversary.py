"""From a plan that wins to an adversary's tree, with exact requests and an answer to every move.

A plan answers only an algorithm that takes neighbours. Any other is imitated by one that does. Let
D be the least cost of matching the imitator's free servers with the real one's. Whatever server the
real one takes, the imitator has a neighbour for which its cost plus D grows by no more than the
real cost. D ends at 0, so the imitator has paid no more, and the real one is beaten as well.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate, count, pairwise
from operator import mul
from typing import NamedTuple

from lbexplorer.adversaries.tree import Ask, Finish, Node, Tree
from lbexplorer.base.simplest import simplest_between
from lbexplorer.solving.game import State
from lbexplorer.solving.lost import LostCone, Question
from lbexplorer.solving.plans import Plan, opening, threatened


class Request(NamedTuple):
    """`replies` has the next request for each neighbour. The last request has none."""

    position: Fraction
    prediction: int
    replies: dict[int, "Request"]


class Strategy(NamedTuple):
    """Against it, a consistent algorithm's ratio is above `beaten`."""

    servers: tuple[Fraction, ...]
    first: Request
    beaten: Fraction

    def tree(self, eps: Fraction) -> Tree:
        labels = frozenset(range(len(self.servers)))
        return Tree(eps, self.servers, self._node(self.first, labels, labels), self.beaten)

    def _node(self, request: Request, free: frozenset[int], imitated: frozenset[int]) -> Node:
        if not request.replies:
            return Finish(((request.position, request.prediction),), "forced", "")

        def after(taken: int) -> Node:
            def burden(own: int) -> tuple[Fraction, bool]:
                pairs = zip(sorted(free - {taken}), sorted(imitated - {own}), strict=True)
                apart = sum(abs(self.servers[a] - self.servers[b]) for a, b in pairs)
                return abs(request.position - self.servers[own]) + apart, own != taken

            own = min(request.replies, key=burden)
            return self._node(request.replies[own], free - {taken}, imitated - {own})

        branches = {label: partial(after, label) for label in sorted(free)}
        return Ask(request.position, request.prediction, branches, None, str)


def strategy_of(question: Question, plan: Plan) -> Strategy:
    """Fix the servers and then each request, at simple positions from which the plan still wins."""
    servers = question.line.servers or _simple_servers(question, plan)

    def unfold(state: State, plan: Plan, points: Sequence[Fraction], paid: Fraction) -> Request:
        move, cone = threatened(question, state, plan)
        position = _place(cone, plan.segment, points, paid)
        assert position is not None
        points = sorted([*points, position])
        replies = {
            option.server: unfold(
                option.state, reply, points, paid + abs(position - servers[option.server])
            )
            for option, reply in zip(move.options, plan.replies, strict=True)
            if not isinstance(reply, str)
        }
        return Request(position, plan.prediction or 0, replies)

    return Strategy(servers, unfold(question.start, plan, servers, Fraction(0)), question.bound)


def _simple_servers(question: Question, plan: Plan) -> tuple[Fraction, ...]:
    lengths, cone = opening(question, plan), threatened(question, question.start, plan)[1]
    assert lengths
    exact = [Fraction(x, sum(lengths)) for x in accumulate([0, *lengths])]
    del exact[plan.segment + 1]
    for digits in count(1):
        servers = tuple(x.limit_denominator(10**digits) for x in exact)
        if _place(cone, plan.segment, servers, Fraction(0)) is not None:
            break
    return servers


def _place(
    cone: LostCone, segment: int, points: Sequence[Fraction], paid: Fraction
) -> Fraction | None:
    """A simple position in `segment` at which a request puts these points inside the cone."""

    def lengths(request: Fraction) -> list[Fraction]:
        return [b - a for a, b in pairwise(sorted([*points, request]))]

    def margins(request: Fraction) -> Iterable[Fraction]:
        own = lengths(request)
        return [form[-1] * paid - sum(map(mul, form, own)) for form in cone.forms]

    left, right = low, high = points[segment : segment + 2]
    for at_left, at_right in zip(margins(left), margins(right), strict=True):
        if (at_left > 0) != (at_right > 0):
            edge = left + (right - left) * at_left / (at_left - at_right)
            low, high = (low, min(high, edge)) if at_left > 0 else (max(low, edge), high)
    for request in (left, right, *([simplest_between(low, high)] if low < high else [])):
        vanish = not any(x for i, x in enumerate(lengths(request)) if cone.zero >> i & 1)
        if vanish and min(margins(request)) > 0:
            return request
    return None
