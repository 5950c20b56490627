"""Consistency: the worst cost/OPT on inputs whose predictions form an optimal matching."""

from collections.abc import Iterator
from fractions import Fraction

from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Plays, certain
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.endings import Ending
from lbexplorer.engines.search.geometry import Gaps, Geometry
from lbexplorer.engines.search.measures.measure import Measure


class Consistency(Measure):
    name = "consistency"
    needs_distinct_predictions = True

    def counts(self, instance: Instance) -> bool:
        return instance.has_perfect_predictions()

    def ending(self, gaps: Gaps, plays: Plays, predictions: Labels, setting: Setting) -> Ending:
        # Where the predictions are perfect, their cost is OPT.
        return Ending(gaps, plays[0], certain(predictions) if predictions else None, predictions)

    def conditions(self, geometry: Geometry, ending: Ending) -> Iterator[Fraction]:
        """How much more each other matching costs than the predictions do."""
        return geometry.margins(ending.gaps, ending.predictions)
