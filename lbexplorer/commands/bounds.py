"""`lbx bounds`: what is known at one k and ε."""

from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.base.numbers import NumberLike, parse_k, parse_k_eps, parse_positive
from lbexplorer.plugins.combiners import parse_c
from lbexplorer.theory import formulas
from lbexplorer.theory.best import best_bounds, tight_for_small_eps
from lbexplorer.theory.known import DETERMINISTIC, Statement, randomised_statements, upper_bound


@dataclass(frozen=True)
class Bound:
    """`value` is a formula in `eps`, as text, when no ε was given.

    `side` is "lower", "upper" or "exact" for the optimal robustness, "algorithm"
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
    """`lower` and `upper` are the paper's bracket of the best deterministic robustness on the line.

    `best_lower` and `best_upper` also use lbx's certified results, and monotonicity in k and ε.
    `commands` derive the certified ones again.
    """

    k: int
    eps: Fraction | None
    lower: Fraction | str
    upper: Fraction | str | None
    upper_theorem: str | None
    bounds: tuple[Bound, ...]
    c: Fraction
    delta: Fraction
    best_lower: Fraction | str
    best_lower_source: str
    best_upper: Fraction | str
    best_upper_source: str
    commands: tuple[str, ...]

    @property
    def known_exactly(self) -> bool:
        """Whether the paper's two meet; without an ε, for every small enough ε."""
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
        stated = (k, None, rows[0].value, best.value, best.theorem, tuple(rows), *settings)
        floor = rows[0].value, rows[0].theorem
        if best.side != "exact" and (tight := tight_for_small_eps(k)):
            return Bounds(*stated, *floor, rows[0].value, "certificate", (tight.command,))
        return Bounds(*stated, *floor, best.value, best.theorem, ())
    k, slack = parse_k_eps(k, eps)
    rows = [_row(s, s.value(k, slack)) for s in statements if s.applies(k, slack)]
    upper, theorem = upper_bound(k, slack) or (None, None)
    low, high = best_bounds(k, slack)
    commands = tuple(dict.fromkeys(known.command for known in (low, high) if known.command))
    paper = (k, slack, formulas.lower_bound(k, slack), upper, theorem, tuple(rows), *settings)
    return Bounds(*paper, low.value, low.source, high.value, high.source, commands)


def _row(s: Statement, value: Fraction | str, exact: bool = False) -> Bound:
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
