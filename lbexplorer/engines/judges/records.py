"""The judge of `worst`: the highest ratio so far, and whether a cone could hold a higher one.

On a step's cone the plugin's cost is linear, and OPT is the least of linear forms. So the ratio is
highest on one of the cone's rays, and a cone whose rays are all below the record can be skipped.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial, reduce
from itertools import compress
from operator import and_
from typing import TYPE_CHECKING

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.cones.cone import POSITIVE, ZERO, Cone, Vector
from lbexplorer.core.cones.supremum import Supremum, supremum
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Play
from lbexplorer.engines.judges.error_filter import Corner, ErrorFilter
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.endings import Ending, Ratio
from lbexplorer.engines.search.findings import CLOSENESS, Finding, Searched
from lbexplorer.engines.search.geometry import Lengths, dimension
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.measures.smoothness import Smoothness
from lbexplorer.engines.search.stages import Step
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.chance import Conditions, hold_at, play_at
from lbexplorer.engines.symbolic.linear import Space, reusable_space
from lbexplorer.running.exact.context import Obstacle
from lbexplorer.running.plugins.sources import Plugin

if TYPE_CHECKING:
    from lbexplorer.engines.symbolic.curved import Point

_TOO_HARD = (
    "draws with probabilities that make a polynomial too hard to bound; use constant "
    "probabilities, or simpler quotients of distances"
)

# How a ray's ratio stands to the record. It is `LEVEL` if it equals a record that is only
# approached, and `FREE` if it is 0/0. Only `BELOW` is false, so a rank also tells whether a ray may
# be part of a game that reaches the record.
BELOW, FREE, LEVEL, ABOVE = range(4)


def is_threatened(cone: Cone, rank: Callable[[Vector], int]) -> bool:
    """Whether the ratio may pass the record on this cone, or reach one that is only approached."""
    highest = max(map(rank, cone.rays))
    if highest == LEVEL:
        # The level rays reach the record unless a strict constraint shuts out their face.
        return not reduce(and_, compress(cone.tight, map(rank, cone.rays)), cone.strict)
    return highest == ABOVE


@dataclass(frozen=True)
class Suprema:
    """What is each measure's worst ratio at this ε?

    `floors` has, by the measure's name, a ratio that some game is known to reach.
    """

    eps: Fraction
    floors: Mapping[str, Number]
    measures: Sequence[Measure] = MEASURES

    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, list["Record"]]:
        games = SymbolicGames(plugin, reusable_space(dimension(cell), Space), cell, self.eps)
        return games, self.judges(games)

    def judges(self, games: SymbolicGames) -> list["Record"]:
        return [Record(m, games, self.floors.get(m.name, Fraction(1))) for m in self.measures]


class _Ranks(dict[Vector, int]):
    """Each ray's rank in one game. Cones share most rays, so it is worked out once."""

    def __init__(self, record: "Record", play: Play, yardstick: Play | None) -> None:
        self._lengths, self._play, self._yardstick = record.lengths, play, yardstick
        top, bottom = record.bar
        self._bar = top * play.scale, bottom * (yardstick.scale if yardstick else 1)
        self._level = BELOW if record.is_attained else LEVEL
        self._lasts = yardstick.last_servers if yardstick else range(len(play.likeliest))

    def __missing__(self, ray: Vector) -> int:
        lengths, (top, bottom), rank = self._lengths(ray), self._bar, BELOW
        bases = lengths.costs(self._yardstick, self._lasts) if self._yardstick else lengths.optima
        for cost, base in zip(lengths.costs(self._play, self._lasts), bases, strict=True):
            lead = cost * bottom - top * base
            if lead >= 0:
                rank = max(rank, ABOVE if lead else self._level if cost else FREE)
        self[ray] = rank
        return rank


class Record:
    """`bar` is the highest ratio so far, as its numerator and its denominator."""

    def __init__(self, measure: Measure, games: SymbolicGames, floor: Number) -> None:
        self.measure, self.result = measure, Searched()
        self._games, self._geometry, self._space = games, games.geometry, games.space
        self.lengths: Callable[[Vector], Lengths] = games.geometry.lengths
        self._set_bar(floor, attained=False)

    def _set_bar(self, value: Number, attained: bool) -> None:
        self.bar = (1, 0) if value == math.inf else value.as_integer_ratio()
        self._value, self.is_attained = value, attained
        self._ranks: dict[tuple[Play, Play | None], _Ranks] = {}
        self._filter = None
        if isinstance(self.measure, Smoothness) and self.measure.error is not None:
            corner = Corner(1 + self.measure.error, value)
            self._filter = ErrorFilter(self._geometry, [(corner, corner)], strict=not attained)

    def may_be_beaten(self, step: Step, ending: Ending) -> bool:
        if ending.is_open:
            return not (self._filter and self._filter.clears(step.cone, ending))
        if not self._is_threatened(step.cone, ending):
            return False
        conditions = self.measure.conditions(self._geometry, ending) if ending.predictions else ()
        facts = ((self._space.linear(number).form, POSITIVE | ZERO) for number in conditions)
        counted = step.cone.restricted(facts, self._space.ring)
        return counted is not None and self._is_threatened(counted, ending)

    def _is_threatened(self, cone: Cone, ending: Ending) -> bool:
        if (ranks := self._ranks.get(ending[1:3])) is None:
            ranks = self._ranks[ending[1:3]] = _Ranks(self, *ending[1:3])
        return is_threatened(cone, ranks.__getitem__)

    def is_beaten(self, ending: Ending) -> bool:
        if ending.is_open:
            return any(self._improvements(ending))
        return self._is_threatened(self._space.cone, ending)

    def record(self, ending: Ending, predictions: Labels) -> None:
        for found, ratio in self._improvements(ending):
            self._keep(self._witness(found, predictions, ending, ratio))

    def _keep(self, finding: Finding) -> None:
        self.result = replace(self.result, findings={self.measure.name: finding})
        self._set_bar(finding.value, finding.attained)

    def _improvements(self, ending: Ending) -> Iterator[tuple[Supremum, Ratio]]:
        """Each ratio whose supremum on the current region is better than the best so far."""
        space = self._space
        for ratio in ending.ratios(self._geometry):
            above, below = space.over_one_denominator(ratio.cost, ratio.base)
            top, bottom = self.bar
            if not any(above[r] * bottom >= top * below[r] and above[r] for r in space.cone.rays):
                continue
            found = supremum(space.cone, above, below)
            best = self.result.findings.get(self.measure.name)
            if found and (not best or (found.value, found.attained) > (best.value, best.attained)):
                yield found, ratio

    def _witness(
        self, found: Supremum, predictions: Labels, ending: Ending, ratio: Ratio
    ) -> Finding:
        plays = (ending.play, ratio.yardstick)[: self.measure.sides]
        delta, limit = CLOSENESS, None
        if not found.attained and found.peak[0]:  # With no unit, the positions grow without end.
            limit = self._geometry.instance(found.point(Fraction(0)), predictions, ratio.last)
        while True:
            instance = self._geometry.instance(found.point(delta), predictions, ratio.last)
            finding = Finding(found.value, found.attained, self.measure.fitted(instance), plays)
            if finding.is_close:
                return replace(finding, limit=limit)
            delta /= 10

    def judge_curved(self, ending: Ending, predictions: Labels, conditions: Conditions) -> None:
        from lbexplorer.engines.judges.brackets import Bracketing  # It loads z3.
        from lbexplorer.engines.symbolic.curved import Undecided

        if self._value == math.inf and self.is_attained:
            return
        name, region = self.measure.name, self._games.curved(conditions)
        for ratio in ending.ratios(self._geometry):
            ceiling = max(self._value, self.result.ceilings.get(name, 0))
            game = partial(self._game_at, ending, ratio, predictions, conditions)
            work = Bracketing(region, region.quotient(ratio.cost, ratio.base), game)
            try:
                ceiling = work.raised(ceiling, self.is_attained and ceiling == self._value)
            except Undecided:
                raise Obstacle(_TOO_HARD) from None
            self.result = replace(self.result, ceilings={name: ceiling})
            for finding in work.findings:
                if (finding.value, finding.attained) > (self._value, self.is_attained):
                    self._keep(finding)

    def _game_at(
        self,
        ending: Ending,
        ratio: Ratio,
        predictions: Labels,
        conditions: Conditions,
        point: "Point",
    ) -> Finding | None:
        coordinates, eps = point.coordinates, self._games.eps
        if not hold_at(conditions, coordinates, eps):
            return None
        plays = (ending.play, ratio.yardstick)[: self.measure.sides]
        instance = self._geometry.instance(coordinates, predictions, ratio.last)
        played = tuple(play_at(play, coordinates, eps) for play in plays)
        return Finding.of_game(self.measure.fitted(instance), played)
