"""Cross-examining a search: its games are played again by the plugin's code as it is written.

The search imitates Python, so its claim that the plugin makes certain choices on a whole region
is put to Python itself. Each game here starts from a fresh load of the unchanged source, on
ordinary numbers. Its input is a random point well inside the region, at one of many scales.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import cycle, islice
from operator import and_
from random import Random
from typing import NamedTuple

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.cones.cone import Cone, Vector
from lbexplorer.core.cones.supremum import total
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Label, Labels
from lbexplorer.core.model.scaling import common_scale, scaled
from lbexplorer.engines.search.embedding import rescaled
from lbexplorer.engines.search.geometry import Geometry
from lbexplorer.engines.symbolic.regions import Epsilons
from lbexplorer.running.exact.context import CONTEXT, Obstacle
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.quiet import describe, play_quietly

# Powers of ten, in an order whose first few already lie far apart.
_SCALES = (0, 3, -3, 6, 1, -1, 4, 2, -2, 5)
NUDGES = 200
PLAINER = "keep to adding, scaling and comparing the numbers in its turns"
# Floats have sixteen digits, of which a plugin's arithmetic may lose a few.
_VISIBLE = 10**12
# A plugin that is slow to load gets fewer games: for this long, then for this share of the time.
_FREE_SECONDS, _SHARE_OF_TIME = 3.0, 1 / 3


class Claim(NamedTuple):
    """On every input in the cone, and every ε in the `domain`, the plugin makes these choices."""

    cone: Cone
    predictions: Sequence[Label]
    choices: Labels
    domain: Epsilons = None


class Sample(NamedTuple):
    """A point of a claim's cone, as the sum of one multiple of each ray and then of each line."""

    eps: Fraction
    terms: list[Vector]


class Examiner:
    """It examines the claims about one cell. `eps` is used where a claim has no domain.

    If the search takes the predictions to be `unread`, the games here get random ones.
    """

    def __init__(self, plugin: Plugin, geometry: Geometry, eps: Fraction, unread: bool) -> None:
        self._plugin, self._geometry, self._eps, self._unread = plugin, geometry, eps, unread
        self.random, self._scales = Random(0), cycle(_SCALES)
        # One region in this many is examined. A cell with few regions has several games in each.
        self.interval, self._fewest_games = (1, 60) if len(geometry.servers) < 4 else (64, 20)
        if plugin.builtin:
            self.interval, self._fewest_games = 16 * self.interval, 0
        self._first_claims: list[Claim] = []
        self._games, self._seconds, self._start = 0, 0.0, time.monotonic()

    def examine(self, claim: Claim) -> None:
        """Play one point of the claim, and raise an `Obstacle` if Python chooses otherwise."""
        if len(self._first_claims) < self._fewest_games:
            self._first_claims.append(claim)
        started = time.monotonic()
        allowed = _FREE_SECONDS + _SHARE_OF_TIME * (started - self._start)
        if self._games < len(_SCALES) or self._seconds < allowed:
            self._games += 1
            self._play(claim)
            self._seconds += time.monotonic() - started

    def finish(self) -> None:
        claims = list(self._first_claims)
        for _ in range(self._fewest_games - self._games if claims else 0):
            check_deadline()
            self.examine(self.random.choice(claims))

    def verdict_on(self, error: PluginError, claim: Claim) -> Obstacle:
        """The plugin failed in the search. If it fails in Python too, that error is raised."""
        for instance, eps in islice(self.inputs(claim, 0), 1):
            plainly(self._plugin, instance, eps)
        return Obstacle(f"fails only on symbolic numbers: {error.problem}; {PLAINER}")

    def inputs(self, claim: Claim, last: Label) -> Iterator[tuple[Instance, Fraction]]:
        """Inputs of the claim with their ε, simplest first, that end on the server `last`."""
        eps = self._eps if claim.domain is None else claim.domain.rational()
        sample = None if eps is None else Sample(eps, at_eps(claim.cone.rays, eps))
        while sample:
            yield self._instance(sample.terms, claim.predictions, last), sample.eps
            sample = self._sample(claim)

    def _instance(
        self, terms: Iterable[Vector], predictions: Sequence[Label], last: Label = 0
    ) -> Instance:
        unplayed = [0] * (len(self._geometry.requests) - len(predictions))
        return self._geometry.instance(total(terms), (*predictions, *unplayed), last)

    def _play(self, claim: Claim) -> None:
        if (sample := self._sample(claim)) is None:
            return
        k, predictions = len(claim.choices), claim.predictions
        if self._unread:
            predictions = self.random.choices(range(k), k=k - 1)
        instance = self._instance(sample.terms, predictions)
        played = plainly(self._plugin, instance, sample.eps)
        if played == claim.choices:
            return
        # A hash changes with the last digits as rounding does, so it would pass for rounding.
        if CONTEXT.reads_floats and not CONTEXT.has_hashed:
            claimed = claim.choices[: _first_difference(claim.choices, played) + 1]
            if _is_at_an_edge(claim.cone, sample) or self._wavers(sample, predictions, claimed):
                return
        raise Obstacle(contradiction(instance, sample.eps, claim.choices, played))

    def _sample(self, claim: Claim) -> Sample | None:
        """A mixture of the region's corners, plus a step of the next scale in each direction.

        Coordinate 0 is the unit. Rays that have it are corners, and the others are directions in
        which the region has no end.
        """
        random = self.random
        eps = self._eps if claim.domain is None else claim.domain.sample(random)
        if eps is None:
            return None
        rays, lines = at_eps(claim.cone.rays, eps), at_eps(claim.cone.lines, eps)
        shares = {ray: random.randint(1, 9) for ray in rays if ray[0]}
        # All weights are multiplied by one large factor, so that they can be whole numbers.
        longest = max(abs(x) for vector in rays + lines for x in vector)
        share = math.lcm(*(ray[0] for ray in shares)) * 10 ** (6 + len(str(longest)))
        step = share * sum(shares.values()) * 10 ** (next(self._scales) + 3) // 10**6

        def weight(vector: Vector, least: int) -> int:
            if vector[0]:
                return int(share * shares[vector] // vector[0])
            return int(step * random.randint(least, 999) // max(map(abs, vector)))

        weights = [weight(ray, 100) for ray in rays] + [weight(line, -999) for line in lines]
        return Sample(eps, list(map(_times, weights, rays + lines)))

    def _wavers(self, sample: Sample, predictions: Sequence[Label], claimed: Labels) -> bool:
        """Whether rounding decides if Python's first moves are the `claimed` ones.

        It plays inputs that differ in about the tenth digit, so that floats round anew. They are of
        three kinds: in the same region; rescaled, which also moves fixed servers; and at another ε.
        If rounding is the cause, then some inputs of one kind go one way and some the other. Any
        other cause gives the same moves on all inputs of a kind.
        """
        seen, eps = set(), sample.eps
        for _ in range(NUDGES):
            factors = [1 + tiny(self.random) for _ in sample.terms]
            near, factor = (
                self._instance(map(_times, factors, sample.terms), predictions),
                factors[0],
            )
            kinds = (near, eps), (rescaled(near, factor), eps), (near, eps * factor)
            for kind, game in enumerate(kinds):
                agrees = plainly(self._plugin, *game)[: len(claimed)] == claimed
                if (kind, not agrees) in seen:
                    return True
                seen.add((kind, agrees))
        return False


def _times(factor: Fraction | int, vector: Vector) -> Vector:
    return tuple([factor * x for x in vector])


def tiny(random: Random) -> Fraction:
    return Fraction(random.randint(-(10**9), 10**9), 10**19)


def at_eps(vectors: list[Vector], eps: Fraction) -> list[Vector]:
    """Positive multiples, in integers, of vectors whose entries may be polynomials in ε."""
    if all(type(x) is int for vector in vectors for x in vector):
        return vectors
    values = [[Fraction(x) if type(x) is int else x.at(eps) for x in vector] for vector in vectors]
    return [tuple(scaled(vector, common_scale(vector))) for vector in values]


def plainly(plugin: Plugin, instance: Instance, eps: Fraction) -> Labels:
    """The choices of the unchanged source on a fresh load, which must play on fractions."""
    choices, note = play_quietly(plugin.loading("afresh"), instance, eps)
    if note:
        raise Obstacle(
            f"raises on fractions, as on {describe(instance, eps)}, so lbx play gives it floats; "
            "write float(x) where a float is needed"
        )
    return choices


def contradiction(
    instance: Instance, eps: Fraction, claimed: Sequence[Label], played: Sequence[Label]
) -> str:
    move = _first_difference(claimed, played)
    return (
        f"plays otherwise in Python than in the search: at move {move + 1} of "
        f"{describe(instance, eps)} it takes server {played[move]}, "
        f"and not {claimed[move]}; {PLAINER}"
    )


def _first_difference(a: Sequence[Label], b: Sequence[Label]) -> int:
    return next(move for move, (x, y) in enumerate(zip(a, b, strict=True)) if x != y)


def _is_at_an_edge(cone: Cone, sample: Sample) -> bool:
    """Whether floats cannot tell the point from the cone's boundary.

    That happens where a tolerance of 1e-12 meets positions in the thousands. The terms that are
    large enough for a float to see then all lie on one face that the whole cone does not lie on.
    """
    sizes = [max(map(abs, term[1:])) for term in sample.terms]
    visible = [
        t for t, size in zip(cone.tight, sizes, strict=False) if size * _VISIBLE > max(sizes)
    ]
    # The lowest bit is the constraint that the unit is positive, which rounding cannot break.
    return bool(visible) and reduce(and_, visible) & ~reduce(and_, cone.tight) > 1
