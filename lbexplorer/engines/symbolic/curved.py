"""Questions about a region that are not linear.

A point of a cone is a sum of its rays with weights a0, a1, ... ≥ 0, and of its lines with any
weights. In those weights a quotient of distances is a quotient of polynomials. Most questions about
their signs are quickly settled by `orthant`, and z3 gets the rest.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from operator import and_
from typing import NamedTuple, TypeAlias

import sympy
from sympy.polys.rings import PolyElement

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.deadline import check_deadline, seconds_left
from lbexplorer.core.base.deferring import interrupts_deferred
from lbexplorer.core.cones.cone import NEGATIVE, POSITIVE, ZERO, Vector
from lbexplorer.core.cones.supremum import total
from lbexplorer.engines.symbolic import orthant
from lbexplorer.engines.symbolic.chance import Conditions, sign_of
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.symbolic.polynomials import terms, value_at

with interrupts_deferred():  # z3 ignores every exception while it loads its library.
    import z3

# A polynomial in ε and the weights has one of these signs.
Demand: TypeAlias = tuple[PolyElement, int]

_DIGITS = 40
# Past these sizes `orthant` is slow, and z3 gets the question.
_MOST_RAYS, _MOST_WEIGHTS = 24, 7
# After so many parts, z3 gets this share of the time.
_TURNS_OF_Z3 = {40: 0.01, 1000: 0.2}


class Undecided(Exception):
    """The time for a question has run out."""


class Point(NamedTuple):
    """An input in the coordinates of the space, and the value of the space's variable there."""

    coordinates: Vector
    variable: Fraction


class Quotient(NamedTuple):
    """A quotient of two numbers that are never negative, as two such polynomials."""

    top: PolyElement
    bottom: PolyElement

    def over(self, bound: Fraction) -> PolyElement:
        """It is positive where the quotient is above the bound."""
        return self.top * bound.denominator - self.bottom * bound.numerator


class CurvedRegion:
    """The space's current region, as far as it meets the `conditions`.

    A question may take so many `seconds`. `note` gets each problem that has no solution. Without
    `varies`, neither the region nor any question involves the space's variable.
    """

    def __init__(
        self,
        space: Space,
        conditions: Conditions,
        seconds: float,
        note: Callable[[str], None] | None = None,
        varies: bool = True,
    ) -> None:
        self._space, self._cone, self._domain = space, space.cone, space.domain if varies else None
        self._seconds, self._note = seconds, note
        self._vectors = [*self._cone.rays, *self._cone.lines]
        self._ring = _ring(len(self._vectors))
        eps, *weights = self._ring.gens
        self._coordinates = [
            sum(
                weight * sum(c * eps**n for n, c in enumerate(terms(entry)))
                for weight, entry in zip(weights, column, strict=True)
            )
            for column in zip(*self._vectors, strict=True)
        ]
        self._demands = [(self.sign(number), signs) for number, signs in conditions]

    def sign(self, number: object) -> PolyElement:
        """A polynomial that has the sign of this number."""
        function = self._space.algebra.function(number)
        (top,), (bottom,) = self._weighted(function.numer), self._weighted(function.denom)
        return top * self._plain_sign(bottom)

    def quotient(self, above: object, below: object) -> Quotient:
        a, b = map(self._space.algebra.function, (above, below))
        top, bottom = self._weighted(a.numer * b.denom, b.numer * a.denom)
        sign = self._plain_sign(*self._weighted(a.denom * b.denom))
        return Quotient(top * sign, bottom * sign)

    def _weighted(self, *polynomials: PolyElement) -> list[PolyElement]:
        """Write polynomials in the weights, all multiplied by one power of the unit."""
        degree = max((sum(powers[1:]) for p in polynomials for powers in p), default=0)
        power = cache(lambda i, n: self._coordinates[i] ** n if n else self._ring.one)

        def term(powers: Sequence[int], coefficient: int) -> PolyElement:
            factors = (power(i, n) for i, n in enumerate([degree - sum(powers[1:]), *powers[1:]]))
            return math.prod(factors, start=self._ring.gens[0] ** powers[0] * coefficient)

        return [sum((term(*t) for t in p.terms()), self._ring.zero) for p in polynomials]

    def _plain_sign(self, polynomial: PolyElement) -> PolyElement | int:
        """Something simple that has the sign of a polynomial which is nowhere 0."""
        if not self._has_one_sign(polynomial):
            return polynomial
        return 1 if polynomial.LC > 0 else -1

    def _has_one_sign(self, polynomial: PolyElement) -> bool:
        """Neither ε nor a ray's weight is negative, but a line's weight may be."""
        last = max(orthant.used_weights([polynomial]), default=0)
        return last <= len(self._cone.rays) and not orthant.is_mixed(polynomial)

    def find(self, *demands: Demand) -> Point | None:
        """A point that meets these demands, or None if there is none. It may raise `Undecided`.

        If z3's point is irrational, the result is only close to it.
        """
        every = [*self._demands, *demands]
        plain = ((orthant.possible_signs(p), signs) for p, signs in every if self._has_one_sign(p))
        weights = self._solution(every) if all(itertools.starmap(and_, plain)) else None
        if weights is None and self._note:
            self._note(f"(set-logic QF_NRA)\n{self._solver(every).to_smt2()}")
        return None if weights is None else self._point(weights)

    def _solution(self, demands: Sequence[Demand]) -> Sequence[Fraction | int] | None:
        """Each method is quick on questions that are hopeless for the other, so they take turns."""
        if self._can_cut([polynomial for polynomial, _ in demands]):
            end = time.monotonic() + self._seconds
            for count, weights in enumerate(self._by_cutting(demands)):
                if weights:
                    return weights
                if time.monotonic() > end:
                    raise Undecided
                if count in _TURNS_OF_Z3:
                    with suppress(Undecided):
                        return self._by_z3(demands, self._seconds * _TURNS_OF_Z3[count])
            return None
        return self._by_z3(demands, self._seconds)

    def _point(self, weights: Sequence[Fraction | int]) -> Point:
        """The first of the `weights` is ε."""
        eps, terms = Fraction(weights[0]), zip(weights[1:], self._vectors, strict=True)
        return Point(total(tuple(w * value_at(x, eps) for x in v) for w, v in terms), eps)

    def _can_cut(self, polynomials: Sequence[PolyElement]) -> bool:
        """Whether the cone is small, and the polynomials involve neither ε nor a line."""
        rays, used = len(self._cone.rays), orthant.used_weights(polynomials)
        if self._domain or rays > _MOST_RAYS or max(used, default=0) > rays:
            return False
        return max(map(len, self._simplices)) <= _MOST_WEIGHTS

    def _faces(self, polynomials: Sequence[PolyElement]) -> list[orthant.Part]:
        return [orthant.Part.face(polynomials, support) for support in self._simplices]

    @cached_property
    def _simplices(self) -> list[list[int]]:
        return [[1 + ray for ray in simplex] for simplex in self._cone.simplices()]

    def _by_cutting(self, demands: Sequence[Demand]) -> Iterator[list[int] | None]:
        """For each part that may meet the demands, yield any weights that are seen to."""
        wanted, size = [signs for _, signs in demands], self._ring.ngens

        def is_open(part: orthant.Part) -> bool:
            return all(map(and_, map(orthant.possible_signs, part.polynomials), wanted))

        def are_met(values: Iterable[int]) -> bool:
            return all(map(and_, map(sign_of, values), wanted))

        def point_of(part: orthant.Part) -> list[int] | None:
            for curve in orthant.curves(part, size, max(1, 3 - len(part.cuts) // 2)):
                if are_met(orthant.leading(terms, curve)[1] for terms in part.polynomials):
                    points = ([2 ** (n * power) for power in curve] for n in itertools.count())
                    values = ((x, (orthant.value(p, x) for p in part.polynomials)) for x in points)
                    return part.original(next(x for x, row in values if are_met(row)))
            if any(map(orthant.is_mixed, part.polynomials)):
                return None  # It will be cut.
            # With one sign each, a polynomial's sign depends only on which weights are positive.
            for face in itertools.product(*({0, int(i in part.support)} for i in range(size))):
                is_met = are_met(orthant.value(terms, face) for terms in part.polynomials)
                if is_met and self._is_inside(part.original(face)):
                    return part.original(face)
            return None

        return map(point_of, orthant.parts(self._faces([p for p, _ in demands]), is_open))

    def _is_inside(self, weights: Sequence[int]) -> bool:
        used = list(itertools.compress(self._cone.rays, weights[1:]))
        return self._cone.complete(used, ()) is not None

    def may_have(self, *demands: Demand) -> bool:
        try:
            return self.find(*demands) is not None
        except Undecided:
            return True

    def approaches(self, quotient: Quotient, bound: Fraction | None) -> bool:
        """Whether the quotient is seen to tend to the bound, or to infinity, along some curve."""
        wanted = [signs for _, signs in self._demands]
        gap = quotient.top if bound is None else quotient.over(bound)
        polynomials = [gap, quotient.bottom, *(polynomial for polynomial, _ in self._demands)]
        faces = self._faces(polynomials) if self._can_cut(polynomials) else []
        for part in itertools.islice(orthant.parts(faces, lambda part: True), 16 * len(faces)):
            for curve in orthant.curves(part, self._ring.ngens, 3):
                above, below, *others = (orthant.leading(p, curve) for p in part.polynomials)
                tends = above[0] > below[0] if bound is None else above[0] < below[0]
                if tends and all(map(and_, (sign_of(c) for _, c in others), wanted)):
                    return True
        return False

    def _solver(self, demands: Sequence[Demand]) -> z3.Solver:
        """The demands, with ε in its domain and with weights that break no strict constraint."""
        variables = [z3.Real(str(name)) for name in self._ring.symbols]
        solver, cone, (eps, *weights) = z3.SolverFor("QF_NRA"), self._cone, variables
        solver.set("ctrl_c", False)  # Otherwise z3 would take Ctrl-C for the end of its time.
        pieces = self._domain.pieces if self._domain else ()
        solver.add(z3.Or([_between(eps, *ends) for ends in pieces]) if pieces else eps == 1)
        solver.add([weight >= 0 for weight in weights[: len(cone.rays)]])
        for bit in (1 << place for place in range(cone.strict.bit_length())):
            loose = [
                w > 0 for w, tight in zip(weights, cone.tight, strict=False) if not tight & bit
            ]
            solver.add(z3.Or(loose) if cone.strict & bit else True)
        for polynomial, signs in demands:
            x = _expression(polynomial, variables)
            cases = {NEGATIVE: x < 0, ZERO: x == 0, POSITIVE: x > 0}
            solver.add(z3.Or([case for sign, case in cases.items() if sign & signs]))
        return solver

    def _by_z3(self, demands: Sequence[Demand], seconds: float) -> list[Fraction] | None:
        """z3's weights, or None if it shows that there are none."""
        solver = self._solver(demands)
        solver.set("timeout", max(1, int(1000 * min(seconds, seconds_left(), 2**21))))
        answer = solver.check()
        check_deadline()
        if answer == z3.unknown:
            raise Undecided
        if answer == z3.unsat:
            return None
        model, names = solver.model(), map(str, self._ring.symbols)
        return [_fraction(model.eval(z3.Real(name), model_completion=True)) for name in names]


@cache
def _ring(weights: int) -> sympy.polys.rings.PolyRing:
    return sympy.ring(["eps", *(f"a{i}" for i in range(weights))], sympy.ZZ)[0]


def _expression(polynomial: PolyElement, variables: Sequence[z3.ArithRef]) -> z3.ArithRef:
    def term(powers: Sequence[int], coefficient: int) -> z3.ArithRef:
        factors = [x for x, n in zip(variables, powers, strict=True) for _ in range(n)]
        return z3.Product([z3.RealVal(int(coefficient)), *factors])

    return z3.Sum([z3.RealVal(0), *(term(*t) for t in polynomial.terms())])


def _between(eps: z3.ArithRef, low: Cut, high: Cut) -> z3.BoolRef:
    """ε lies between two cuts, or is their number if they are equal."""

    def side(cut: Cut) -> z3.ArithRef:
        """It has the sign of ε less the cut's number."""
        if not cut.rising:
            return eps - str(cut.low)
        rising = z3.Sum([z3.Product([z3.RealVal(c), *[eps] * n]) for n, c in enumerate(cut.rising)])
        return z3.If(eps <= str(cut.low), -1, z3.If(eps >= str(cut.high), 1, rising))

    return side(low) == 0 if low == high else z3.And(side(low) > 0, side(high) < 0)


def _fraction(value: z3.ArithRef) -> Fraction:
    rational = value.approx(_DIGITS) if z3.is_algebraic_value(value) else value
    return Fraction(rational.as_fraction())
