"""Smoothness: the worst cost/OPT on inputs whose predictions have at most a given error.

Distinct predictions cost OPT + η, and their *error* is η/OPT. Moving the last request onto a
server can raise the error, so this measure leaves that request open.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

from lbexplorer.core.base.numbers import Number, ratio_of
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Plays
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.endings import Ending
from lbexplorer.engines.search.geometry import Gaps, Geometry
from lbexplorer.engines.search.measures.measure import Measure


def error_of(instance: Instance) -> Number:
    """The error of the predictions. It is infinite if one repeats, or if only OPT is free."""
    if len(set(instance.predictions)) < len(instance.predictions):
        return math.inf
    return ratio_of(instance.cost(instance.predictions), instance.opt()) - 1


class Smoothness(Measure):
    """The largest `error` that counts may be an unknown number. With None, any finite one does."""

    name = "smoothness"
    needs_distinct_predictions = True

    def __init__(self, error: Fraction | None) -> None:
        self.error = error

    def counts(self, instance: Instance) -> bool:
        error = error_of(instance)
        return error < math.inf and (self.error is None or error <= self.error)

    def may_end_open(self, setting: Setting) -> bool:
        return True

    def ending(self, gaps: Gaps, plays: Plays, predictions: Labels, setting: Setting) -> Ending:
        return Ending(gaps, plays[0], None, predictions, is_open=bool(predictions))

    def conditions(self, geometry: Geometry, ending: Ending) -> Iterator[Fraction]:
        assert ending.yardstick
        opt = geometry.expected_cost(ending.gaps, ending.yardstick, None)
        predicted = geometry.cost(ending.gaps, ending.predictions, None)
        if self.error is not None:
            yield opt * (1 + self.error) - predicted
        elif opt == 0:
            yield -predicted
