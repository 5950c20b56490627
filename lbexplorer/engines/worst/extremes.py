"""The end of a search: its findings, replayed by the plugin's code as it is written."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from random import Random

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix
from lbexplorer.core.model.plays import Outcome, agree
from lbexplorer.core.model.scaling import common_scale
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.search.embedding import moved, rescaled
from lbexplorer.engines.search.examination import NUDGES, PLAINER, contradiction, plainly, tiny
from lbexplorer.engines.search.findings import Finding, Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.worst.numeric import simplified, witness
from lbexplorer.running.exact.context import Obstacle
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.referee.quiet import describe, insist_on_same_play, play_quietly

_MULTIPLES = 60


@dataclass(frozen=True)
class Extreme:
    """If `proved`, `value` is the supremum over all inputs; if not, only the `ratio` witnessed.

    The ordinary referee has replayed `instance`, with these `choices` and this `ratio`.
    `attained` says whether any input reaches a proved supremum. If none does, `limit` may hold the
    positions that `instance` is close to, at which the algorithm would play otherwise.

    `outcomes` has every sequence of choices with its probability, and `choices` is the likeliest.
    `rival_outcomes` has those of a rival. `high` is a proved upper bound, if there is one. For a
    randomised algorithm it may lie a little above a `value` that is only witnessed.
    """

    value: Number
    proved: bool
    attained: bool | None
    instance: Instance
    choices: tuple[int, ...]
    ratio: Number
    limit: Instance | None = field(default=None, compare=False)
    outcomes: tuple[Outcome, ...] = ()
    rival_outcomes: tuple[Outcome, ...] = ()
    high: Number | None = None

    @staticmethod
    def of(finding: Finding, proved: bool, ceiling: Number | None = None) -> "Extreme":
        """If the search is `proved`, no ratio is above both the finding and the `ceiling`."""
        high = max(finding.value, ceiling or 0) if proved else None
        is_exact, (own, *rival) = high == finding.value, finding.plays
        return Extreme(
            value=finding.value if is_exact else finding.ratio,
            proved=is_exact,
            attained=finding.attained if is_exact else None,
            instance=finding.instance,
            choices=own.likeliest,
            ratio=finding.ratio,
            limit=finding.limit if is_exact else None,
            outcomes=own.outcomes,
            rival_outcomes=rival[0].outcomes if rival else (),
            high=high,
        )


def confirmed(
    plugin: Plugin,
    found: Searched,
    first: Searched,
    eps: Fraction,
    setting: Setting,
    measures: Sequence[Measure] = MEASURES,
) -> Searched:
    """A complete search with witnesses that Python repeats, or with the obstacle if it does not.

    `first` holds the ordinary games that came before the search.
    """
    findings = {}
    try:
        for measure in measures:
            finding, game = found.findings.get(measure.name), first.findings.get(measure.name)
            if game and game.value <= found.ceilings.get(measure.name, 0):
                # A region that is not linear has a witness only if it passed the first games.
                finding = finding if finding and finding.value >= game.value else game
            if finding is None or (game and game.value > finding.value):
                assert game
                raise Obstacle(worse_in_python(game.instance, eps))
            if (
                game
                and game.value == finding.value
                and game.plays[0].exact
                and not finding.attained
            ):
                finding = replace(game, attained=True)  # The search passes over a ratio of 0/0.
            shown = reproduced(plugin, finding, measure, eps, setting, found.reads_floats)
            findings[measure.name] = shown
    except Obstacle as obstacle:
        return replace(found, obstacle=str(obstacle))
    return replace(found, findings=findings)


def worse_in_python(instance: Instance, eps: Fraction) -> str:
    return f"does worse in Python than the search allows, on {describe(instance, eps)}; {PLAINER}"


def reproduced(
    plugin: Plugin,
    finding: Finding,
    measure: Measure,
    eps: Fraction,
    setting: Setting,
    reads_floats: bool,
) -> Finding:
    """The finding with a witness that Python repeats. If there is none, it raises an `Obstacle`.

    A witness often lies on a tie, which floats may break the other way. If so, an input that
    differs only in its last digits shows the same, and a whole multiple usually does too.
    """
    if agree(finding.plays, played := plainly(plugin, finding.instance, eps)):
        return finding

    def shows_it(instance: Instance) -> bool:
        is_close = replace(finding, instance=instance).is_close and measure.counts(instance)
        return is_close and agree(finding.plays, plainly(plugin, instance, eps))

    nudged = islice(_nudged(finding.instance, setting), 2 * NUDGES if reads_floats else 0)
    if (near := next(filter(shows_it, nudged), None)) is None:
        raise Obstacle(contradiction(plugin, finding.instance, eps, finding.plays, played))
    whole = filter(shows_it, _multiples(finding.instance, setting))
    return replace(finding, instance=next(whole, near), limit=None)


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
    plugin: Plugin,
    played: Searched,
    unproved: Searched,
    eps: Fraction,
    setting: Setting,
    measures: Sequence[Measure],
) -> Searched:
    """The worst games `played`. The witnesses of an `unproved` search are played too."""
    for finding in unproved.findings.values():
        played += witness(plugin, finding.instance, eps, measures=measures)
    findings = {}
    for measure in measures:
        finding = played.findings[measure.name]
        if setting == FREE_LINE:
            finding = simplified(plugin, finding, eps, measure)
        again, _ = play_quietly(plugin.loading("afresh"), finding.instance, eps)
        for side, before, now in zip(sides(plugin), finding.plays, again, strict=False):
            insist_on_same_play(side, before, now)
        findings[measure.name] = finding
    return replace(played, findings=findings)
