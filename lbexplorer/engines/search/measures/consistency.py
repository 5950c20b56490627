"""Consistency: the worst cost/OPT on inputs whose predictions form an optimal matching."""

from collections.abc import Iterator
from fractions import Fraction

from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Labels
from lbexplorer.engines.search.geometry import Gaps, Geometry
from lbexplorer.engines.search.measures.measure import Measure


def _margins(geometry: Geometry, gaps: Gaps, predictions: Labels) -> Iterator[Fraction]:
    """How much more each rival matching costs than the predictions do."""
    last = predictions[-1]
    for rival in geometry.rivals(predictions):
        yield geometry.cost(gaps, rival, last) - geometry.cost(gaps, predictions, last)


CONSISTENCY = Measure(
    "consistency",
    "perfect predictions",
    counts=Instance.has_perfect_predictions,
    needs_distinct_predictions=True,
    conditions=_margins,
    # Where the predictions are perfect, their cost is OPT.
    yardstick=lambda predictions: predictions,
)
