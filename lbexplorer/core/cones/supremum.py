"""The supremum of a ratio of linear forms on a cone, and points that reach or approach it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.core.base.numbers import Number, ratio_of
from lbexplorer.core.cones.cone import Cone, Form, Vector


@dataclass(frozen=True)
class Supremum:
    """`peak + δ·step` lies in the cone for every δ > 0, and its ratio tends to `value`.

    If the value is `attained`, `step` is zero.
    """

    value: Number
    attained: bool
    peak: Vector
    step: Vector

    def point(self, delta: Fraction) -> list[Fraction]:
        return [x + delta * dx for x, dx in zip(self.peak, self.step, strict=True)]


def supremum(cone: Cone, cost: Form, opt: Form) -> Supremum | None:
    """The supremum of cost/opt, or None if both vanish on the whole cone.

    Both forms are nonnegative on the cone, so a sum of rays has a ratio that is an average of
    theirs, and the supremum is the best ray's.
    """
    rays = sorted(cone.rays, key=lambda ray: sum(map(abs, ray)))
    ratios = {ray: ratio_of(Fraction(cost[ray]), opt[ray]) for ray in rays if cost[ray] or opt[ray]}
    if not ratios:
        return None
    best = max(ratios, key=ratios.__getitem__)
    value = ratios[best]
    face = [ray for ray in rays if ratios.get(ray, value) == value]
    peak, step = approach(cone, best, face, rays)
    return Supremum(value, not any(step), peak, step)


def approach(
    cone: Cone, best: Vector, face: Sequence[Vector], rays: Sequence[Vector]
) -> tuple[Vector, Vector]:
    """A peak and a step, such that `peak + δ·step` lies in the cone for every δ > 0.

    The peak is the `best` ray plus some of the `face`, whose rays do not change its ratio. The step
    is zero if that is enough, and otherwise uses the first of the other `rays` that it needs.
    """
    extra = cone.complete([best], [*face, *rays]) or []
    step = total([(0,) * len(best), *(ray for ray in extra if ray not in face)])
    return total([best, *(ray for ray in extra if ray in face)]), step


def total(vectors: Iterable[Vector]) -> Vector:
    return tuple(map(sum, zip(*vectors, strict=True)))
