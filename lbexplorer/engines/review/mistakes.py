"""The move that lost a game: the first after which the adversary can force too high a cost."""

from bisect import bisect_left
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.review.refutation import Position, Refutation, Refuter
from lbexplorer.engines.solving.game import Labels, Layout
from lbexplorer.paper.theory.best import optimum

MAX_K = 4


class Mistake(NamedTuple):
    """At this `move`, counted from 1, the algorithm `took` one label, and another was `safe`."""

    move: int
    took: int
    safe: int
    refutation: Refutation


def first_mistake(
    instance: Instance, choices: Labels, eps: Fraction, bound: Fraction
) -> Mistake | None:
    """Find the first move after which no algorithm is both (1+ε)-consistent and `bound`-robust.

    Some algorithm must be both at the start. Then before each move some neighbour is safe, so if
    the one that was taken is not, the other is.
    """
    k, perfect = len(instance.servers), instance.has_perfect_predictions()
    refuter = Refuter(Layout(k), eps, bound, prefers_perfect=perfect)
    position = Position(replace(instance, requests=(), predictions=()), ())
    moves = zip(instance.requests, instance.predictions, choices[:-1], strict=False)
    for number, (request, prediction, took) in enumerate(moves, 1):
        before, position = position, position.after(request, prediction, took)
        if refutation := refuter.refute(position):
            *doubtful, last = (s for s in _neighbours(before, request) if s != took)
            safe = (s for s in doubtful if not refuter.refute(before.after(request, prediction, s)))
            return Mistake(number, took, next(safe, last), refutation)
    return None


def _neighbours(position: Position, request: Fraction) -> list[int]:
    free = [label for label in position.row if label not in position.choices]
    right = bisect_left(free, request, key=position.seen.servers.__getitem__)
    return free[max(0, right - 1) : right + 1]


@lru_cache(8)
def achievable_bound(k: int, eps: Fraction, setting: Setting) -> Fraction | None:
    """Return the best robustness, rounded up if it is irrational, or None if it is out of reach."""
    if setting.any_metric or k > MAX_K:
        return None
    if not setting.servers and (known := optimum(k, eps)):
        return known[1]
    # The solver needs numpy, which takes longer to import than a small search takes to run.
    from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION
    from lbexplorer.engines.solving.effort import Effort
    from lbexplorer.engines.solving.posing import layout_of, modest
    from lbexplorer.engines.solving.value import LineSearch

    try:
        search = LineSearch(layout_of(k, setting), modest(eps, "eps"))
    except InputError:  # The servers all coincide, or ε has too many digits.
        return None
    search.narrow(DEFAULT_PRECISION, Effort())
    return search.high
