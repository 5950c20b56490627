"""A bound that is a root x of a polynomial F(ε, x), and the algebra for proofs about it.

We never compute with the root itself. A proof is found with a fraction that lies just beside the
root, and is then written with polynomials in ε and x. Such a polynomial keeps its sign beside the
root as ε varies, until its resultant with F is 0. `certificate/exact_checker.py` has the argument.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import sympy
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyElement

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.cones.cone import Vector
from lbexplorer.engines.solving.cuts import Cells, Span, terms_json
from lbexplorer.engines.symbolic.polynomials import Coefficient, Terms, polynomial, values_at
from lbexplorer.engines.symbolic.roots import roots

Rows: TypeAlias = tuple[Terms, ...]  # For each power of x, the terms of a polynomial in ε.

PLANE, X, EPS = sympy.ring("x, eps", sympy.ZZ)
# How close to a root we compute. Should another root that matters lie closer, the checker refuses.
CLOSE = Fraction(1, 10**25)
# A proof for one ε, or for none, is treated as one for this span in which nothing depends on ε.
NO_RANGE = Span.of(Fraction(0), Fraction(1))
_REMEMBERED = 2**16


def rows_of(value: PolyElement | int) -> Rows:
    if not value:
        return ()
    return tuple(tuple(map(int, reversed(row))) for row in reversed(PLANE(value).to_dense()))


@lru_cache(_REMEMBERED)
def element_of(rows: Rows) -> PolyElement:
    return PLANE({(j, i): a for j, row in enumerate(rows) for i, a in enumerate(row) if a})


def rows_json(rows: Rows) -> object:
    """Write a constant as an integer, and any other polynomial as a list by the powers of x."""
    written = list(map(terms_json, rows)) or [0]
    return written[0] if len(written) == 1 and isinstance(written[0], int) else written


def evaluated(values: Sequence[PolyElement | int], eps: Fraction, x: Fraction) -> Vector:
    """Return the values at a point, all multiplied by one positive number that makes them whole."""
    elements = [{(0, 0): value} if isinstance(value, int) else value for value in values]
    powers = [power for element in elements for power in element] or [(0, 0)]
    of_x, of_eps = map(_powers, (x, eps), map(max, zip(*powers, strict=True)))
    return tuple(
        sum(int(a) * of_x[j] * of_eps[i] for (j, i), a in element.items()) for element in elements
    )


@lru_cache(256)
def _powers(number: Fraction, degree: int) -> list[int]:
    return [number.numerator**i * number.denominator ** (degree - i) for i in range(degree + 1)]


@lru_cache(1024)
def roots_at(rows: Rows, eps: Fraction) -> list[Cut]:
    """Return the positive roots x at this ε, in ascending order."""
    return roots(values_at(rows, eps))


class Curve(NamedTuple):
    """The n-th largest root x of an irreducible polynomial, as a function of ε."""

    rows: Rows
    n: int

    def at(self, eps: Fraction) -> Cut:
        return roots_at(self.rows, eps)[-self.n]

    @lru_cache(1024)  # noqa: B019 (Curves are few and small.)
    def above(self, eps: Fraction) -> Fraction:
        return (self.at(eps).high // CLOSE + 1) * CLOSE

    def below(self, eps: Fraction) -> Fraction:
        return (self.at(eps).low // CLOSE - 1) * CLOSE

    def zeros(self, value: PolyElement | int) -> Coefficient:
        """Return a polynomial in ε that is 0 wherever `value` may change sign beside the curve."""
        return _resultant(self.rows, value) if value else 1

    def to_json(self) -> dict[str, object]:
        return {"polynomial": rows_json(self.rows), "root": self.n}


@lru_cache(_REMEMBERED)
def _resultant(rows: Rows, value: PolyElement | int) -> Coefficient:
    f, p = element_of(rows), PLANE(value)
    if f.degree(EPS) == p.degree(EPS) == 0:
        return 1
    while not (rest := p.prem(f)):  # F has one sign on each side of the curve.
        p = p.exquo(f)
    if rest.degree(X) == 0:
        return polynomial(rows_of(rest)[0])
    return polynomial(tuple(map(int, reversed(f.resultant(rest).to_dense()))))


def consistency(eps: Fraction | Span | None) -> tuple[Any, Any]:
    """Return 1 + ε as a numerator and a denominator. On a span, ε is a variable."""
    if isinstance(eps, Fraction):
        return (1 + eps).as_integer_ratio()
    return 1 + EPS, 1


def eps_json(eps: Fraction | Span | None, cells: Cells) -> dict[str, object]:
    return cells.header() if isinstance(eps, Span) else {"eps": eps and exact_text(eps)}


@dataclass(frozen=True)
class AboveCurve:
    """The `Algebra` for a bound just above a curve. With no `eps`, there are no predictions."""

    curve: Curve
    eps: Fraction | Span | None

    @property
    def has_predictions(self) -> bool:
        return self.eps is not None

    def factor(self, blind: bool) -> tuple[Any, Any]:
        return (X, 1) if blind else consistency(self.eps)

    def stored(self, value: PolyElement | int) -> Rows:
        return rows_of(value)

    def opened(self, stored: Rows) -> PolyElement:
        return element_of(stored)

    def to_json(self, stored: Rows) -> object:
        return rows_json(stored)

    def at(self, values: Sequence[PolyElement | int], eps: Fraction) -> Vector:
        return evaluated(values, eps, self.curve.above(eps))

    def around(self, span: Span, eps: Fraction, values: Iterable[PolyElement | int]) -> Span:
        if not isinstance(self.eps, Span):
            return span
        return span.around(eps, map(self.curve.zeros, values))

    @staticmethod
    def reduced(values: Sequence[PolyElement | int]) -> Vector:
        elements, divisor = list(map(PLANE, values)), PLANE.zero
        for element in sorted(filter(None, elements), key=len):
            if (divisor := divisor.gcd(element)) == 1:
                return tuple(elements)
        return tuple(element.exquo(divisor) for element in elements)

    @staticmethod
    def kernel(rows: Sequence[Sequence[PolyElement | int]]) -> list[PolyElement]:
        if not rows:
            return [PLANE.one]
        entries = [list(map(PLANE, row)) for row in rows]
        matrix = DomainMatrix(entries, (len(rows), len(rows) + 1), PLANE.to_domain())
        return list(matrix.nullspace().to_list()[0])

    def claim_json(self, span: Span, cells: Cells) -> dict[str, object]:
        return {"kind": "exact-upper", "bound": self.curve.to_json(), **eps_json(self.eps, cells)}
