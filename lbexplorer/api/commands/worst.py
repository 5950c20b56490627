"""`lbx worst`: an algorithm's exact robustness and consistency."""

from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import NumberLike, parse_k_eps
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.extremes import Worst
from lbexplorer.engines.search.schedule import searchable
from lbexplorer.engines.search.worst_case import find_worst
from lbexplorer.readers.setting import Servers, parse_setting
from lbexplorer.running.plugins.naming import Algorithm
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

MAX_K = 8
MAX_K_FIXED = 10


def worst(
    algorithm: Algorithm,
    *,
    k: int | None = None,
    eps: NumberLike,
    metric: str = "line",
    servers: Servers | None = None,
    all_labelings: bool = False,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    timeout: float = 10.0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Worst:
    """Find a deterministic algorithm's worst ratios over all inputs, and prove them if possible.

    Args:
        algorithm: A built-in's name, "file.py:name", or a function or class of your own.
        k: The number of servers. It may be left out if `servers` is given.
        eps: ε, as a number or as text such as "1/3".
        metric: "line", or "any" for every metric space.
        servers: Fixed positions of the servers on the line. By default all positions are searched.
        all_labelings: Whether to try every order of the labels, and not only left to right.
        time_limit: The seconds after which the worst inputs so far are returned, without a proof.
        checkpoint: A file in which finished work is saved, and from which the same call resumes.
        timeout: The seconds that the algorithm may take for one move.
        jobs: The number of worker processes. By default there is one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then does the work.
        progress: A function that is called with (done, total) as the search advances.

    Returns:
        A `Worst`. Its `robustness` and `consistency` each have the `value`, whether it is `proved`,
        and an `instance` that shows it. If there is no proof, `reason` says why.

    >>> worst("greedy", k=3, eps=1).robustness.value
    Fraction(7, 1)
    """
    k, setting = parse_setting(k, metric, servers, MAX_K, MAX_K_FIXED)
    k, eps = parse_k_eps(k, eps)
    plugin = searchable(algorithm, k, setting)
    check_seconds(time_limit, "time-limit")
    small = k <= 3 and not all_labelings and not setting.any_metric
    with Workers(
        timeout=timeout, jobs=jobs, scheduler=scheduler, small=small, time_limit=time_limit
    ) as workers:
        cells = Cells.of(k, all_labelings, setting)
        return find_worst(workers, plugin, cells, eps, time_limit, checkpoint, progress)
