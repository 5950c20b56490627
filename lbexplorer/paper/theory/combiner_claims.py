"""The combiners' constants, derived from their mixing rules F and potentials.

Below the cap Z, the amortised cost is at most a(z)·dX + b(z)·dY (Lemma 50).
"""

from collections import defaultdict
from collections.abc import Iterator
from types import SimpleNamespace

import sympy
from sympy import Expr, exp, log

from lbexplorer.paper.theory import randomised as r
from lbexplorer.paper.theory.algebra import Truth, claim, eps, root, same
from lbexplorer.paper.theory.arithmetic import Constant

z, c, length = sympy.symbols("z c L", positive=True)


def _coefficients(rule: Expr) -> tuple[Expr, Expr]:
    """Return a(z) and b(z) of Lemma 50 for the mixing rule F."""
    slope = rule.diff(z)
    return 1 - rule + (1 + z) * slope, rule + z * (1 + z) * slope


def _factor(
    rule: Expr, cap: Expr, stated: Constant[Expr], stated_length: Constant[Expr]
) -> Iterator[bool]:
    """Whether b + z·a at the cap, where F = 1 and χ = 0, is the stated factor."""
    a, b = _coefficients(rule)
    yield same(rule.subs(z, cap), 1)
    at_cap = (b + z * a).subs(z, cap).expand()
    yield same(at_cap, _with_symbolic_length(stated, stated_length))


def _with_symbolic_length(factor: Constant[Expr], stated_length: Constant[Expr]) -> Expr:
    """Write a combiner's stated factor in terms of the symbol L, as the paper does.

    The stated length is linear in its logarithms. So treat each logarithm as a symbol, solve
    "stated length = L" for one of them (or for ε, if there are none), and substitute the solution.
    """
    logs: dict[Expr, Expr] = defaultdict(sympy.Dummy)
    lib = SimpleNamespace(log=logs.__getitem__, exp=exp)
    value = stated_length(c, eps, lib)
    unknown = next(iter(logs.values()), eps)
    solved = factor(c, eps, lib).subs(unknown, root(value, length, unknown))
    return solved.replace(exp, lambda power: exp(sympy.cancel(power)))


def _slope_of_g(rule: Expr) -> Expr:
    """g = b + χ + z·a is the coefficient of dY, and χ' = -a."""
    a, b = _coefficients(rule)
    return (b + z * a).diff(z) - a


_LOG = log(1 + z) / length
_SHIFTED = log(1 + eps * z) / length
_TRUNCATED = log(z / c) / length  # c stands for r


@claim("Lemmas 51, 52", "symbolic identity")
def log_potentials() -> Iterator[Truth]:
    """φ - z·φ' = -b, φ(1/c) = 0, a + φ' rises to 1 + ε, and g' = 2/(L(1+z))."""
    a, b = _coefficients(_LOG)
    phi = (2 * z * log(z) - (z + 1) * log(1 + z) + r.kappa(c, sympy) * z) / length
    yield same(phi - z * phi.diff(z), -b)
    yield same(phi.subs(z, 1 / c), 0)
    top = a + phi.diff(z) - 2 * log(z / (1 + z)) / length
    yield same(top.subs(length, r.log_length(c, eps, sympy)), 1 + eps)
    yield same(_slope_of_g(_LOG), 2 / (length * (1 + z)))


@claim("Theorem 37", "symbolic identity")
def log_factor() -> Iterator[Truth]:
    """g(Z) = M = 1 + 2(e^L - 1)/L."""
    yield from _factor(_LOG, exp(length) - 1, r.log_factor, r.log_length)


@claim("Theorem 38", "symbolic identity")
def shifted_potentials() -> Iterator[Truth]:
    """φ - z·φ' = -b, φ(1/c) = 0, a + φ' rises to 1 + ε, and g' = 2ε(1+z)/(L(1+εz)²)."""
    a, b = _coefficients(_SHIFTED)
    integral = -log(1 + eps * z) / z + 2 * eps * log(z) + (1 - 2 * eps) * log(1 + eps * z)
    phi = z * (integral - integral.subs(z, 1 / c)) / length
    yield same(phi - z * phi.diff(z), -b)
    excess = length * (a + phi.diff(z) - 1)
    yield same(excess.diff(z), 2 * eps * (1 + z) / (z * (1 + eps * z) ** 2))
    vanishing = 2 * eps * log(eps * z / (1 + eps * z)) + 2 * (eps - 1) / (1 + eps * z)
    yield sympy.limit(vanishing, z, sympy.oo) == 0
    yield same(excess - vanishing, eps * r.shifted_length(c, eps, sympy))
    yield same(_slope_of_g(_SHIFTED), 2 * eps * (1 + z) / (length * (1 + eps * z) ** 2))


@claim("Theorem 38", "symbolic identity")
def shifted_factor() -> Iterator[Truth]:
    """g(Z) = M_hat = 1 + 2εZ(1+Z)/(L·e^L)."""
    yield from _factor(_SHIFTED, (exp(length) - 1) / eps, r.shifted_factor, r.shifted_length)


@claim("Theorem 39", "symbolic identity")
def truncated_potentials() -> Iterator[Truth]:
    """Between r and Z, φ - z·φ' = -b, φ(r) = 0, a + φ' = 1 + ε, and g is constant."""
    a, b = _coefficients(_TRUNCATED)
    integral = (log(z) - (log(z / c) + 2) / z) / length
    phi = z * (integral - integral.subs(z, c))
    yield same(phi - z * phi.diff(z), -b)
    yield same((a + phi.diff(z)).subs(length, r.truncated_length(c, eps, sympy)), 1 + eps)
    yield same(_slope_of_g(_TRUNCATED), 0)


@claim("Theorem 39", "symbolic identity")
def truncated_factor() -> Iterator[Truth]:
    """g(Z) = M_r = 1 + 2(1+Z)/L, which is M_0 at r = 2/ε; and M_0/e^(2/ε) → 2e."""
    yield from _factor(_TRUNCATED, c * exp(length), r.truncated_factor, r.truncated_length)
    yield same(r.truncated_factor(2 / eps, eps, sympy), r.baseline_factor(eps, sympy))
    yield sympy.limit(r.baseline_factor(eps, sympy) / exp(2 / eps), eps, 0) == 2 * sympy.E


@claim("Corollary 53", "symbolic identity")
def upper_rate() -> Iterator[Truth]:
    """ε·log M_0 → 2, and ε·log M_hat → 2 for every c.

    M_hat - 1 is 2·e^L/(εL) times a factor that tends to 1.
    """
    yield sympy.limit(eps * log(r.baseline_factor(eps, sympy)), eps, 0) == 2
    stated = r.shifted_length(c, eps, sympy)
    yield sympy.limit(sympy.expand(eps * stated), eps, 0) == 2
    small = exp(-length)
    rest = (1 - small) * (1 - small + eps * small)
    factor = _with_symbolic_length(r.shifted_factor, r.shifted_length)
    yield same(factor - 1, 2 * exp(length) / (eps * length) * rest)
