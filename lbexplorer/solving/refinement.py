"""Moving a strategy's points towards the supremum of its value, and making them exact."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from scipy.optimize import linprog

from lbexplorer.solving.minimax import Strategy

_ROUNDS = 12
_FLOAT_TIE = 1e-11


@dataclass(frozen=True)
class Ending:
    """How to finish a play: the last request's server, and the ratio, which may be inconsistent."""

    last: int
    ratio: Any
    inconsistent: bool


def endings(plan: Strategy, eps: Any, tie: Any = 0) -> Iterator[tuple[tuple[int, ...], Ending]]:
    """Each play of the algorithm with the adversary's best ending, in floats or in fractions."""
    servers, k = plan.servers, len(plan.servers)

    def length(points: Any, labels: Any) -> Any:
        return sum(abs(x - servers[label]) for x, label in zip(points, labels, strict=False))

    for play in permutations(range(k)):
        requests, predictions = zip(*(plan.asks[play[:t]] for t in range(k - 1)), strict=True)
        options = []
        for last in range(k):
            cost = length((*requests, servers[last]), play)
            opt = length(sorted(requests), (s for s in range(k) if s != last))
            ratio = cost / opt if opt > tie else math.inf if cost > tie else 1
            perfect = last not in predictions and length(requests, predictions) <= opt + tie
            options.append(Ending(last, ratio, perfect and ratio > 1 + eps + tie))
        yield play, max(options, key=lambda ending: (ending.inconsistent, ending.ratio))


def value(plan: Strategy, eps: Any, tie: Any = 0) -> Any:
    return min((e.ratio for _, e in endings(plan, eps, tie) if not e.inconsistent), default=1)


def float_value(plan: Strategy, eps: float) -> float:
    return float(value(plan, eps, _FLOAT_TIE))


def refine(plan: Strategy, eps: float, margin: float, random: np.random.Generator) -> Strategy:
    """Keep each play's order of points and its ending, so that every cost is linear.

    Raising the least ratio is then a generalised fractional program, solved by Dinkelbach's
    iteration of linear programs. Inconsistent leaves keep a relative `margin`.
    """
    k = len(plan.servers)
    index = {choices: k + i for i, choices in enumerate(plan.asks)}
    x = np.array([*plan.servers, *(request for request, _ in plan.asks.values())])
    unit = np.eye(len(x))
    # Coincident points may part in either order; each attempt tries one.
    rank = np.argsort(np.lexsort((random.random(len(x)), x.round(11))))
    rank[:k] = np.sort(rank[:k])

    def length(points: list[int], labels: Any) -> Any:
        pairs = zip(points, labels, strict=False)
        return sum(((unit[a] - unit[b]) * np.sign(rank[a] - rank[b]) for a, b in pairs), 0 * x)

    orders: set[tuple[int, int]] = set()
    equal, threats, forced = [unit[0], unit[k - 1]], [], []
    for play, ending in endings(plan, eps, _FLOAT_TIE):
        points = [index[play[:t]] for t in range(k - 1)]
        orders.update(pairwise(sorted([*range(k), *points], key=rank.__getitem__)))
        cost = length([*points, ending.last], play)
        opt = length(
            sorted(points, key=rank.__getitem__), (s for s in range(k) if s != ending.last)
        )
        if ending.inconsistent:
            equal.append(length(points, (plan.asks[play[:t]][1] for t in range(k - 1))) - opt)
            threats.append((cost, opt))
        else:
            forced.append((cost, opt))
    if not forced:
        return plan

    ordered = [unit[a] - unit[b] for a, b in sorted(orders)]
    for _ in range(_ROUNDS):
        ratio = min(cost @ x / max(opt @ x, 1e-15) for cost, opt in forced)
        rows = [
            *([*row, 0] for row in ordered),
            *([*((1 + eps) * opt - cost) / (cost @ x), 0] for cost, opt in threats),
            *([*(ratio * opt - cost) / (cost @ x), 1] for cost, opt in forced),
        ]
        limits = [0] * len(ordered) + [-margin] * len(threats) + [0] * len(forced)
        if not np.isfinite(rows).all():
            break
        solution: Any = linprog(
            [0] * len(x) + [-1],
            A_ub=np.array(rows),
            b_ub=limits,
            A_eq=np.array([[*row, 0] for row in equal]),
            b_eq=[0, 1] + [0] * (len(equal) - 2),  # The outer servers stay at 0 and 1.
            bounds=[(-100, 100)] * len(x) + [(None, 0.5)],
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        if not solution.success or any(cost @ solution.x[:-1] <= 0 for cost, _ in forced + threats):
            break
        x = solution.x[:-1]
        if abs(solution.x[-1]) < 1e-9:
            break
    asks = {choices: (float(x[index[choices]]), p) for choices, (_, p) in plan.asks.items()}
    return Strategy(tuple(map(float, np.maximum.accumulate(x[:k]))), asks)


def rationalise(plan: Strategy, eps: Fraction) -> tuple[Fraction, Strategy]:
    """The best of several roundings, with its exact value. The simplest wins ties."""
    points = sorted({*plan.servers, *(request for request, _ in plan.asks.values())})
    same = {points[0]: points[0]}
    for before, point in pairwise(points):
        same[point] = same[before] if point - before < _FLOAT_TIE else point

    def rounded(to_fraction: Any) -> tuple[Fraction, Strategy]:
        asks = {choices: (to_fraction(same[r]), p) for choices, (r, p) in plan.asks.items()}
        exact = Strategy(tuple(to_fraction(same[s]) for s in plan.servers), asks)
        found = value(exact, eps)
        return Fraction(1 if found == math.inf else found), exact

    candidates = [
        *(rounded(lambda x, n=n: Fraction(x).limit_denominator(10**n)) for n in (1, 2, 3)),
        *(rounded(lambda x, n=n: round(Fraction(x), n)) for n in (9, 13)),
    ]
    return max(candidates, key=lambda candidate: candidate[0])
