"""The best known bounds on R_k(ε), the least robustness on the line.

They combine the paper's theorems and lbx's certified results with two facts. R_k(ε) does not rise
with ε, because an algorithm that is consistent for one ε is consistent for any larger one. And it
does not fall with k, because an adversary with an extra server can request that server first, and
then play the smaller game.
"""

from collections.abc import Iterator
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from lbexplorer.paper.theory import formulas
from lbexplorer.paper.theory.certified import RESULTS, Result, results_for
from lbexplorer.paper.theory.known import upper_bound

# The paper's upper bounds hold up to these values of ε. Just past one of them the next theorem may
# be weaker, and then the bound at the end itself is better. Theorem 25 also ends, at √13 - 3, but a
# certificate covers more than it does.
_PAPER_ENDS = (Fraction(1), Fraction(2))


class Known(NamedTuple):
    """A bound and where it comes from. If that is a certificate, `command` produces it."""

    value: Fraction
    source: str
    command: str | None = None


def best_bounds(k: int, eps: Fraction) -> tuple[Known, Known]:
    """Return the best lower and the best upper bound. In a tie the paper gets the credit."""
    lows = [Known(formulas.lower_bound(k, eps), "Theorem 13"), *_certified_lows(k, eps)]
    highs = [*_paper_highs(k, eps), *_certified_highs(k, eps)]
    return max(lows, key=attrgetter("value")), min(highs, key=attrgetter("value"))


def optimum(k: int, eps: Fraction) -> tuple[Fraction, Fraction] | None:
    """R_k(ε) as (low, high), if it is known to six digits at least."""
    if all(result.k != k for result in RESULTS):
        return None
    low, high = best_bounds(k, eps)
    return (low.value, high.value) if high.value < low.value * (1 + Fraction(1, 10**6)) else None


def tight_for_small_eps(k: int) -> Result | None:
    """Return the certified result that R_k = L_k for all small ε, if there is one for this k."""
    return next((result for result in RESULTS if result.k == k and result.tight_up_to), None)


def paper_upper(k: int, eps: Fraction | None, *, on_line: bool = True) -> Fraction:
    """The least upper bound that needs no certificate. With no ε, there are no predictions."""
    if eps is None:
        return Fraction(formulas.classical_ratio(k))
    return min(known.value for known in _paper_highs(k, eps, on_line))


def _paper_highs(k: int, eps: Fraction, on_line: bool = True) -> Iterator[Known]:
    for at in (eps, *(end for end in _PAPER_ENDS if end < eps)):
        if found := upper_bound(k, at, on_line=on_line):
            yield Known(found[0], found[1] + ("" if at == eps else f" at ε = {at}"))
    if (ratio := formulas.classical_ratio(k)) <= 1 + eps:
        yield Known(Fraction(ratio), "permutation, which ignores predictions")


def _certified_lows(k: int, eps: Fraction) -> Iterator[Known]:
    for result in results_for(eps):
        if result.k <= k and result.low and (result.eps is None or eps <= result.eps):
            yield Known(result.low, result.source(k, eps), result.command)


def _certified_highs(k: int, eps: Fraction) -> Iterator[Known]:
    for result in (result for result in results_for(eps) if result.k == k):
        if result.tight_up_to:
            value = formulas.lower_bound(k, min(eps, result.tight_up_to))
            yield Known(value, result.source(k, eps), result.command)
        # An algorithm without predictions is also (1+ε)-consistent once its ratio is at most 1 + ε.
        elif result.high and eps >= (result.eps or result.high - 1):
            yield Known(result.high, result.source(k, eps), result.command)
