"""Polyhedral cones, some faces left out, by the double description method.

Coordinates are integers, or polynomials in ε whose signs a `Ring` decides.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import gcd
from operator import mul
from typing import Any, Protocol, TypeAlias

from lbexplorer.core.cones.edges import MANY_RAYS, few_edges, many_edges

Vector: TypeAlias = tuple[Any, ...]

# A set of signs is a union of these bits.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
ANY_SIGN = NEGATIVE | ZERO | POSITIVE
_BOTH_SIDES = NEGATIVE | POSITIVE


class Ring(Protocol):
    def signs_at(self, form: "Form", vectors: list[Vector]) -> Iterable[int]:
        """Integers with the signs that the form has at these vectors."""

    def blend(self, a: Any, u: Vector, b: Any, v: Vector) -> Vector:
        """A short positive multiple of a·u + b·v."""

    def cancel(self, values: Sequence[Any]) -> Vector:
        """The values divided by their greatest common divisor, whatever its sign."""


class Integers:
    def signs_at(self, form: "Form", vectors: list[Vector]) -> Iterable[int]:
        return map(form.__getitem__, vectors)

    def blend(self, a: int, u: Vector, b: int, v: Vector) -> Vector:
        return self.cancel([a * x + b * y for x, y in zip(u, v)])

    def cancel(self, values: Sequence[int]) -> Vector:
        divisor = gcd(*values)
        return tuple(values) if divisor == 1 else tuple([x // divisor for x in values])


INTEGERS = Integers()


class _Ray(tuple[int, ...]):
    """A vector that exists once, so that it can hash by identity."""

    __slots__ = ()
    __hash__ = object.__hash__


class RememberingIntegers(Integers):
    """For a long search, in which the same few thousand rays keep coming back."""

    def __init__(self) -> None:
        self._rays: dict[Vector, Vector] = {}
        self._blends: dict[tuple[int, Vector, int, Vector], Vector] = {}

    def blend(self, a: int, u: Vector, b: int, v: Vector) -> Vector:
        ray = self._blends.get((a, u, b, v))
        if ray is None:
            vector = super().blend(a, u, b, v)
            ray = self._blends[a, u, b, v] = self._rays.setdefault(vector, _Ray(vector))
        return ray


class Form(dict[Vector, Any]):
    """A linear form. `form[vector]` is its value, remembered because cones share most rays."""

    __slots__ = ("coefficients",)
    __hash__ = object.__hash__  # type: ignore[assignment]
    __eq__ = object.__eq__

    def __init__(self, coefficients: Iterable[Any]) -> None:
        self.coefficients = tuple(coefficients)

    def __missing__(self, vector: Vector) -> Any:
        value = self[vector] = sum(map(mul, self.coefficients, vector))
        return value


# A form has one of these signs.
Fact: TypeAlias = tuple[Form, int]


@dataclass(slots=True, eq=False)
class Cone:
    """The points Σ (any)·line + Σ (nonnegative)·ray at which no strict constraint is tight.

    Each constraint has a bit. `tight[i]` holds those that vanish on `rays[i]`, and `strict`
    those that must not vanish. A cone is never empty, though it may have a low dimension.
    """

    lines: list[Vector]
    rays: list[Vector]
    tight: list[int]
    strict: int
    next_bit: int

    @staticmethod
    def everything(dimension: int) -> "Cone":
        axes = [tuple(int(i == j) for j in range(dimension)) for i in range(dimension)]
        return Cone(axes, [], [], 0, 1)

    def signs(self, form: Form, ring: Ring = INTEGERS) -> int:
        """The signs that `form` takes on this cone."""
        if any(ring.signs_at(form, self.lines)):
            return ANY_SIGN
        sides, excluded = 0, self.strict
        for sign, tight in zip(ring.signs_at(form, self.rays), self.tight):
            if not sign:
                excluded &= tight
            elif (sides := sides | (POSITIVE if sign > 0 else NEGATIVE)) == _BOTH_SIDES:
                return ANY_SIGN
        # The form vanishes on one face, which counts unless a strict constraint does so too.
        return sides if sides and excluded else sides | ZERO

    def split(self, form: Form, parts: Sequence[int], ring: Ring = INTEGERS) -> list["Cone"]:
        """The pieces on which `form` has each set of signs. Each must be convex and non-empty."""
        bit = self.next_bit
        lines, (below, below_tight), (on, on_tight), (above, above_tight) = self._cut(form, ring)
        pieces = []
        for part in parts:
            rays, tight = on, on_tight
            if part & POSITIVE:
                rays, tight = on + above, on_tight + above_tight
            elif part & NEGATIVE:
                rays, tight = on + below, on_tight + below_tight
            strict = self.strict if part & ZERO else self.strict | bit
            pieces.append(Cone(lines, rays, tight, strict, bit << 1))
        return pieces

    def restricted(self, facts: Iterable[Fact], ring: Ring = INTEGERS) -> "Cone | None":
        """The part of the cone on which all these facts hold, if there is any."""
        cone = self
        for form, wanted in facts:
            signs = cone.signs(form, ring)
            if not signs & wanted:
                return None
            if signs & ~wanted:
                (cone,) = cone.split(form, [signs & wanted], ring)
        return cone

    def _cut(self, form: Form, ring: Ring) -> tuple[Any, ...]:
        """The remaining lines, then (rays, tight) below, on and above the form's hyperplane."""
        if any(ring.signs_at(form, self.lines)):
            return self._cut_a_line(form, ring)
        bit, blend = self.next_bit, ring.blend
        below, below_tight, on, on_tight, above, above_tight = [], [], [], [], [], []
        for ray, tight, sign in zip(self.rays, self.tight, ring.signs_at(form, self.rays)):
            if sign > 0:
                above.append(ray)
                above_tight.append(tight)
            elif sign < 0:
                below.append(ray)
                below_tight.append(tight)
            else:
                on.append(ray)
                on_tight.append(tight | bit)
        if above and below:
            needed = len(form.coefficients) - len(self.lines) - 2
            edges = few_edges if len(self.rays) < MANY_RAYS else many_edges
            for i, j, shared in edges(above_tight, below_tight, self.tight, needed):
                u, v = above[i], below[j]
                on.append(blend(form[u], v, -form[v], u))
                on_tight.append(shared | bit)
        return self.lines, (below, below_tight), (on, on_tight), (above, above_tight)

    def _cut_a_line(self, form: Form, ring: Ring) -> tuple[Any, ...]:
        """One line becomes two rays, and all else slides along it onto the hyperplane."""
        bit, signs = self.next_bit, list(ring.signs_at(form, self.lines))
        at = max(i for i, sign in enumerate(signs) if sign)
        up = self.lines[at]
        down = tuple([-x for x in up])
        if signs[at] < 0:
            up, down = down, up

        def slide(vector: Vector) -> Vector:
            return ring.blend(form[up], vector, form[vector], down) if form[vector] else vector

        lines = [slide(line) for i, line in enumerate(self.lines) if i != at]
        slid = [slide(ray) for ray in self.rays], [tight | bit for tight in self.tight]
        return lines, ([down], [bit - 1]), slid, ([up], [bit - 1])

    def simplices(self) -> list[list[int]]:
        """Cones with independent rays that make up this one. Each is a list of ray numbers.

        Every point of a face lies between its first ray and one of its facets without that ray.
        """
        bits = [1 << place for place in range(self.next_bit.bit_length())]

        def within(face: frozenset[int]) -> list[list[int]]:
            if len(face) <= 1:
                return [list(face)]
            first = min(face)
            smaller = {frozenset(i for i in face if self.tight[i] & bit) for bit in bits} - {face}
            facets = [one for one in smaller if not any(one < other for other in smaller)]
            opposite = sorted((facet for facet in facets if first not in facet), key=sorted)
            return [[first, *rest] for facet in opposite for rest in within(facet)]

        return within(frozenset(range(len(self.rays))))

    def complete(self, chosen: Sequence[Vector], among: Iterable[Vector]) -> list[Vector] | None:
        """Rays of `among` that move the sum of `chosen` off every excluded face, or None."""
        tight = dict(zip(self.rays, self.tight, strict=True))
        missing, extra = self.strict, []
        for ray in chosen:
            missing &= tight[ray]
        for ray in among:
            if missing & ~tight[ray]:
                missing &= tight[ray]
                extra.append(ray)
        return None if missing else extra
