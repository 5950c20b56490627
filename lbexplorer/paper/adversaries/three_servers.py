"""A line of play on three servers that is aimed at A_ε. `endpoint` and `residual` both use it.

The first request, at 0, is predicted to P, and A_ε takes W. The second is predicted to W, and A_ε
rejects U and takes P. U is left for the third.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.base.display import inequality
from lbexplorer.paper.adversaries.tree import Ask, Finish, Node, Tree, exact_hits
from lbexplorer.paper.theory import formulas


def endpoint(k: int, eps: Fraction, slack: Fraction) -> list[Tree]:
    """Remark 29: for 1 < ε ≤ 2, A_ε can be driven towards 1 + 12/ε, which exceeds L_3."""
    a, b = Fraction(1), formulas.endpoint_position(eps) * (1 - min(slack, Fraction(1, 2)))
    tree = deviation_tree(eps, (-a, a, b, -a, b), formulas.endpoint_ratio(eps))
    return [replace(tree, limits=lambda eps: {b: formulas.endpoint_position(eps)})]


def deviation_tree(
    eps: Fraction, positions: Sequence[Fraction], bound: Fraction, case: str = ""
) -> Tree:
    """`positions` gives W, U and P, which are distinct, then the second and third requests."""
    west, other, predicted, second, third = positions
    servers = tuple(sorted((west, other, predicted)))
    w, u, p = map(servers.index, (west, other, predicted))

    def departure(*labels: int) -> Node:
        why = "That is not A_ε's move, so exact hits complete the predictions and test consistency."
        return Finish(exact_hits(servers, labels), "inconsistent", why)

    def first_reason() -> str:
        sides = inequality(-2 * west, eps * predicted)
        return f"A_ε takes W = server {w}, whose excess is within its budget: {sides}."

    def second_reason() -> str:
        excess = abs(second - other) + abs(other - west) - abs(second - west)
        sides = inequality(excess, eps * (predicted + abs(second - west)) + 2 * west)
        return f"A_ε takes P = server {p}, since the excess of U is over its budget: {sides}."

    last = Finish(((third, u),), "forced", f"Only U = server {u} is left.")
    then = Ask(second, w, {p: lambda: last}, lambda: departure(u), second_reason)
    root = Ask(Fraction(0), p, {w: lambda: then}, lambda: departure(w, u), first_reason)
    return Tree(eps, servers, root, bound, case)
