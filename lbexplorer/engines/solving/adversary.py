"""From a plan that wins to an adversary's tree, with exact requests and an answer to every move.

A plan answers only an algorithm that takes neighbours, so we need an answer to the other moves. The
adversary imagines a second algorithm, the *imitator*, which takes only neighbours, and plays the
plan against that one.

The imitator never pays more in total than the real algorithm. To see this, let D be the least cost
of matching the imitator's free servers with the real one's. Whatever server the real one takes, the
imitator has a neighbour for which its own cost plus the change in D is at most the real cost. D is
0 at the start and at the end. So a plan that beats the imitator beats the real algorithm too.
"""

from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, count, pairwise
from typing import TypeAlias

from lbexplorer.core.base.simplest import simplest_between
from lbexplorer.engines.solving.game import Move, Option, State
from lbexplorer.engines.solving.lost import LostCone, Question, margin
from lbexplorer.engines.solving.plans import Plan, opening, threatened
from lbexplorer.paper.adversaries.tree import Ask, Finish, Node, Tree

Points: TypeAlias = tuple[Fraction, ...]  # Places on the line, in ascending order.


def tree_of(question: Question, plan: Plan) -> Tree:
    """Fix the servers and then each request, at simple places from which the plan still wins."""
    servers = question.layout.servers or _simple_servers(question, plan)

    @cache  # Many plays of the real algorithm lead the imitator to the same position.
    def request_in(
        state: State, plan: Plan, points: Points, paid: Fraction
    ) -> tuple[Move, Fraction]:
        move, cone = threatened(question, state, plan)
        place = _place(cone, plan.segment, points, paid)
        assert place is not None
        return move, place

    def node(free: set[int], state: State, plan: Plan, points: Points, paid: Fraction) -> Node:
        """`free` has the real algorithm's free servers. The rest is the imitator's position."""
        move, request = request_in(state, plan, points, paid)
        if len(free) == 1:
            return Finish(((request, plan.prediction or 0),), "forced", "")

        with_request = tuple(sorted([*points, request]))

        def after(taken: int) -> Node:
            def burden(option: Option) -> tuple[Fraction, bool]:
                """The imitator's cost plus D. In a tie it takes what the real algorithm took."""
                left = (s for i, s in enumerate(servers) if i not in option.state.taken)
                pairs = zip(sorted(free - {taken}), left, strict=True)
                apart = sum(abs(servers[real] - imitated) for real, imitated in pairs)
                return abs(request - servers[option.server]) + apart, option.server != taken

            option = min(move.options, key=burden)
            reply = plan.replies[move.options.index(option)]
            assert isinstance(reply, Plan)
            total = paid + abs(request - servers[option.server])
            return node(free - {taken}, option.state, reply, with_request, total)

        branches = {label: partial(after, label) for label in sorted(free)}
        return Ask(request, plan.prediction or 0, branches, None, str)

    # A tree needs an ε. With no predictions we take 2k, so that the permutation algorithm, and any
    # that is as good, counts as consistent.
    eps = question.eps or Fraction(2 * len(servers))
    root = node(set(range(len(servers))), question.start, plan, servers, Fraction(0))
    return Tree(eps, servers, root, question.bound)


def _simple_servers(question: Question, plan: Plan) -> Points:
    """Place the servers from 0 to 1, at the shortest fractions with which the plan still wins."""
    lengths, cone = opening(question, plan), threatened(question, question.start, plan)[1]
    assert lengths
    exact = [Fraction(x, sum(lengths)) for x in accumulate([0, *lengths])]
    del exact[plan.segment + 1]
    for digits in count(1):
        servers = tuple(x.limit_denominator(10**digits) for x in exact)
        if _place(cone, plan.segment, servers, Fraction(0)) is not None:
            break
    return servers


def _place(cone: LostCone, segment: int, points: Points, paid: Fraction) -> Fraction | None:
    """Find a simple place in `segment` for a request that leads into the cone, if there is one.

    Each form is linear in the request's place, so together they allow an interval of places.
    """

    def lengths(request: Fraction) -> list[Fraction]:
        return [b - a for a, b in pairwise(sorted([*points, request]))]

    left, right = low, high = points[segment : segment + 2]
    for form in cone.forms:
        at_left, at_right = (margin(form, lengths(end), paid) for end in (left, right))
        if (at_left > 0) != (at_right > 0):
            edge = left + (right - left) * at_left / (at_left - at_right)
            low, high = (low, min(high, edge)) if at_left > 0 else (max(low, edge), high)
    places = (left, right, *([simplest_between(low, high)] if low < high else []))
    return next((place for place in places if cone.contains(lengths(place), paid)), None)
