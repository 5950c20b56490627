"""The deterministic closed forms of the paper, each stated once.

They use plain arithmetic, so one function serves twice: commands call it with a `Fraction` ε,
and the verification calls it with sympy symbols. `lib` is mpmath or sympy accordingly.
"""

from lbexplorer.paper.theory.arithmetic import Count, Library, Real


def geometric_sum(q: Real, n: Count) -> Real:
    """1 + q + ... + q^(n-1)."""
    if q == 1:  # type: ignore[comparison-overlap]  # mypy cannot tell that a Real may be 1.
        return q * n
    return (q**n - 1) / (q - 1)


def lower_bound(k: Count, eps: Real) -> Real:
    """L_k(ε) = 1 + 4/ε + ... + 2^k/ε^(k-1), of Theorem 13."""
    return 2 * geometric_sum(2 / eps, k) - 1


def leading_term(k: Count, eps: Real) -> Real:
    """The last term of L_k(ε)."""
    coefficient: Count = 2**k
    return coefficient / eps ** (k - 1)


def next_position(previous: Real, x: Real, eps: Real) -> Real:
    """b_j from b_(j-1), in the proof of Theorem 13."""
    return x + 2 / eps * previous


def position(j: Count, x: Real, eps: Real) -> Real:
    """The closed form of b_j."""
    q = 2 / eps
    return q ** (j - 1) + x * geometric_sum(q, j - 1)


def classical_ratio(k: Count) -> Count:
    """The best ratio without predictions in general metrics (Proposition 10), and L_k(2)."""
    return 2 * k - 1


def deviation_ratio(x: Real) -> Real:
    """Servers at 0 and 1, request x predicted to 1: the worst ratio after taking 0."""
    return (1 + x) / (1 - x)


def following_ratio(x: Real) -> Real:
    """Servers at 0 and 1, request x predicted to 1: the worst ratio after taking 1."""
    return (2 - x) / x


def threshold_point(eps: Real) -> Real:
    """x_ε, of Theorem 11."""
    return eps / (2 + eps)


def two_server_value(eps: Real) -> Real:
    """R_2(1+ε), of Theorem 11."""
    return (4 + eps) / eps


def two_scale_point(eps: Real) -> Real:
    """The limit of w in Proposition 17, at consistency c = 1 + ε."""
    return 4 / (2 + eps)


def two_scale_bound(eps: Real) -> Real:
    """The lower bound of Proposition 17."""
    c = 1 + eps
    return (3 + c) / (c - 1)


def gamma(eps: Real) -> Real:
    """γ of Theorem 21: the factor by which the cost of A_ε can grow with each request."""
    return 2 + 4 / eps


def general_robustness(k: Count, eps: Real) -> Real:
    """The robustness of A_ε in Theorem 21."""
    return 1 + 4 / eps * (gamma(eps) ** (k - 2) + geometric_sum(gamma(eps), k - 2))


def simple_robustness(k: Count, eps: Real) -> Real:
    """Theorem 21's simpler form for ε ≤ 1."""
    return (6 / eps) ** (k - 1)


def three_server_robustness(eps: Real) -> Real:
    """Theorem 24 for ε ≤ 1."""
    return 1 + 12 / eps + 8 / eps**2


def three_server_robustness_wide(eps: Real) -> Real:
    """Theorem 24 for 1 < ε ≤ 2."""
    return 1 + 16 / eps + 8 / eps**2


def three_server_value(eps: Real) -> Real:
    """Theorem 25 and Conjecture 28."""
    return 1 + 4 / eps + 8 / eps**2


def three_server_margin(eps: Real) -> Real:
    """Nonnegative exactly when ε ≤ ε*, the range of Theorem 25."""
    q = 2 / eps
    return q**2 - 3 * q - 1


def critical_eps(lib: Library[Real]) -> Real:
    """ε* = √13 - 3, up to which Theorem 25 holds."""
    return lib.sqrt(13) - 3


def endpoint_position(eps: Real) -> Real:
    """The limit of b in Remark 29, with a = 1."""
    return 6 / eps


def endpoint_ratio(eps: Real) -> Real:
    """The ratio that Remark 29 drives A_ε towards."""
    return 1 + 12 / eps


def next_cost_polynomial(p: Real, spent: Real, q: Real) -> Real:
    """P_t from P_(t-1) and Q_(t-1), in Theorem 31."""
    return (q + 1) * p + (1 + q / 2) * spent + q


def next_excess_polynomial(p: Real, spent: Real) -> Real:
    """Q_t from P_(t-1) and Q_(t-1)."""
    return spent + 2 * p + 2


def recurrence_robustness(k: int, eps: Real) -> Real:
    """1 + 2·P_(k-1)(2/ε), of Theorem 31. From P_0 = Q_0 = 0 the recurrences give P_1 and Q_1."""
    q = 2 / eps
    zero, one = 0 * q, q**0
    # One step is an affine map of (P, Q), so k - 1 steps take log k matrix products.
    origin, *axes = (
        (next_cost_polynomial(p, spent, q), next_excess_polynomial(p, spent))
        for p, spent in ((zero, zero), (one, zero), (zero, one))
    )
    step = [[axis[i] - origin[i] for axis in axes] + [origin[i]] for i in range(2)]
    step.append([zero, zero, one])
    power = step
    for bit in f"{k - 1:b}"[1:]:
        power = _product(power, power)
        power = _product(power, step) if bit == "1" else power
    return 1 + 2 * power[0][2]


def _product(a: list[list[Real]], b: list[list[Real]]) -> list[list[Real]]:
    return [[x * b[0][j] + y * b[1][j] + z * b[2][j] for j in range(3)] for x, y, z in a]


def closed_form_robustness(k: Count, eps: Real) -> Real:
    """Lemma 32."""
    return 1 + 2 * (2 / eps + 3) ** (k - 1)


def uniform_robustness(k: Count, eps: Real, lib: Library[Real]) -> Real:
    """Corollary 22, for ε ≤ 1/(k-1)."""
    return 1 + lib.sqrt(lib.exp(3)) * leading_term(k, eps)
