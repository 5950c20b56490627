"""The deterministic lower bounds, derived from their constructions."""

from collections.abc import Iterable, Iterator

import sympy
from sympy import Expr

from lbexplorer.paper.theory import formulas as f
from lbexplorer.paper.theory.algebra import Truth, at_most, claim, eps, k, root, same, x

s, t = sympy.symbols("s t", positive=True)
_BOTH_CASES = (eps, sympy.Integer(2))  # At ε = 2 the geometric sum takes its other branch.


def matching_cost(requests: Iterable[Expr], servers: Iterable[Expr]) -> Expr:
    """The cost of serving requests in order, where sympy can tell the sign of each difference."""
    pairs = zip(requests, servers, strict=True)
    return sum(sympy.Abs(sympy.factor(request - server)) for request, server in pairs)


@claim("Theorem 11", "symbolic inequality")
def two_server_suprema() -> Iterator[Truth]:
    """Over all second requests, the ratios peak at (1+x)/(1-x) and (2-x)/x."""
    first = 1 / (1 + s)

    def ratio(second: Expr) -> Expr:
        return matching_cost((first, second), (0, 1)) / matching_cost((first, second), (1, 0))

    yield same(ratio(0), f.deviation_ratio(first))
    yield same(1 / ratio(1), f.following_ratio(first))
    for second in (-t, 1 / (1 + t), 1 + t):
        yield at_most(ratio(second), f.deviation_ratio(first))
        yield at_most(1 / ratio(second), f.following_ratio(first))


@claim("Theorem 11", "symbolic identity")
def two_server_threshold() -> Iterator[Truth]:
    """Deviating is consistent up to x_ε = ε/(2+ε), where following costs (4+ε)/ε."""
    threshold = root(f.deviation_ratio(x), 1 + eps, x)
    yield same(threshold, f.threshold_point(eps))
    yield same(f.following_ratio(threshold), f.two_server_value(eps))
    yield same(f.lower_bound(2, eps), f.two_server_value(eps))


@claim("Theorem 13", "induction")
def prefix_recurrence() -> Iterator[Truth]:
    """The farthest server that still forces a move is b_j = x + q·b_(j-1), with its closed form.

    Leaving the prediction at stage j costs 2·b_(j-1) on top of OPT = b_j - x.
    """
    yield same(root(2 * s, eps * (t - x), t), f.next_position(s, x, eps))
    for e in _BOTH_CASES:
        yield same(f.position(1, x, e), 1)
        yield same(f.position(k + 1, x, e), f.next_position(f.position(k, x, e), x, e))


@claim("Theorem 13", "induction")
def prefix_limit() -> Iterator[Truth]:
    """As x falls to x_ε, (2·b_(k-1) - x)/x tends to L_k = 1 + 4/ε + ... + 2^k/ε^(k-1)."""
    for e in _BOTH_CASES:
        ratio = (2 * f.position(k - 1, x, e) - x) / x
        yield same(ratio.subs(x, f.threshold_point(e)), f.lower_bound(k, e))
        yield same(f.lower_bound(1, e), 1)
        yield same(f.lower_bound(k + 1, e) - f.lower_bound(k, e), f.leading_term(k + 1, e))


@claim("Corollary 16", "symbolic identity")
def consistency_three() -> Iterator[Truth]:
    """L_k(2) = 2k - 1, directly and as the limit of the closed form."""
    yield same(f.lower_bound(k, sympy.Integer(2)), f.classical_ratio(k))
    top, bottom = sympy.together(f.lower_bound(k, 2 / s)).as_numer_denom()
    yield top.subs(s, 1) == 0 == bottom.subs(s, 1)
    yield same((top.diff(s) / bottom.diff(s)).subs(s, 1), f.classical_ratio(k))  # L'Hôpital


@claim("Proposition 17", "symbolic identity")
def two_scale_limit() -> Iterator[Truth]:
    """The second move is forced up to w = 4/(1+c), where the ratio is (3+c)/(c-1)."""
    w = 1 + 1 / (1 + s)
    deviating = matching_cost((1, w, 2), (1, 2, 0)) / matching_cost((1, w, 2), (0, 1, 2))
    limit = root(deviating, 1 + eps, s)
    yield same(w.subs(s, limit), f.two_scale_point(eps))
    forced = matching_cost((1, w, 0), (1, 0, 2)) / matching_cost((1, w, 0), (1, 2, 0))
    yield same(forced.subs(s, limit), f.two_scale_bound(eps))


@claim("Remark 29", "symbolic identity")
def endpoint() -> Iterator[Truth]:
    """A_ε rejects U up to b = 6/ε, where its ratio is 1 + 12/ε; this exceeds L_3 for ε > 1."""
    west, middle, predicted = -1, 1, 1 + s

    def excess(request: Expr, prediction: Expr, target: Expr) -> Expr:
        detour = matching_cost((request, target), (target, prediction))
        return detour - matching_cost((request,), (prediction,))

    limit = root(eps * predicted - excess(0, predicted, west), excess(west, west, middle), s)
    yield same(predicted.subs(s, limit), f.endpoint_position(eps))
    requests = (0, west, predicted)
    cost = matching_cost(requests, (west, predicted, middle))
    opt = matching_cost(requests, (middle, west, predicted))
    yield same((cost / opt).subs(s, limit), f.endpoint_ratio(eps))
    yield same(f.endpoint_ratio(eps) - f.lower_bound(3, eps), 8 * (eps - 1) / eps**2)
