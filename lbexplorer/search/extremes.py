"""The end of a search: its findings, replayed by the ordinary referee."""

from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.base.errors import InputError
from lbexplorer.base.numbers import Number
from lbexplorer.model.instance import Instance
from lbexplorer.model.setting import FREE_LINE, Setting
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import insist_on_same, play_through
from lbexplorer.referee.quiet import silenced
from lbexplorer.search.findings import Finding, Searched
from lbexplorer.search.numeric import simplified


@dataclass(frozen=True)
class Extreme:
    """If `proved`, `value` is the supremum over all inputs; if not, only the `ratio` witnessed.

    The ordinary referee has replayed `instance`, with these `choices` and this `ratio`.
    `attained` says whether any input reaches a proved supremum.
    """

    value: Number
    proved: bool
    attained: bool | None
    instance: Instance
    choices: tuple[int, ...]
    ratio: Number


def replayed(
    plugin: Plugin, found: Searched, eps: Fraction, proved: bool, setting: Setting
) -> list[Extreme]:
    def extreme(finding: Finding | None, perfect: bool) -> Extreme:
        if finding is None:
            raise InputError(
                f"{plugin.name} did worse in ordinary games than the search allows; "
                "it must depend on nothing but the turns of the current game"
            )
        finding = (
            finding if proved or setting != FREE_LINE else simplified(plugin, finding, eps, perfect)
        )
        instance, choices = finding.instance, finding.choices
        insist_on_same(plugin, choices, play_through(plugin, instance, eps))
        if proved:
            return Extreme(finding.value, True, finding.attained, instance, choices, finding.ratio)
        return Extreme(finding.ratio, False, None, instance, choices, finding.ratio)

    with silenced():
        return [extreme(found.robustness, False), extreme(found.consistency, True)]


@dataclass(frozen=True)
class Worst:
    """`lower` is L_k, `upper` the paper's best upper bound, and `reason` why there is no proof.

    `metric` is "line" or "any". On fixed `servers` L_k does not hold, and `lower` is 1.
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

    @property
    def optimal(self) -> bool:
        """Whether this proves that the best possible robustness at this k and ε is L_k."""
        consistent = self.consistency.value <= 1 + self.eps
        meets = self.robustness.value == self.lower and not self.servers
        return self.reason is None and consistent and meets
