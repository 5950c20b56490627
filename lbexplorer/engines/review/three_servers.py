"""The best algorithm on three servers of the line, as rules that a person can implement.

Each rule takes one neighbour unless exact hits would punish it (`refutation.py`), and then
takes the other. This is enough for any achievable bound. After move 2 only the last request is
left, which is worst on a server. After an outer server at move 1, the rest is the game on the other
two servers, so the adversary has nothing better than hits there either.
"""

from collections.abc import Iterator
from fractions import Fraction

from lbexplorer.core.base.display import in_full


def rule_lines(eps: Fraction | None, bound: Fraction) -> Iterator[str]:
    """With no `eps` there are no predictions, and the rules about them are left out."""
    if eps:
        promise = f"is (1+ε)-consistent and R-robust for ε = {in_full(eps)} and"
    else:
        promise = "is R-competitive for"
    yield f"This algorithm {promise} R = {in_full(bound)}."
    yield "1. If the request is not strictly between two free servers, take the nearest free one."
    yield (
        "2. Otherwise, at the first move, the request r₁ lies between an outer server x and the "
        "middle one y, and z is the third. With d for the distance, take y if one of these "
        "holds, and otherwise x:"
    )
    yield "    2·d(r₁,x) > (R-1)·d(r₁,y)"
    if eps:
        yield "    2·d(r₁,x) > ε·d(r₁,y), and y is predicted"
        yield "    2·d(r₁,x) > ε·d(r₁,z), and z is predicted"
    yield (
        "3. At the second move, the request r₂ lies between the free servers x < y, and P was paid "
        "for r₁. Let OPT(s) be the least cost of matching r₁ and r₂ to the two servers other than "
        "s. Take y if one of these holds for any of the three servers s, and otherwise x:"
    )
    yield "    P + d(r₂,x) + d(s,y) > R·OPT(s)"
    if eps:
        yield "    P + d(r₂,x) + d(s,y) > (1+ε)·OPT(s), and the predictions attain OPT(s)"
        yield "   They attain it if they name the two servers other than s, and cost OPT(s)."
