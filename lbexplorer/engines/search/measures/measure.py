"""A measure: which inputs count, and over which cost the plugin's cost is set."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Labels
from lbexplorer.engines.search.geometry import Gaps, Geometry


@dataclass(frozen=True)
class Measure:
    """The worst ratio over some inputs.

    Every input with perfect predictions must count, because `fitted` falls back on those.

    Single games and the numeric search use `counts`. The exact search cannot test one input at a
    time, so the other fields say the same thing for a whole region of inputs. There, `predictions`
    has a label for every request, the last one too.
    """

    # The measure's key in JSON, checkpoints and scenarios.
    name: str
    # The inputs that count, in words for a report.
    inputs: str
    counts: Callable[[Instance], bool]
    # Whether an input counts only if no prediction repeats. Unless this is set, the exact search
    # ignores the next two fields.
    needs_distinct_predictions: bool = False
    # An input with distinct predictions counts exactly if none of these numbers is negative. Make
    # them from `Geometry.cost`, with the gaps in which the requests lie.
    conditions: Callable[[Geometry, Gaps, Labels], Iterable[Fraction]] = lambda *region: ()
    # The matching whose cost is the ratio's denominator, or None for OPT. It must be optimal on the
    # inputs that count. The search puts the last request on its last server.
    yardstick: Callable[[Labels], Labels | None] = lambda predictions: None

    def fitted(self, instance: Instance) -> Instance:
        """The instance if it counts, and otherwise the same positions with perfect predictions."""
        return (
            instance if self.counts(instance) else replace(instance, predictions=instance.optimum())
        )
