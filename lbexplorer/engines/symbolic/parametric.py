"""Linear numbers whose coefficients are polynomials in ε, as `prove` needs them."""

from collections.abc import Iterable, Sequence

from lbexplorer.core.cones.cone import NEGATIVE, POSITIVE, ZERO, Form, Vector
from lbexplorer.engines.symbolic import polynomials
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.symbolic.polynomials import Coefficient, Polynomial

# For the signs that a polynomial takes on a domain, the case that stands for each. The cases also
# cover the signs that do not occur, so that a solver sees at once that no value of ε is left out.
_CASES = {
    (-1, 0): {-1: NEGATIVE, 0: ZERO | POSITIVE},
    (-1, 1): {-1: NEGATIVE | ZERO, 1: POSITIVE},
    (0, 1): {0: NEGATIVE | ZERO, 1: POSITIVE},
    (-1, 0, 1): {-1: NEGATIVE, 0: ZERO, 1: POSITIVE},
}


class ParametricSpace(Space):
    """A space whose coefficients are polynomials in ε. Asking for a sign may split the domain."""

    def __init__(self, dimension: int) -> None:
        super().__init__(dimension)
        self.ring = self
        self._blends: dict[tuple[object, ...], tuple[Coefficient, Vector]] = {}

    def signs_at(self, form: Form, vectors: list[Vector]) -> list[int]:
        return self._signs(map(form.__getitem__, vectors))

    def _signs(self, values: Iterable[Coefficient]) -> list[int]:
        assert self.domain
        known = self.domain.signs.get  # A split only shrinks the domain, so these stay true.
        return [x if isinstance(x, int) else known(x) or self._sign(x) for x in values]

    def _sign(self, polynomial: Polynomial) -> int:
        assert self.domain
        parts = self.domain.by_sign(polynomial)
        if len(parts) > 1:
            cases = _CASES[tuple(sorted(parts))]
            form = self.scalar(polynomial).form
            self.split_domain(form, [(cases[sign], part) for sign, part in parts.items()])
        sign: int = next(iter(parts))
        return sign

    def blend(self, a: Coefficient, u: Vector, b: Coefficient, v: Vector) -> Vector:
        key = a, u, b, v
        if key not in self._blends:
            total = [a * x + b * y for x, y in zip(u, v, strict=True)]
            self._blends[key] = polynomials.cancel(total)
        divisor, vector = self._blends[key]
        # The sum is a nonzero vector for every ε here, so its divisor has no root to worry about.
        return vector if self._signs([divisor])[0] > 0 else tuple([-x for x in vector])

    def cancel(self, values: Sequence[Coefficient]) -> Vector:
        return polynomials.cancel(values)[1]
