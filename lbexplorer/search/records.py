"""The highest ratio so far, and a quick test of whether a cone could hold a higher one."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial, reduce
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
        # Cones share most rays, so each ray is ranked once for each game.
        self._ranks: dict[tuple[Labels, Labels | None], Callable[[Vector], int]] = {}

    def is_threatened(self, choices: Labels, predictions: Labels | None, cone: Cone) -> bool:
        """Whether the ratio may pass the record here, or reach one that is only approached.

        The cost must be linear on the cone. With `predictions`, their cost stands for OPT.
        """
        rank = self._ranks.get((choices, predictions))
        if rank is None:
            rank = self._ranks[choices, predictions] = cache(
                partial(self._rank, choices, predictions)
            )
        ranks = list(map(rank, cone.rays))
        highest = max(ranks)
        if highest == _LEVEL and not self._is_attained:
            return not reduce(and_, compress(cone.tight, ranks), cone.strict)
        return highest == _ABOVE

    def _rank(self, choices: Labels, predictions: Labels | None, ray: Vector) -> int:
        to_server, between, optima = self._lengths(ray)
        paid, from_last = sum(map(getitem, to_server, choices)), between[choices[-1]]
        if predictions is None:
            endings = list(zip(from_last, optima, strict=True))
        else:
            endings = [
                (
                    from_last[unpredicted(predictions) or 0],
                    sum(map(getitem, to_server, predictions)),
                )
            ]
        rank, (top, bottom) = _BELOW, self._bar
        for last_move, opt in endings:
            lead = (paid + last_move) * bottom - top * opt
            if lead > 0:
                return _ABOVE
            if lead == 0:
                rank = max(rank, _LEVEL if paid + last_move else _FREE)
        return rank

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
