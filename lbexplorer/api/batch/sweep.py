"""`lbx sweep`: one row for each algorithm, adversary, k and ε, or for each game played."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from itertools import chain, compress, islice

from lbexplorer.api.batch.results_file import ResultsFile, Row
from lbexplorer.api.batch.resuming import Resumption
from lbexplorer.api.batch.sweep_games import Experiment
from lbexplorer.api.batch.sweep_instances import find_sources
from lbexplorer.api.batch.sweep_means import Mean, Means
from lbexplorer.api.batch.sweep_plan import COLUMNS, Job, Plan
from lbexplorer.api.batch.sweep_rows import played, searched, solved
from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import NumberLike
from lbexplorer.core.chance.expectation import Sampling
from lbexplorer.readers.given import Given
from lbexplorer.readers.ranges import Spacing, Values, parse_epsilons
from lbexplorer.running.plugins.naming import Algorithm
from lbexplorer.running.scoring.duel import make_settings
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

AXES = ("eps", "k", "consistency", "error", "noise")
_MAX_ERRORS_KEPT = 20


@dataclass(frozen=True)
class Sweep:
    """The outcome of a sweep of `total` rows. `rows` holds them, unless they went to a file.

    Of the rows that the file held before, `resumed` were kept and `recomputed` were replaced.
    `failed` rows record a plugin's failure, and `errors` has the last few of their messages.
    `notes` say if a plugin was played again on floats, or drew from a seeded generator. A file does
    not store them, so they cover only the rows that this call computed.

    With the measure "play", `means` has the means over the seeds, even if the rows went to a file.
    `against` is the horizontal axis that was asked for the sweep's figure.
    """

    total: int
    resumed: int
    failed: int
    errors: tuple[str, ...]
    rows: tuple[Row, ...]
    recomputed: int = 0
    notes: tuple[str, ...] = ()
    means: tuple[Mean, ...] = ()
    against: str | None = None


def sweep(
    *,
    k: Values | None = None,
    eps: Values | None = None,
    steps: int | None = None,
    log: bool = False,
    algorithms: Algorithm | Iterable[Algorithm] = (),
    adversaries: str | Iterable[str] = (),
    measure: str = "run",
    randomised: bool = False,
    instances: Given | Iterable[Given] = (),
    metric: str | None = None,
    predictions: str | None = None,
    seeds: int | None = None,
    pick: str | None = None,
    shortest_paths: bool = False,
    against: str | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    slack: NumberLike = "1e-9",
    delta: NumberLike = "1/2",
    all_labelings: bool = False,
    time_limit: float | None = None,
    timeout: float = 10.0,
    seed: int = 0,
    samples: int | None = None,
    max_outcomes: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_row: Callable[[Row], None] | None = None,
) -> Sweep:
    """Make a table with one row for each algorithm, adversary, k and ε, in that order.

    The measure "play" runs an experiment instead, with one row for each algorithm, instance, k, ε,
    seed and level of noise. A combination that does not apply, such as "threshold" on three
    servers, is skipped.

    Args:
        k: The numbers of servers, as a list or as text such as "2,3,5" or "2..8". It may be left
            out if every adversary or instance determines its own.
        eps: The values of ε, as a list or as text such as "0.1,0.5", or a range such as "0.01..1".
            Only "play" has a default, which is the instance's own ε or else 1/10.
        steps: How many values a range has, with both of its ends. The default is 20 for ε, and 11
            for the noise.
        log: Whether to space those values evenly on a logarithmic scale. A range of noise that
            starts at 0 keeps its equal gaps.
        algorithms: One algorithm or several. Each is a built-in's name, "file.py:name", a function
            or a class. The default is the built-ins that apply.
        adversaries: One adversary or several, for the measure "run". Each is a name from
            `catalogue()`, or the path of a lower certificate. The default is "prefix", or
            "random-prefix" if a randomised built-in is named.
        measure: The command whose result each row holds. "run" plays an adversary, "worst" finds
            the algorithm's worst case, "solve" finds the best robustness of any algorithm, and
            "play" plays one game on an instance.
        randomised: Whether "solve" is about randomised algorithms, as in `solve`.
        instances: One instance or several, for "play". Each is what `play` takes, such as the
            result of `read_data`, or "uniform" or "clustered". Those two generate a new instance
            of k servers for each seed. The default is "uniform".
        metric: The space of the generated instances: "line", which is the default, or "euclidean"
            or "manhattan" for the plane.
        predictions: For "play", "perfect" or the levels of noise, as in "noisy:0,0.1,0.5" or
            "noisy:0..1". The default is the instances' own predictions, or else "noisy:0..1".
        seeds: How many seeds "play" tries, counting up from `seed`. The default is 10, or 1 if the
            instances are given and get no noise.
        pick: Which instance to play, if a file is JSON that lbx wrote and holds several.
        shortest_paths: Whether to replace each entry of a JSON file's distance matrix by the length
            of the shortest path.
        against: The horizontal axis of the figure: "eps", "k", "consistency" or, for "play",
            "error" or "noise". By default it is chosen to suit the rows.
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
        seed: The seed for sampling a randomised algorithm, and the first seed of "play".
        samples: The number of games to draw when an expected cost is sampled, by default 1,000.
        max_outcomes: An expected cost is found by playing every outcome of the algorithm's random
            draws, if there are at most this many, by default 2,000. Otherwise it is sampled. A row
            of "play" has an expected cost only if this or `samples` is given, and else one game.
        jobs: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then does the work.
        progress: A function that is called now and then with the work done and the total work.
        on_row: A function that is called with every row in order, including the resumed ones.

    Returns:
        The `rows`, unless they went to `out`. Each is a dictionary from the names of the columns
        to their values, with exact numbers as text. The result also counts the `total`, `resumed`,
        `recomputed` and `failed` rows, and has the plugins' `errors` and the `notes` on them. For
        "play" it has the `means` over the seeds, each with its confidence interval.

    >>> [row["bound"] for row in sweep(k="2..4", eps=[0.1], algorithms="budget").rows]
    ['41', '841', '16841']
    >>> done = sweep(measure="play", k=20, predictions="noisy:0,1", seeds=5, algorithms="follow")
    >>> [(mean.games, mean.ratio > 1) for mean in done.means]
    [(5, False), (5, True)]
    """
    if measure not in COLUMNS:
        raise InputError(f"measure must be run, worst, solve or play, not {quoted(measure)}")
    if randomised and measure != "solve":
        raise InputError("--randomised is for --measure solve; add that, or leave it out")
    sizes = {"samples": samples, "max_outcomes": max_outcomes}
    given = {name: size for name, size in sizes.items() if size is not None}
    sampling = Sampling(**given, seed=seed)
    settings = make_settings(slack, delta, sampling)
    check_seconds(time_limit, "time-limit")
    if resume and not out:
        raise InputError("--resume needs the file to complete; add --out FILE")
    spacing, experiment = Spacing(steps, log), None
    epsilons = [] if eps is None else parse_epsilons(eps, spacing)
    if measure == "play":
        _refuse(
            "does not apply to --measure play; leave it out",
            adversary=adversaries,
            all_labelings=all_labelings,
            time_limit=time_limit,
        )
        sources = find_sources(instances, metric, pick, shortest_paths)
        expected = sampling if given else None
        experiment = Experiment(sources, predictions, spacing, seed, seeds, expected)
    else:
        _refuse(
            "is for experiments; add --measure play, or leave it out",
            instance=instances,
            metric=metric,
            predictions=predictions,
            seeds=seeds is not None,
            pick=pick,
            shortest_paths=shortest_paths,
        )
        if eps is None:
            raise InputError("eps is missing; give it as in --eps 0.01..1")
    spacing.require_used("noise or eps, like noisy:0..1" if experiment else "eps, like 0.01..1")
    plan = Plan(
        measure,
        algorithms,
        adversaries,
        k,
        epsilons,
        settings,
        all_labelings,
        experiment,
        randomised,
    )
    _check_axis(against, plan)
    total, rows, errors = plan.count(), list[Row](), deque[str](maxlen=_MAX_ERRORS_KEPT)
    notes = dict.fromkeys(experiment.notes if experiment else ())
    means, failed = Means(), 0

    with ExitStack() as stack:
        file = ResultsFile(out, COLUMNS[measure], resume, overwrite) if out else None
        workers = stack.enter_context(
            Workers(timeout=timeout, jobs=jobs, scheduler=scheduler, time_limit=time_limit)
        )
        answer = {
            "run": partial(played, workers, settings),
            "play": partial(played, workers, settings),
            "worst": partial(searched, workers, all_labelings, time_limit),
            "solve": partial(solved, workers, randomised, time_limit),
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
                    errors.append(f"at {_place(row)}: {row['error']}")
                if experiment:
                    means.add(row)
                if on_row:
                    on_row(row)
        except KeyboardInterrupt:
            if not out:
                raise
            raise KeyboardInterrupt(f"interrupted; add --resume to complete {out}") from None
    return Sweep(
        total,
        resumed,
        failed,
        tuple(errors),
        tuple(rows),
        recomputed=doubts.count(1),
        notes=tuple(notes),
        means=means.result(),
        against=against,
    )


def _refuse(reason: str, **options: object) -> None:
    """Refuse the first of these options that was given."""
    for name, value in options.items():
        if value:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _check_axis(against: str | None, plan: Plan) -> None:
    """Refuse an axis that the rows will have no values for, before they are computed."""
    if against is not None and against not in AXES:
        raise InputError(f"against cannot be {quoted(against)}; {suggest(str(against), AXES)}")
    if against in ("error", "noise") and not plan.experiment:
        raise InputError(f"--against {against} plots an experiment; add --measure play")
    if against == "noise" and plan.experiment and plan.experiment.noises == [None]:
        raise InputError("--against noise needs levels of noise; add --predictions noisy:0..1")
    has_trees = any(adversary and adversary.trees for adversary in plan.adversaries)
    if against == "consistency" and (plan.experiment or has_trees):
        raise InputError(
            "--against consistency needs each algorithm's worst cases; use --measure worst"
        )


def _place(row: Row) -> str:
    names = ("instance", "k", "eps", "seed", "noise")
    return ", ".join(f"{name} = {row[name]}" for name in names if row.get(name) not in (None, ""))
