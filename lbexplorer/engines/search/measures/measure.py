"""A measure: which inputs count, and over which cost the plugin's cost is set."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Plays
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.endings import Ending
from lbexplorer.engines.search.geometry import Gaps, Geometry


class Measure:
    """The worst ratio over some inputs. This class is the robustness, and the others refine it.

    Every input with perfect predictions must count, because `fitted` falls back on those.

    Single games and the numeric search use `counts`. The exact search cannot test one input at a
    time, so `ending` and `conditions` say the same thing for a whole region of inputs.
    """

    # The measure's key in JSON, checkpoints and scenarios.
    name = "robustness"
    # Whether an input counts only if no prediction repeats.
    needs_distinct_predictions = False
    # How many plays make up the ratio: the plugin's alone, over OPT, or also that of its rival.
    sides = 1

    def counts(self, instance: Instance) -> bool:
        return True

    def may_end_open(self, setting: Setting) -> bool:
        """Whether its worst input may need a last request that does not lie on a server."""
        return False

    def ending(self, gaps: Gaps, plays: Plays, predictions: Labels, setting: Setting) -> Ending:
        """How finished games are scored.

        `predictions` has a distinct label for every request, or is empty if any would do.
        """
        return Ending(gaps, plays[0])

    def conditions(self, geometry: Geometry, ending: Ending) -> Iterable[Fraction]:
        """An input with the ending's predictions counts exactly if none of these is negative."""
        return ()

    def fitted(self, instance: Instance) -> Instance:
        """The instance if it counts, and otherwise the same positions with perfect predictions."""
        return (
            instance if self.counts(instance) else replace(instance, predictions=instance.optimum())
        )
