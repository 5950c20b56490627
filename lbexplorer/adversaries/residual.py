"""Proposition 26: every arrangement of the residual configuration, each pushed to its worst.

The first request is at 0, with W to its left and P to its right. Once the order of the six points
is fixed, the configuration is a cone on which cost and OPT are linear, so the worst positions
are computed, not guessed.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, permutations

from lbexplorer.adversaries.three_servers import deviation_tree
from lbexplorer.adversaries.tree import Tree
from lbexplorer.cones.cone import POSITIVE, Cone, Form
from lbexplorer.cones.supremum import Supremum, supremum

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
    """The order-preserving partners of the requests, then where U and the second request lie."""
    servers = [point for point in order if point in "WUP"]
    requests = [point for point in order if point in "123"]
    partners = "".join(servers[requests.index(request)] for request in "123")
    of_u = ("U<W", "0<U<P", "U>P")[servers.index("U")]
    before = set(order[: order.index("2")])
    return f"{partners} {of_u} {('r2<W', 'W<r2<0', 'r2>0')[len(before & {'W', '1'})]}"


def _worst_of(order: str, eps: Fraction) -> Supremum | None:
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
        cone = cone and cone.where(Form(int(c * eps.denominator) for c in condition), POSITIVE)
    if cone is None:
        return None
    cost = length((1, "1W"), (1, "2P"), (1, "3U"))
    opt = length(
        *((1, request + server) for request, server in zip("123", _case(order), strict=False))
    )
    return supremum(cone, Form(cost), Form(opt))


def _tree(eps: Fraction, slack: Fraction, case: str, found: Supremum, order: str) -> Tree:
    # The step is scaled against the shortest gap, so every length changes by a small fraction.
    shortest = min(gap for gap in found.peak if gap)
    gaps = found.point(slack * shortest / max(1, sum(found.step)))
    origin = sum(gaps[: order.index("1")])
    positions = [
        (sum(gaps[: order.index(point)]) - origin) / Fraction(shortest) for point in "WUP23"
    ]
    return deviation_tree(eps, positions, Fraction(found.value), case)
