"""`lbx worst`: an algorithm's exact robustness and consistency on the line."""

from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import NumberLike, parse_k_eps
from lbexplorer.plugins.naming import Algorithm
from lbexplorer.search.cells import Cells
from lbexplorer.search.extremes import Worst
from lbexplorer.search.schedule import find_worst, searchable
from lbexplorer.workers.pool import Progress, Workers, check_seconds

MAX_K = 8


def worst(
    algorithm: Algorithm,
    *,
    k: int,
    eps: NumberLike,
    all_labelings: bool = False,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    timeout: float = 10.0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Worst:
    """The worst ratios over all inputs on the line. `progress` receives (done, total).

    >>> worst("greedy", k=3, eps=1).robustness.value
    Fraction(7, 1)
    """
    k, eps = parse_k_eps(k, eps, MAX_K)
    plugin = searchable(algorithm, k)
    check_seconds(time_limit, "time-limit")
    small = k <= 3 and not all_labelings
    with Workers(
        timeout=timeout, jobs=jobs, scheduler=scheduler, small=small, time_limit=time_limit
    ) as workers:
        cells = Cells(k, all_labelings)
        return find_worst(workers, plugin, cells, eps, time_limit, checkpoint, progress)
