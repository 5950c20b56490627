"""Set `lbx worst` beside two black-box searches, on the same plugin for the same time.

python benchmarks/sampling_rivals.py [K] [EPS]

Each rival runs on as many cores as `worst` does, with a seed for each, and the best counts.
"""

import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from fractions import Fraction

import hypothesis
from hypothesis import strategies as st
from scipy.optimize import differential_evolution

import lbexplorer
from lbexplorer.core.base.numbers import ratio_of
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.referee.game import play_through


class TimeUp(BaseException):
    pass


class Objective:
    """The ratio of `budget` on 2k positions followed by k predictions, until the time is up."""

    def __init__(self, k: int, eps: Fraction, seconds: float) -> None:
        self.k, self.eps, self.deadline = k, eps, time.monotonic() + seconds
        self.plugin, self.best = resolve("budget"), 1.0

    def __call__(self, values) -> float:
        if time.monotonic() > self.deadline:
            raise TimeUp
        k, points = self.k, [Fraction(x) for x in values]
        labels = tuple(min(k - 1, int(x)) for x in points[2 * k :])
        instance = lbexplorer.Instance(tuple(sorted(points[:k])), tuple(points[k : 2 * k]), labels)
        cost = instance.cost(play_through(self.plugin, instance, self.eps))
        ratio = float(ratio_of(cost, instance.opt()))
        self.best = max(self.best, ratio)
        return ratio


def with_hypothesis(objective: Objective, seed: int) -> None:
    k = objective.k

    @hypothesis.seed(seed)
    @hypothesis.settings(max_examples=2000, database=None, deadline=None)
    @hypothesis.given(st.tuples(*[st.integers(0, 10**4)] * 2 * k, *[st.integers(0, k - 1)] * k))
    def climb(values):
        hypothesis.target(objective(values))

    climb()


def with_evolution(objective: Objective, seed: int) -> None:
    bounds = [(0, 1)] * 2 * objective.k + [(0, objective.k)] * objective.k
    differential_evolution(lambda x: -objective(x), bounds, maxiter=10**9, tol=0, seed=seed)


def best_of(search, k: int, eps: Fraction, seconds: float, seed: int) -> float:
    objective = Objective(k, eps, seconds)
    with suppress(TimeUp):
        for restart in range(10**6):
            search(objective, 1000 * seed + restart)
    return objective.best


if __name__ == "__main__":
    k, eps = (
        int(sys.argv[1]) if sys.argv[1:] else 4,
        Fraction(sys.argv[2] if sys.argv[2:] else "1/10"),
    )
    started = time.monotonic()
    exact = lbexplorer.worst("budget", k=k, eps=eps).robustness.value
    seconds = time.monotonic() - started
    print(f"lbx worst: {exact}, proved, in {seconds:.1f} s")
    for name, search in (
        ("Hypothesis", with_hypothesis),
        ("differential evolution", with_evolution),
    ):
        with ProcessPoolExecutor() as pool:
            runs = [
                pool.submit(best_of, search, k, eps, seconds, n) for n in range(os.cpu_count() or 1)
            ]
            print(f"{name}: {max(run.result() for run in runs):.1f}")
