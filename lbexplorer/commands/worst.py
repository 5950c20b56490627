"""`lbx worst`: an algorithm's exact robustness and consistency on the line."""

from dataclasses import dataclass, replace
from fractions import Fraction

from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import NumberLike, parse_k_eps
from lbexplorer.plugins.naming import Algorithm
from lbexplorer.plugins.sources import Plugin
from lbexplorer.search.cells import Cells
from lbexplorer.search.extremes import Extreme, replayed
from lbexplorer.search.schedule import Search, searchable
from lbexplorer.search.worst_case import Searched
from lbexplorer.theory import formulas
from lbexplorer.theory.known import upper_bound
from lbexplorer.workers.pool import Progress, Workers, check_seconds

MAX_K = 8


@dataclass(frozen=True)
class Worst:
    """`lower` is L_k, `upper` the paper's best upper bound, and `reason` why there is no proof."""

    algorithm: str
    k: int
    eps: Fraction
    all_labelings: bool
    robustness: Extreme
    consistency: Extreme
    lower: Fraction
    upper: Fraction | None
    regions: int
    reason: str | None

    @property
    def optimal(self) -> bool:
        """Whether this proves that the best possible robustness at this k and ε is L_k."""
        consistent = self.consistency.value <= 1 + self.eps
        return self.reason is None and consistent and self.robustness.value == self.lower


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
    with Workers(timeout=timeout, jobs=jobs, scheduler=scheduler, small=small) as workers:
        cells = Cells(k, all_labelings)
        return find_worst(workers, plugin, cells, eps, time_limit, checkpoint, progress)


def find_worst(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    eps: Fraction,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> Worst:
    search = Search(workers, plugin, cells, eps, time_limit, progress or (lambda *_: None))
    found = search.exactly(checkpoint)
    reason: str | None
    if found.obstacle:
        found = replace(search.numerically(), obstacle=found.obstacle)
        reason = f"{plugin.name} {found.obstacle}"
    else:
        reason = None if found.complete else "the time limit was reached"
    found += search.seeded if reason else Searched()
    robustness, consistency = workers.submit(plugin, replayed, found, eps, reason is None)()
    lower, (upper, _) = formulas.lower_bound(cells.k, eps), upper_bound(cells.k, eps) or (None, "")
    return Worst(
        algorithm=plugin.name,
        k=cells.k,
        eps=eps,
        all_labelings=cells.all_labelings,
        robustness=robustness,
        consistency=consistency,
        lower=lower,
        upper=upper,
        regions=found.regions,
        reason=reason,
    )
