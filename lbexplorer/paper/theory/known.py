"""Every bound that the paper states, and lbx's own closed form G_k, each with its range."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from lbexplorer.paper.theory import formulas as f
from lbexplorer.paper.theory import randomised as r
from lbexplorer.paper.theory.first_use import geometric_size, plateau

MIN_COMBINER_EPS = Fraction(1, 100_000)

Side = Literal["lower", "upper", "exact", "algorithm", "factor"]


@dataclass(frozen=True)
class Range:
    """The values of k and ε for which a theorem holds, as words and as a test."""

    text: str
    holds: Callable[[int, Fraction], bool]


@dataclass(frozen=True)
class Statement:
    """One bound. Its `theorem` is "lbx" if the paper does not state it.

    `side` is "lower", "upper" or "exact" for a bound on the best possible robustness. It is
    "algorithm" for a ratio that concerns A_ε alone, and "factor" for the number by which a combiner
    may multiply the cost of an algorithm that it combines.

    `formula` takes k and ε. If the bound is not `rational`, it also takes the module, mpmath or
    sympy, that supplies its irrational functions. `k` is set if the bound is for one k only, and
    `proved_by_lbx` marks what the paper only conjectures.
    """

    name: str
    theorem: str
    side: Side
    metric: Literal["line", "any"]
    eps: Range
    formula: Callable[..., Fraction | int]
    k: int | None = None
    rational: bool = True
    randomised: bool = False
    proved_by_lbx: bool = False

    def applies(self, k: int, eps: Fraction | None) -> bool:
        return self.k in (None, k) and (eps is None or self.eps.holds(k, eps))

    def value(self, k: int, eps: Fraction) -> Fraction:
        if self.rational:
            return Fraction(self.formula(k, eps))
        from lbexplorer.core.base.reals import approximate

        return approximate(self.formula, k, eps)


_ANY = Range("ε > 0", lambda k, e: True)
_TO_1 = Range("ε ≤ 1", lambda k, e: e <= 1)
_TO_2 = Range("ε ≤ 2", lambda k, e: e <= 2)
_BELOW_2 = Range("ε < 2", lambda k, e: e < 2)
_FROM_1_TO_2 = Range("1 < ε ≤ 2", lambda k, e: 1 < e <= 2)
_TO_STAR = Range("ε ≤ √13-3", lambda k, e: f.three_server_margin(e) >= 0)
_UNIFORM = Range("ε ≤ 1/(k-1)", lambda k, e: e * (k - 1) <= 1)
_FIXED_K = Range("ε ≤ 1/(8k)", lambda k, e: 8 * k * e <= 1)
_UP_TO_G = Range("G_k ≥ 1+ε", lambda k, e: r.prefix_bound(k, e) >= 1 + e)
_PAST_G = Range("G_k < 1+ε", lambda k, e: r.prefix_bound(k, e) < 1 + e)


def _of_eps(formula: Callable[[Fraction], Fraction]) -> Callable[[int, Fraction], Fraction]:
    return lambda k, eps: formula(eps)


# fmt: off
DETERMINISTIC = (
    Statement("L_k", "Theorem 13", "lower", "line", _ANY, f.lower_bound),
    Statement("two-scale", "Proposition 17", "lower", "line", _BELOW_2, _of_eps(f.two_scale_bound)),
    Statement("leading term", "Corollary 22", "lower", "line", _UNIFORM, f.leading_term),
    Statement("no predictions", "Proposition 10", "lower", "any", _ANY,
              lambda k, eps: f.classical_ratio(k)),
    Statement("two servers", "Theorem 11", "exact", "any", _TO_2, _of_eps(f.two_server_value), k=2),
    Statement("three servers", "Theorem 25", "exact", "line", _TO_STAR,
              _of_eps(f.three_server_value), k=3),
    Statement("three servers", "Conjecture 28", "exact", "line", _TO_1,
              _of_eps(f.three_server_value), k=3, proved_by_lbx=True),
    Statement("three servers", "Theorem 24", "upper", "any", _TO_1,
              _of_eps(f.three_server_robustness), k=3),
    Statement("three servers", "Theorem 24", "upper", "any", _FROM_1_TO_2,
              _of_eps(f.three_server_robustness_wide), k=3),
    Statement("recurrence", "Theorem 31", "upper", "any", _TO_1, f.recurrence_robustness),
    Statement("closed form", "Lemma 32", "upper", "any", _TO_1, f.closed_form_robustness),
    Statement("general", "Theorem 21", "upper", "any", _TO_2, f.general_robustness),
    Statement("simple form", "Theorem 21", "upper", "any", _TO_1, f.simple_robustness),
    Statement("uniform", "Corollary 22", "upper", "any", _UNIFORM, f.uniform_robustness,
              rational=False),
    Statement("endpoint", "Remark 29", "algorithm", "line", _FROM_1_TO_2,
              _of_eps(f.endpoint_ratio), k=3),
)


def randomised_statements(c: Fraction, delta: Fraction) -> tuple[Statement, ...]:
    # Multiplying by eps**0 turns a constant into the kind of number that eps is.
    def geometric(k: int, eps: Fraction) -> Fraction:
        return r.geometric_bound(r.geometric_depth(eps, delta) // 1, eps, eps**0 * delta)

    def with_c(factor: Callable[..., Fraction]) -> Callable[..., Fraction]:
        return lambda k, eps, lib: factor(eps**0 * c.numerator / c.denominator, eps, lib)

    room = Range("ε ≤ 1, k ≥ L+3", lambda k, e: e <= 1 and k >= geometric_size(e, delta) > 3)
    # Below this ε the factors, about e^(2/ε), are too long to write down.
    moderate = Range("ε ≤ 1", lambda k, e: MIN_COMBINER_EPS <= e <= 1)
    return (
        Statement("two servers", "Theorem 34", "exact", "line", _TO_1,
                  _of_eps(r.two_server_value), k=2, randomised=True),
        Statement("two servers", "Theorem 34", "exact", "line", _FROM_1_TO_2,
                  lambda k, eps: r.two_server_value(eps**0), k=2, randomised=True),
        Statement("G_k", "lbx", "lower", "line", _ANY, r.prefix_bound, randomised=True),
        Statement("plateau of G_k", "lbx", "lower", "line", _PAST_G, lambda k, eps: plateau(k),
                  randomised=True),
        Statement("random-budget", "lbx", "exact", "line", _UP_TO_G, r.prefix_bound, k=3,
                  randomised=True),
        Statement("fixed k", "Theorem 35", "lower", "line", _FIXED_K, r.fixed_k_bound,
                  randomised=True),
        Statement("geometric", "Theorem 49", "lower", "line", room, geometric, randomised=True),
        Statement("M", "Theorem 37", "factor", "any", moderate, with_c(r.log_factor),
                  rational=False, randomised=True),
        Statement("M_hat", "Theorem 38", "factor", "any", moderate, with_c(r.shifted_factor),
                  rational=False, randomised=True),
        Statement("M_0", "Theorem 39", "factor", "any", moderate,
                  lambda k, eps, lib: r.baseline_factor(eps, lib), rational=False, randomised=True),
    )
# fmt: on


def randomised_optimum(k: int, eps: Fraction) -> tuple[Fraction, Fraction] | None:
    """Return the best randomised robustness on the line as both ends, if it is known exactly."""
    statements = randomised_statements(Fraction(1), Fraction(1, 2))  # No exact one uses c or δ.
    values = (s.value(k, eps) for s in statements if s.side == "exact" and s.applies(k, eps))
    return next(((value, value) for value in values), None)


def upper_bound(k: int, eps: Fraction, *, on_line: bool = True) -> tuple[Fraction, str] | None:
    """Return the least robustness that the paper proves for A_ε, and the theorem that proves it.

    The irrational bound of Corollary 22 is left out, because Lemma 32 is never worse.
    """
    found = [
        (s.value(k, eps), s.theorem)
        for s in DETERMINISTIC
        if s.side in ("upper", "exact")
        and s.rational
        and not s.proved_by_lbx
        and (on_line or s.metric == "any")
        and s.applies(k, eps)
    ]
    return min(found, key=lambda bound: bound[0], default=None)
