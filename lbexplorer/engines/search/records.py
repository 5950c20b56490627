"""The judge of `worst`: the highest ratio so far, and whether a cone could hold a higher one.

On a step's cone the plugin's cost is linear, and OPT is the least of linear forms. So the ratio is
highest on one of the cone's rays, and a cone whose rays are all below the record can be skipped.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from itertools import compress
from operator import and_, getitem

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.cones.cone import POSITIVE, ZERO, Cone, Vector
from lbexplorer.core.cones.supremum import Supremum, supremum
from lbexplorer.core.model.kinds import Labels
from lbexplorer.engines.search.cell_search import Ending
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.findings import CLOSENESS, Finding, Searched
from lbexplorer.engines.search.geometry import Geometry, Lengths, dimension
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.linear import Space, reusable_space
from lbexplorer.running.plugins.sources import Plugin

# How a ray's ratio stands to the record. A free ray has no cost and no OPT. Only `_BELOW`
# is false, so a rank also tells whether a ray may be part of a game that reaches the record.
_BELOW, _FREE, _LEVEL, _ABOVE = range(4)


@dataclass(frozen=True)
class Suprema:
    """What is each measure's worst ratio at this ε?

    `floors` has, by the measure's name, a ratio that some game is known to reach.
    """

    eps: Fraction
    floors: Mapping[str, Number]

    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, list["Record"]]:
        games = SymbolicGames(plugin, reusable_space(dimension(cell), Space), cell, self.eps)
        floors = {measure: self.floors.get(measure.name, Fraction(1)) for measure in MEASURES}
        return games, [Record(m, games.geometry, floor) for m, floor in floors.items()]


class _Ranks(dict[Vector, int]):
    """Each ray's rank in one game. Cones share most rays, so it is worked out once."""

    def __init__(
        self, lengths: Callable[[Vector], Lengths], bar: tuple[int, int], ending: Ending
    ) -> None:
        self._lengths, self._bar, self._ending = lengths, bar, ending

    def __missing__(self, ray: Vector) -> int:
        (_, choices, yardstick), (top, bottom) = self._ending, self._bar
        to_server, between, optima = self._lengths(ray)
        paid, last_moves = sum(map(getitem, to_server, choices)), between[choices[-1]]
        if yardstick:
            last_moves = [last_moves[yardstick[-1]]]
            optima = [sum(map(getitem, to_server, yardstick))]
        rank = _BELOW
        for last_move, opt in zip(last_moves, optima, strict=True):
            cost = paid + last_move
            lead = cost * bottom - top * opt
            if lead >= 0:
                rank = max(rank, _ABOVE if lead else _LEVEL if cost else _FREE)
        self[ray] = rank
        return rank


class Record:
    def __init__(self, measure: Measure, geometry: Geometry, floor: Number) -> None:
        self.measure, self.result = measure, Searched()
        self._geometry = geometry
        self._set_bar(floor, attained=False)

    def _set_bar(self, value: Number, attained: bool) -> None:
        self._bar = (1, 0) if value == math.inf else value.as_integer_ratio()
        self._is_attained = attained
        self._ranks: dict[tuple[Labels, Labels | None], _Ranks] = {}

    def may_be_beaten(self, cone: Cone, ending: Ending, conditions: Iterable[Fraction]) -> bool:
        if not self._is_threatened(cone, ending):
            return False
        space = self._geometry.space
        facts = ((space.linear(number).form, POSITIVE | ZERO) for number in conditions)
        counted = cone.restricted(facts, space.ring)
        return counted is not None and self._is_threatened(counted, ending)

    def _is_threatened(self, cone: Cone, ending: Ending) -> bool:
        """Whether the ratio may pass the record here, or reach one that is only approached."""
        if (ranks := self._ranks.get(ending[1:])) is None:
            ranks = self._ranks[ending[1:]] = _Ranks(self._geometry.lengths, self._bar, ending)
        rank = ranks.__getitem__
        highest = max(map(rank, cone.rays))
        if highest == _LEVEL and not self._is_attained:
            # The level rays reach the record unless a strict constraint shuts out their face.
            return not reduce(and_, compress(cone.tight, map(rank, cone.rays)), cone.strict)
        return highest == _ABOVE

    def is_beaten(self, ending: Ending) -> bool:
        return self._is_threatened(self._geometry.space.cone, ending)

    def record(self, ending: Ending, predictions: Labels) -> None:
        geometry, space = self._geometry, self._geometry.space
        for matching in [ending.yardstick] if ending.yardstick else geometry.matchings(ending.gaps):
            cost = space.linear(geometry.cost(ending.gaps, ending.choices, matching[-1]))
            opt = space.linear(geometry.cost(ending.gaps, matching, matching[-1]))
            # Both go over a common denominator, so that their ratio is that of two forms.
            above = space.form(tuple(opt.bottom * x for x in cost.form.coefficients))
            below = space.form(tuple(cost.bottom * x for x in opt.form.coefficients))
            top, bottom = self._bar
            if not any(above[r] * bottom >= top * below[r] and above[r] for r in space.cone.rays):
                continue
            found = supremum(space.cone, above, below)
            best = self.result.findings.get(self.measure.name)
            if found and (not best or (found.value, found.attained) > (best.value, best.attained)):
                finding = self._witness(found, predictions, ending.choices, matching[-1])
                self.result = Searched({self.measure.name: finding})
                self._set_bar(found.value, found.attained)

    def _witness(self, found: Supremum, predictions: Labels, choices: Labels, last: int) -> Finding:
        delta, limit = CLOSENESS, None
        if not found.attained and found.peak[0]:  # With no unit, the positions grow without end.
            limit = self._geometry.instance(found.point(Fraction(0)), predictions, last)
        while True:
            instance = self._geometry.instance(found.point(delta), predictions, last)
            finding = Finding(found.value, found.attained, self.measure.fitted(instance), choices)
            if finding.is_close:
                return replace(finding, limit=limit)
            delta /= 10
