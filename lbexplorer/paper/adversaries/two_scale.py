"""Proposition 17: servers at 0, 1, ..., k-1, of which all but three are used up as padding."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

from lbexplorer.core.base.display import inequality
from lbexplorer.paper.adversaries.prefix import prefix
from lbexplorer.paper.adversaries.tree import Ask, Finish, Node, Tree, exact_hits
from lbexplorer.paper.theory import formulas
from lbexplorer.paper.theory.arithmetic import Real

_MUST_HIT = "Any other server costs at least 1, on an input that can end with OPT = 0."


def two_scale(k: int, eps: Fraction, slack: Fraction) -> list[Tree]:
    bound = formulas.two_scale_bound(eps)
    if k == 2:
        return [replace(tree, bound=bound) for tree in prefix(k, eps, slack)]
    servers = tuple(map(Fraction, range(k)))
    limit = formulas.two_scale_point(eps)
    w = limit - min(slack * (2 - limit), (limit - 1) / 2)

    def free_of_charge(*labels: int) -> Node:
        why = "An exact hit was missed, so the other servers are requested and OPT = 0."
        return Finish(exact_hits(servers, labels), "unbounded", why)

    def padding(label: int) -> Node:
        if label == k:
            return Ask(servers[1], 0, {1: window}, lambda: free_of_charge(0, 2), lambda: _MUST_HIT)
        return Ask(
            servers[label],
            label,
            {label: partial(padding, label + 1)},
            lambda: free_of_charge(0, 1, 2, *range(label + 1, k)),
            lambda: _MUST_HIT,
        )

    def window() -> Node:
        def reason() -> str:
            sides = inequality((4 - w) / w, 1 + eps)
            return f"Server 2 would give (4-w)/w > 1+ε on a perfect completion: {sides}."

        forced = Finish(exact_hits(servers, [0]), "forced", "Only server 2 is left; OPT = 2 - w.")
        why = "Server 2 was used, so a request there makes the predictions perfect."
        punished = Finish(exact_hits(servers, [2]), "inconsistent", why)
        return Ask(w, 1, {2: lambda: punished, 0: lambda: forced}, None, reason)

    def limits(eps: Real) -> dict[Fraction, Real]:
        return {w: formulas.two_scale_point(eps)}

    return [Tree(eps, servers, padding(3), bound, limits=limits)]
