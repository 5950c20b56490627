"""A seeded local search for bad instances, for plugins beyond exact reasoning.

Whatever it finds was played by the ordinary referee, so it is a true lower bound and no more.
Worst cases lie where points coincide and where a rule is about to change its mind. So a move
joins points or stretches gaps, and a stretch that helps is pushed on to the edge by bisection.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from random import Random

from lbexplorer.core.base.deadline import allowing, seconds_left
from lbexplorer.core.base.numbers import Number
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.numbers import Rounding
from lbexplorer.core.model.plays import Plays, agree
from lbexplorer.core.model.scaling import common_scale, scaled
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.embedding import as_played, moved, on_servers, rescaled
from lbexplorer.engines.search.findings import CLOSENESS, Finding, Searched, ratio_in
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import notes_on
from lbexplorer.running.referee.quiet import play_quietly

_GAMES_PER_CLIMB = 40  # times k²
_BISECTIONS = 6
_DIGITS = 12
# Points this close, relative to the largest, still differ by many digits of a float.
_FINEST_GAP = Fraction(1, 10**10)
_RESCALINGS = 24
_AS_GOOD_AS_UNBOUNDED = 10**30


def witness(
    plugin: Plugin,
    instance: Instance,
    eps: Fraction,
    setting: Setting = FREE_LINE,
    measures: Sequence[Measure] = MEASURES,
) -> Searched:
    """What one game shows about each measure for which it counts."""
    Rounding.happened = False
    plays, note = play_quietly(plugin, as_played(instance, setting), eps)
    if Rounding.happened and not _survives_rounding(plugin, instance, plays, eps, setting):
        return Searched()
    instance = as_played(instance, setting)
    counted = [measure for measure in measures if measure.counts(instance)]
    findings = {m.name: Finding.of_game(instance, plays[: m.sides]) for m in counted}
    return Searched(findings, notes=notes_on(plugin, note), is_randomised=not plays[0].is_certain)


def _survives_rounding(
    plugin: Plugin,
    instance: Instance,
    plays: Plays,
    eps: Fraction,
    setting: Setting,
    tries: int = _RESCALINGS,
) -> bool:
    """A slight change of scale keeps every exact tie, and rounds each float in another way."""
    points = sorted({*instance.servers, *instance.requests})
    if any(b - a < _FINEST_GAP * max(-points[0], points[-1]) for a, b in pairwise(points)):
        return False
    for n in range(1, tries + 1):
        scale = 1 + Fraction((-1) ** n * n, 10**12 + 39)
        nudged = as_played(rescaled(instance, scale), setting)
        if not agree(plays, play_quietly(plugin, nudged, eps)[0]):
            return False
    return True


def random_instance(k: int, random: Random, all_labelings: bool) -> Instance:
    reach = random.choice((3, 10, 1000))
    servers = [Fraction(random.randint(-reach, reach)) for _ in range(k)]
    requests = [Fraction(random.randint(-2 * reach, 2 * reach), 2) for _ in range(k)]
    predictions = tuple(random.randrange(k) for _ in range(k))
    return Instance(
        tuple(servers if all_labelings else sorted(servers)), tuple(requests), predictions
    )


class Climb:
    """One walk uphill. It keeps to the inputs that count for its measure."""

    def __init__(
        self, plugin: Plugin, eps: Fraction, cells: Cells, measure: Measure, seed: int
    ) -> None:
        self.plugin, self.eps, self.measure = plugin, eps, measure
        self.all_labelings = cells.all_labelings
        self.setting, self.random, self.games = cells.setting, Random(seed), 0
        self.records: list[Finding] = []

    def run(self, start: Instance) -> Searched:
        k = len(start.servers)
        self._try(start)
        while self.games < _GAMES_PER_CLIMB * k * k and seconds_left() > 0:
            if not self.records:
                self._try(random_instance(k, self.random, self.all_labelings))
            elif self._value > _AS_GOOD_AS_UNBOUNDED:
                break
            elif self.random.random() < 0.5:
                self._try(self._jumped(self.records[-1].instance))
            else:
                self._stretch(self._stretcher(self.records[-1].instance))
        confirmed = (
            witness(self.plugin, record.instance, self.eps, self.setting, [self.measure])
            for record in reversed(self.records)
        )
        return next((found for found in confirmed if found.findings), Searched())

    @property
    def _value(self) -> Number:
        return self.records[-1].value if self.records else Fraction(0)

    def _try(self, instance: Instance) -> bool:
        """Move there unless it is lower, and say whether it is higher."""
        self.games += 1
        if self.setting.servers:
            instance = on_servers(instance, self.setting.servers, self.all_labelings)
        elif not self.all_labelings:
            instance = _relabelled(instance)
        instance = self.measure.fitted(instance)
        Rounding.happened = False
        plays, _ = play_quietly(self.plugin, as_played(instance, self.setting), self.eps)
        found, before = _ended(instance, plays, self.measure), self._value
        if found.value < before or (
            Rounding.happened
            and not _survives_rounding(
                self.plugin, found.instance, plays, self.eps, self.setting, 2
            )
        ):
            return False
        self.records.append(found)
        return found.value > before

    def _stretch(self, stretched: Callable[[float], Instance]) -> None:
        """Try one amount. While that helps, double it, and then bisect towards the edge."""
        good, step = 0.0, self.random.choice((-1, 1)) * 10 ** self.random.uniform(-3, 0.3)
        while abs(step) < 10 and self._try(stretched(good + step)):
            good, step = good + step, 2 * step
        for _ in range(_BISECTIONS if good else 0):
            step /= 2
            good += step if self._try(stretched(good + step)) else 0

    def _stretcher(self, instance: Instance) -> Callable[[float], Instance]:
        """From a logarithm to the instance with some gaps, or one point's place in two, changed."""
        places = sorted({*instance.servers, *instance.requests})
        gaps, random = [b - a for a, b in pairwise(places)], self.random
        pivot = random.choice(gaps or [0])
        chosen = random.choice((
            [gap >= pivot for gap in gaps],
            [gap == pivot for gap in gaps],
            [gap <= pivot for gap in gaps],
            [random.random() < 0.5 for _ in gaps],
        ))  # fmt: skip
        keeps_the_rest = random.random() < 0.25

        def stretched(amount: float) -> Instance:
            pairs = zip(gaps, chosen, strict=True)
            new = [_short(gap * Fraction(math.exp(amount))) if on else gap for gap, on in pairs]
            for i in range(1, len(gaps) if keeps_the_rest else 0):
                if chosen[i - 1] and not chosen[i]:
                    new[i] = max(Fraction(0), new[i] + gaps[i - 1] - new[i - 1])
            return moved(
                instance, dict(zip(places, accumulate(new, initial=places[0]), strict=True))
            )

        return stretched

    def _jumped(self, instance: Instance) -> Instance:
        k, random = len(instance.servers), self.random
        points, predictions = [*instance.servers, *instance.requests], list(instance.predictions)
        i, anchor, move = random.randrange(2 * k), random.choice(points), random.randrange(6)
        nudge = Fraction(random.choice((-5, -2, -1, 1, 2, 5)), 10 ** random.choice((0, 1, 1, 2, 4)))
        if move == 0:
            predictions[i % k] = random.randrange(k)
        elif move == 1:
            points[i] = anchor
        elif move == 2:
            points[i] = anchor + _short(nudge * (random.choice(points) - anchor or 1))
        elif move == 3:  # The plugin may know where 0 is.
            points = [x + nudge * 100 for x in points]
        else:  # A request goes on a server, and is predicted to any.
            points[k + i % k], predictions[i % k] = random.choice(points[:k]), random.randrange(k)
        return Instance(tuple(points[:k]), tuple(points[k:]), tuple(predictions))


def _short(length: Fraction) -> Fraction:
    return Fraction(f"{float(length):.{_DIGITS}g}") if 1e-40 < abs(length) < 1e40 else Fraction(1)


def _relabelled(instance: Instance) -> Instance:
    row = sorted(range(len(instance.servers)), key=instance.servers.__getitem__)
    return Instance(
        tuple(sorted(instance.servers)),
        instance.requests,
        tuple(map(row.index, instance.predictions)),
    )


def _ended(instance: Instance, plays: Plays, measure: Measure) -> Finding:
    """The last move is forced, so its request can be tried on each server without another game."""
    k, points = len(instance.servers), (*instance.servers, *instance.requests)
    whole = scaled(points, common_scale(points))  # Integers are faster, and give the same ratios.

    def ended(points: Sequence[Fraction | int], last: int) -> Instance:
        return Instance(tuple(points[:k]), (*points[k:-1], points[last]), instance.predictions)

    def ratio(last: int) -> Number:
        game = ended(whole, last)
        return ratio_in(game, plays[: measure.sides]) if measure.counts(game) else Fraction(0)

    return Finding.of_game(ended(points, max([*range(k), -1], key=ratio)), plays[: measure.sides])


def climb(
    plugin: Plugin,
    eps: Fraction,
    seeds: Sequence[Instance],
    cells: Cells,
    measure: Measure,
    seed: int,
) -> Searched:
    """One climb, from the seed with this number or, if there is none, from a random input."""
    walk = Climb(plugin, eps, cells, measure, seed)
    if seconds_left() <= 0:
        return Searched()
    with allowing(seconds_left() / 4):
        if seed < len(seeds):
            return walk.run(seeds[seed])
        return walk.run(random_instance(cells.k, walk.random, cells.all_labelings))


def simplified(plugin: Plugin, finding: Finding, eps: Fraction, measure: Measure) -> Finding:
    """The same witness in the fewest digits that keep nearly all of its ratio, or raise it."""
    for instance in _roundings(finding.instance):
        kept = witness(plugin, instance, eps, FREE_LINE, [measure]).findings.get(measure.name)
        if kept and kept.value >= finding.value * (1 - CLOSENESS):
            return kept
    return finding


def _roundings(instance: Instance) -> Iterator[Instance]:
    places = sorted({*instance.servers, *instance.requests})
    gaps = [b - a for a, b in pairwise(places)]
    units = sorted(set(gaps))[:3]
    for digits in range(10):
        for unit in units:
            lengths = [(gap / unit).limit_denominator(4**digits) for gap in gaps]
            scale = math.lcm(*(length.denominator for length in lengths))
            whole = accumulate((length * scale for length in lengths), initial=Fraction(0))
            yield moved(instance, dict(zip(places, whole, strict=True)))
        yield moved(instance, {x: round(x, digits) for x in places})
