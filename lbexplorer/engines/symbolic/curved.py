"""Questions about a region that are not linear, put to z3.

A point of a cone is a sum of its rays with weights a0, a1, ... ≥ 0, and of its lines with any
weights. In those weights a quotient of distances is a quotient of polynomials, and often all the
coefficients of a polynomial have one sign, which settles the question without a solver.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeAlias

import sympy
from sympy.polys.rings import PolyElement

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.deadline import check_deadline, seconds_left
from lbexplorer.core.base.deferring import interrupts_deferred
from lbexplorer.core.cones.cone import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Vector
from lbexplorer.core.cones.supremum import total
from lbexplorer.engines.symbolic.chance import Conditions, sign_of
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.symbolic.polynomials import terms, value_at

with interrupts_deferred():  # z3 ignores every exception while it loads its library.
    import z3

# A polynomial in ε and the weights has one of these signs.
Demand: TypeAlias = tuple[PolyElement, int]

_DIGITS = 40


class Undecided(Exception):
    """z3 ran out of time."""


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

    z3 has so many `seconds` for a question. `note` gets each problem that it finds unsatisfiable.
    """

    def __init__(
        self,
        space: Space,
        conditions: Conditions,
        seconds: float,
        note: Callable[[str], None] | None = None,
    ) -> None:
        self._space, self._cone, self._domain = space, space.cone, space.domain
        self._conditions, self._seconds, self._note = conditions, seconds, note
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
        signs = self._possible_signs(polynomial)
        return polynomial if signs == ANY_SIGN else 1 if signs & POSITIVE else -1

    def _possible_signs(self, polynomial: PolyElement) -> int:
        """Its signs, as far as the coefficients show. Neither ε nor a ray's weight is negative."""
        first_line, signs = 1 + len(self._cone.rays), ZERO
        for powers, coefficient in polynomial.terms():
            is_mixed = any(power % 2 for power in powers[first_line:])
            signs |= ANY_SIGN if is_mixed else sign_of(coefficient)
        return signs

    def find(self, *demands: Demand) -> Point | None:
        """A point that meets these demands, or None if there is none. It may raise `Undecided`.

        If z3's point is irrational, the result is only close to it.
        """
        every = [*self._demands, *demands]
        is_plain = any(not self._possible_signs(p) & signs for p, signs in every)
        if is_plain and not self._note:
            return None
        variables = [z3.Real(str(name)) for name in self._ring.symbols]
        solver = self._solver([*self._inside(variables), *_met(every, variables)])
        if any(signs == POSITIVE for _, signs in demands):
            solver.add(*self._of_size_one(every, variables))
        if is_plain or not self._is_satisfiable(solver):
            if self._note:
                self._note(f"(set-logic QF_NRA)\n{solver.to_smt2()}")
            return None
        eps, *weights = (
            _fraction(solver.model().eval(x, model_completion=True)) for x in variables
        )
        terms = zip(weights, self._vectors, strict=True)
        return Point(total(tuple(w * value_at(x, eps) for x in v) for w, v in terms), eps)

    def may_have(self, demand: Demand) -> bool:
        try:
            return self.find(demand) is not None
        except Undecided:
            return True

    def approaches(self, quotient: Quotient, bound: Fraction | None) -> bool:
        """Whether z3 shows that no number below the bound, or none at all, limits the quotient."""
        variables, limit = [z3.Real(str(name)) for name in self._ring.symbols], z3.Real("limit")
        top, bottom = (_expression(polynomial, variables) for polynomial in quotient)
        inside = [*self._inside(variables), *_met(self._demands, variables)]
        inside += self._of_size_one([*self._demands, *((p, 0) for p in quotient)], variables)
        limited = z3.ForAll(variables, z3.Implies(z3.And(inside), top <= limit * bottom))
        solver = self._solver([limited, limit > 0, bound is None or limit < str(bound)], "NRA")
        try:
            return not self._is_satisfiable(solver, self._seconds / 10)
        except Undecided:
            return False

    def _inside(self, variables: Sequence[z3.ArithRef]) -> Iterator[z3.BoolRef]:
        """ε lies in the domain, and the weights give a point that breaks no strict constraint."""
        cone, (eps, *weights) = self._cone, variables
        yield (
            z3.Or([_between(eps, *ends) for ends in self._domain.pieces])
            if self._domain
            else eps == 1
        )
        yield from (weight >= 0 for weight in weights[: len(cone.rays)])
        for bit in (1 << place for place in range(cone.strict.bit_length())):
            if cone.strict & bit:
                yield z3.Or(
                    [w > 0 for w, t in zip(weights, cone.tight, strict=False) if not t & bit]
                )

    def _of_size_one(
        self, demands: Sequence[Demand], variables: Sequence[z3.ArithRef]
    ) -> list[z3.BoolRef]:
        """All demands are homogeneous, so a point where one is positive can be scaled at will."""
        used = {i for p, _ in demands for powers in p for i, n in enumerate(powers) if i and n}
        if not used or max(used) > len(self._cone.rays):
            return []
        return [z3.Sum([variables[i] for i in sorted(used)]) == 1]

    def _solver(self, assertions: Iterable[object], logic: str = "QF_NRA") -> z3.Solver:
        solver = z3.SolverFor(logic)
        solver.set("ctrl_c", False)  # Otherwise z3 would take Ctrl-C for the end of its time.
        solver.add(*assertions)
        return solver

    def _is_satisfiable(self, solver: z3.Solver, seconds: float | None = None) -> bool:
        solver.set(
            "timeout", max(1, int(1000 * min(seconds or self._seconds, seconds_left(), 2**21)))
        )
        answer = solver.check()
        check_deadline()
        if answer == z3.unknown:
            raise Undecided
        return bool(answer == z3.sat)


@cache
def _ring(weights: int) -> sympy.polys.rings.PolyRing:
    return sympy.ring(["eps", *(f"a{i}" for i in range(weights))], sympy.ZZ)[0]


def _expression(polynomial: PolyElement, variables: Sequence[z3.ArithRef]) -> z3.ArithRef:
    def term(powers: Sequence[int], coefficient: int) -> z3.ArithRef:
        factors = [x for x, n in zip(variables, powers, strict=True) for _ in range(n)]
        return z3.Product([z3.RealVal(int(coefficient)), *factors])

    return z3.Sum([z3.RealVal(0), *(term(*t) for t in polynomial.terms())])


def _met(demands: Iterable[Demand], variables: Sequence[z3.ArithRef]) -> Iterator[z3.BoolRef]:
    for polynomial, signs in demands:
        x = _expression(polynomial, variables)
        cases = {NEGATIVE: x < 0, ZERO: x == 0, POSITIVE: x > 0}
        yield z3.Or([case for sign, case in cases.items() if sign & signs])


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
