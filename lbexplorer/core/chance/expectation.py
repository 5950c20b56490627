"""The expected cost of a randomised online algorithm on one input, whatever the problem."""

import math
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any, Literal, Protocol, Self

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.chance.draws import Draws, Sampler, Scout, Script, TooManyOutcomes, outcomes

_BITS = 256
_NORMAL_95 = Fraction(196, 100)
_STAKES = (0.95, 0.7, 0.4, 0.2, 0.1, 0.04)
_ODDS = 1e9


class Run(Protocol):
    """An algorithm part-way through the input."""

    @property
    def choices(self) -> tuple[int, ...]: ...

    @property
    def mergeable(self) -> bool:
        """Whether `fork` and `key` work."""

    def step(self, chance: Draws) -> Fraction:
        """Serve the next request and return its cost."""

    def most(self) -> Fraction:
        """Return an upper bound on the total cost, whatever is drawn."""

    def fork(self) -> Self: ...

    def key(self) -> Hashable:
        """Runs with equal keys have the same future."""


@dataclass(frozen=True)
class Sampling:
    """When to give up on an exact expectation, and how to sample instead.

    If there are more than `max_outcomes` games, `samples` of them are drawn. Games that have
    reached the same state count as one, if the algorithm allows them to be merged.
    """

    max_outcomes: int = 2_000
    samples: int = 1_000
    seed: int = 0

    def __post_init__(self) -> None:
        if self.max_outcomes < 1 or self.samples < 30:
            raise InputError("max-outcomes must be at least 1, and samples at least 30")


@dataclass(frozen=True)
class Expectation:
    """An expected cost, and how it was found. `choices` is set if nothing was drawn at random.

    A sampled cost has an approximate 95% confidence `interval`. It also has a `floor`, a lower
    bound that is wrong with probability under 1e-9 whatever the distribution. Only the floor is
    safe enough for saying that an algorithm broke its guarantee.
    """

    cost: Fraction
    method: Literal["deterministic", "enumerated", "sampled"]
    exact: bool
    interval: tuple[Fraction, Fraction] | None = None
    choices: tuple[int, ...] | None = None
    floor: Fraction | None = None
    notes: tuple[str, ...] = ()

    def fields(self) -> dict[str, Any]:
        """Return the fields that a command's result takes over, by their names."""
        return {name: value for name, value in vars(self).items() if name != "floor"}


def expectation(start: Callable[[], Run], length: int, sampling: Sampling) -> Expectation:
    """Find the expected cost of `length` steps of a run made by `start`, exactly if feasible."""
    enumerate_ = _merged if start().mergeable else _replayed
    try:
        return enumerate_(start, length, sampling.max_outcomes)
    except TooManyOutcomes:
        return _sampled(start, length, sampling)


def _whole_run(start: Callable[[], Run], length: int, chance: Draws) -> tuple[Run, Fraction]:
    run = start()
    return run, sum((run.step(chance) for _ in range(length)), Fraction(0))


def _replayed(start: Callable[[], Run], length: int, cap: int) -> Expectation:
    """Play the whole game again for each sequence of draws, if there are at most `cap`."""
    # First see whether enumerating can succeed. If there are at most `cap` games, a scout ends in
    # one with odds over 50·cap less than once in 50 tries. So if six scouts in a row do, there are
    # more than `cap` games, except with a probability under 1e-10.
    for seed in range(6):
        scout = Scout(Random(seed))
        run, cost = _whole_run(start, length, scout)
        if not scout.count:
            return Expectation(cost, "deterministic", scout.exact, choices=run.choices)
        if scout.odds <= 50 * cap:
            break
    else:
        raise TooManyOutcomes
    total, exact = Fraction(0), True
    games = outcomes(partial(_whole_run, start, length))
    for count, ((_, cost), script) in enumerate(games, 1):
        # A game with n draws shows that there are more than n games.
        if max(count, script.count) > cap:
            raise TooManyOutcomes
        exact &= script.exact
        total += script.probability * cost
        total = total if exact else _rounded(total)
    return Expectation(total, "enumerated", exact)


def _merged(start: Callable[[], Run], length: int, cap: int) -> Expectation:
    """Advance all outcomes together, one request at a time, and merge those in the same state."""

    def advance(run: Run, script: Script) -> tuple[Run, Fraction]:
        branch = run.fork()
        return branch, branch.step(script)

    live = [(start(), Fraction(1))]
    total, exact, drew = Fraction(0), True, False
    for _ in range(length):
        merged: dict[Hashable, tuple[Run, Fraction]] = {}
        for run, weight in live:
            for count, ((branch, cost), script) in enumerate(outcomes(partial(advance, run)), 1):
                exact &= script.exact
                drew |= script.count > 0
                share, key = weight * script.probability, branch.key()
                total += share * cost
                merged[key] = (branch, share + merged[key][1] if key in merged else share)
                if max(count, len(merged)) > cap:
                    raise TooManyOutcomes
        live = [(run, weight if exact else _rounded(weight)) for run, weight in merged.values()]
        total = total if exact else _rounded(total)
    if drew:
        return Expectation(total, "enumerated", exact)
    return Expectation(total, "deterministic", exact, choices=live[0][0].choices)


def _sampled(start: Callable[[], Run], length: int, sampling: Sampling) -> Expectation:
    random, n, first = Random(sampling.seed), sampling.samples, start()
    fresh = first.fork if first.mergeable else start
    costs = [_whole_run(fresh, length, Sampler(random))[1] for _ in range(n)]
    mean, unit = sum(costs, Fraction(0)) / n, max(costs) or 1
    variance = sum(float((cost - mean) / unit) ** 2 for cost in costs) / (n - 1)
    margin = _NORMAL_95 * unit * Fraction(math.sqrt(variance / n))
    low, high = max(Fraction(0), mean - margin), mean + margin
    if not margin:  # The rule of three: an outcome never seen may still have probability 3/n.
        low, high = mean * (1 - Fraction(3, n)), mean + (first.most() - mean) * Fraction(3, n)
    floor = unit * Fraction(_betting_floor([float(cost / unit) for cost in costs]))
    return Expectation(mean, "sampled", False, (low, high), floor=floor)


def _betting_floor(costs: list[float]) -> float:
    """Return the largest mean that these nonnegative samples show to be too low.

    To test a mean m, imagine a gambler who bets a fixed share of their wealth on each sample, and
    gets back cost/m times the stake. If the true mean is at most m, the bet is at best fair. By
    Markov's inequality the wealth then grows `_ODDS`-fold with probability under 1/`_ODDS`. So if
    it does grow that much, m is too low. We try several shares, and bisect on m.
    """
    counts, low, high = Counter(costs), 0.0, 1.0
    for _ in range(20):
        m = (low + high) / 2
        wealth = (sum(n * math.log1p(s * (c / m - 1)) for c, n in counts.items()) for s in _STAKES)
        low, high = (m, high) if max(wealth) > math.log(_ODDS * len(_STAKES)) else (low, m)
    return low


def _rounded(value: Fraction) -> Fraction:
    """Round an inexact value to a fixed number of bits, or its digits would grow at every step."""
    size = value.numerator.bit_length() - value.denominator.bit_length()
    unit = Fraction(2) ** (size - _BITS)
    return round(value / unit) * unit
