"""`lbx bounds`: what the paper proves at one k and ε."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lbexplorer.base.numbers import NumberLike, parse_k, parse_k_eps, parse_positive
from lbexplorer.plugins.combiners import parse_c
from lbexplorer.theory import formulas
from lbexplorer.theory.known import DETERMINISTIC, Statement, randomised_statements, upper_bound


@dataclass(frozen=True)
class Bound:
    """`value` is a formula in `eps`, as text, when no ε was given.

    `side` is "lower", "upper", "exact" or "conjecture" for the optimal robustness, "algorithm"
    for a ratio that A_ε reaches, and "factor" for a combiner's constant.
    """

    name: str
    theorem: str
    side: str
    metric: str
    randomised: bool
    range: str
    value: Fraction | str
    exact: bool


@dataclass(frozen=True)
class Bounds:
    """`lower` and `upper` bracket the optimal deterministic robustness on the line."""

    k: int
    eps: Fraction | None
    lower: Fraction | str
    upper: Fraction | str | None
    upper_theorem: str | None
    bounds: tuple[Bound, ...]
    c: Fraction
    delta: Fraction

    @property
    def known_exactly(self) -> bool:
        """Whether the two meet; without an ε, whether they do for every small enough ε."""
        return self.lower == self.upper


def bounds(
    *, k: int, eps: NumberLike | None = None, c: NumberLike = 2, delta: NumberLike = "1/2"
) -> Bounds:
    """Every bound that applies. `c` belongs to the combiners, and `delta` to Theorem 49.

    >>> bounds(k=4, eps="0.1").lower
    Fraction(16841, 1)
    """
    settings = parse_c(c), parse_positive(delta, "delta")
    statements = (*DETERMINISTIC, *randomised_statements(*settings))
    if eps is None:
        from lbexplorer.theory.formula_text import formula_text

        k = parse_k(k)
        rows = [_row(s, formula_text(s, k), exact=True) for s in statements if s.applies(k, None)]
        # For small ε, an exact value if there is one, and else Theorem 31.
        best = next(row for row in rows if row.side == "exact" or row.name == "recurrence")
        return Bounds(k, None, rows[0].value, best.value, best.theorem, tuple(rows), *settings)
    k, slack = parse_k_eps(k, eps)
    rows = [_row(s, s.value(k, slack)) for s in statements if s.applies(k, slack)]
    upper, theorem = upper_bound(k, slack) or (None, None)
    return Bounds(k, slack, formulas.lower_bound(k, slack), upper, theorem, tuple(rows), *settings)


def _row(s: Statement, value: Any, exact: bool = False) -> Bound:
    return Bound(
        name=s.name,
        theorem=s.theorem,
        side=s.side,
        metric=s.metric,
        randomised=s.randomised,
        range=s.eps.text,
        value=value,
        exact=exact or s.rational,
    )
