"""The lower end: climbing from many starts, with every kind of first request."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise
from random import Random

import numpy as np

from lbexplorer.engines.randomised.climbing import Climber, Draft
from lbexplorer.engines.randomised.weighted import WeightedInputs, made_exact
from lbexplorer.running.workers.pool import Progress

# For each k: the starts from each opening, and the further ones from each of the best openings.
_STARTS = {2: (2, 0), 3: (3, 2), 4: (6, 12), 5: (3, 8)}
_BEST_OPENINGS = 3
_SPREADS = (0.5, 0.5, 2.0)  # How uneven the gaps of successive starts are.
# HiGHS cannot tell a smaller ε from 0. An adversary for one ε also works for every smaller one.
_LEAST_EPS = 1e-6
_WORTH_ROUNDING = 1 + 1e-9


def adversaries(
    k: int,
    eps: Fraction | None,
    servers: tuple[Fraction, ...] | None,
    progress: Progress = lambda done, total: None,
) -> Iterator[WeightedInputs]:
    """Yield an adversary whenever the search improves. It does the same on every run.

    An *opening* is the pair of servers between which the first request lies, and its prediction.
    """
    float_eps, random = max(float(eps or 1), _LEAST_EPS), Random(0)
    climber = Climber(float_eps, bool(servers), random)
    values = dict.fromkeys(_openings(k, eps, servers), 0.0)
    from_each, from_best = _STARTS[k]
    done, total = 0, from_each * len(values) + from_best * min(_BEST_OPENINGS, len(values))
    for turn in range(from_each + from_best):
        ranked = sorted(values, key=values.__getitem__, reverse=True)
        for opening in ranked if turn < from_each else ranked[:_BEST_OPENINGS]:
            start = _start(k, servers, *opening, random, _SPREADS[turn % len(_SPREADS)])
            for draft in climber.climb(start):
                is_record = draft.value > max(values.values()) * _WORTH_ROUNDING
                values[opening] = max(values[opening], draft.value)
                if is_record and (found := made_exact(draft, eps, float_eps, servers)):
                    yield found
            progress(done := done + 1, total)


def _openings(
    k: int, eps: Fraction | None, servers: tuple[Fraction, ...] | None
) -> Iterator[tuple[int, int | None]]:
    """On the free line, only one of an opening and its mirror image is needed."""
    for left in range(k - 1):
        for label in range(k) if eps else [None]:
            mirrored = k - 2 - left, k - 1 - (label or 0)
            if servers[left] < servers[left + 1] if servers else (left, label or 0) <= mirrored:
                yield left, label


def _start(
    k: int,
    servers: tuple[Fraction, ...] | None,
    left: int,
    label: int | None,
    random: Random,
    spread: float,
) -> Draft:
    """Place the servers, unless they are fixed, and a first request after the server `left`."""
    if servers:
        apart = [float((b - a) / (servers[-1] - servers[0])) for a, b in pairwise(servers)]
    else:
        apart = [random.lognormvariate(0, spread) * (1 + (i == left)) for i in range(k - 1)]
    share = 1 / (1 + random.lognormvariate(0, spread))
    # Servers that coincide share a point.
    pieces = [[gap] if gap else [] for gap in apart]
    pieces[left] = [apart[left] * share, apart[left] * (1 - share)]
    points = tuple(accumulate(map(len, pieces), initial=0))
    return Draft(points, np.concatenate(pieces), (points[left] + 1, label), {}, 1.0)
