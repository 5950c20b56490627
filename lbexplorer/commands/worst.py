"""`lbx worst`: an algorithm's exact robustness and consistency."""

from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import NumberLike, parse_k_eps
from lbexplorer.plugins.naming import Algorithm
from lbexplorer.readers.setting import Servers, parse_setting
from lbexplorer.search.cells import Cells
from lbexplorer.search.extremes import Worst
from lbexplorer.search.schedule import searchable
from lbexplorer.search.worst_case import find_worst
from lbexplorer.workers.pool import Progress, Workers, check_seconds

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
    """The worst ratios over all inputs. `progress` receives (done, total).

    The inputs are on the line, with `servers` at these positions if given, or in `metric="any"`.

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
