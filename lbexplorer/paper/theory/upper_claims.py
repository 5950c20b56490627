"""The deterministic upper bounds, derived from the per-request inequalities in their proofs.

Costs are in units of OPT, and q = 2/ε.
"""

from collections.abc import Iterator

import sympy
from sympy import Expr

from lbexplorer.paper.theory import formulas as f
from lbexplorer.paper.theory.algebra import Truth, at_most, claim, eps, k, same, u, v, w

q, total, spent, e1, e2 = sympy.symbols("q T sigma e1 e2", positive=True)
_SMALL = 1 / (1 + u)  # Every ε in (0, 1].


def _after_one_more(cost: Expr, e: Expr) -> Expr:
    """T_t from T_(t-1), by the per-step bound of Theorem 21."""
    return cost + 2 / e * (1 + cost) + (1 + 2 / e) * cost


@claim("Theorem 21", "symbolic identity")
def gamma() -> Iterator[Truth]:
    """The per-step bound sums to T_t ≤ γ·T_(t-1) + 2/ε, with γ = 2 + 4/ε."""
    yield same(_after_one_more(total, eps), f.gamma(eps) * total + 2 / eps)


@claim("Theorem 21", "induction")
def general_robustness() -> Iterator[Truth]:
    """The stated robustness is 1 + 2·T_(k-1), where T_1 = 2/ε."""
    yield same(f.general_robustness(2, eps), 1 + 2 * (2 / eps))
    before = (f.general_robustness(k + 1, eps) - 1) / 2
    yield same(f.general_robustness(k + 2, eps), 1 + 2 * _after_one_more(before, eps))


@claim("Theorem 21", "induction")
def simple_robustness() -> Iterator[Truth]:
    """For ε ≤ 1 that robustness is at most (6/ε)^(k-1)."""
    yield same(f.simple_robustness(2, eps), 6 / eps)
    yield same(f.simple_robustness(k + 1, eps), 6 / eps * f.simple_robustness(k, eps))
    yield at_most(f.general_robustness(2, _SMALL), f.simple_robustness(2, _SMALL))
    yield at_most(1 + 2 * _after_one_more(total, _SMALL), 6 / _SMALL * (1 + 2 * total))


@claim("Theorem 24", "symbolic inequality")
def three_server_bound() -> Iterator[Truth]:
    """The first two requests give 1 + 12/ε + 8/ε² for ε ≤ 1, and 1 + 16/ε + 8/ε² up to ε = 2."""
    first, excess = q * e1, 2 * e1
    reach = e2 + first + e1
    predicted = q * reach + q / 2 * excess
    paired = predicted + excess - first
    yield at_most(paired.subs(q, 2 + u), predicted.subs(q, 2 + u))
    for second, stated in (
        (predicted, f.three_server_robustness),
        (predicted + first, f.three_server_robustness_wide),
    ):
        cost = e1 + e2 + 2 * first + 2 * second
        yield same(cost.subs({e1: 1, e2: 0}), stated(2 / q))
        yield at_most(cost, stated(2 / q) * (e1 + e2))


@claim("Theorem 25", "symbolic identity")
def critical_eps() -> Iterator[Truth]:
    """The last branch needs q² ≥ 3q + 1, which holds exactly for ε ≤ ε* = √13 - 3."""
    last_branch = _three_server_branches(q)[-1]
    yield same((q**2 * e1 + q * e2 - last_branch) / e1, f.three_server_margin(2 / q))
    roots = sympy.solve(f.three_server_margin(eps), eps)
    yield len(roots) == 1 and same(roots[0], f.critical_eps(sympy))
    yield sympy.limit(f.three_server_margin(eps), eps, 0) == sympy.oo
    yield sympy.limit(f.three_server_margin(eps), eps, sympy.oo) < 0


def _three_server_branches(q: Expr) -> list[Expr]:
    """The bound on a_2 in each branch, where a_1 is as large as that branch allows."""

    def rejected(first: Expr, excess: Expr) -> Expr:
        return q * (e2 + first + e1) + q / 2 * excess

    return [
        e2 + q * e1 + e1,
        rejected(q * e1, 0) - q * e1,  # h_1 ≥ a_1; the branch with p_2 taken gives the same.
        rejected(e1, 2 * e1) - q * e1,  # h_1 ≥ q·a_1
        rejected(e1, 2 * e1) + 2 * e1 - e1,
    ]


@claim("Theorem 25", "symbolic inequality")
def three_server_branches() -> Iterator[Truth]:
    """For ε ≤ ε* every branch has a_2 ≤ q²·e_1 + q·e_2, and the total is at most L_3."""
    large = sympy.radsimp(2 / f.critical_eps(sympy)) + u
    for second in _three_server_branches(large):
        slack = sympy.Poly(sympy.expand(large**2 * e1 + large * e2 - second), u, e1, e2)
        yield all(coefficient >= 0 for coefficient in slack.coeffs())
    cost = e1 + e2 + 2 * q * e1 + 2 * (q**2 * e1 + q * e2)
    yield at_most(cost, f.three_server_value(2 / q) * (e1 + e2))
    yield same(f.three_server_value(eps), f.lower_bound(3, eps))


@claim("Theorem 31", "symbolic identity")
def polynomials() -> Iterator[Truth]:
    """The recurrences of P_t and Q_t collect the bounds on cost and excess from Lemma 30."""
    reach = total + 1
    predicted = q * reach + q / 2 * spent
    yield same(total + predicted + spent, f.next_cost_polynomial(total, spent, q))
    yield same(spent + 2 * reach, f.next_excess_polynomial(total, spent))
    cost, excess = q, sympy.Integer(2)
    for servers in range(2, 8):
        yield same(f.recurrence_robustness(servers, 2 / q), 1 + 2 * cost)
        cost, excess = (
            f.next_cost_polynomial(cost, excess, q),
            f.next_excess_polynomial(cost, excess),
        )


@claim("Lemma 32", "induction")
def closed_form() -> Iterator[Truth]:
    """For q ≥ 2 and μ = q + 3, P_t ≤ μ^t and Q_t ≤ β·μ^t."""
    large = 2 + u
    mu = large + 3
    beta = 2 * (large + 4) / ((large + 2) * mu)
    yield at_most(large, mu) and at_most(2, beta * mu)
    power = mu * (1 + v)  # μ^(t-1), for any t ≥ 2
    yield at_most(f.next_cost_polynomial(power, beta * power, large), mu * power)
    yield at_most(f.next_excess_polynomial(power, beta * power), beta * mu * power)
    yield same(f.closed_form_robustness(k + 1, 2 / q), 1 + 2 * (q + 3) ** k)


@claim("Theorem 31", "induction")
def leading_coefficient() -> Iterator[Truth]:
    """As ε → 0, both L_k and 1 + 2·P_(k-1) are asymptotic to 2^k/ε^(k-1).

    With P_t ~ q^t and Q_t ~ 2·q^(t-1), which hold at t = 1, the same follows at t + 1.
    """
    zero = sympy.Integer(0)
    yield same(f.next_cost_polynomial(zero, zero, q), q)
    yield same(f.next_excess_polynomial(zero, zero), 2)
    power = sympy.Symbol("power", positive=True)  # q^t, for any t ≥ 1
    cost, excess = total * power, spent * power / q
    for step, size, limit in (
        (f.next_cost_polynomial(cost, excess, q), q, total),
        (f.next_excess_polynomial(cost, excess), 1, 2 * total),
    ):
        # The step is slope·q^t + rest, and rest is negligible beside size·q^t.
        slope, rest = sympy.diff(step, power), step.subs(power, 0)
        yield not slope.has(power) and same(sympy.limit(slope / size, q, sympy.oo), limit)
        yield sympy.limit(rest / (size * q), q, sympy.oo) == 0
    yield same(f.leading_term(k + 1, 2 / q), 2 * q**k)
    share = f.lower_bound(k + 1, 2 / q) / f.leading_term(k + 1, 2 / q)
    yield same(share, q / (q - 1) - (q + 1) / (2 * (q - 1) * q**k))


@claim("Corollary 22", "symbolic inequality")
def uniform_range() -> Iterator[Truth]:
    """For ε ≤ 1/(k-1), Lemma 32 is at most 1 + e^(3/2)·2^k/ε^(k-1)."""
    leading = f.leading_term(k + 1, eps)
    yield same((f.closed_form_robustness(k + 1, eps) - 1) / leading, (1 + 3 * eps / 2) ** k)
    yield at_most(sympy.log(1 + w).diff(w), 1)  # so log(1 + w) ≤ w
    exponent = k * 3 * eps / 2
    yield at_most(exponent.subs(eps, _SMALL / k), exponent.subs(eps, 1 / k))
    factor = sympy.exp(exponent.subs(eps, 1 / k))
    yield same(f.uniform_robustness(k + 1, eps, sympy), 1 + factor * leading)
