"""`lbx sweep`: one row for each algorithm, adversary, k and ε."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import chain, compress, islice

from lbexplorer.api.batch.results_file import ResultsFile, Row
from lbexplorer.api.batch.resuming import Resumption
from lbexplorer.api.batch.sweep_plan import COLUMNS, Job, Plan
from lbexplorer.api.batch.sweep_rows import played, searched, solved
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import NumberLike
from lbexplorer.core.chance.expectation import Sampling
from lbexplorer.readers.ranges import Values, parse_epsilons
from lbexplorer.running.plugins.naming import Algorithm
from lbexplorer.running.scoring.duel import make_settings
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

_MAX_ERRORS_KEPT = 20


@dataclass(frozen=True)
class Sweep:
    """The outcome of a sweep of `total` rows. `rows` holds them, unless they went to a file.

    Of the rows that the file held before, `resumed` were kept and `recomputed` were replaced.
    `failed` rows record a plugin's failure, and `errors` has the last few of their messages.
    `notes` say if a plugin was played again on floats, or drew from a seeded generator. A file does
    not store them, so they cover only the rows that this call computed.
    """

    total: int
    resumed: int
    failed: int
    errors: tuple[str, ...]
    rows: tuple[Row, ...]
    recomputed: int = 0
    notes: tuple[str, ...] = ()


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
    """Make a table with one row for each algorithm, adversary, k and ε, in that order.

    A combination that does not apply, such as "threshold" on three servers, is skipped.

    Args:
        k: The numbers of servers, as a list or as text such as "2,3,5" or "2..8". It may be left
            out if every adversary determines its own.
        eps: The values of ε, as a list or as text such as "0.1,0.5", or a range such as "0.01..1".
        steps: How many values of ε a range has, with both of its ends. The default is 20.
        log: Whether to space those values evenly on a logarithmic scale.
        algorithms: One algorithm or several. Each is a built-in's name, "file.py:name", a function
            or a class. The default is the built-ins that apply.
        adversaries: One adversary or several, for the measure "run". Each is a name from
            `catalogue()`, or the path of a lower certificate. The default is "prefix".
        measure: The command whose result each row holds. "run" plays an adversary, "worst" finds
            the algorithm's worst case, and "solve" finds the best robustness of any algorithm.
        out: A .csv or .jsonl file, to which each row is written as soon as it is known.
        resume: Whether to keep the rows that `out` already holds, and compute only the rest.
        overwrite: Whether to replace `out` if it exists.
        slack: How far an adaptive adversary stays from its limit positions, as a share, so that its
            inequalities are strict. With less slack it comes closer to its bound.
        delta: The δ of Theorem 49, which sets how fast the requests of "random-geometric" grow.
        all_labelings: Whether "worst" covers every order of the servers' labels, and not only the
            one from left to right.
        time_limit: The seconds that "worst" or "solve" may spend on each row. A row that reaches
            the limit is not `proved`.
        timeout: The seconds that a plugin may take for one move.
        seed: The seed for sampling a randomised algorithm.
        samples: The number of games to draw when an expected cost is sampled.
        max_outcomes: An expected cost is found by playing every outcome of the algorithm's random
            draws, if there are at most this many. Otherwise it is sampled.
        jobs: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then does the work.
        progress: A function that is called now and then with the work done and the total work.
        on_row: A function that is called with every row in order, including the resumed ones.

    Returns:
        The `rows`, unless they went to `out`. Each is a dictionary from the names of the columns
        to their values, with exact numbers as text. The result also counts the `total`, `resumed`,
        `recomputed` and `failed` rows, and has the plugins' `errors` and the `notes` on them.

    >>> [row["bound"] for row in sweep(k="2..4", eps=[0.1], algorithms="budget").rows]
    ['41', '841', '16841']
    """
    settings = make_settings(slack, delta, Sampling(max_outcomes, samples, seed))
    check_seconds(time_limit, "time-limit")
    if resume and not out:
        raise InputError("--resume needs the file to complete; add --out FILE")
    epsilons = parse_epsilons(eps, steps, log)
    plan = Plan(measure, algorithms, adversaries, k, epsilons, settings, all_labelings)
    total, rows, errors = plan.count(), list[Row](), deque[str](maxlen=_MAX_ERRORS_KEPT)
    notes: dict[str, None] = {}
    failed = 0

    with ExitStack() as stack:
        file = ResultsFile(out, COLUMNS[measure], resume, overwrite) if out else None
        workers = stack.enter_context(
            Workers(timeout=timeout, jobs=jobs, scheduler=scheduler, time_limit=time_limit)
        )
        answer = {
            "run": partial(played, workers, settings),
            "worst": partial(searched, workers, all_labelings, time_limit),
            "solve": partial(solved, workers, time_limit),
        }[measure]
        save = file.append if file else rows.extend
        resumption = Resumption(workers, plan)
        doubts = resumption.doubts(stack.enter_context(file).rows(), str(out)) if file else b""
        resumed = doubts.count(0)

        def computed(jobs: Iterator[Job]) -> Iterator[list[Row]]:
            for batch in answer(jobs):
                notes.update((note, None) for _, on_it in batch for note in on_it)
                yield [row for row, _ in batch]

        def counted(new: Iterable[Row], before: int) -> Iterator[Row]:
            for number, row in enumerate(new, 1):
                yield row
                if progress:
                    progress(before + number, total)

        def all_rows() -> Iterator[Row]:
            """Yield the stored rows, once the doubtful ones are replaced, and then the new ones."""
            if file:
                again = counted(chain.from_iterable(computed(compress(plan, doubts))), resumed)
                file.replace(zip(compress(range(total), doubts), again, strict=True))
                yield from file.rows()
            done = len(doubts)
            for batch in computed(islice(plan, done, None)):
                save(batch)
                yield from counted(batch, done)
                done += len(batch)
            save([])  # Even with no new row, a line that a kill cut short must go.

        try:
            for row in all_rows():
                if row["error"]:
                    failed += 1
                    errors.append(f"at k = {row['k']}, eps = {row['eps']}: {row['error']}")
                if on_row:
                    on_row(row)
        except KeyboardInterrupt:
            if not out:
                raise
            raise KeyboardInterrupt(f"interrupted; add --resume to complete {out}") from None
    return Sweep(total, resumed, failed, tuple(errors), tuple(rows), doubts.count(1), tuple(notes))
