"""`lbx bounds`: what is known at one k and ε."""

from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.core.base.numbers import NumberLike, parse_k, parse_k_eps, parse_positive
from lbexplorer.paper.theory import formulas, known
from lbexplorer.paper.theory.best import best_bounds, tight_for_small_eps
from lbexplorer.running.plugins.combiners import parse_c


@dataclass(frozen=True)
class Bound:
    """One bound. If no ε was given, `value` is a formula in `eps`, as text.

    `side` is "lower", "upper" or "exact" for a bound on the best possible robustness, "algorithm"
    for a ratio that A_ε reaches, and "factor" for a combiner's constant. The field `exact` is False
    if `value` only approximates an irrational number. `theorem` is "lbx" if the paper does not
    state the bound.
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
    """What is known about the best robustness of a deterministic algorithm on the line.

    By the paper alone it lies from `lower` to `upper`. `best_lower` and `best_upper` also use lbx's
    certified results, and bounds for other values of k and ε that carry over. `commands` has the
    commands that produce the certificates used.

    `randomised_lower` is G_k(ε). No (1+ε)-consistent algorithm has a lower robustness, even if it
    is randomised.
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
    def randomised_lower(self) -> Fraction | str:
        return next(bound.value for bound in self.bounds if bound.name == "G_k")

    @property
    def known_exactly(self) -> bool:
        """Whether the paper's bounds are equal. With no ε, whether they are for all small ε."""
        return self.lower == self.upper


def bounds(
    *, k: int, eps: NumberLike | None = None, c: NumberLike = 2, delta: NumberLike = "1/2"
) -> Bounds:
    """Evaluate every bound of the paper that applies at this k and ε.

    Args:
        k: The number of servers.
        eps: The ε in (1+ε)-consistent. Without it, each bound is a formula in `eps`, as text.
        c: The constant of the combiners of Theorems 37 and 38, which keep their consistency on
            inputs where the second algorithm pays at most c times as much as the first.
        delta: The δ of Theorem 49, where each server is 1 + δ times as far out as the one before.

    Returns:
        The paper's `lower` and `upper` bound on the best deterministic robustness on the line, the
        `best_lower` and `best_upper` that lbx knows, and each single statement in `bounds`.
        `randomised_lower` is G_k(ε) = ε((1 + 2/(kε))^k - 1) - 1, a lower bound that holds for
        randomised algorithms too.

    >>> bounds(k=4, eps="0.1").lower
    Fraction(16841, 1)
    """
    settings = parse_c(c), parse_positive(delta, "delta")
    statements = (*known.DETERMINISTIC, *known.randomised_statements(*settings))
    if eps is None:
        from lbexplorer.paper.theory.formula_text import formula_text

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
    rows = [_row(s, s.value(k, slack), s.rational) for s in statements if s.applies(k, slack)]
    upper, theorem = known.upper_bound(k, slack) or (None, None)
    low, high = best_bounds(k, slack)
    commands = tuple(dict.fromkeys(end.command for end in (low, high) if end.command))
    paper = (k, slack, formulas.lower_bound(k, slack), upper, theorem, tuple(rows), *settings)
    return Bounds(*paper, low.value, low.source, high.value, high.source, commands)


def _row(s: known.Statement, value: Fraction | str, exact: bool) -> Bound:
    return Bound(s.name, s.theorem, s.side, s.metric, s.randomised, s.eps.text, value, exact)
