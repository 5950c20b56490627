"""The randomised closed forms, written like those in `formulas`."""

from lbexplorer.core.base.numbers import Number
from lbexplorer.paper.theory.arithmetic import Count, Library, Real


def two_server_value(eps: Real) -> Real:
    """Theorem 34, for ε ≤ 1. Beyond that it stays at its value for ε = 1."""
    return 1 + 1 / eps


def two_server_request(eps: Real) -> Real:
    """The request with (1-x)/x = 1/ε, on which Theorem 34 is tight."""
    return eps / (1 + eps)


def following_probability(z: Number, eps: Number) -> tuple[Number, Number]:
    """Return two probabilities. The algorithm of Theorem 34 follows the prediction with the larger.

    The caller takes the maximum, because sympy symbols cannot be compared.
    """
    return 1 / (1 + z**2), 1 - eps * z / 2


def fixed_k_growth(k: Count, eps: Real) -> Real:
    """λ, of Theorem 35."""
    return 1 / (4 * k * eps)


def fixed_k_bound(k: Count, eps: Real) -> Real:
    """Theorem 35, for ε ≤ 1/(8k)."""
    divisor: Count = 16 * (4 * k) ** (k - 2)
    return 5 / (divisor * eps ** (k - 1))


def capacity(reach: Real, start: Real, eps: Real) -> Real:
    """c_i of Theorem 48, for a request at `start` that is predicted to the server at `reach`."""
    return eps * (reach - start) / (2 * start)


def geometric_depth(eps: Real, delta: Real) -> Real:
    """Its floor is the L of Theorem 49, which uses L + 3 servers."""
    return (2 - eps) / (eps * delta)


def geometric_bound(depth: Count, eps: Real, delta: Real) -> Real:
    """The cost in Theorem 49, divided by OPT = 1/2."""
    return 2 * eps * ((1 + delta) ** depth - 1) - 1


def prefix_growth(k: Count, eps: Real) -> Real:
    """The ratio between neighbouring positions that gives every stage the capacity 1/k."""
    return 1 + 2 / (k * eps)


def prefix_bound(k: Count, eps: Real) -> Real:
    """G_k(ε), which those positions force at every k and ε. The paper does not state it."""
    return eps * (prefix_growth(k, eps) ** k - 1) - 1


def kappa(c: Real, lib: Library[Real]) -> Real:
    """κ(c), the constant in the length L of Theorem 37."""
    return 2 * lib.log(c) + (c + 1) * lib.log(1 + 1 / c)


def log_length(c: Real, eps: Real, lib: Library[Real]) -> Real:
    """L of Theorem 37."""
    return (2 + kappa(c, lib)) / eps


def log_factor(c: Real, eps: Real, lib: Library[Real]) -> Real:
    """M(c, ε)."""
    length = log_length(c, eps, lib)
    return 1 + 2 * (lib.exp(length) - 1) / length


def shifted_length(c: Real, eps: Real, lib: Library[Real]) -> Real:
    """L of Theorem 38."""
    return (2 + 2 * eps * lib.log(c / eps) + (c + 2 * eps - 1) * lib.log(1 + eps / c)) / eps


def shifted_factor(c: Real, eps: Real, lib: Library[Real]) -> Real:
    """M̂(c, ε)."""
    length = shifted_length(c, eps, lib)
    cap = (lib.exp(length) - 1) / eps
    return 1 + 2 * eps * cap * (1 + cap) / (length * lib.exp(length))


def truncated_length(r: Real, eps: Real, lib: Library[Real]) -> Real:
    """L of Theorem 39."""
    return 2 * (1 + 1 / r) / eps


def truncated_factor(r: Real, eps: Real, lib: Library[Real]) -> Real:
    """M_r(ε)."""
    length = truncated_length(r, eps, lib)
    return 1 + 2 * (1 + r * lib.exp(length)) / length


def baseline_factor(eps: Real, lib: Library[Real]) -> Real:
    """M_0(ε), which is M_r(ε) at r = 2/ε."""
    return 1 + 2 * eps / (2 + eps) + 4 / (2 + eps) * lib.exp(2 / eps + 1)
