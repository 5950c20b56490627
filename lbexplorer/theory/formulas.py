"""The deterministic closed forms of the paper, each stated once.

They use plain arithmetic, so one function serves twice: commands call it with a `Fraction` ε,
and the verification calls it with sympy symbols.
"""

from typing import Any


def geometric_sum(q: Any, n: Any) -> Any:
    """1 + q + ... + q^(n-1)."""
    return q * n if q == 1 else (q**n - 1) / (q - 1)


def lower_bound(k: Any, eps: Any) -> Any:
    """L_k(ε) = 1 + 4/ε + ... + 2^k/ε^(k-1), of Theorem 13."""
    return 2 * geometric_sum(2 / eps, k) - 1


def threshold_point(eps: Any) -> Any:
    """x_ε, of Theorem 11."""
    return eps / (2 + eps)


def two_server_value(eps: Any) -> Any:
    """R_2(1+ε), of Theorem 11."""
    return (4 + eps) / eps


def two_scale_bound(eps: Any) -> Any:
    """The bound of Proposition 17, at consistency c = 1 + ε."""
    c = 1 + eps
    return (3 + c) / (c - 1)


def endpoint_ratio(eps: Any) -> Any:
    """The ratio that Remark 29 extracts from A_ε."""
    return 1 + 12 / eps
