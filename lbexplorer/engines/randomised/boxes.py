"""The upper end: cutting boxes in two until each has probabilities that meet a bound."""

from fractions import Fraction
from math import sqrt

from lbexplorer.certificate.random_checker import Box, Interval, whole_boxes
from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.engines.randomised.rules import Allowance, rule_for
from lbexplorer.engines.randomised.table import Cut, Rule, Share, Table
from lbexplorer.running.workers.pool import Progress

_NARROWEST = 2**-34
_LEVELS_BETWEEN_PROBES = 4
# Counted in numbers. This keeps a certificate below the checker's limit, and the memory below 1 GB.
_LARGEST_TABLE = 2_500_000
_NUMBERS_IN_A_BOX = 12  # Its entry and that of its cut take as much room as this many numbers.


class NoTableError(Exception):
    """No table was found. That does not show that the bound is out of reach."""


def table_for(
    k: int,
    eps: Fraction | None,
    servers: tuple[Fraction, ...] | None,
    bound: Fraction,
    progress: Progress = lambda done, total: None,
) -> Table:
    """Find an algorithm with robustness `bound`."""
    allowed, size, done = Allowance.of(eps, bound), 0, 0.0

    def settled(box: Box, depth: int) -> Cut | Rule:
        nonlocal size, done
        check_deadline()
        if rule := rule_for(k, box, allowed):
            size += _NUMBERS_IN_A_BOX + 2 * sum(len(one) for some in rule.second for one in some)
            if size > _LARGEST_TABLE:
                raise NoTableError("its table would be too large")
            progress(done := done + 2**-depth, len(wholes))
            return rule
        share: Share = "request" if _spread(box.request) >= _spread(box.middle) else "middle"
        low, high = getattr(box, share)
        # If a single input has no rule, halving would creep along the edge of the hopeless region.
        is_hopeless = depth % _LEVELS_BETWEEN_PROBES == 0 and not rule_for(k, _centre(box), allowed)
        if is_hopeless or high - low < _NARROWEST:
            raise NoTableError("the search finds no probabilities for some first request")
        at = (low + high) / 2
        below, above = (
            box._replace(request=half) if share == "request" else box._replace(middle=half)
            for half in ((low, at), (at, high))
        )
        return Cut(share, at, settled(below, depth + 1), settled(above, depth + 1))

    wholes = whole_boxes(k, eps, servers)
    return Table(k, eps, servers, bound, {box: settled(box, 0) for box in wholes})


def _centre(box: Box) -> Box:
    request, middle = (((low + high) / 2,) * 2 for low, high in (box.request, box.middle))
    return Box(box.prediction, request, middle)


def _spread(interval: Interval) -> float:
    """Measure a side of a box. Near 0 and 1 it counts for more, as ratios change faster there."""
    low, high = interval
    centre = (low + high) / 2
    return float(high - low) / sqrt(centre * (1 - centre)) if low < high else 0
