"""Theorem 13 (Theorem 11 at k = 2): no (1+ε)-consistent algorithm may use the leftmost server.

The servers stand at their limit positions, and only the first request moves, to x_ε·(1 + slack).
That makes every inequality strict, and following the predictions costs (L_k + 1)/(1 + slack) - 1.
"""

from fractions import Fraction
from functools import partial

from lbexplorer.core.base.display import inequality
from lbexplorer.paper.adversaries.tree import Ask, Finish, Node, Tree, exact_hits
from lbexplorer.paper.theory import formulas
from lbexplorer.paper.theory.arithmetic import Real


def prefix(k: int, eps: Fraction, slack: Fraction) -> list[Tree]:
    limit = formulas.threshold_point(eps)
    x = limit * (1 + min(slack, 1 / eps))  # The cap keeps x below the server at 1.
    positions = [Fraction(0), Fraction(1)]
    while len(positions) < k:
        positions.append(formulas.next_position(positions[-1], limit, eps))
    a = tuple(positions)

    def stage(j: int) -> Node:
        if j == k:
            why = "Only server 0 is left for a last request on the far right, and OPT = x."
            return Finish(((a[-1], 0),), "forced", why)
        request = x if j == 1 else a[j - 1]

        def reason() -> str:
            sides = inequality(2 * request, eps * (a[j] - x))
            return f"Server 0 would cost 2·request > ε·OPT on a perfect completion: {sides}."

        return Ask(request, j, {0: partial(punish, j)}, partial(stage, j + 1), reason)

    def punish(j: int) -> Node:
        why = "Server 0 was used, so exact hits now make the predictions perfect."
        return Finish(exact_hits(a, (0, *range(j + 1, k))), "inconsistent", why)

    def limits(eps: Real) -> dict[Fraction, Real]:
        point = formulas.threshold_point(eps)
        return {x: point} | {a[j]: formulas.position(j, point, eps) for j in range(2, k)}

    return [Tree(eps, a, stage(1), formulas.lower_bound(k, eps), limits=limits)]
