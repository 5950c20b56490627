"""Finished games, and the ratios that they can have once the last request is placed."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from lbexplorer.core.model.kinds import Label, Labels
from lbexplorer.core.model.plays import Play, certain
from lbexplorer.engines.search.geometry import Gaps, Geometry


class Ratio(NamedTuple):
    """The plugin's `cost` over `base`, which is the cost of the `yardstick`.

    The last request is on the server labelled `last`, or is an unknown point if that is None.
    """

    cost: Fraction
    base: Fraction
    yardstick: Play
    last: Label | None


class Ending(NamedTuple):
    """The plugin's `play`, whose cost is set over that of the `yardstick`, or else over OPT.

    `predictions` are empty unless the measure asks for these very ones. The last request is tried
    on the servers, unless the ending `is_open`. Then it is an unknown, which must be `placed`.
    """

    gaps: Gaps
    play: Play
    yardstick: Play | None = None
    predictions: Labels = ()
    is_open: bool = False

    def placed(self, geometry: Geometry) -> "Ending | None":
        """Split the region until both costs are linear. Return None where it holds no input."""
        if not self.is_open:
            return self
        if (gap := geometry.place_last_request()) is None:
            return None
        gaps = (*self.gaps, gap)
        if self.yardstick:
            return self._replace(gaps=gaps)
        optimum = min(
            geometry.matchings(gaps), key=lambda labels: geometry.cost(gaps, labels, None)
        )
        return self._replace(gaps=gaps, yardstick=certain(optimum))

    def ratios(self, geometry: Geometry) -> Iterator[Ratio]:
        """The highest of these is, on each input, the ratio with the worst last request."""
        gaps, cost = self.gaps, geometry.expected_cost
        yardsticks = [self.yardstick] if self.yardstick else map(certain, geometry.matchings(gaps))
        for yardstick in yardsticks:
            for last in [None] if self.is_open else yardstick.last_servers:
                yield Ratio(
                    cost(gaps, self.play, last), cost(gaps, yardstick, last), yardstick, last
                )
