"""The rows of `lbx sweep --measure solve`."""

import math
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

from lbexplorer.batch.results_file import Row
from lbexplorer.batch.sweep_plan import Job
from lbexplorer.commands.solve import solve_point
from lbexplorer.scoring.fields import number_fields
from lbexplorer.solving.bracket import DEFAULT_PRECISION
from lbexplorer.solving.effort import Effort, worth_sharing
from lbexplorer.solving.game import Line
from lbexplorer.workers.pool import Workers


def solved_rows(
    workers: Workers, jobs: Iterator[Job], time_limit: float | None
) -> Iterator[list[Row]]:
    """Small games go to the workers whole. A large one is shared among them when its turn comes."""

    def start(job: Job) -> Callable[[], Row]:
        if worth_sharing(Line(job.k), workers):
            return partial(_fields, job.k, job.eps, time_limit, workers)
        return workers.submit_own(_fields, job.k, job.eps, time_limit, None)

    for job, wait in workers.ahead((job, start(job)) for job in jobs):
        yield [job.row(wait(), "solve")]


def _fields(k: int, eps: Fraction, time_limit: float | None, workers: Workers | None) -> Row:
    effort = Effort(workers, time.time() + (time_limit or math.inf))
    found = solve_point(Line(k), eps, None, DEFAULT_PRECISION, effort)
    numbers = {"low": found.low, "high": found.high, "lower": found.lower}
    proved = found.status == "proved"
    return {**number_fields(numbers, decimals=True), "tight": found.tight, "proved": proved}
