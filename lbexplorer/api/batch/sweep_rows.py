"""Computing a sweep's rows, with one function for each measure.

Each takes jobs, and yields their answers in the same order. The answers that become known together
come as one list, so that they are written to the file at once.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import groupby, islice
from typing import TypeAlias

from lbexplorer.api.batch.results_file import Row
from lbexplorer.api.batch.sweep_games import play_trial
from lbexplorer.api.batch.sweep_plan import Job
from lbexplorer.core.base.deadline import allowing
from lbexplorer.core.base.errors import PluginError
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.solving.effort import Effort, worth_sharing
from lbexplorer.engines.solving.game import Layout
from lbexplorer.engines.worst.worst_case import find_worst
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import RandomisedError
from lbexplorer.running.scoring.duel import Settings, play_adversary
from lbexplorer.running.scoring.fields import number_fields, result_fields
from lbexplorer.running.workers.pool import Workers

# A row, and the notes on it, for which a row has no column.
Answer: TypeAlias = tuple[Row, tuple[str, ...]]
Answers: TypeAlias = Iterator[list[Answer]]

_MOVES_PER_TASK = 500
_TRIAL_MOVES, _MOST_TRIALS = 2_000, 50


def played(workers: Workers, settings: Settings, jobs: Iterator[Job]) -> Answers:
    """Play each job's adversary or trial. Quick games go in batches, which saves messages."""

    def submit(batch: list[Job]) -> Callable[[], list[Answer]]:
        return workers.submit(batch[0].plugin, _play, batch, settings)

    def batches() -> Iterator[list[Job]]:
        for (_, size), group in groupby(jobs, lambda job: (job.plugin, _batch_size(job))):
            while batch := list(islice(group, size)):
                yield batch

    def answers(batch: list[Job], wait: Callable[[], list[Answer]]) -> Answers:
        try:
            yield wait()
        except PluginError as error:
            if len(batch) == 1:
                yield [_failure(batch[0], error)]
                return
            # One game hung or crashed its process. Playing them apart shows which.
            for job, alone in [(job, submit([job])) for job in batch]:
                yield from answers([job], alone)

    for batch, wait in workers.ahead((batch, submit(batch)) for batch in batches()):
        yield from answers(batch, wait)


def _batch_size(job: Job) -> int:
    if job.trial:
        # The games of one seed share an instance, which takes longer to make than to play.
        return 1 if job.trial.sampling else max(1, min(_MOST_TRIALS, _TRIAL_MOVES // job.k))
    if job.adversary and job.adversary.trees and job.adversary.universal:
        return max(1, _MOVES_PER_TASK // job.k // (1 if job.plugin.builtin else 8))
    return 1


def _play(plugin: Plugin, batch: list[Job], settings: Settings) -> list[Answer]:
    answers = []
    for job in batch:
        try:
            if job.trial:
                fields, notes = play_trial(plugin, job.k, job.eps, job.trial)
            else:
                assert job.adversary
                (result,) = play_adversary(plugin, job.adversary, job.k, job.eps, settings)
                fields, notes = result_fields(result, decimals=True), result.notes
            answers.append((job.row(fields), notes))
        except (PluginError, RandomisedError) as error:
            answers.append(_failure(job, error))
    return answers


def _failure(job: Job, error: Exception) -> Answer:
    return job.row({"verdict": "error", "error": str(error)}), ()


def searched(
    workers: Workers, all_labelings: bool, time_limit: float | None, jobs: Iterator[Job]
) -> Answers:
    """Find each job's exact worst case. All workers share one search at a time."""
    for job in jobs:
        try:
            cells = Cells.of(job.k, all_labelings)
            found = find_worst(workers, job.plugin, cells, job.eps, time_limit)
        except (PluginError, RandomisedError) as error:
            yield [_failure(job, error)]
            continue
        robustness, consistency = found.robustness, found.consistency
        numbers = {"robustness": robustness.value, "consistency": consistency.value}
        verdict = "consistent" if consistency.proved else "unknown"
        fields = {
            **number_fields({**numbers, "lower": found.lower, "upper": found.upper}, decimals=True),
            "verdict": "inconsistent" if consistency.value > 1 + job.eps else verdict,
            "proved": robustness.proved,
            "robustness_attained": robustness.attained,
            "consistency_attained": consistency.attained,
        }
        yield [(job.row(fields), found.notes)]


def solved(
    workers: Workers, randomised: bool, time_limit: float | None, jobs: Iterator[Job]
) -> Answers:
    """Solve each job's game. One worker solves a small game, and all of them share a large one."""

    def start(job: Job) -> Callable[[], Row]:
        solve = partial(_solve, job.k, job.eps, randomised, time_limit)
        if not randomised and worth_sharing(Layout(job.k), workers):
            return partial(solve, workers)
        return workers.submit_own(solve, None)

    for job, wait in workers.ahead((job, start(job)) for job in jobs):
        yield [(job.row(wait()), ())]


def _solve(
    k: int, eps: Fraction, randomised: bool, time_limit: float | None, workers: Workers | None
) -> Row:
    # The solver is slow to import, and the other measures do not need it.
    from lbexplorer.api.commands.solve import SolverJob, solve_randomised
    from lbexplorer.engines.randomised.question import read_question

    with allowing(time_limit):
        if randomised:
            found = solve_randomised(read_question(k, eps))
        else:
            found = SolverJob(Effort(workers)).on_line(Layout(k), eps)
    numbers = {"low": found.low, "high": found.high, "lower": found.lower}
    proved = found.status == "proved"
    return {**number_fields(numbers, decimals=True), "tight": found.tight, "proved": proved}
