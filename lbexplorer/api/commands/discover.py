"""`lbx discover`: the best adversary that `solve` finds in the time allowed."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from lbexplorer.core.base.deadline import Overdue, allowing, seconds_left
from lbexplorer.core.base.numbers import NumberLike, parse_k_eps
from lbexplorer.engines.solving import evidence, posing
from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION
from lbexplorer.engines.solving.effort import Effort, worth_sharing
from lbexplorer.engines.solving.game import Layout
from lbexplorer.engines.solving.value import LineSearch
from lbexplorer.paper.theory.formulas import lower_bound
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

DEFAULT_SECONDS = 20.0


@dataclass(frozen=True)
class Discovery:
    """An adversary that forces `bound`, as a `certificate` that the checker has accepted.

    `lower` is the paper's lower bound L_k, and `rounds` counts the bounds that were decided. If
    `high` is set, no adversary forces more than that.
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
    """Search for the best adversary on the line, until none is better or the time is up.

    Args:
        k: The number of servers, at most 5.
        eps: The ε in (1+ε)-consistent.
        time_limit: The most seconds to search for. The default is 20.
        seed: It has no effect, because the search draws nothing at random.
        jobs: The number of processes to use for k = 5. The default is one for each core.
        progress: A function that is called now and then with the seconds used and the limit.
        on_best: A function that is called with the paper's adversary, and then with each better
            one.

    Returns:
        The best adversary found, as a `Discovery` with its `bound` and its `certificate`. Ctrl-C
        also returns the best so far, and sets `interrupted`.

    >>> discover(k=2, eps=3).bound
    Fraction(3, 1)
    """
    k, eps = parse_k_eps(k, eps, posing.MAX_K)
    check_seconds(time_limit, "time-limit")
    seconds = time_limit or DEFAULT_SECONDS
    search = LineSearch(Layout(k), posing.modest(eps, "eps"))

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
            progress(seconds - max(0, seconds_left()), seconds)

    search.on_change = note
    with Workers(jobs=jobs) as workers, suppress(Overdue), allowing(seconds):
        effort = Effort(workers if worth_sharing(search.layout, workers) else None, tick)
        try:
            if on_best:
                on_best(best)
            search.narrow(DEFAULT_PRECISION, effort)
        except KeyboardInterrupt:
            interrupted = True
    note()  # The search may have been stopped just after an improvement.
    return replace(best, rounds=max(1, search.decisions), interrupted=interrupted, high=search.high)
