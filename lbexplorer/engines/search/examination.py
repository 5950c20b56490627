"""Cross-examining a search: its games are played again by the plugin's code as it is written.

The search imitates Python, so its claim that the plugin makes certain choices on a whole region
is put to Python itself. Each game here starts from a fresh load of the unchanged source, on
ordinary numbers. Its input is a random point well inside the region, at one of many scales, or a
point of the region at which many lengths are equal.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import count, cycle, islice
from operator import and_
from random import Random
from typing import NamedTuple

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.cones.cone import Cone, Vector
from lbexplorer.core.cones.supremum import total
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Label
from lbexplorer.core.model.numbers import Rounding
from lbexplorer.core.model.plays import Plays, agree
from lbexplorer.core.model.scaling import common_scale, scaled
from lbexplorer.engines.search.embedding import rescaled
from lbexplorer.engines.search.geometry import Geometry
from lbexplorer.engines.symbolic.chance import Conditions, hold_at, play_at
from lbexplorer.engines.symbolic.regions import Epsilons
from lbexplorer.running.exact.context import CONTEXT, Obstacle, Unknown
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.referee.quiet import describe, play_quietly

# Powers of ten, in an order whose first few already lie far apart.
# One is below the usual tolerances, which decide nothing at the others.
_SCALES = (0, 3, -3, -14, 6, 1, -1, 4, 2, -2, 5)
# One region in so many is examined, and each cell gets at least so many games.
_UP_TO_THREE, _BEYOND = (1, 60), (64, 20)
NUDGES = 200
PLAINER = "keep to adding, scaling and comparing the numbers in its turns"
# Floats have sixteen digits, of which a plugin's arithmetic may lose a few.
_VISIBLE = 10**12
# A plugin that is slow to load gets fewer games: for this long, then for this share of the time.
_FREE_SECONDS, _SHARE_OF_TIME = 3.0, 1 / 3


class Claim(NamedTuple):
    """On every input in the cone, and every ε in the `domain`, the plugin plays in this way.

    Inputs that break one of the `conditions` are left out.
    """

    cone: Cone
    predictions: Sequence[Label]
    plays: Plays
    domain: Epsilons = None
    conditions: Conditions = ()


class Sample(NamedTuple):
    """A point of a claim's cone, as the sum of one multiple of each ray and then of each line."""

    eps: Fraction
    terms: list[Vector]

    def of(self, claim: Claim) -> Plays:
        """What the claim says of this point."""
        return tuple(play_at(play, total(self.terms), self.eps) for play in claim.plays)


class Examiner:
    """It examines the claims about one cell. An unknown `eps` lies in each claim's domain.

    If the search takes the predictions to be `unread`, the games here get random ones.
    """

    def __init__(self, plugin: Plugin, geometry: Geometry, eps: Fraction, unread: bool) -> None:
        self._plugin, self._geometry, self._eps, self._unread = plugin, geometry, eps, unread
        self._varies = isinstance(eps, Unknown)
        self.random, self._scales = Random(0), cycle(_SCALES)
        self.interval, self._fewest_games = _UP_TO_THREE if len(geometry.servers) < 4 else _BEYOND
        self._games_for_a_tie = 1 if self.interval == 1 else 4
        if plugin.builtin:
            self.interval, self._fewest_games = 16 * self.interval, 0
        self._first_claims: list[Claim] = []
        self._games, self._seconds, self._start = 0, 0.0, time.monotonic()

    def examine(self, claim: Claim) -> None:
        """Play a point or two of the claim, and raise an `Obstacle` if Python chooses otherwise."""
        if len(self._first_claims) < self._fewest_games:
            self._first_claims.append(claim)
        started = time.monotonic()
        allowed = _FREE_SECONDS + _SHARE_OF_TIME * (started - self._start)
        if self._games < len(_SCALES) or self._seconds < allowed:
            self._games += 1
            self._play(claim, self._sample(claim))
            if self._games % self._games_for_a_tie == 0:
                self._play(claim, self._tie(claim))
            self._seconds += time.monotonic() - started

    def finish(self) -> None:
        claims = list(self._first_claims)
        for _ in range(self._fewest_games - self._games if claims else 0):
            check_deadline()
            self.examine(self.random.choice(claims))

    def verdict_on(self, error: PluginError, claim: Claim) -> Obstacle:
        """The plugin failed in the search. If it fails in Python too, that error is raised."""
        for instance, eps, _ in islice(self.inputs(claim, 0), 1):
            plainly(self._plugin, instance, eps)
        return Obstacle(f"fails only on symbolic numbers: {error.problem}; {PLAINER}")

    def inputs(
        self, claim: Claim, last: Label | None
    ) -> Iterator[tuple[Instance, Fraction, Plays]]:
        """Games of the claim that end on the server `last`, simplest first: input, ε and plays."""
        eps = claim.domain.rational() if claim.domain and self._varies else self._eps
        sample = None if eps is None else Sample(eps, at_eps(claim.cone.rays, eps))
        while sample:
            yield (
                self._instance(sample.terms, claim.predictions, last),
                sample.eps,
                sample.of(claim),
            )
            sample = self._sample(claim)

    def _instance(
        self, terms: Iterable[Vector], predictions: Sequence[Label], last: Label | None = 0
    ) -> Instance:
        unplayed = [0] * (len(self._geometry.requests) - len(predictions))
        return self._geometry.instance(total(terms), (*predictions, *unplayed), last)

    def _play(self, claim: Claim, sample: Sample | None) -> None:
        if sample is None or not hold_at(claim.conditions, total(sample.terms), sample.eps):
            return
        k, predictions = len(self._geometry.servers), claim.predictions
        if self._unread:
            predictions = self.random.choices(range(k), k=k - 1)
        instance = self._instance(sample.terms, predictions)
        Rounding.shortened = False
        claimed, played = sample.of(claim), plainly(self._plugin, instance, sample.eps)
        CONTEXT.reads_floats |= Rounding.shortened  # The search rounds no number, however long.
        if agree(claimed, played):
            return
        if CONTEXT.reads_floats:
            opening = _until(claimed, _first_difference(claimed, played))
            if _is_at_an_edge(claim.cone, sample) or self._wavers(sample, predictions, opening):
                return
        raise Obstacle(contradiction(self._plugin, instance, sample.eps, claimed, played))

    def _tie(self, claim: Claim) -> Sample | None:
        """A point in small whole numbers, on as low a face of the region as chance gives.

        There points coincide, distances are equal, and positions equal labels and small constants.
        """
        random, cone = self.random, claim.cone
        eps = claim.domain.rational() if claim.domain and self._varies else self._eps
        if eps is None:
            return None
        chosen = [ray for ray in cone.rays if random.random() < 0.5]
        chosen += cone.complete(chosen, random.sample(cone.rays, len(cone.rays))) or ()
        weights = [
            ray in chosen and (random.randint(1, 3) if ray[0] == 0 else 1) for ray in cone.rays
        ]
        weights += [random.randint(-2, 2) for _ in cone.lines]
        return Sample(eps, list(map(_times, weights, at_eps(cone.rays + cone.lines, eps))))

    def _sample(self, claim: Claim) -> Sample | None:
        """A mixture of the region's corners, plus a step of the next scale in each direction.

        Coordinate 0 is the unit. Rays that have it are corners, and the others are directions in
        which the region has no end. In one sample of three, some steps are far shorter than others.
        """
        random = self.random
        eps = claim.domain.sample(random) if claim.domain and self._varies else self._eps
        if eps is None:
            return None
        rays, lines = at_eps(claim.cone.rays, eps), at_eps(claim.cone.lines, eps)
        shares = {ray: random.randint(1, 9) for ray in rays if ray[0]}
        # All weights are multiplied by one large factor, so that they can be whole numbers.
        longest = max(abs(x) for vector in rays + lines for x in vector)
        share = math.lcm(*(ray[0] for ray in shares)) * 10 ** (20 + len(str(longest)))
        step = share * sum(shares.values()) * 10 ** (next(self._scales) + 14) // 10**17

        most_zeros = random.choice((0, 0, 3))

        def weight(vector: Vector, least: int) -> int:
            if vector[0]:
                return int(share * shares[vector] // vector[0])
            length = step * random.randint(least, 999) // 10 ** random.randint(0, most_zeros)
            return int(length // max(map(abs, vector)))

        weights = [weight(ray, 100) for ray in rays] + [weight(line, -999) for line in lines]
        return Sample(eps, list(map(_times, weights, rays + lines)))

    def _wavers(self, sample: Sample, predictions: Sequence[Label], claimed: Plays) -> bool:
        """Whether rounding decides if Python's first moves are the `claimed` ones.

        It plays inputs that differ in about the tenth digit, so that floats round anew. They are of
        three kinds: in the same region; rescaled, which also moves fixed servers; and at another ε.
        If rounding is the cause, then some inputs of one kind go one way and some the other. Any
        other cause gives the same moves on all inputs of a kind.
        """
        seen, eps, moves = set(), sample.eps, len(claimed[0].likeliest)
        for _ in range(NUDGES):
            factors = [1 + tiny(self.random) for _ in sample.terms]
            near, factor = (
                self._instance(map(_times, factors, sample.terms), predictions),
                factors[0],
            )
            kinds = (near, eps), (rescaled(near, factor), eps), (near, eps * factor)
            for kind, game in enumerate(kinds):
                agrees = agree(claimed, _until(plainly(self._plugin, *game), moves))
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


def plainly(plugin: Plugin, instance: Instance, eps: Fraction) -> Plays:
    """How the unchanged source plays on a fresh load. It must not need floats."""
    plays, note = play_quietly(plugin.loading("afresh"), instance, eps)
    if note:
        raise Obstacle(
            f"raises on fractions, as on {describe(instance, eps)}, so lbx play gives it floats; "
            "write float(x) where a float is needed"
        )
    return plays


def contradiction(
    plugin: Plugin, instance: Instance, eps: Fraction, claimed: Plays, played: Plays
) -> str:
    move = _first_difference(claimed, played)
    sides_apart = zip(sides(plugin), _until(claimed, move), _until(played, move), strict=False)
    side, ours, python = next(one for one in sides_apart if not one[1].agrees_with(one[2]))
    who = side.name if len(played) > 1 else "it"
    difference = f"takes server {python.likeliest[-1]}, and not {ours.likeliest[-1]}"
    if not (ours.is_certain and python.is_certain):
        difference = "takes the servers with other probabilities"
    return (
        f"plays otherwise in Python than in the search: at move {move} of "
        f"{describe(instance, eps)} {who} {difference}; {PLAINER}"
    )


def _until(plays: Plays, moves: int) -> Plays:
    return tuple(play.until(moves) for play in plays)


def _first_difference(a: Plays, b: Plays) -> int:
    """The first move, counted from 1, after which the plays differ."""
    return next(move for move in count(1) if not agree(_until(a, move), _until(b, move)))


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
