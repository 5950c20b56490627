"""The highest ratio so far, and a quick test of whether a cone could hold a higher one."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import reduce
from itertools import compress
from operator import and_, getitem

from lbexplorer.base.numbers import Number
from lbexplorer.cones.cone import Cone, Vector
from lbexplorer.cones.supremum import Supremum, supremum
from lbexplorer.model.kinds import Label
from lbexplorer.search.cells import unpredicted
from lbexplorer.search.findings import CLOSENESS, Finding
from lbexplorer.search.geometry import Geometry, Lengths

Labels = tuple[Label, ...]

# How a ray's ratio stands to the record. A free ray has no cost and no OPT.
_BELOW, _FREE, _LEVEL, _ABOVE = range(4)


class _Ranks(dict[Vector, int]):
    """Each ray's rank in one game. Cones share most rays, so it is worked out once."""

    def __init__(
        self,
        lengths: Callable[[Vector], Lengths],
        bar: tuple[int, int],
        choices: Labels,
        predictions: Labels | None,
    ) -> None:
        self._lengths, self._bar = lengths, bar
        self._choices, self._predictions = choices, predictions
        self._last = None if predictions is None else unpredicted(predictions)

    def __missing__(self, ray: Vector) -> int:
        to_server, between, optima = self._lengths(ray)
        paid, last_moves = sum(map(getitem, to_server, self._choices)), between[self._choices[-1]]
        endings: Iterable[tuple[int, int]]
        if self._predictions is None or self._last is None:
            endings = zip(last_moves, optima, strict=True)
        else:
            endings = [(last_moves[self._last], sum(map(getitem, to_server, self._predictions)))]
        rank, (top, bottom) = _BELOW, self._bar
        for last_move, opt in endings:
            cost = paid + last_move
            lead = cost * bottom - top * opt
            if lead >= 0:
                rank = max(rank, _ABOVE if lead else _LEVEL if cost else _FREE)
        self[ray] = rank
        return rank


class Record:
    def __init__(
        self, geometry: Geometry, lengths: Callable[[Vector], Lengths], floor: Number
    ) -> None:
        self.best: Finding | None = None
        self._geometry, self._lengths = geometry, lengths
        self._set(floor, attained=False)

    def _set(self, value: Number, attained: bool) -> None:
        self._bar = (1, 0) if value == math.inf else value.as_integer_ratio()
        self._is_attained = attained
        self._ranks: dict[tuple[Labels, Labels | None], _Ranks] = {}

    def is_threatened(self, cone: Cone, choices: Labels, predictions: Labels | None = None) -> bool:
        """Whether the ratio may pass the record here, or reach one that is only approached.

        The cost must be linear on the cone. With `predictions`, their cost stands for OPT.
        """
        game = choices, predictions
        if game not in self._ranks:
            self._ranks[game] = _Ranks(self._lengths, self._bar, choices, predictions)
        rank = self._ranks[game].__getitem__
        highest = max(map(rank, cone.rays))
        if highest == _LEVEL and not self._is_attained:
            return not reduce(and_, compress(cone.tight, map(rank, cone.rays)), cone.strict)
        return highest == _ABOVE

    def consider(
        self, cone: Cone, predictions: Labels, choices: Labels, last: Label, opt: Fraction
    ) -> None:
        """The cone holds real games, and lies in the space's current region."""
        space, best = self._geometry.space, self.best
        cost, optimum = map(space.lift, (self._geometry.cost(choices, last), opt))
        assert cost is not None
        assert optimum is not None
        forms = (
            space.form(tuple(b.bottom * x for x in a.form.coefficients))
            for a, b in ((cost, optimum), (optimum, cost))
        )
        above, below = forms
        top, bottom = self._bar
        if not any(above[ray] * bottom >= top * below[ray] and above[ray] for ray in cone.rays):
            return
        found = supremum(cone, above, below)
        if found and (best is None or (found.value, found.attained) > (best.value, best.attained)):
            self.best = self._witness(found, predictions, choices, last)
            self._set(found.value, found.attained)

    def _witness(
        self, found: Supremum, predictions: Labels, choices: Labels, last: Label
    ) -> Finding:
        goal = 1 / CLOSENESS if found.value == math.inf else found.value * (1 - CLOSENESS)
        delta = CLOSENESS
        while True:
            instance = self._geometry.instance(found.point(delta), predictions, last)
            finding = Finding(found.value, found.attained, instance, choices)
            if finding.ratio >= goal:
                return finding
            delta /= 10
