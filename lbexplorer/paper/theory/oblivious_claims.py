"""The randomised lower bounds, derived from their input families."""

from collections.abc import Iterator
from fractions import Fraction

import sympy

from lbexplorer.paper.theory import first_use
from lbexplorer.paper.theory import formulas as f
from lbexplorer.paper.theory import randomised as r
from lbexplorer.paper.theory.algebra import Truth, at_most, claim, eps, k, root, same, u, v, x

z, delta, p = sympy.symbols("z delta p", positive=True)


@claim("Theorem 34", "symbolic identity")
def random_two_value() -> Iterator[Truth]:
    """Consistency forces the ratio 1 + 1/ε at x = ε/(1+ε), and the stated rule never exceeds it."""
    request = r.two_server_request(eps)
    least = root(p + (1 - p) * f.deviation_ratio(request), 1 + eps, p)
    yield same(least * f.following_ratio(request) + 1 - least, r.two_server_value(eps))
    anywhere = 1 / (1 + z)
    balanced, consistent = r.following_probability(z, eps)
    yield same(consistent + (1 - consistent) * f.deviation_ratio(anywhere), 1 + eps)
    ratio = consistent * f.following_ratio(anywhere) + 1 - consistent
    yield same(r.two_server_value(eps) - ratio, (1 - eps * z) ** 2 / eps)
    for ratio in (
        balanced + (1 - balanced) * f.deviation_ratio(anywhere),
        balanced * f.following_ratio(anywhere) + 1 - balanced,
    ):
        yield same(2 - ratio, (1 - z) ** 2 / (1 + z**2))


@claim("Theorem 35", "symbolic inequality")
def random_fixed_k() -> Iterator[Truth]:
    """All predictions are followed with probability over 5/8, which gives the stated bound."""
    growth = r.fixed_k_growth(k + 1, eps)
    yield same(growth.subs(eps, 1 / (8 * (k + 1))), 2)
    followed = sympy.Rational(5, 8)
    yield at_most(followed, 1 - sympy.Rational(1, 4) - (k - 1) * eps * growth / 2)
    reach = 8 + u  # a_(k-1)/x
    yield at_most(followed * reach, 1 + 2 * followed * (reach - 1))
    yield same(followed * growth ** (k - 1) / (2 * eps), r.fixed_k_bound(k + 1, eps))


@claim("Theorem 48", "listed values")
def greedy_mixture() -> Iterator[Truth]:
    """The greedy vector is optimal, by an exact dual: ε in {1, 1/2, 1/10, 1/25} with δ = 1/2,
    and ε = 1/(8k) for k from 2 to 6."""
    half = Fraction(1, 2)
    slacks = [Fraction(1, n) for n in (1, 2, 10, 25)]
    cases = [(first_use.geometric_scales(e, half), e) for e in slacks]
    cases += [
        (first_use.fixed_k_scales(n, Fraction(1, 8 * n)), Fraction(1, 8 * n)) for n in range(2, 7)
    ]
    for scales, e in cases:
        yield from _is_optimal(scales, e)


def _is_optimal(scales: first_use.Scales, e: Fraction) -> Iterator[bool]:
    """Weak duality for: minimise K(q) subject to the prefix constraints of Lemma 47."""
    vector, starts = scales.greedy_vector(e), scales.requests
    ends = (*starts, scales.servers[-1])
    budgets = [e * (a - scales.x) for a in scales.servers]
    yield sum(vector) == 1 and min(vector) >= 0
    load = Fraction(0)
    for q, start, budget in zip(vector, starts, budgets, strict=False):
        load += 2 * q * start
        yield load <= budget
    last = max(end for q, end in zip(vector, ends, strict=True) if q)
    # tails[i] is the sum of the multipliers of constraints i, i+1, ...
    tails = [*(max(Fraction(0), last / start - 1) for start in starts), Fraction(0)]
    prices = [tails[i] - tails[i + 1] for i in range(len(starts))]
    yield min(prices) >= 0
    floor = min(2 * end * (1 + tail) - scales.x for end, tail in zip(ends, tails, strict=True))
    dual = floor - sum(price * budget for price, budget in zip(prices, budgets, strict=True))
    yield dual == scales.best_ratio(e) * scales.x


@claim("Theorem 49", "symbolic inequality")
def random_geometric() -> Iterator[Truth]:
    """Greedy fills L stages of capacity εδ/2, which gives the ratio 2ε((1+δ)^L - 1) - 1."""
    half = sympy.Rational(1, 2)
    first, later = r.capacity(sympy.Integer(1), half, eps), r.capacity((1 + delta) * x, x, eps)
    yield same(first + r.geometric_depth(eps, delta) * later, 1)
    cost = later * (2 * f.geometric_sum(1 + delta, k) - half * k)
    yield same(cost / half, r.geometric_bound(k, eps, delta) + 1 - later * k)
    yield at_most(
        (later * k).subs(k, r.geometric_depth(eps, delta) / (1 + v)).subs(eps, 2 / (1 + u)), 1
    )


@claim("Theorem 36", "symbolic identity")
def lower_rate() -> Iterator[Truth]:
    """ε·log of that ratio tends to 2·log(1+δ)/δ, and this to 2 as δ → 0."""
    depth = r.geometric_depth(eps, delta)
    yield same(r.geometric_bound(k, eps, delta) + 2 * eps + 1, 2 * eps * (1 + delta) ** k)
    rate = sympy.limit(eps * (sympy.log(2 * eps) + depth * sympy.log(1 + delta)), eps, 0)
    yield sympy.limit(rate, delta, 0) == 2


@claim("lbx", "symbolic identity")
def random_prefix() -> Iterator[Truth]:
    """Positions that grow by 1 + 2/(kε) give each of the k first uses the probability 1/k, which
    makes every consistency constraint tight and the expected ratio G_k(ε)."""
    growth, stages = r.prefix_growth(k, eps), sympy.Symbol("j", integer=True, positive=True)
    yield same(r.capacity(growth * x, x, eps), 1 / k)
    # The excess on the input that stops after j requests, against ε·OPT.
    yield same(2 * f.geometric_sum(growth, stages) / k, eps * (growth**stages - 1))
    # A first use at the position b costs 2b - 1 on the terminal input, where OPT = 1.
    yield same(2 * f.geometric_sum(growth, k) / k - 1, r.prefix_bound(k, eps))
    yield same(r.prefix_bound(2, eps), r.two_server_value(eps))


@claim("lbx", "symbolic inequality")
def random_three_value() -> Iterator[Truth]:
    """On three servers, the two budgets of random-budget cover each other, so it meets G_3(ε)."""

    def excess(budget: sympy.Expr) -> sympy.Expr:
        return (r.prefix_bound(3, 2 * budget) - 1) / 2

    room = 1 + 9 * x - 27 * x**3
    yield same(excess(x) - x, room / (27 * x**2))
    yield same(x - excess(excess(x)), x * room / (1 + 9 * x) ** 2)
    # With x = (2/3)·cos(t), the room is 1 - 2·cos(3t), which vanishes at 20°.
    yield same(room.subs(x, 2 * u / 3), 1 - 2 * sympy.chebyshevt(3, u))
    # The last case of the proof, with κ = x and a = 1. Here u stands for y, and v for q·m.
    yield same((u + z) * (u + v**2 / z) - (u + v) ** 2, u * (z - v) ** 2 / z)
    q, b = 1 - p, p / x
    spare = (1 - 3 * p) ** 2 * (1 / (12 * x) + (4 - 3 * p) / (108 * x**2))
    yield same(excess(x) - q * b - q**2 * (1 + b) / (4 * x), spare)
