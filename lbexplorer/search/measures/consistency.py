"""Consistency: the worst cost/OPT on inputs whose predictions form an optimal matching."""

from lbexplorer.model.instance import Instance
from lbexplorer.search.measures.measure import Measure

CONSISTENCY = Measure(
    "consistency",
    "perfect predictions",
    counts=Instance.has_perfect_predictions,
    needs_distinct_predictions=True,
    conditions=lambda geometry, predictions: geometry.penalties(predictions[:-1]),
    # Where the predictions are perfect, their cost is OPT.
    yardstick=lambda predictions: predictions,
)
