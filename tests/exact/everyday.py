"""Plugins as researchers write them, with no thought of what a search can follow."""

import bisect
import copy
import heapq
import itertools
import json
import logging
import math
import random
import statistics
import sys
import time
from collections import Counter, defaultdict, deque, namedtuple
from dataclasses import dataclass, field
from enum import Enum
from fractions import Fraction
from functools import cache, lru_cache
from pprint import pprint

import numpy as np

logger = logging.getLogger(__name__)
VERBOSE = True
TOL = 1e-9


def closest(turn):
    return min(turn.free, key=turn.cost)


def advised(turn):
    return turn.prediction if turn.prediction in turn.free else closest(turn)


def say(*words):
    if VERBOSE:
        print("[debug]", *words, file=sys.stderr)


def pretty(x):
    return f"{float(x):.3f}"


def blend(turn):
    lam, target = 0.7, turn.servers[turn.prediction]
    return min(
        turn.free, key=lambda j: lam * turn.cost(j) + (1 - lam) * abs(turn.servers[j] - target)
    )


def a_third(turn):
    return (
        advised(turn)
        if 1 / 3 * turn.cost(advised(turn)) <= turn.cost(closest(turn))
        else closest(turn)
    )


def float_of_eps(turn):
    theta = 1.0 + 2.0 / float(turn.eps)
    return (
        advised(turn)
        if turn.cost(advised(turn)) <= theta * turn.cost(closest(turn))
        else closest(turn)
    )


def log_of_eps(turn):
    theta = 2 + math.log(1 + 1 / turn.eps)
    return (
        advised(turn)
        if turn.cost(advised(turn)) < theta * turn.cost(closest(turn))
        else closest(turn)
    )


def numpy_root_of_eps(turn):
    theta = 1 + 1 / np.sqrt(float(turn.eps))
    return (
        advised(turn)
        if turn.cost(advised(turn)) < theta * turn.cost(closest(turn))
        else closest(turn)
    )


def all_in_floats(turn):
    xs, r = list(map(float, turn.servers)), float(turn.request)
    best, best_cost = None, float("inf")
    for j in turn.free:
        cost = math.fabs(xs[j] - r) * (0.5 if j == turn.prediction else 1.0)
        if cost < best_cost:
            best, best_cost = j, cost
    return best


def close_enough(turn):
    least = turn.cost(closest(turn))
    return (
        advised(turn)
        if math.isclose(turn.cost(advised(turn)), least, rel_tol=0.25)
        else closest(turn)
    )


def same_side(turn):
    side = math.copysign(1, turn.servers[turn.prediction] - turn.request)
    ahead = [j for j in turn.free if side * (turn.servers[j] - turn.request) >= 0]
    return min(ahead or turn.free, key=turn.cost)


def squared(turn):
    return min(
        turn.free,
        key=lambda j: (turn.servers[j] - turn.request) ** 2 * (1 if j == turn.prediction else 4),
    )


def ratio_with_tolerance(turn):
    ratio = turn.cost(advised(turn)) / (turn.cost(closest(turn)) + TOL)
    return advised(turn) if ratio <= 2.5 else closest(turn)


def relative_regret(turn):
    a, b = turn.cost(advised(turn)), turn.cost(closest(turn))
    return advised(turn) if a == 0 or Fraction(a - b, a) <= Fraction(2, 3) else closest(turn)


def below_the_median(turn):
    costs = [turn.cost(j) for j in turn.free]
    limit = min(statistics.median(costs), 3 * min(costs), statistics.fmean(costs))
    return advised(turn) if turn.cost(advised(turn)) <= limit else closest(turn)


def numpy_argmin(turn):
    return turn.free[
        np.argmin([turn.cost(j) * (0.4 if j == turn.prediction else 1) for j in turn.free])
    ]


def numpy_vectors(turn):
    free, xs = np.array(turn.free), np.array(turn.servers)
    scores = 0.8 * np.abs(xs[free] - turn.request) + 0.2 * np.abs(xs[free] - xs[turn.prediction])
    return int(free[scores.argmin()])


def numpy_counts(turn):
    left = np.int64(len(turn.free))
    return (
        advised(turn)
        if turn.cost(advised(turn)) <= left * turn.cost(closest(turn))
        else closest(turn)
    )


def numpy_floats(turn):
    costs = np.array([turn.cost(j) for j in turn.free], dtype=float)
    return turn.free[int(np.argmin(costs))]


def softmax(turn):
    return max(
        turn.free, key=lambda j: math.exp(-min(turn.cost(j), 50)) + 0.1 * (j == turn.prediction)
    )


def rounded(turn):
    return min(turn.free, key=lambda j: (round(turn.cost(j), 6), j != turn.prediction))


def by_position(turn):
    label_at = {turn.servers[j]: j for j in reversed(turn.free)}
    return label_at.get(turn.request, closest(turn))


def distinct_places(turn):
    places = sorted({turn.servers[j] for j in turn.free})
    i = bisect.bisect_left(places, turn.request)
    place = min(places[max(0, i - 1) : i + 1], key=lambda x: abs(x - turn.request))
    return next(j for j in turn.free if turn.servers[j] == place)


def crowded_first(turn):
    crowd = Counter(turn.servers[j] for j in turn.free)
    return min(turn.free, key=lambda j: turn.cost(j) / crowd[turn.servers[j]])


def seen_before(turn):
    seen = {move.request for move in turn.history}
    return (
        closest(turn)
        if turn.request in seen or turn.cost(advised(turn)) > 2 * turn.cost(closest(turn))
        else advised(turn)
    )


@lru_cache(maxsize=256)
def gap(a, b):
    return abs(a - b)


def cached_gaps(turn):
    return min(turn.free, key=lambda j: gap(turn.servers[j], turn.request))


def memoised_optimum(turn):
    requests = sorted([move.request for move in turn.history] + [turn.request])
    used = [move.choice for move in turn.history]

    @cache
    def price(xs):
        return sum(abs(r - x) for r, x in zip(requests, sorted(xs), strict=True))

    return min(turn.free, key=lambda j: price(tuple(turn.servers[s] for s in (*used, j))))


def with_a_heap(turn):
    heap = [
        (turn.cost(j) - (0.5 * turn.cost(j) if j == turn.prediction else 0), j) for j in turn.free
    ]
    heapq.heapify(heap)
    return heapq.heappop(heap)[1]


def chatty(turn):
    started = time.perf_counter()
    choice = closest(turn)
    message = f"request {turn.request} -> {choice}"
    message += " at cost %.2f" % turn.cost(choice)  # noqa: UP031
    say(message, pretty(turn.cost(choice)), round(turn.request, 2))
    pprint({j: str(turn.cost(j)) for j in turn.free})
    logger.debug(f"root {math.sqrt(turn.cost(choice)):.1f}")
    sys.stderr.write(f"{time.perf_counter() - started:.6f} s\n")
    return choice


def as_json(turn):
    print(json.dumps({"request": float(turn.request), "half": 0.5 * turn.cost(0)}))
    return closest(turn)


def type_checked(turn):
    assert type(turn.request) is Fraction, f"odd request {turn.request!r}"
    best = None
    for j in turn.free:
        if best is None or turn.cost(j) < turn.cost(best):
            best = j
    return best


def in_the_optimum(turn):
    new = [j for j in turn.optimum() if j in turn.free]
    return new[0] if len(new) == 1 else closest(turn)


def within_budget(turn):
    paid = sum(turn.distance(r, turn.servers[s]) for r, _, s in turn.history)
    return advised(turn) if paid + turn.cost(advised(turn)) <= 2.5 * turn.opt() else closest(turn)


def cheaper_shadow(turn):
    return min(turn.shadow(advised), turn.shadow("permutation"), key=lambda run: run.total).choice


spent = 0.0


def global_wallet(turn):
    global spent
    choice = (
        advised(turn)
        if turn.cost(advised(turn)) <= 2 * turn.cost(closest(turn)) + 0.1 * spent
        else closest(turn)
    )
    spent += turn.cost(choice)
    return choice


def default_argument(turn, regrets=[]):  # noqa: B006
    regrets.append(turn.cost(advised(turn)) - turn.cost(closest(turn)))
    return advised(turn) if sum(regrets) <= 1.5 * turn.cost(closest(turn)) else closest(turn)


moves = itertools.count()


def alternating(turn):
    trusts = next(moves) % 2 == 0 and turn.cost(advised(turn)) <= 3 * turn.cost(closest(turn))
    return advised(turn) if trusts else closest(turn)


generator = random.Random(7)


def seeded(turn):
    factor = generator.choice([1.5, 2, 4])
    return (
        advised(turn)
        if turn.cost(advised(turn)) <= factor * turn.cost(closest(turn))
        else closest(turn)
    )


class Mode(Enum):
    TRUSTING = 1
    WARY = 2


@dataclass
class Moody:
    patience: float = 2.5
    mode: Mode = Mode.TRUSTING
    notes: list = field(default_factory=list)

    def __call__(self, turn):
        if turn.cost(advised(turn)) > self.patience * turn.cost(closest(turn)):
            self.mode = Mode.WARY
        self.notes.append(f"{self.mode.name} at {float(turn.request):.2f}")
        print(self)
        return advised(turn) if self.mode is Mode.TRUSTING else closest(turn)


class MovingAverage:
    def __init__(self):
        self.window = deque(maxlen=2)

    def __call__(self, turn):
        self.window.append(turn.cost(closest(turn)))
        limit = 2 * statistics.mean(self.window)
        return advised(turn) if turn.cost(advised(turn)) <= limit else closest(turn)


Option = namedtuple("Option", "score label")


class Planner:
    load = defaultdict(float)  # noqa: RUF012

    def __call__(self, turn):
        trial = copy.deepcopy(self.load)
        options = [Option(turn.cost(j) + 0.25 * trial[j], j) for j in turn.free]
        self.load[turn.prediction] -= turn.cost(closest(turn))
        return min(options).label


class Weights:
    def __init__(self):
        self.weights = np.array([1.0, 1.0])

    def __call__(self, turn):
        experts = [advised(turn), closest(turn)]
        missed = turn.cost(experts[0]) > 2 * turn.cost(experts[1])
        self.weights *= np.array([0.5 if missed else 1.0, 0.9])
        return experts[int(np.argmax(self.weights))]


@dataclass(frozen=True, order=True)
class Depot:
    position: Fraction


def depots_as_keys(turn):
    stock = defaultdict(list)
    for j in turn.free:
        stock[Depot(turn.servers[j])].append(j)
    return stock[min(stock, key=lambda depot: abs(depot.position - turn.request))][-1]


PLUGINS = (
    depots_as_keys,
    blend, a_third, float_of_eps, log_of_eps, numpy_root_of_eps, all_in_floats, close_enough,
    same_side, squared, ratio_with_tolerance, relative_regret, below_the_median, numpy_argmin,
    numpy_vectors, numpy_counts, numpy_floats, softmax, rounded, by_position, distinct_places,
    crowded_first, seen_before, cached_gaps, memoised_optimum, with_a_heap, chatty, as_json,
    type_checked, in_the_optimum, within_budget, cheaper_shadow, global_wallet, default_argument,
    alternating, seeded, Moody, MovingAverage, Planner, Weights,
)  # fmt: skip
