"""`lbx sweep`: one row for each algorithm, adversary, k and ε."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, compress, groupby, islice

from lbexplorer.adversaries.catalogue import Adversary
from lbexplorer.base.errors import InputError, PluginError
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import NumberLike
from lbexplorer.batch.results_file import ResultsFile, Row
from lbexplorer.batch.resuming import Resumption
from lbexplorer.batch.sweep_plan import COLUMNS, Job, Plan
from lbexplorer.chance.expectation import Sampling
from lbexplorer.plugins.naming import Algorithm
from lbexplorer.plugins.sources import Plugin
from lbexplorer.readers.ranges import Values, parse_epsilons
from lbexplorer.referee.game import RandomisedError
from lbexplorer.scoring.duel import Settings, make_settings, play_adversary
from lbexplorer.scoring.fields import number_fields, result_fields
from lbexplorer.search.cells import Cells
from lbexplorer.search.schedule import find_worst
from lbexplorer.workers.pool import Progress, Workers, check_seconds

_MAX_ERRORS_KEPT = 20
_MOVES_PER_TASK = 500


@dataclass(frozen=True)
class Sweep:
    """The outcome of a sweep of `total` rows. `rows` holds them, unless they went to a file.

    Of the rows that the file held before, `resumed` were kept and `recomputed` were replaced.
    `failed` rows record a plugin's failure, and `errors` has the last few of their messages.
    """

    total: int
    resumed: int
    failed: int
    errors: tuple[str, ...]
    rows: tuple[Row, ...]
    recomputed: int = 0


def sweep(
    *,
    k: Values | None = None,
    eps: Values,
    steps: int | None = None,
    log: bool = False,
    algorithms: Algorithm | Iterable[Algorithm] = (),
    adversaries: str | Iterable[str] = (),
    measure: str = "run",
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    slack: NumberLike = "1e-9",
    delta: NumberLike = "1/2",
    all_labelings: bool = False,
    time_limit: float | None = None,
    timeout: float = 10.0,
    seed: int = 0,
    samples: int = Sampling.samples,
    max_outcomes: int = Sampling.max_outcomes,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_row: Callable[[Row], None] | None = None,
) -> Sweep:
    """Play `prefix`, or other adversaries, at every k and ε. `measure` may be "worst" or "solve".

    `k` and `eps` are lists, or text such as "2..8" and "0.1,0.5". Combinations that do not apply
    are skipped. `on_row` sees every row in order, resumed ones too.

    >>> [row["bound"] for row in sweep(k="2..4", eps=[0.1], algorithms="budget").rows]
    ['41', '841', '16841']
    """
    settings = make_settings(slack, delta, Sampling(max_outcomes, samples, seed))
    check_seconds(time_limit, "time-limit")
    if resume and not out:
        raise InputError("--resume needs the file to complete; add --out FILE")
    plan = Plan(
        measure,
        algorithms,
        adversaries,
        k,
        parse_epsilons(eps, steps, log),
        settings,
        all_labelings,
    )
    total, rows, errors = plan.count(), [], deque[str](maxlen=_MAX_ERRORS_KEPT)
    done = failed = 0

    def note(row: Row) -> None:
        nonlocal done, failed
        done += 1
        if row["error"]:
            failed += 1
            errors.append(f"at k = {row['k']}, eps = {row['eps']}: {row['error']}")
        if on_row:
            on_row(row)

    with ExitStack() as stack:
        file = ResultsFile(out, COLUMNS[measure], resume, overwrite) if out else None
        workers = stack.enter_context(
            Workers(timeout=timeout, jobs=jobs, scheduler=scheduler, time_limit=time_limit)
        )

        def compute(jobs: Iterator[Job]) -> Iterator[list[Row]]:
            if measure == "worst":
                return _searched(workers, jobs, all_labelings, time_limit)
            if measure == "solve":
                from lbexplorer.batch.solved_rows import solved_rows

                return solved_rows(workers, jobs, time_limit)
            return _played(workers, jobs, settings)

        resumption = Resumption(workers, plan)
        doubts = resumption.doubts(stack.enter_context(file).rows(), str(out)) if file else b""
        resumed = doubts.count(0)

        def recomputed() -> Iterator[Row]:
            for number, row in enumerate(chain.from_iterable(compute(compress(plan, doubts))), 1):
                yield row
                if progress:
                    progress(resumed + number, total)

        try:
            if file:
                file.replace(zip(compress(range(total), doubts), recomputed(), strict=True))
                for row in file.rows():
                    note(row)
            for batch in compute(islice(plan, len(doubts), None)):
                if file:
                    file.append(batch)
                else:
                    rows += batch
                for row in batch:
                    note(row)
                if progress:
                    progress(done, total)
            if file:
                file.append([])
        except KeyboardInterrupt:
            if not out:
                raise
            raise KeyboardInterrupt(f"interrupted; add --resume to complete {out}") from None
    return Sweep(total, resumed, failed, tuple(errors), tuple(rows), doubts.count(1))


def _played(workers: Workers, jobs: Iterator[Job], settings: Settings) -> Iterator[list[Row]]:
    def submit(batch: list[Job]) -> Callable[[], list[Row]]:
        first, points = batch[0], [(job.k, job.eps) for job in batch]
        return workers.submit(
            first.plugin, _play, first.adversary, first.fingerprint, points, settings
        )

    def batches() -> Iterator[list[Job]]:
        for (plugin, adversary, k), group in groupby(
            jobs, lambda job: (job.plugin, job.adversary, job.k)
        ):
            quick = adversary and adversary.trees and adversary.universal
            size = _MOVES_PER_TASK // k // (1 if plugin.builtin else 8) if quick else 1
            while batch := list(islice(group, max(1, size))):
                yield batch

    for batch, wait in workers.ahead((batch, submit(batch)) for batch in batches()):
        try:
            yield wait()
        except PluginError as error:
            if len(batch) == 1:
                yield [batch[0].failure(error)]
                continue
            # One game took its process down. Playing them apart shows which.
            for job, alone in [(job, submit([job])) for job in batch]:
                try:
                    yield alone()
                except PluginError as own_error:
                    yield [job.failure(own_error)]


def _play(
    plugin: Plugin,
    adversary: Adversary,
    fingerprint: str,
    points: list[tuple[int, Fraction]],
    settings: Settings,
) -> list[Row]:
    rows = []
    for k, eps in points:
        job = Job(plugin, adversary, fingerprint, k, eps)
        try:
            (result,) = play_adversary(plugin, adversary, k, eps, settings)
            rows.append(job.row(result_fields(result, decimals=True)))
        except (PluginError, RandomisedError) as error:
            rows.append(job.failure(error))
    return rows


def _searched(
    workers: Workers, jobs: Iterator[Job], all_labelings: bool, time_limit: float | None
) -> Iterator[list[Row]]:
    for job in jobs:
        try:
            found = find_worst(
                workers, job.plugin, Cells(job.k, all_labelings), job.eps, time_limit
            )
        except (PluginError, RandomisedError) as error:
            yield [job.failure(error)]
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
        yield [job.row(fields)]
