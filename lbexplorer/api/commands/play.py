"""`lbx play`: algorithms on one given instance."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import replace
from fractions import Fraction
from functools import partial

from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import NumberLike, parse_positive
from lbexplorer.core.chance.expectation import Sampling
from lbexplorer.core.model.instance import Instance, in_integers
from lbexplorer.core.model.predictor import Predictor
from lbexplorer.paper.algorithms.catalogue import BUILTINS
from lbexplorer.paper.tasks.system import TaskSystem
from lbexplorer.readers.given import read_given
from lbexplorer.running.plugins import naming
from lbexplorer.running.plugins.naming import Algorithm
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.expected import expected_cost
from lbexplorer.running.scoring.matching import cost_of, counted_choices, order_notes, score, set_up
from lbexplorer.running.scoring.scorecard import Play, Played, Tally
from lbexplorer.running.scoring.task_systems import set_up_tasks
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds
from lbexplorer.running.workers.supervisor import own_moves

# These take cubic time, so past this many servers they play only when named.
CUBIC, MAX_CUBIC_BY_DEFAULT = ("permutation", "robust", "doubling"), 1_000
# With fewer servers, a built-in finishes before a worker process would have started.
_WORTH_MORE_CORES = 100
_SECONDS_BETWEEN_TICKS = 0.2


def play(
    instance: Instance | Mapping[str, object] | PathLike,
    *,
    algorithms: Algorithm | Iterable[Algorithm] = (),
    eps: NumberLike | None = None,
    predictions: str | None = None,
    pick: str | None = None,
    references: Sequence[Algorithm] | None = None,
    c: NumberLike | None = None,
    r: NumberLike | None = None,
    timeout: float = 10.0,
    seed: int = 0,
    samples: int = Sampling.samples,
    max_outcomes: int = Sampling.max_outcomes,
    shortest_paths: bool = False,
    progress: Progress | None = None,
    on_result: Callable[[Played], None] | None = None,
) -> Play:
    """Run algorithms on one input, and compare each one's cost with OPT and with its guarantees.

    Args:
        instance: A matching instance or a task system, as the path of a JSON file, as the contents
            of such a file, or as an `Instance`.
        algorithms: One algorithm or several. Each is a built-in's name, "file.py:name", a function
            or a class. The default is the deterministic built-ins that apply. For a task system it
            is "follow", "work-function" and the combiners.
        eps: The ε in (1+ε)-consistent. The default is the file's, or else 1/10.
        predictions: "perfect" takes the predictions from an optimum, and "noisy:P" then disturbs
            each with probability P. The default is the instance's own, or "perfect" if it has none.
        pick: Which instance to play, if the file is JSON that lbx wrote and holds several. It is
            the number of a result of `run`, or the name of a measure of `worst`.
        references: The two deterministic algorithms X and Y that the combiners combine. The default
            is "follow" and "permutation", or "follow" and "work-function" for a task system.
        c: The parameter c of "combine-log" and "combine-shifted". The default is 2.
        r: The parameter r of "combine". The default is 2/ε.
        timeout: The seconds that a plugin may take for one move.
        seed: The seed for sampling a randomised algorithm, and for noisy predictions.
        samples: The number of games to draw when an expected cost is sampled.
        max_outcomes: An expected cost is found by playing every outcome of the algorithm's random
            draws, if there are at most this many. Otherwise it is sampled.
        shortest_paths: Whether to replace each entry of the file's distance matrix by the length of
            the shortest path, which makes it a metric.
        progress: A function that is called now and then with the work done and the total work.
        on_result: A function that is called with each algorithm's result as soon as it is known.

    Returns:
        The `instance` as it was played, its `opt` and `prediction_error`, and the `results`. Each
        result has an algorithm's `cost`, `ratio`, `choices`, `guarantees` and `notes`. A plugin
        that fails leaves an entry in `errors` instead.

    >>> instance = {"servers": [0, 2], "requests": [1, 0], "predictions": [1, 0]}
    >>> play(instance, algorithms="greedy").results[0].ratio
    Fraction(3, 1)
    """
    sampling = Sampling(max_outcomes, samples, seed)
    problem, stored_eps, origin, exact = read_given(instance, pick, shortest_paths)
    eps = parse_positive(next(e for e in (eps, stored_eps, "1/10") if e is not None), "eps")
    predictor = Predictor.parse(predictions, bool(problem.predictions), seed)
    origin = replace(origin, predictions=predictor.source(origin.predictions))
    if isinstance(problem, TaskSystem):
        names = naming.listed(algorithms)
        blank, games = set_up_tasks(
            problem, exact, names, eps, predictor, sampling, references, c, r
        )
        with Tally(replace(blank, origin=origin), list(games), progress, on_result) as tally:
            for name, game in games.items():
                tally.tick()
                tally.add(name, game)
        return tally.play()

    plugins = naming.with_combiner_settings(naming.resolve_all(algorithms), references, c, r)
    plugins, left_out = _players(plugins, problem, eps)
    check_seconds(timeout, "timeout")
    problem, blank = set_up(problem, eps, predictor)
    origin = replace(origin, notes=(*origin.notes, *order_notes(problem, plugins)))
    blank = replace(blank, origin=origin, left_out=left_out)
    with Tally(blank, [plugin.name for plugin in plugins], progress, on_result) as tally:
        _play_all(plugins, problem, sampling, timeout, tally)
    return tally.play()


def _players(
    named: list[Plugin], instance: Instance, eps: Fraction
) -> tuple[list[Plugin], tuple[str, ...]]:
    """Return the algorithms that play, and the names of the default ones that are too slow."""
    k, metric = len(instance.servers), instance.metric.name
    left_out = CUBIC if not named and k > MAX_CUBIC_BY_DEFAULT else ()
    plugins = named or naming.resolve_all(
        name
        for name, builtin in BUILTINS.items()
        if not (builtin.randomised or builtin.objection(k, metric) or name in left_out)
    )
    for plugin in plugins:
        naming.require_fit(plugin, k, metric)
        naming.require_eps(plugin, eps)
    return plugins, left_out


def _play_all(
    plugins: list[Plugin], instance: Instance, sampling: Sampling, timeout: float, tally: Tally
) -> None:
    """Tally each result as soon as it is known, so that a slow algorithm holds back no other."""
    blank = tally.blank
    here = [p for p in plugins if p.builtin and len(instance.servers) < _WORTH_MORE_CORES]
    for plugin in here:
        tally.tick()
        tally.add(plugin.name, partial(_play_one, plugin, instance, blank, sampling))
    if not (elsewhere := [plugin for plugin in plugins if plugin not in here]):
        return

    def start(plugin: Plugin) -> Callable[[], Played]:
        if plugin.name not in counting:
            return workers.submit(plugin, _play_one, instance, blank, sampling)
        choices = workers.submit(plugin, counted_choices, fast, blank.eps)
        return lambda: score(plugin, instance, blank, cost_of(instance, choices()))

    # A deterministic built-in counts its moves. Scale does not affect it, so it plays in integers.
    counting = {p.name for p in elsewhere if p.builtin and not naming.is_randomised(p)}
    fast, waiters = in_integers(instance), ThreadPoolExecutor(len(elsewhere))
    with Workers(timeout=timeout) as workers:
        running = {waiters.submit(start(plugin)): plugin.name for plugin in elsewhere}
        waiters.shutdown(wait=False)
        while running:
            for done in wait(running, _SECONDS_BETWEEN_TICKS, FIRST_COMPLETED).done:
                tally.add(running.pop(done), done.result)
            games = own_moves(workers.session) / len(instance.requests)
            tally.tick(max(0, games - len(counting.difference(running.values()))))


def _play_one(plugin: Plugin, instance: Instance, blank: Play, sampling: Sampling) -> Played:
    return score(plugin, instance, blank, expected_cost(plugin, instance, blank.eps, sampling))
