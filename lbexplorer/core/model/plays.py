"""How an algorithm plays one input: each sequence of choices that it can make, with its chance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Labels

CERTAIN = Fraction(1)
# Rounded probabilities that differ by less than this count as the same.
_TOLERANCE = Fraction(1, 10**9)


class Outcome(NamedTuple):
    """The label taken at each move, and the probability that the algorithm takes just those."""

    choices: Labels
    probability: Fraction


@dataclass(frozen=True, eq=False)
class Play:
    """A deterministic algorithm has one outcome. It is `exact` unless a probability was rounded.

    In a search the probabilities may be unknown numbers, so two plays are equal only if they are
    the same object.
    """

    outcomes: tuple[Outcome, ...]
    exact: bool = True

    @staticmethod
    def of(outcomes: Iterable[tuple[Labels, Fraction]], exact: bool = True) -> "Play":
        """Add up the outcomes that have the same choices, and sort them by those."""
        totals: dict[Labels, Fraction] = {}
        for choices, probability in outcomes:
            totals[choices] = totals[choices] + probability if choices in totals else probability
        if len(totals) == 1:
            return certain(*totals)
        return Play(tuple(Outcome(choices, totals[choices]) for choices in sorted(totals)), exact)

    @cached_property
    def is_certain(self) -> bool:
        return len(self.outcomes) == 1

    @property
    def likeliest(self) -> Labels:
        return max(self.outcomes, key=lambda outcome: outcome.probability).choices

    @cached_property
    def last_servers(self) -> Labels:
        """The servers that may be left for the last request."""
        return tuple(sorted({choices[-1] for choices, _ in self.outcomes}))

    @cached_property
    def scale(self) -> int:
        """The least number that makes every probability whole."""
        return math.lcm(*(probability.denominator for _, probability in self.outcomes))

    @cached_property
    def weighted(self) -> list[tuple[Labels, int]]:
        """The outcomes, with each probability multiplied by the `scale`."""
        return [(choices, int(probability * self.scale)) for choices, probability in self.outcomes]

    def cost(self, instance: Instance) -> Fraction:
        """The expected cost."""
        return Fraction(sum(p * instance.cost(choices) for choices, p in self.outcomes))

    def until(self, moves: int) -> "Play":
        """The play of the first few moves."""
        return Play.of(((choices[:moves], p) for choices, p in self.outcomes), self.exact)

    def agrees_with(self, other: "Play") -> bool:
        ours, theirs = dict(self.outcomes), dict(other.outcomes)
        if self.exact and other.exact:
            return ours == theirs
        never = Fraction(0)
        return all(
            abs(ours.get(c, never) - theirs.get(c, never)) < _TOLERANCE for c in ours | theirs
        )


# The play of the algorithm that is measured, and then that of its rival if it has one.
Plays: TypeAlias = tuple[Play, ...]


@cache
def certain(choices: Labels) -> Play:
    return Play((Outcome(choices, CERTAIN),))


def agree(claimed: Plays, played: Plays) -> bool:
    """Whether the plays are the same. If `claimed` leaves out the rival, so does the comparison."""
    return all(map(Play.agrees_with, claimed, played))
