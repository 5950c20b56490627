"""The deterministic closed forms of the paper, each stated once.

They use plain arithmetic, so one function serves twice: commands call it with a `Fraction` ε,
and the verification calls it with sympy symbols. `lib` is mpmath or sympy accordingly.
"""

from typing import Any


def geometric_sum(q: Any, n: Any) -> Any:
    """1 + q + ... + q^(n-1)."""
    return q * n if q == 1 else (q**n - 1) / (q - 1)


def lower_bound(k: Any, eps: Any) -> Any:
    """L_k(ε) = 1 + 4/ε + ... + 2^k/ε^(k-1), of Theorem 13."""
    return 2 * geometric_sum(2 / eps, k) - 1


def leading_term(k: Any, eps: Any) -> Any:
    """The last term of L_k(ε)."""
    return 2**k / eps ** (k - 1)


def next_position(previous: Any, x: Any, eps: Any) -> Any:
    """b_j from b_(j-1), in the proof of Theorem 13."""
    return x + 2 / eps * previous


def position(j: Any, x: Any, eps: Any) -> Any:
    """The closed form of b_j."""
    q = 2 / eps
    return q ** (j - 1) + x * geometric_sum(q, j - 1)


def classical_ratio(k: Any) -> Any:
    """The best ratio without predictions in general metrics (Proposition 10), and L_k(2)."""
    return 2 * k - 1


def deviation_ratio(x: Any) -> Any:
    """Servers at 0 and 1, request x predicted to 1: the worst ratio after taking 0."""
    return (1 + x) / (1 - x)


def following_ratio(x: Any) -> Any:
    """The same, after taking 1."""
    return (2 - x) / x


def threshold_point(eps: Any) -> Any:
    """x_ε, of Theorem 11."""
    return eps / (2 + eps)


def two_server_value(eps: Any) -> Any:
    """R_2(1+ε), of Theorem 11."""
    return (4 + eps) / eps


def two_scale_point(eps: Any) -> Any:
    """The limit of w in Proposition 17, at consistency c = 1 + ε."""
    return 4 / (2 + eps)


def two_scale_bound(eps: Any) -> Any:
    c = 1 + eps
    return (3 + c) / (c - 1)


def gamma(eps: Any) -> Any:
    return 2 + 4 / eps


def general_robustness(k: Any, eps: Any) -> Any:
    """The robustness of A_ε in Theorem 21."""
    return 1 + 4 / eps * (gamma(eps) ** (k - 2) + geometric_sum(gamma(eps), k - 2))


def simple_robustness(k: Any, eps: Any) -> Any:
    """Theorem 21's simpler form for ε ≤ 1."""
    return (6 / eps) ** (k - 1)


def three_server_robustness(eps: Any) -> Any:
    """Theorem 24 for ε ≤ 1."""
    return 1 + 12 / eps + 8 / eps**2


def three_server_robustness_wide(eps: Any) -> Any:
    """Theorem 24 for 1 < ε ≤ 2."""
    return 1 + 16 / eps + 8 / eps**2


def three_server_value(eps: Any) -> Any:
    """Theorem 25 and Conjecture 28."""
    return 1 + 4 / eps + 8 / eps**2


def three_server_margin(eps: Any) -> Any:
    """Nonnegative exactly when ε ≤ ε*, the range of Theorem 25."""
    q = 2 / eps
    return q**2 - 3 * q - 1


def critical_eps(lib: Any) -> Any:
    """ε*."""
    return lib.sqrt(13) - 3


def endpoint_position(eps: Any) -> Any:
    """The limit of b in Remark 29, with a = 1."""
    return 6 / eps


def endpoint_ratio(eps: Any) -> Any:
    return 1 + 12 / eps


def next_cost_polynomial(p: Any, spent: Any, q: Any) -> Any:
    """P_t from P_(t-1) and Q_(t-1), in Theorem 31."""
    return (q + 1) * p + (1 + q / 2) * spent + q


def next_excess_polynomial(p: Any, spent: Any) -> Any:
    """Q_t from P_(t-1) and Q_(t-1)."""
    return spent + 2 * p + 2


def recurrence_robustness(k: int, eps: Any) -> Any:
    """1 + 2·P_(k-1)(2/ε), of Theorem 31. From P_0 = Q_0 = 0 the recurrences give P_1 and Q_1."""
    q = 2 / eps
    # One step is an affine map of (P, Q), so k - 1 steps take log k matrix products.
    origin, *axes = (
        (next_cost_polynomial(p, spent, q), next_excess_polynomial(p, spent))
        for p, spent in ((0, 0), (1, 0), (0, 1))
    )
    step = [[axis[i] - origin[i] for axis in axes] + [origin[i]] for i in range(2)] + [[0, 0, 1]]
    power = step
    for bit in f"{k - 1:b}"[1:]:
        power = _product(power, power)
        power = _product(power, step) if bit == "1" else power
    return 1 + 2 * power[0][2]


def _product(a: list[list[Any]], b: list[list[Any]]) -> list[list[Any]]:
    return [[sum(row[n] * b[n][j] for n in range(3)) for j in range(3)] for row in a]


def closed_form_robustness(k: Any, eps: Any) -> Any:
    """Lemma 32."""
    return 1 + 2 * (2 / eps + 3) ** (k - 1)


def uniform_robustness(k: Any, eps: Any, lib: Any) -> Any:
    """Corollary 22, for ε ≤ 1/(k-1)."""
    return 1 + lib.sqrt(lib.exp(3)) * leading_term(k, eps)
