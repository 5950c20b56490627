"""Proposition 26: the inputs on three servers that the paper's proof for A_ε leaves open.

The first request is at 0. Its predicted server P is on its right, but A_ε takes W, on its left. The
third server is U. A_ε then takes P for the second request, and U for the third.

We try every order of these six points on the line. For one order, the gaps between neighbouring
points at which A_ε plays like this form a cone, and on it the cost and OPT are linear. So the worst
positions can be computed exactly. Orders are grouped into *cases*, and each case gets one tree.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations

from lbexplorer.core.cones.cone import POSITIVE, Cone, Form
from lbexplorer.core.cones.supremum import Supremum, supremum
from lbexplorer.paper.adversaries.three_servers import deviation_tree
from lbexplorer.paper.adversaries.tree import Tree

# Coordinates are the five gaps between neighbouring points. Requests are called 1, 2 and 3.
_GAPS = 5


def residual(k: int, eps: Fraction, slack: Fraction) -> list[Tree]:
    worst: dict[str, tuple[Supremum, str]] = {}
    for order in map("".join, permutations("WUP123")):
        if order.index("W") < order.index("1") < order.index("P"):
            found, case = _worst_of(order, eps), _case(order)
            if found and (case not in worst or found.value > worst[case][0].value):
                worst[case] = found, order
    return [_tree(eps, slack, case, *worst[case]) for case in sorted(worst)]


def _case(order: str) -> str:
    """Name the case of an order, as in "PWU U<W r2<W".

    The three letters are the optimum's servers for the three requests. The second part says where U
    lies, and the third where the second request lies.
    """
    servers = [point for point in order if point in "WUP"]
    requests = [point for point in order if point in "123"]
    partners = "".join(servers[requests.index(request)] for request in "123")
    of_u = ("U<W", "0<U<P", "U>P")[servers.index("U")]
    before = set(order[: order.index("2")])
    return f"{partners} {of_u} {('r2<W', 'W<r2<0', 'r2>0')[len(before & {'W', '1'})]}"


def _worst_of(order: str, eps: Fraction) -> Supremum | None:
    """Return the supremum of cost/OPT for this order, or None if A_ε never plays this way."""

    def length(*terms: tuple[Fraction | int, str]) -> list[Fraction | int]:
        """The linear form Σ weight·d(a, b), from pairs (weight, "ab")."""
        spans = [(weight, range(*sorted(map(order.index, pair)))) for weight, pair in terms]
        return [sum(weight for weight, span in spans if gap in span) for gap in range(_GAPS)]

    def conditions() -> Iterator[list[Fraction | int]]:
        yield from (length((1, a + b)) for a, b in pairwise(order))
        yield length((eps, "1P"), (-2, "1W"))  # W is admissible,
        yield length((1, "1P"), (-1, "1W"))  # cheaper than P,
        yield length((1, "1U"), (-1, "1W"))  # and cheaper than U.
        # At the second request, U's excess is over the budget.
        yield length((1, "2U"), (1, "UW"), (-1 - eps, "2W"), (-eps, "1P"), (2, "1W"))

    cone: Cone | None = Cone.everything(_GAPS)
    for condition in conditions():
        form = Form(int(c * eps.denominator) for c in condition)
        cone = cone and cone.restricted([(form, POSITIVE)])
    if cone is None:
        return None
    cost = length((1, "1W"), (1, "2P"), (1, "3U"))
    opt = length(*((1, f"{i + 1}{server}") for i, server in enumerate(_case(order)[:3])))
    return supremum(cone, Form(cost), Form(opt))


def _tree(eps: Fraction, slack: Fraction, case: str, found: Supremum, order: str) -> Tree:
    # The supremum lies on the cone's boundary, so move a little way inside. The distance is a
    # share of the shortest gap, so that no length changes by more than a small fraction.
    shortest = min(gap for gap in found.peak if gap)

    def positions(step: Fraction) -> list[Fraction]:
        gaps = found.point(step)
        origin = sum(gaps[: order.index("1")])
        return [(sum(gaps[: order.index(p)]) - origin) / Fraction(shortest) for p in "WUP23"]

    played = positions(slack * shortest / max(1, sum(found.step)))
    tree = deviation_tree(eps, played, Fraction(found.value), case)
    return replace(tree, limits=lambda _: dict(zip(played, positions(Fraction(0)), strict=True)))
