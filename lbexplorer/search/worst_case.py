"""The exact worst case of a plugin within one cell."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import sub

from lbexplorer.base.numbers import Number, ratio_of
from lbexplorer.cones.cone import ANY_SIGN, POSITIVE, ZERO, Cone, Vector
from lbexplorer.cones.supremum import Supremum, supremum
from lbexplorer.model.instance import Instance
from lbexplorer.plugins.sources import Plugin
from lbexplorer.search.cells import Cell, SymbolicGames
from lbexplorer.symbolic.linear import Linear, Space, reusable_space
from lbexplorer.symbolic.regions import Obstacle

# A witness comes this close, relatively, to a supremum; or passes its reciprocal, for infinity.
CLOSENESS = Fraction(1, 10**7)


@dataclass(frozen=True)
class Finding:
    """A supremum, and a game that reaches it if it is `attained` and else approaches it."""

    value: Number
    attained: bool
    instance: Instance
    choices: tuple[int, ...]

    @property
    def ratio(self) -> Number:
        return ratio_of(self.instance.cost(self.choices), self.instance.opt())


def better(a: Finding | None, b: Finding | None) -> Finding | None:
    """The higher; among equals, an attained one, then distinct servers, then shorter numbers."""

    def merit(finding: Finding) -> tuple[Number, bool, int, int]:
        instance = finding.instance
        size = sum(
            abs(x.numerator) + x.denominator for x in (*instance.servers, *instance.requests)
        )
        return finding.value, finding.attained, len(set(instance.servers)), -size

    return max(filter(None, (a, b)), key=merit, default=None)


@dataclass(frozen=True)
class Searched:
    robustness: Finding | None = None
    consistency: Finding | None = None
    regions: int = 0
    complete: bool = True
    obstacle: str | None = None

    def __add__(self, other: "Searched") -> "Searched":
        return Searched(
            better(self.robustness, other.robustness),
            better(self.consistency, other.consistency),
            self.regions + other.regions,
            self.complete and other.complete,
            self.obstacle or other.obstacle,
        )


def search_cell(
    plugin: Plugin,
    eps: Fraction,
    cell: Cell,
    floors: tuple[Number, Number] = (Fraction(1), Fraction(1)),
    seconds: float = math.inf,
) -> Searched:
    """Ratios below the `floors` of robustness and consistency, reached elsewhere, are skipped."""
    deadline = time.monotonic() + seconds
    space, last, complete = (
        reusable_space(2 * len(cell.row), Space),
        None if cell.blind else cell.unpredicted,
        True,
    )
    games = SymbolicGames(plugin, space, cell)
    robustness, consistency = _Record(games, floors[0], None), _Record(games, floors[1], last)
    offsets = [space.form_of(r - s) for r in games.requests for s in games.servers]
    try:
        for choices in games.regions(eps):
            # With these signs fixed the cost is linear and OPT concave, so rays bound the ratio.
            for offset in offsets:
                if space.known.get(offset, ANY_SIGN) == ANY_SIGN:
                    space.is_nonnegative(offset)
            if robustness.is_threatened(choices):
                for label, opt in games.optima():
                    robustness.consider(space.cone, choices, label, opt)
            if last is not None and consistency.is_threatened(choices):
                perfect: Cone | None = space.cone
                for penalty in games.swap_penalties():
                    if isinstance(penalty, Linear):  # Otherwise it cancelled to 0.
                        perfect = perfect and perfect.where(penalty.form, POSITIVE | ZERO)
                if perfect:
                    consistency.consider(perfect, choices, last, games.predicted_cost())
            if time.monotonic() > deadline:
                complete = False
                break
    except Obstacle as obstacle:
        return Searched(complete=False, obstacle=str(obstacle))
    if cell.blind and (best := robustness.best):
        # Any input can be given perfect predictions, and this plugin would not notice.
        perfect_instance = replace(best.instance, predictions=best.instance.optimum())
        consistency.best = replace(best, instance=perfect_instance)
    return Searched(robustness.best, consistency.best, games.count, complete)


class _Record:
    """The best finding so far. With a label `last`, only perfect predictions count."""

    def __init__(self, games: SymbolicGames, floor: Number, last: int | None) -> None:
        self.games, self.last = games, last
        self.best: Finding | None = None
        self._raise_bar(floor, attained=False)
        # The bar only rises, so a ray that cannot pass it now never will.
        self._harmless: defaultdict[Sequence[int], set[Vector]] = defaultdict(set)
        self._optima: dict[Vector, list[int]] = {}

    def _raise_bar(self, value: Number, attained: bool) -> None:
        self._bar = (1, 0) if value == math.inf else value.as_integer_ratio()
        self._least_lead = int(attained)

    def _passes(self, cost: int, opt: int) -> bool:
        top, bottom = self._bar
        return cost * bottom - top * opt >= self._least_lead and cost > 0

    def is_threatened(self, choices: tuple[int, ...]) -> bool:
        harmless, rays = self._harmless[choices], self.games.space.cone.rays
        if harmless.issuperset(rays):
            return False
        # Coordinate 1 + place holds a server's position.
        cell, k = self.games.cell, len(choices)
        chosen = [1 + cell.row.index(label) for label in choices]
        for ray in rays:
            if ray in harmless:
                continue
            servers, requests = ray[1 : k + 1], ray[k + 1 :]
            paid, left = _distance(requests, map(ray.__getitem__, chosen)), ray[chosen[-1]]
            if self.last is not None:
                *predicted, end = (
                    servers[cell.row.index(p)] for p in (*cell.predictions, self.last)
                )
                if self._passes(paid + abs(end - left), _distance(requests, predicted)):
                    return True
            else:
                if ray not in self._optima:
                    ascending = sorted(requests)
                    self._optima[ray] = [
                        _distance(ascending, servers[:j] + servers[j + 1 :]) for j in range(k)
                    ]
                for server, opt in zip(servers, self._optima[ray], strict=True):
                    if self._passes(paid + abs(server - left), opt):
                        return True
            harmless.add(ray)
        return False

    def consider(self, cone: Cone, choices: tuple[int, ...], last: int, optimum: Fraction) -> None:
        # Sums of distances have integer coefficients, so their forms need no scale.
        cost, opt = map(self.games.space.form_of, (self.games.cost(choices, last), optimum))
        if not any(self._passes(cost[ray], opt[ray]) for ray in cone.rays):
            return
        found, best = supremum(cone, cost, opt), self.best
        if found and (best is None or (found.value, found.attained) > (best.value, best.attained)):
            self.best = self._witness(found, choices, last)
            self._raise_bar(found.value, found.attained)

    def _witness(self, found: Supremum, choices: tuple[int, ...], last: int) -> Finding:
        goal = 1 / CLOSENESS if found.value == math.inf else found.value * (1 - CLOSENESS)
        delta = CLOSENESS
        while True:
            instance = self.games.instance(found.point(delta), last)
            finding = Finding(found.value, found.attained, instance, choices)
            if finding.ratio >= goal:
                return finding
            delta /= 10


def _distance(a: Iterable[int], b: Iterable[int]) -> int:
    return sum(map(abs, map(sub, a, b)))
