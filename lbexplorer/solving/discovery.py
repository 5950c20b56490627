"""The search for an adversary: random placements, minimax on a grid, and refinement, in turn.

It knows nothing of the paper's constructions.
"""

import time
from fractions import Fraction
from itertools import pairwise

import numpy as np

from lbexplorer.solving import minimax
from lbexplorer.solving.minimax import Array, Strategy
from lbexplorer.solving.refinement import float_value, rationalise, refine

# By k: requests on the grid, and placements solved in one round.
_EFFORT = {2: (60, 20), 3: (48, 150), 4: (18, 40), 5: (9, 4)}
MAX_K = max(_EFFORT)
_REFINED = 3
_MARGIN, _FINAL_MARGIN = 1e-6, 1e-8


def search_round(
    k: int, eps: Fraction, seed: tuple[int, int], parent: Strategy | None, seconds: float
) -> tuple[Fraction, Strategy]:
    """An exact strategy and its value, from fresh placements or from variations on `parent`."""
    random, deadline, slack = np.random.default_rng(seed), time.monotonic() + seconds, float(eps)
    size, placements = _EFFORT[k]
    solved = []
    for _ in range(placements):
        servers, requests = (
            _varied(parent, random) if parent else (_placement(k, slack, random), [])
        )
        grid = _grid(servers, requests, size, slack, random)
        solved.append((minimax.solve(servers, grid, slack), servers, grid))
        if time.monotonic() > deadline:
            break
    solved.sort(key=lambda entry: -entry[0][0])
    found = []
    for (_, *first), servers, grid in solved[:_REFINED]:
        plan = minimax.strategy(servers, grid, slack, (first[0], first[1]))
        found.append(_exact(_improved(plan, slack, random, deadline), eps, random))
        if time.monotonic() > deadline:
            break
    return max(found, key=lambda entry: entry[0])


def _placement(k: int, eps: float, random: np.random.Generator) -> Array:
    """Servers from 0 to 1, with gaps of like or of very different sizes."""
    spread = random.uniform(0, (k - 1) * np.log(2 + 4 / eps))
    return _normalised(np.exp(spread * random.random(k - 1)))


def _normalised(gaps: Array) -> Array:
    return np.asarray(np.cumsum([0, *gaps]) / gaps.sum())


def _varied(parent: Strategy, random: np.random.Generator) -> tuple[Array, list[float]]:
    old = np.array(parent.servers, dtype=float)
    noise = random.normal(0, random.choice([0.01, 0.05, 0.2, 0.6]), len(old) - 1)
    new = _normalised((np.diff(old) + 1e-6) * np.exp(noise))
    moved = np.interp([float(request) for request, _ in parent.asks.values()], old, new)
    return new, list(moved)


def _grid(
    servers: Array, kept: list[float], size: int, eps: float, random: np.random.Generator
) -> Array:
    """The servers, some kept requests, and random points that favour the ends of each gap."""
    points = dict.fromkeys(np.round([*servers, *kept], 13))
    points = dict.fromkeys(list(points)[: size - 2])
    gaps = [*pairwise(servers)] * 4 + [(-0.5, 0.0), (1.0, 1.5)]
    for _ in range(size - len(points)):
        start, end = random.permutation(gaps[random.integers(len(gaps))])
        share = random.random() if random.random() < 0.6 else (2 + 8 / eps) ** -random.random()
        points[start + share * (end - start)] = None
    return np.array(list(points))


def _improved(plan: Strategy, eps: float, random: np.random.Generator, deadline: float) -> Strategy:
    """Refine the points, replay the minimax around them, and go on while either helps."""
    best, failures = float_value(plan, eps), 0
    while failures < 2 and time.monotonic() < deadline:
        start = plan
        if failures:
            servers = np.array(plan.servers)
            kept = [request for request, _ in plan.asks.values()]
            grid = _grid(servers, kept, _EFFORT[len(servers)][0] + 2, eps, random)
            start = minimax.strategy(servers, grid, eps, minimax.solve(servers, grid, eps)[1:])
        candidate = refine(start, eps, _MARGIN, random)
        found = float_value(candidate, eps)
        failures = 0 if found > best * (1 + 1e-5) else failures + 1
        if found > best:
            best, plan = found, candidate
    return plan


def _exact(plan: Strategy, eps: Fraction, random: np.random.Generator) -> tuple[Fraction, Strategy]:
    polished = refine(plan, float(eps), _FINAL_MARGIN, random)
    return max(rationalise(plan, eps), rationalise(polished, eps), key=lambda entry: entry[0])
