"""The end of a search: its findings, replayed by the plugin's code as it is written."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from random import Random

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix
from lbexplorer.core.model.scaling import common_scale
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.search.embedding import moved, rescaled
from lbexplorer.engines.search.examination import NUDGES, contradiction, plainly, tiny
from lbexplorer.engines.search.findings import CLOSENESS, Finding, Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.numeric import simplified, witness
from lbexplorer.running.exact.context import Obstacle
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import insist_on_same
from lbexplorer.running.referee.quiet import describe, play_quietly

_MULTIPLES = 60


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


def proved_extremes(
    plugin: Plugin, found: Searched, first: Searched, eps: Fraction, setting: Setting
) -> dict[str, Extreme] | str:
    """The extremes of a complete search or, if Python contradicts it, why there is no proof.

    `first` holds the ordinary games that came before the search.
    """
    extremes = {}
    for measure in MEASURES:
        finding, game = found.findings.get(measure.name), first.findings.get(measure.name)
        if finding is None or (game and game.value > finding.value):
            assert game
            return (
                f"does worse in Python than the search allows, on {describe(game.instance, eps)}; "
                "keep to adding, scaling and comparing the numbers in its turns"
            )
        try:
            shown = _reproduced(plugin, finding, eps, setting, measure, found.reads_floats)
        except Obstacle as obstacle:
            return str(obstacle)
        instance, choices = shown.instance, shown.choices
        extremes[measure.name] = Extreme(
            shown.value, True, shown.attained, instance, choices, shown.ratio
        )
    return extremes


def _reproduced(
    plugin: Plugin,
    finding: Finding,
    eps: Fraction,
    setting: Setting,
    measure: Measure,
    floats: bool,
) -> Finding:
    """The finding with a witness on which Python makes the same choices.

    A witness often lies on a tie, which `floats` may break the other way. If so, an input that
    differs only in its last digits does as well, and a whole multiple usually does too.
    """
    played = plainly(plugin, finding.instance, eps)
    if played == finding.choices:
        return finding
    least = min(
        finding.ratio * (1 - CLOSENESS), 1 / CLOSENESS if finding.value == math.inf else math.inf
    )

    def shows_it(other: Finding) -> bool:
        fits = least <= other.ratio <= finding.value and measure.counts(other.instance)
        return fits and plainly(plugin, other.instance, eps) == finding.choices

    def first_among(instances: Iterator[Instance]) -> Finding | None:
        return next(filter(shows_it, (replace(finding, instance=i) for i in instances)), None)

    if floats and (near := first_among(islice(_nudged(finding.instance, setting), 2 * NUDGES))):
        return first_among(_multiples(finding.instance, setting)) or near
    raise Obstacle(contradiction(finding.instance, eps, finding.choices, played))


def _nudged(instance: Instance, setting: Setting) -> Iterator[Instance]:
    """First at slightly other scales, which keep the ratio, and then with each point moved."""
    random = Random(0)
    for _ in range(0 if setting.servers else NUDGES):
        yield rescaled(instance, 1 + tiny(random))
    points = {*instance.servers, *instance.requests}
    while not setting.any_metric:
        shifts = {x: tiny(random) * (max(points) - min(points)) for x in sorted(points)}
        shifts.update(dict.fromkeys(setting.servers or (), Fraction(0)))
        yield moved(instance, {x: x + shift for x, shift in shifts.items()})


def _multiples(instance: Instance, setting: Setting) -> Iterator[Instance]:
    table = instance.metric.distance
    rows = table.rows if isinstance(table, Matrix) else (instance.servers, instance.requests)
    scale = common_scale(x for row in rows for x in row)
    for factor in range(1, 0 if setting.servers else _MULTIPLES):
        yield rescaled(instance, Fraction(factor * scale))


def witnessed_extremes(
    plugin: Plugin, played: Searched, unproved: Searched, eps: Fraction, setting: Setting
) -> dict[str, Extreme]:
    """The worst games `played`. The witnesses of an `unproved` search are played too."""
    for finding in unproved.findings.values():
        played += witness(plugin, finding.instance, eps)
    extremes = {}
    for measure in MEASURES:
        finding = played.findings[measure.name]
        if setting == FREE_LINE:
            finding = simplified(plugin, finding, eps, measure)
        instance, choices = finding.instance, finding.choices
        insist_on_same(plugin, choices, play_quietly(plugin.loading("afresh"), instance, eps)[0])
        extremes[measure.name] = Extreme(
            finding.ratio, False, None, instance, choices, finding.ratio
        )
    return extremes


@dataclass(frozen=True)
class Worst:
    """`lower` is L_k, `upper` the paper's best upper bound, and `reason` why there is no proof.

    `metric` is "line" or "any". On fixed `servers` L_k does not hold, and `lower` is 1. `notes`
    say if the plugin computes in floats, or drew from a seeded generator. `extremes` has every
    measure's result under its name, `robustness` and `consistency` among them.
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

    @property
    def optimal(self) -> bool:
        """Whether this proves that the best possible robustness at this k and ε is L_k."""
        consistent = self.consistency.value <= 1 + self.eps
        meets = self.robustness.value == self.lower and not self.servers
        return self.reason is None and consistent and meets
