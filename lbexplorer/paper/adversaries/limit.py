"""A tree at its limit, where the slack is 0. That is how the paper draws it.

The tree that is played stays a little away from the limit, so that its inequalities are strict.
Each of its positions is replaced here by its limit, and each leaf keeps its matchings. The same
arithmetic works on a fraction ε and on a symbol, and then gives formulas.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.model.instance import Instance
from lbexplorer.paper.adversaries.leaves import Leaf
from lbexplorer.paper.adversaries.tree import Tree


@dataclass(frozen=True)
class Limit:
    """The values that a tree's numbers approach as its `slack` goes to 0.

    The slack is None if the user did not choose it.
    If `range` is set, as in "ε < 2", they are formulas in `eps`, as text, and hold on that range.
    """

    slack: Fraction | None
    range: str | None
    _moved: Mapping[Fraction, Any]
    _one: Any
    _written: Callable[[Any], Fraction | str]

    @staticmethod
    def of(tree: Tree, slack: Fraction | None = None) -> "Limit | None":
        """Return the tree's limit, or None if its adversary does not know one."""
        if tree.limits is None:
            return None
        return Limit(slack, None, tree.limits(tree.eps), Fraction(1), Fraction)

    @staticmethod
    def in_eps(tree: Tree, slack: Fraction, holds_for: str) -> "Limit":
        """Return the limit as formulas. The tree must have one shape on the whole range."""
        from lbexplorer.paper.theory.formula_text import EPS, rational_text

        assert tree.limits
        return Limit(slack, holds_for, tree.limits(EPS), EPS**0, rational_text)

    def position(self, position: Fraction) -> Fraction | str:
        """Return the limit of a server's or a request's position."""
        return self._written(self._position(position))

    def ratio(self, leaf: Leaf) -> Number | str:
        """Return the limit of a leaf's ratio."""
        cost = self._cost(leaf.instance, leaf.choices)
        if opt := self._cost(leaf.instance, leaf.instance.optimum()):
            return self._written(cost / opt)
        # If both vanish, then both are multiples of the slack, and their ratio does not change.
        return math.inf if cost else leaf.ratio

    def _position(self, position: Fraction) -> Any:
        moved = self._moved.get(position)
        return self._one * position.numerator / position.denominator if moved is None else moved

    def _cost(self, instance: Instance, choices: Sequence[int]) -> Any:
        servers = (instance.servers[label] for label in choices)
        edges = (sorted(ends) for ends in zip(instance.requests, servers, strict=True))
        return sum(self._position(b) - self._position(a) for a, b in edges if a != b)
