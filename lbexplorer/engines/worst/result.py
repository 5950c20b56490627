"""The result of `worst` at one ε."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from lbexplorer.engines.worst.extremes import Extreme

if TYPE_CHECKING:
    from lbexplorer.engines.worst.curves import Curve


@dataclass(frozen=True)
class Worst:
    """`lower` is L_k, `upper` the paper's best upper bound, and `reason` why there is no proof.

    `metric` is "line" or "any". On fixed `servers` L_k does not hold, and `lower` is 1. `notes`
    say if the plugin computes in floats, or drew from a seeded generator. `extremes` has every
    measure's result under its name, `robustness` and `consistency` among them.

    `smoothness` is the worst ratio at the prediction `error`, or a `Curve` if that is a range.
    `versus` is the worst quotient of this algorithm's cost and that of the `rival`. For a
    `randomised` algorithm all costs are expectations, and `lower` is G_k.
    """

    algorithm: str
    k: int
    eps: Fraction
    all_labelings: bool
    robustness: Extreme
    consistency: Extreme
    lower: Fraction
    upper: Fraction | None
    regions: int
    reason: str | None
    metric: str = "line"
    servers: tuple[Fraction, ...] | None = None
    notes: tuple[str, ...] = ()
    extremes: Mapping[str, Extreme] = field(default_factory=dict, compare=False, repr=False)
    smoothness: "Extreme | Curve | None" = None
    error: Fraction | tuple[Fraction, Fraction] | None = None
    versus: Extreme | None = None
    rival: str | None = None
    randomised: bool = False

    @property
    def optimal(self) -> bool:
        """Whether this proves that the best possible robustness at this k and ε is `lower`."""
        consistent = self.consistency.value <= 1 + self.eps
        meets = self.robustness.value == self.lower and not self.servers
        return self.reason is None and consistent and meets
