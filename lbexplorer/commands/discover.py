"""`lbx discover`: a certified lower bound, found from scratch."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import ROUND_FLOOR
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any

from lbexplorer.adversaries.certified import certificate_of
from lbexplorer.adversaries.outline import outline
from lbexplorer.adversaries.tree import Ask, Finish, Node, Tree, exact_hits
from lbexplorer.base.errors import InputError
from lbexplorer.base.numbers import NumberLike, decimal_text, parse_k_eps, parse_number
from lbexplorer.solving.discovery import MAX_K, search_round
from lbexplorer.solving.minimax import Strategy
from lbexplorer.solving.refinement import endings
from lbexplorer.theory.formulas import lower_bound
from lbexplorer.workers.pool import Progress, Workers, check_seconds

DEFAULT_SECONDS = 20.0
# Without a time limit, stop after this many rounds, times (k-1)^4, that bring nothing.
_PATIENCE = 3


@dataclass(frozen=True)
class Discovery:
    """The `certificate` for `bound` has passed the checker. `lower` is L_k."""

    k: int
    eps: Fraction
    bound: Fraction
    lower: Fraction
    rounds: int
    certificate: dict[str, Any]
    interrupted: bool


def discover(
    *,
    k: int,
    eps: NumberLike,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Discovery:
    """Search for `time_limit` seconds; by default, until progress stalls or 20 have passed.

    Ctrl-C ends the search, and returns the best so far.
    """
    k, eps = parse_k_eps(k, eps, MAX_K)
    if not Fraction(1, 1000) <= eps <= 1000:
        raise InputError("floats guide this search, so eps must be from 1/1000 to 1000")
    check_seconds(time_limit, "time-limit")
    seconds, started = time_limit or DEFAULT_SECONDS, time.monotonic()
    best: tuple[Fraction, Strategy] | None = None
    rounds, stalled, interrupted = 0, 0, False

    def submissions(workers: Workers) -> Iterator[Callable[[], tuple[Fraction, Strategy]]]:
        for number in count():
            left = started + seconds - time.monotonic()
            if number and left <= 0:
                return
            parent = best[1] if best and number % 3 == 2 else None
            yield workers.submit_own(search_round, k, eps, (abs(seed), number), parent, left)

    with Workers(jobs=jobs) as workers:
        try:
            for wait in workers.ahead(submissions(workers), per_job=1):
                found, rounds = wait(), rounds + 1
                stalled = (
                    stalled + 1 if best and found[0] <= best[0] * (1 + Fraction(1, 10**6)) else 0
                )
                best = found if best is None or found[0] > best[0] else best
                elapsed = time.monotonic() - started
                if progress:
                    progress(min(elapsed, seconds), seconds)
                if elapsed > seconds or (
                    time_limit is None and stalled >= _PATIENCE * (k - 1) ** 4
                ):
                    break
        except KeyboardInterrupt:
            if best is None:
                raise
            interrupted = True
    assert best
    bound = best[0]
    if bound.denominator > 10**4:
        bound = parse_number(decimal_text(bound, 8, ROUND_FLOOR))
    tree = _tree_of(best[1], eps, bound)
    certificate = certificate_of(tree, outline(tree), bound)
    return Discovery(k, eps, bound, lower_bound(k, eps), rounds, certificate, interrupted)


def _tree_of(plan: Strategy, eps: Fraction, bound: Fraction) -> Tree:
    k = len(plan.servers)
    ends = {play[:-1]: ending for play, ending in endings(plan, eps)}

    def node(choices: tuple[int, ...]) -> Node:
        if choices in ends:
            return Finish(exact_hits(plan.servers, [ends[choices].last]), "forced", "")
        branches = {s: partial(node, (*choices, s)) for s in range(k) if s not in choices}
        return Ask(*plan.asks[choices], branches, None, str)

    return Tree(eps, plan.servers, node(()), bound)
