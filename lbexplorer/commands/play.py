"""`lbx play`: algorithms on one given instance."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import replace
from fractions import Fraction
from functools import partial

from lbexplorer.algorithms.catalogue import BUILTINS
from lbexplorer.base.errors import InputError, PluginError
from lbexplorer.base.files import PathLike
from lbexplorer.base.gauge import Gauge
from lbexplorer.base.numbers import NumberLike, parse_positive
from lbexplorer.chance.expectation import Sampling
from lbexplorer.model.instance import Instance, in_integers
from lbexplorer.model.predictor import Predictor
from lbexplorer.plugins.naming import (
    Algorithm,
    is_randomised,
    listed,
    require_eps,
    require_fit,
    resolve_all,
    with_combiner_settings,
)
from lbexplorer.plugins.sources import Plugin
from lbexplorer.readers.json_instances import from_document, read_instance, validated
from lbexplorer.referee.expected import expected_cost
from lbexplorer.scoring.guarantees import Facts
from lbexplorer.scoring.matching import (
    cost_of,
    counted_choices,
    order_notes,
    score,
    set_up,
)
from lbexplorer.scoring.scorecard import Play, Played, Tally, Watchers
from lbexplorer.scoring.task_systems import play_tasks
from lbexplorer.tasks.system import TaskSystem
from lbexplorer.workers.pool import Progress, Workers, check_seconds

# These take cubic time, so past this many servers they play only when named.
CUBIC, MAX_CUBIC_BY_DEFAULT = ("permutation", "robust", "doubling"), 1_000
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
    """Play a matching instance or a task system, given as a JSON file, its contents or a value.

    `predictions` may be "perfect" or "noisy:P"; by default they are the instance's own, or perfect
    if it has none. `eps` defaults to the file's, or 1/10. `on_result` receives each algorithm's
    result as soon as it is known.

    >>> instance = {"servers": [0, 2], "requests": [1, 0], "predictions": [1, 0]}
    >>> play(instance, algorithms="greedy").results[0].ratio
    Fraction(3, 1)
    """
    sampling = Sampling(max_outcomes, samples, seed)
    if isinstance(instance, Instance):
        if shortest_paths:
            raise InputError("an Instance has its metric already; pass shortest_paths to read_data")
        reading = validated(instance)
    elif isinstance(instance, str | os.PathLike):
        reading = read_instance(instance, pick, shortest_paths)
    else:
        reading = from_document(instance, "the instance", pick, shortest_paths)
    problem, stored_eps, origin, exact = reading
    slack = parse_positive(next(e for e in (eps, stored_eps, "1/10") if e is not None), "eps")
    predictor = Predictor.parse(predictions, bool(problem.predictions), seed)
    origin = replace(origin, predictions=predictor.source(origin.predictions))
    watchers = Watchers(progress, on_result)
    if isinstance(problem, TaskSystem):
        names = listed(algorithms)
        return play_tasks(
            problem, exact, names, slack, predictor, sampling, references, c, r, origin, watchers
        )

    plugins = with_combiner_settings(resolve_all(algorithms), references, c, r)
    plugins, left_out = _players(plugins, problem, slack)
    check_seconds(timeout, "timeout")
    problem, facts, blank = set_up(problem, slack, predictor)
    origin = replace(origin, notes=origin.notes + order_notes(problem, plugins))
    blank = replace(blank, origin=origin, left_out=left_out)
    with Tally(blank, [plugin.name for plugin in plugins], watchers) as tally:
        _play_all(plugins, problem, slack, facts, sampling, timeout, tally)
    return tally.play()


def _players(
    named: list[Plugin], instance: Instance, eps: Fraction
) -> tuple[list[Plugin], tuple[str, ...]]:
    """The algorithms that play, each fit to, and the defaults that are left out."""
    k, metric = len(instance.servers), instance.metric.name
    left_out = CUBIC if not named and k > MAX_CUBIC_BY_DEFAULT else ()
    plugins = named or resolve_all(
        name
        for name, builtin in BUILTINS.items()
        if not (builtin.randomised or builtin.objection(k, metric) or name in left_out)
    )
    for plugin in plugins:
        require_fit(plugin, k, metric)
        require_eps(plugin, eps)
    return plugins, left_out


def _play_all(
    plugins: list[Plugin],
    instance: Instance,
    eps: Fraction,
    facts: Facts,
    sampling: Sampling,
    timeout: float,
    tally: Tally,
) -> None:
    """Each result is tallied when it comes, so a slow algorithm holds back no other."""
    here = [p for p in plugins if p.builtin and len(instance.servers) < _WORTH_MORE_CORES]
    for plugin in here:
        tally.tick()
        tally.add(plugin.name, _outcome(partial(_play_one, plugin, instance, eps, facts, sampling)))
    if not (elsewhere := [plugin for plugin in plugins if plugin not in here]):
        return

    def start(plugin: Plugin) -> Callable[[], Played]:
        if not plugin.builtin or is_randomised(plugin):
            return workers.submit(plugin, _play_one, instance, eps, facts, sampling)
        # Shortcut: these are blind to scale, so they choose in integers and are priced here.
        choices = workers.submit(plugin, counted_choices, fast, eps, gauges[plugin.name].path)
        return lambda: score(plugin, instance, eps, facts, cost_of(instance, choices()))

    fast = in_integers(instance)
    with ExitStack() as stack:
        gauges = {plugin.name: stack.enter_context(closing(Gauge())) for plugin in elsewhere}
        waiters = ThreadPoolExecutor(len(elsewhere))
        stack.callback(waiters.shutdown, wait=False)
        workers = stack.enter_context(Workers(timeout=timeout))
        running = {waiters.submit(_outcome, start(plugin)): plugin.name for plugin in elsewhere}
        while running:
            for done in wait(running, _SECONDS_BETWEEN_TICKS, FIRST_COMPLETED).done:
                tally.add(running.pop(done), done.result())
            moves = sum(gauges[name].read() for name in running.values())
            tally.tick(moves / len(instance.requests))


def _play_one(
    plugin: Plugin, instance: Instance, eps: Fraction, facts: Facts, sampling: Sampling
) -> Played:
    return score(plugin, instance, eps, facts, expected_cost(plugin, instance, eps, sampling))


def _outcome(result: Callable[[], Played]) -> Played | PluginError:
    try:
        return result()
    except PluginError as failure:
        return failure
