"""`lbx discover`: the best adversary that `solve` finds in the time allowed."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from lbexplorer.base.numbers import NumberLike, parse_k_eps
from lbexplorer.solving import evidence, posing
from lbexplorer.solving.bracket import DEFAULT_PRECISION
from lbexplorer.solving.effort import Effort, OutOfTimeError, worth_sharing
from lbexplorer.solving.game import Line
from lbexplorer.solving.value import Search
from lbexplorer.theory.formulas import lower_bound
from lbexplorer.workers.pool import Progress, Workers, check_seconds

DEFAULT_SECONDS = 20.0


@dataclass(frozen=True)
class Discovery:
    """The `certificate` for `bound` has passed the checker. `lower` is L_k.

    `rounds` counts the bounds that were tried. No adversary forces more than `high`, if given.
    """

    k: int
    eps: Fraction
    bound: Fraction
    lower: Fraction
    rounds: int
    certificate: dict[str, object]
    interrupted: bool
    high: Fraction | None = None


def discover(
    *,
    k: int,
    eps: NumberLike,
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
    on_best: Callable[[Discovery], None] | None = None,
) -> Discovery:
    """Search until no better adversary exists, or for `time_limit` seconds, by default 20.

    `on_best` sees each improvement at once. Ctrl-C ends the search, and returns the best so far.
    The search draws nothing, so `seed` has no effect.
    """
    k, eps = parse_k_eps(k, eps, posing.MAX_K)
    check_seconds(time_limit, "time-limit")
    seconds, started = time_limit or DEFAULT_SECONDS, time.time()
    search = Search(Line(k), posing.modest(eps, "eps"))

    def best_so_far() -> Discovery:
        found = evidence.witness(search, DEFAULT_PRECISION)
        assert found
        return Discovery(k, eps, found.bound, lower_bound(k, eps), 1, found.certificate, False)

    best, seen, interrupted = best_so_far(), search.beaten, False

    def note() -> None:
        nonlocal best, seen
        if search.beaten != seen:
            best, seen = best_so_far(), search.beaten
            if on_best:
                on_best(best)

    def tick(done: float, total: float) -> None:
        if progress:
            progress(min(time.time() - started, seconds), seconds)

    search.on_change = note
    with Workers(jobs=jobs) as workers, suppress(OutOfTimeError):
        effort = Effort(
            workers if worth_sharing(search.line, workers) else None, started + seconds, tick
        )
        try:
            if on_best:
                on_best(best)
            search.narrow(DEFAULT_PRECISION, effort)
        except KeyboardInterrupt:
            interrupted = True
    note()  # The end may have come while a plan was being raised.
    return replace(best, rounds=max(1, search.decisions), interrupted=interrupted, high=search.high)
