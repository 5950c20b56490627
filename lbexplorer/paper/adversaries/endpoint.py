"""Remark 29: for 1 < ε ≤ 2, A_ε can be driven towards 1 + 12/ε, which exceeds L_3."""

from fractions import Fraction

from lbexplorer.paper.adversaries.three_servers import deviation_tree
from lbexplorer.paper.adversaries.tree import Tree
from lbexplorer.paper.theory import formulas


def endpoint(k: int, eps: Fraction, slack: Fraction) -> list[Tree]:
    a, b = Fraction(1), formulas.endpoint_position(eps) * (1 - min(slack, Fraction(1, 2)))
    return [deviation_tree(eps, (-a, a, b, -a, b), formulas.endpoint_ratio(eps))]
