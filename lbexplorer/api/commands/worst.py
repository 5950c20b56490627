"""`lbx worst`: an algorithm's exact worst case, as a number or as a function."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import NumberLike, parse_k, parse_k_eps, parse_number
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.worst.result import Worst
from lbexplorer.engines.worst.schedule import require_every_eps, searchable
from lbexplorer.engines.worst.worst_case import find_worst
from lbexplorer.readers.ranges import Span, is_range, parse_span
from lbexplorer.readers.setting import Servers, parse_setting
from lbexplorer.running.plugins.naming import Algorithm, paired, require_eps
from lbexplorer.running.plugins.sources import sides
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

MAX_K = 8
MAX_K_FIXED = 10


def worst(
    algorithm: Algorithm,
    *,
    k: int | None = None,
    eps: NumberLike | Span,
    error: NumberLike | Span | None = None,
    versus: Algorithm | None = None,
    metric: str = "line",
    servers: Servers | None = None,
    all_labelings: bool = False,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    timeout: float = 10.0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Worst | Any:
    """Find an algorithm's worst ratios over all inputs, and prove them if possible.

    For a randomised algorithm these are ratios of its expected cost.

    Args:
        algorithm: A built-in's name, "file.py:name", or a function or class of your own.
        k: The number of servers. It may be left out if `servers` is given.
        eps: ε, as a number or as text such as "1/3". A range, as "0..2" or as a pair, asks for
            formulas in ε. Its lower end is left out, and its upper end counts.
        error: A prediction error, for the worst ratio over inputs whose predictions are distinct
            and cost at most (1 + error)·OPT. A range such as "0..20" asks for the whole curve.
        versus: A rival, for the worst quotient of the algorithm's cost and the rival's.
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
        and an `instance` that shows it. If there is no proof, `reason` says why. `smoothness` and
        `versus` are of the same shape, if they were asked for. On a range of errors `smoothness` is
        a `Curve`, whose `pieces` each have a `formula`, its ends `low` and `high`, and `witnesses`.
        On a range of ε the result is a `WorstFormulas`, in which every measure is a `Curve`.

    >>> worst("greedy", k=3, eps=1).robustness.value
    Fraction(7, 1)
    >>> [piece.formula for piece in worst("budget", k=2, eps="0..3").robustness.pieces]
    ['1 + 4/eps', '3']
    """
    k, setting = parse_setting(k, metric, servers, MAX_K, MAX_K_FIXED)
    epsilons = parse_span(eps, "eps") if is_range(eps) else parse_k_eps(k, eps)[1]
    errors = None if error is None else _parse_error(error)
    plugin = searchable(algorithm, parse_k(k), setting)
    if versus is not None:
        plugin = paired(plugin, searchable(versus, k, setting))
    if isinstance(epsilons, tuple):
        require_every_eps(plugin)
    else:
        for side in sides(plugin):
            require_eps(side, epsilons)
    check_seconds(time_limit, "time-limit")
    find = _finder(isinstance(epsilons, tuple), isinstance(errors, tuple))
    small = k <= 3 and not all_labelings and not setting.any_metric
    with Workers(
        timeout=timeout, jobs=jobs, scheduler=scheduler, small=small, time_limit=time_limit
    ) as workers:
        is_light = not (isinstance(epsilons, tuple) or setting.any_metric) and errors is None
        cells = Cells.of(k, all_labelings, setting, is_light)
        return find(workers, plugin, cells, epsilons, time_limit, checkpoint, progress, errors)


def _parse_error(error: NumberLike | Span) -> Fraction | tuple[Fraction, Fraction]:
    if is_range(error):
        return parse_span(error, "error")
    if (value := parse_number(error, "error")) < 0:
        raise InputError(
            f"error must be 0 or more, not {quoted(error)}; 0.5 means predictions that cost up to "
            "1.5·OPT"
        )
    return value


def _finder(varies_eps: bool, varies_error: bool) -> Callable[..., object]:
    if varies_eps and varies_error:
        raise InputError("eps and error cannot both be ranges; give one of them as one number")
    if not (varies_eps or varies_error):
        return find_worst
    from lbexplorer.engines.worst import worst_curves  # It loads sympy.

    return worst_curves.find_formulas if varies_eps else worst_curves.find_error_curve
