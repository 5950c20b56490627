"""The positive roots of polynomials in ε, at which `prove` and `solve` split a range of ε.

A root is a `Cut`: either a fraction, or a narrow interval around it together with an irreducible
polynomial that rises through 0 there. That form can be saved, sent to a worker, and checked without
a computer algebra system.

One number always gets the same `Cut`, whatever it is a root of, so `==` on cuts is exact. Two
different cuts may have intervals that overlap, so their exact order is that of `before`.
"""

from fractions import Fraction
from functools import cache

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.engines.symbolic.polynomials import RING, Terms, terms, values_at, wrap

# Checkpoints store cuts, so with another width the same number would have two different cuts.
_WIDTH = Fraction(1, 10**40)


@cache
def roots(polynomial: Terms) -> list[Cut]:
    """Return the positive roots in ascending order, each of them once."""
    if min(polynomial) >= 0 or max(polynomial) <= 0:
        return []
    factors = RING.from_list(polynomial[::-1]).factor_list()[1]
    cuts = [cut for factor, _ in factors for cut in _roots_of_irreducible(terms(wrap(factor)))]
    return sorted(cuts, key=lambda cut: sum(before(other, cut) for other in cuts))


@cache
def _roots_of_irreducible(polynomial: Terms) -> list[Cut]:
    if len(polynomial) == 2:
        root = -Fraction(*polynomial)
        return [Cut(root, root)] if root > 0 else []
    element, cuts = RING.from_list(polynomial[::-1]), []
    for ends in RING.dup_isolate_real_roots_sqf(element, eps=_WIDTH, inf=0, fast=True):
        low, high = (Fraction(int(end.numerator), int(end.denominator)) for end in ends)
        cuts.append(Cut(low, high, tuple(_sign(polynomial, high) * a for a in polynomial)))
    return cuts


def _sign(polynomial: Terms, eps: Fraction) -> int:
    return 1 if values_at([polynomial], eps)[0] > 0 else -1


def room(a: Cut, b: Cut) -> tuple[Fraction, Fraction]:
    """Return a fraction at or above `a` and one at or below `b`, which ascend exactly if a < b."""
    while a != b and a.low <= b.high and b.low <= a.high:
        a, b = _halved(a), _halved(b)
    return a.high, b.low


def _halved(cut: Cut) -> Cut:
    """Keep the half of the interval that has the root. A fraction stays as it is."""
    middle = (cut.low + cut.high) / 2
    return cut._replace(high=middle) if _sign(cut.rising, middle) > 0 else cut._replace(low=middle)


def before(a: Cut, b: Cut) -> bool:
    """Tell exactly whether a < b."""
    low, high = room(a, b)
    return low < high


def sign_after(polynomial: Terms, cut: Cut) -> int:
    """Return the sign, 1 or -1, that the polynomial has just above the cut."""
    later = (sum(room(cut, root)) / Fraction(2) for root in roots(polynomial) if before(cut, root))
    return _sign(polynomial, next(later, cut.high + 1))
