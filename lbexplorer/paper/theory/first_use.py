"""The input family of Lemma 45 to Theorem 49, and the best randomised algorithm against it.

The paper's H_i is the deterministic algorithm that first uses the server at 0 at stage i. The best
randomised algorithm draws one of the H_i, with the probabilities of `Scales.greedy_vector`.
"""

import math
from bisect import bisect
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.paper.theory import randomised

_PLATEAU_STEPS = 10**9


@dataclass(frozen=True)
class Scales:
    """The first request x, and the servers a_1 < ... < a_n to the right of the one at 0."""

    x: Fraction
    servers: tuple[Fraction, ...]

    @property
    def requests(self) -> tuple[Fraction, ...]:
        """The requests b_1, ..., b_n: first x, and then one on each server but the last."""
        return (self.x, *self.servers[:-1])

    def greedy_vector(self, eps: Fraction) -> list[Fraction]:
        """q^G: the probability of first using the server at 0 at each stage, then of never."""
        mass, vector = Fraction(1), []
        for reach, start in zip(self.servers, self.requests, strict=True):
            vector.append(min(mass, randomised.capacity(reach, start, eps)))
            mass -= vector[-1]
        return [*vector, mass]

    def best_ratio(self, eps: Fraction) -> Fraction:
        """K(q^G)/OPT: no (1+ε)-consistent algorithm does better on the terminal instance."""
        pairs = zip(self.greedy_vector(eps), (*self.requests, self.servers[-1]), strict=True)
        return sum((q * (2 * start - self.x) for q, start in pairs), Fraction(0)) / self.x


def prefix_scales(k: int, eps: Fraction) -> Scales:
    growth = randomised.prefix_growth(k, eps)
    return Scales(Fraction(1), tuple(growth**j for j in range(1, k)))


def plateau(k: int) -> Fraction:
    """Return the value where G_k(ε) meets 1 + ε, rounded down to nine decimals.

    No randomised algorithm has a lower ratio, at any ε or without predictions: it would be
    (1+ε)-consistent for the ε where the two meet, and so G_k would apply to it.
    """

    def is_past(step: int) -> bool:
        eps = 1 + Fraction(step, _PLATEAU_STEPS)
        return randomised.prefix_bound(k, eps) < 1 + eps

    # G_k falls as ε grows, and meets 1 + ε at some 1 ≤ ε < 2 for every k.
    first_past = bisect(range(_PLATEAU_STEPS), False, key=is_past)
    return 2 + Fraction(first_past - 1, _PLATEAU_STEPS)


def fixed_k_scales(k: int, eps: Fraction) -> Scales:
    return Scales(2 * eps, tuple(randomised.fixed_k_growth(k, eps) ** j for j in range(k - 1)))


def geometric_size(eps: Fraction, delta: Fraction) -> int:
    """The number of servers in Theorem 49."""
    return int(math.floor(randomised.geometric_depth(eps, delta))) + 3  # noqa: RUF046


def geometric_scales(eps: Fraction, delta: Fraction) -> Scales:
    powers = range(geometric_size(eps, delta) - 1)
    return Scales(Fraction(1, 2), tuple((1 + delta) ** i for i in powers))
