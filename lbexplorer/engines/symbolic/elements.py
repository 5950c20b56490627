"""What linear and nonlinear numbers share: each belongs to a space, which does its arithmetic."""

from fractions import Fraction
from itertools import count
from typing import Any, Self

from lbexplorer.core.cones.cone import Vector
from lbexplorer.core.model.numbers import Operation
from lbexplorer.engines.symbolic.casts import cast
from lbexplorer.engines.symbolic.unknowns import Symbolic

_serial = count()


class Element(Symbolic):
    """An unknown fraction. `space` is its `linear.Space`, and `index` tells it from all others."""

    __slots__ = ("index", "space")
    space: Any
    index: int

    @classmethod
    def blank(cls, space: object) -> Self:
        self = object.__new__(cls)
        self.space, self.index = space, next(_serial)
        return self

    def apply(self, operation: Operation, a: object, b: object) -> Any:
        return self.space.otherwise(operation, a, b)

    def at(self, point: Vector, eps: Fraction) -> Fraction:
        """Its value on one input."""
        return self.space.algebra.value(self, point, eps)  # type: ignore[no-any-return]

    def converted(self, kind: type) -> Any:
        return cast(self, kind)
