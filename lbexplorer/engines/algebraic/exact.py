"""The best robustness at one ε as an algebraic number, with a certificate for each side."""

from collections.abc import Iterator
from copy import copy
from fractions import Fraction
from typing import NamedTuple

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.engines.algebraic.closed_forms import closed_form
from lbexplorer.engines.algebraic.curves import CLOSE, NO_RANGE, AboveCurve, Curve
from lbexplorer.engines.algebraic.tight import Tight, lower_certificate, tightened
from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION
from lbexplorer.engines.solving.cuts import Span
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.every_eps import Claim, settle
from lbexplorer.engines.solving.evidence import fault_in
from lbexplorer.engines.solving.lost import Question
from lbexplorer.engines.solving.value import LineSearch

_ANY_EPS = Fraction(1)  # At which to evaluate a curve that does not depend on ε.


class Exact(NamedTuple):
    """The ratio that an adversary approaches. If that is proved the best, it has `certificates`."""

    curve: Curve
    certificates: dict[str, dict[str, object]]  # By side, "lower" and "upper".

    @property
    def root(self) -> Cut:
        return self.curve.at(_ANY_EPS)

    @property
    def polynomial(self) -> tuple[int, ...]:
        return tuple(map(sum, self.curve.rows))

    @property
    def closed_form(self) -> str | None:
        return closed_form(self.polynomial, self.root.low)

    def files(self) -> Iterator[tuple[str, dict[str, object]]]:
        """Yield each certificate with the name of its file."""
        return ((f"exact-{side}.json", own) for side, own in self.certificates.items())


def limit_of(search: LineSearch, span: Span | None = None) -> Tight | None:
    """Derive the curve that the search's best plan approaches, around its ε if given a span."""
    for grid in (DEFAULT_PRECISION, CLOSE):
        assert search.plan
        search.raise_plan(search.plan, grid)
        tree = search.tree()
        assert tree
        tight = tightened(Question(search.layout, search.eps, tree.bound), tree, span)
        if tight and not search.wins(search.plan, tight.curve.above(search.eps or _ANY_EPS)):
            return tight
    return None


def derived(search: LineSearch) -> Exact | None:
    """Return the ratio that the search's best plan approaches, without a proof that it is best."""
    tight = limit_of(copy(search))
    return tight and Exact(tight.curve, {})


def proved(search: LineSearch, effort: Effort) -> Exact | None:
    """Return the exact value with its certificates, which are left out if the checker refuses one.

    If the bracket was wide, its plan may not be the best. The proof then fails, and we look for a
    better plan. That is done in a copy of the search, which leaves the bracket as it was.
    """
    search = copy(search)
    while tight := limit_of(search):
        claim = Claim(search.layout, NO_RANGE, AboveCurve(tight.curve, search.eps))
        upper = settle(claim, effort, {})
        if not isinstance(upper, Fraction):
            both = {"lower": lower_certificate(search.layout, search.eps, [tight]), "upper": upper}
            refused = any(fault_in(certificate, effort) for certificate in both.values())
            return Exact(tight.curve, {} if refused else both)
        if search.decide(tight.curve.above(_ANY_EPS), effort, DEFAULT_PRECISION):
            break
        search.narrow(DEFAULT_PRECISION, effort)
    return None
