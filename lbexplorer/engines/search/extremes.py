"""The end of a search: its findings, replayed by the plugin's code as it is written."""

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
from lbexplorer.engines.search.examination import NUDGES, PLAINER, contradiction, plainly, tiny
from lbexplorer.engines.search.findings import Finding, Searched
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
    `attained` says whether any input reaches a proved supremum. If none does, `limit` may hold the
    positions that `instance` is close to, at which the algorithm would play otherwise.
    """

    value: Number
    proved: bool
    attained: bool | None
    instance: Instance
    choices: tuple[int, ...]
    ratio: Number
    limit: Instance | None = field(default=None, compare=False)

    @staticmethod
    def of(finding: Finding, proved: bool) -> "Extreme":
        value, attained = (finding.value, finding.attained) if proved else (finding.ratio, None)
        game = finding.instance, finding.choices, finding.ratio, finding.limit
        return Extreme(value, proved, attained, *game)


def confirmed(
    plugin: Plugin, found: Searched, first: Searched, eps: Fraction, setting: Setting
) -> Searched:
    """A complete search with witnesses that Python repeats, or with the obstacle if it does not.

    `first` holds the ordinary games that came before the search. A witness often lies on a tie,
    which floats may break the other way. If so, an input that differs only in its last digits shows
    the same, and a whole multiple usually does too.
    """

    def reproduced(measure: Measure) -> Finding:
        finding, game = found.findings.get(measure.name), first.findings.get(measure.name)
        if finding is None or (game and game.value > finding.value):
            assert game
            where = describe(game.instance, eps)
            raise Obstacle(f"does worse in Python than the search allows, on {where}; {PLAINER}")
        if (played := plainly(plugin, finding.instance, eps)) == finding.choices:
            return finding

        def shows_it(instance: Instance) -> bool:
            is_close = replace(finding, instance=instance).is_close and measure.counts(instance)
            return is_close and plainly(plugin, instance, eps) == finding.choices

        nudged = islice(_nudged(finding.instance, setting), 2 * NUDGES if found.reads_floats else 0)
        if (near := next(filter(shows_it, nudged), None)) is None:
            raise Obstacle(contradiction(finding.instance, eps, finding.choices, played))
        whole = filter(shows_it, _multiples(finding.instance, setting))
        return replace(finding, instance=next(whole, near), limit=None)

    try:
        return replace(found, findings={measure.name: reproduced(measure) for measure in MEASURES})
    except Obstacle as obstacle:
        return replace(found, obstacle=str(obstacle))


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


def witnessed(
    plugin: Plugin, played: Searched, unproved: Searched, eps: Fraction, setting: Setting
) -> Searched:
    """The worst games `played`. The witnesses of an `unproved` search are played too."""
    for finding in unproved.findings.values():
        played += witness(plugin, finding.instance, eps)
    findings = {}
    for measure in MEASURES:
        finding = played.findings[measure.name]
        if setting == FREE_LINE:
            finding = simplified(plugin, finding, eps, measure)
        instance, choices = finding.instance, finding.choices
        insist_on_same(plugin, choices, play_quietly(plugin.loading("afresh"), instance, eps)[0])
        findings[measure.name] = finding
    return Searched(findings)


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
