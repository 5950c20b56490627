"""Products and quotients of linear numbers.

Any of them can be computed. One can be compared if the difference factors into linear numbers,
since its sign is then the product of theirs: a² ≤ 4b² is (a - 2b)(a + 2b) ≤ 0. Any other comparison
is refused, unless the space has an `arbiter` for it.
"""

import math
import operator
from fractions import Fraction
from typing import Any, NoReturn

import sympy
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from lbexplorer.core.cones.cone import NEGATIVE, POSITIVE, ZERO, Vector
from lbexplorer.core.model.numbers import Operation
from lbexplorer.engines.symbolic.elements import Element
from lbexplorer.engines.symbolic.polynomials import EPS, Coefficient
from lbexplorer.running.exact.context import refuse

_ARITHMETIC = (operator.add, operator.sub, operator.mul, operator.truediv)
_MAX_TERMS = 300
_SIGNS = {NEGATIVE: -1, ZERO: 0, POSITIVE: 1}

# A linear factor, and whether its power is odd.
_Factor = tuple[Fraction, bool]


class Nonlinear(Element):
    __slots__ = ()

    def __neg__(self) -> Fraction:
        return self * -1  # type: ignore[no-any-return]

    def exact_root(self) -> Fraction | None:
        root = self.space.algebra.root(self)
        return None if root is None else abs(root)

    def __abs__(self) -> Fraction:
        return self if self >= 0 else -self


class Algebra:
    """The rational functions of one `linear.Space`'s coordinates and ε, with the unit set to 1."""

    def __init__(self, space: Any) -> None:
        self._space = space
        names = ["eps", *(f"x{i}" for i in range(1, space.dimension))]
        self._field, self._eps, *self._coordinates = sympy.field(names, sympy.ZZ)
        self._functions: dict[int, FracElement] = {}
        self._numbers: dict[FracElement, Fraction] = {}
        self._results: dict[tuple[Operation, int, int], Fraction] = {}
        self._factors: dict[int, tuple[int, list[_Factor], list[_Factor]] | None] = {}

    def apply(self, operation: Operation, a: Element, b: Element) -> Any:
        if operation not in _ARITHMETIC:
            difference = self.apply(operator.sub, a, b)
            if type(difference) is Nonlinear:
                return self._compare(operation, difference)
            return operation(difference, 0)
        if operation is operator.truediv and b == 0:
            raise ZeroDivisionError("division by zero")
        key = operation, a.index, b.index
        if key not in self._results:
            self._results[key] = self._number(operation(self.function(a), self.function(b)))
        return self._results[key]

    def value(self, number: Element, point: Vector, eps: Fraction) -> Fraction:
        values = [eps, *(Fraction(x) / point[0] for x in point[1:])]

        def evaluated(polynomial: PolyElement) -> Fraction:
            terms = (int(c) * math.prod(map(pow, values, n)) for n, c in polynomial.terms())
            return Fraction(sum(terms))

        function = self.function(number)
        return evaluated(function.numer) / evaluated(function.denom)

    def root(self, number: Nonlinear) -> Fraction | None:
        """A number whose square this is, if there is one."""
        function, roots = self._functions[number.index], []
        for polynomial in (function.numer, function.denom):
            constant, factors = polynomial.factor_list()
            whole = math.isqrt(abs(int(constant)))
            if whole * whole != constant or any(power % 2 for _, power in factors):
                return None
            roots.append(
                math.prod(
                    (self._field(f) ** (n // 2) for f, n in factors), start=self._field(whole)
                )
            )
        return self._number(roots[0] / roots[1])

    def _compare(self, comparison: Operation, number: Nonlinear) -> bool:
        """Compare with 0. The denominator was checked not to be 0."""
        if number.index not in self._factors:
            function = self._functions[number.index]
            top, bottom = self._factored(function.numer), self._factored(function.denom)
            self._factors[number.index] = top and bottom and (top[0] * bottom[0], top[1], bottom[1])
        if (factors := self._factors[number.index]) is None:
            if not self._space.arbiter:
                self._refuse()
            wanted = sum(bit for bit, x in _SIGNS.items() if comparison(x, 0))
            return bool(self._space.arbiter(number, wanted))
        sign, above, below = factors
        for factor, is_odd in below:
            sign *= -1 if is_odd and factor < 0 else 1
        for place, (factor, is_odd) in enumerate(above, 1):
            if is_odd and place == len(above):  # The last factor needs only the one question.
                return bool(comparison(factor if sign > 0 else -factor, 0))
            sign *= 0 if factor == 0 else -1 if is_odd and factor < 0 else 1
            if not sign:
                break
        return bool(comparison(sign, 0))

    def _factored(self, polynomial: PolyElement) -> tuple[int, list[_Factor]] | None:
        constant, factors = polynomial.factor_list()
        if not all(_degree(factor) <= 1 for factor, _ in factors):
            return None
        return int(constant), [(self._number(self._field(f)), n % 2 == 1) for f, n in factors]

    def _refuse(self) -> NoReturn:
        refuse(
            "multiplies or divides distances by each other, in a comparison that does not factor",
            "compare sums of distances with constant factors",
        )

    def function(self, number: Any) -> FracElement:
        number = number if isinstance(number, Element) else self._space.linear(number)
        if number.index not in self._functions:
            terms = zip(number.form.coefficients, (1, *self._coordinates), strict=True)
            top = sum(self._scalar(coefficient) * x for coefficient, x in terms)
            self._functions[number.index] = top / self._scalar(number.bottom)
        return self._functions[number.index]

    def _scalar(self, value: Coefficient) -> FracElement:
        powers = enumerate([value] if isinstance(value, int) else reversed(value.coefficients))
        return sum(c * self._eps**n for n, c in powers)

    def _number(self, function: FracElement) -> Fraction:
        if function not in self._numbers:
            top, bottom = function.numer, function.denom
            if len(top) + len(bottom) > _MAX_TERMS:
                self._refuse()
            if _degree(top) <= 1 and _degree(bottom) == 0:
                linear = self._space.number(self._coefficients(bottom)[0], self._coefficients(top))
                self._numbers[function] = linear.simplest
            else:
                number = self._numbers[function] = Nonlinear.blank(self._space)
                self._functions[number.index] = function
        return self._numbers[function]

    def _coefficients(self, linear: PolyElement) -> list[Coefficient]:
        """Those of the unit and of each coordinate."""
        coefficients: list[Coefficient] = [0] * self._space.dimension
        for (power, *exponents), value in linear.terms():
            term: Coefficient = int(value)
            for _ in range(power):
                term = EPS * term
            place = exponents.index(1) + 1 if 1 in exponents else 0
            coefficients[place] = coefficients[place] + term
        return coefficients


def _degree(polynomial: PolyElement) -> int:
    """In the coordinates alone."""
    return int(max((sum(monomial[1:]) for monomial in polynomial), default=0))
