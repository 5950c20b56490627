"""`lbx play`: algorithms on one given instance."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lbexplorer.algorithms.catalogue import BUILTINS
from lbexplorer.base.errors import PluginError
from lbexplorer.base.files import PathLike, read_json
from lbexplorer.base.numbers import NumberLike, parse_positive
from lbexplorer.chance.expectation import Sampling
from lbexplorer.model.instance import Instance
from lbexplorer.model.predictor import Predictor
from lbexplorer.plugins.combiners import COMBINERS, Combiner
from lbexplorer.plugins.naming import (
    Algorithm,
    builtin_of,
    combiner,
    listed,
    require_fit,
    resolve_all,
    with_combiner_settings,
)
from lbexplorer.plugins.sources import Plugin
from lbexplorer.readers.json_instances import from_document, validated
from lbexplorer.referee.expected import expected_cost
from lbexplorer.referee.game import play_through
from lbexplorer.scoring.guarantees import (
    ROUNDING,
    Facts,
    Promise,
    builtin_promises,
    combiner_promises,
)
from lbexplorer.scoring.scorecard import Play, Played, played
from lbexplorer.scoring.task_systems import play_tasks
from lbexplorer.tasks.system import TaskSystem
from lbexplorer.workers.pool import Workers

# These take cubic time, so past this many servers they play only when named.
CUBIC, MAX_CUBIC_BY_DEFAULT = ("permutation", "robust", "doubling"), 1_000
_WORTH_MORE_CORES = 100


def play(
    instance: Instance | Mapping[str, Any] | PathLike,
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
) -> Play:
    """Play a matching instance or a task system, given as a JSON file, its contents or a value.

    `predictions` may be "perfect" or "noisy:P"; by default they are the instance's own, or perfect
    if it has none. `eps` defaults to the file's, or 1/10.

    >>> instance = {"servers": [0, 2], "requests": [1, 0], "predictions": [1, 0]}
    >>> play(instance, algorithms="greedy").results[0].ratio
    Fraction(3, 1)
    """
    sampling = Sampling(max_outcomes, samples, seed)
    problem: Instance | TaskSystem
    if isinstance(instance, Instance):
        problem, stored_eps = validated(instance), None
    elif isinstance(instance, str | os.PathLike):
        problem, stored_eps = from_document(read_json(instance), str(instance), pick)
    else:
        problem, stored_eps = from_document(instance, "the instance", pick)
    slack = parse_positive(next(e for e in (eps, stored_eps, "1/10") if e is not None), "eps")
    predictor = Predictor.parse(predictions, bool(problem.predictions), seed)
    if isinstance(problem, TaskSystem):
        return play_tasks(problem, listed(algorithms), slack, predictor, sampling, references, c, r)
    plugins = with_combiner_settings(resolve_all(algorithms), references, c, r)
    return _play_matching(problem, plugins, slack, predictor, sampling, timeout)


def _play_matching(
    instance: Instance,
    plugins: list[Plugin],
    eps: Fraction,
    predictor: Predictor,
    sampling: Sampling,
    timeout: float,
) -> Play:
    k, metric = len(instance.servers), instance.metric
    left_out = CUBIC if not plugins and k > MAX_CUBIC_BY_DEFAULT else ()
    plugins = plugins or resolve_all(
        name
        for name, builtin in BUILTINS.items()
        if not (builtin.randomised or builtin.objection(k, metric.name) or name in left_out)
    )
    for plugin in plugins:
        require_fit(plugin, k, metric.name)

    optimum = instance.optimum()
    labels = predictor.for_matching(instance.predictions, optimum)
    instance, opt = replace(instance, predictions=labels), Fraction(instance.cost(optimum))
    predicted = Fraction(instance.cost(labels)) if len(set(labels)) == len(labels) else None
    perfect = predicted is not None and predicted <= opt * (
        1 if metric.exact else 1 + ROUNDING / 100
    )
    facts = Facts(k, metric.name == "line", metric.exact, opt, predicted, perfect)
    error = None if predicted is None else Fraction(0) if perfect else predicted - opt
    pairs = zip(labels, labels if perfect else optimum, strict=True)
    distance = sum(metric.distance(instance.servers[a], instance.servers[b]) for a, b in pairs)

    results, errors = [], []
    with Workers(timeout=timeout, small=k < _WORTH_MORE_CORES or len(plugins) == 1) as workers:
        for wait in [workers.submit(p, _play_one, instance, eps, facts, sampling) for p in plugins]:
            try:
                results.append(wait())
            except PluginError as failure:
                errors.append(failure)
    return Play(
        instance=instance,
        eps=eps,
        opt=opt,
        exact=metric.exact,
        predictions=predictor.name,
        prediction_error=error,
        prediction_distance=Fraction(distance),
        results=tuple(results),
        errors=tuple(errors),
        left_out=left_out,
    )


def _play_one(
    plugin: Plugin, instance: Instance, eps: Fraction, facts: Facts, sampling: Sampling
) -> Played:
    cost = expected_cost(plugin, instance, eps, sampling)
    # The theorems are about perfect matchings.
    complete = len(instance.requests) == len(instance.servers)
    return played(
        plugin.name, cost, facts.opt, _promises(plugin, instance, eps, facts) if complete else ()
    )


def _promises(plugin: Plugin, instance: Instance, eps: Fraction, facts: Facts) -> Iterator[Promise]:
    builtin = builtin_of(plugin)
    if builtin and builtin.name in COMBINERS:
        source = (
            plugin.source if isinstance(plugin.source, Combiner) else combiner(builtin.name).source
        )
        assert isinstance(source, Combiner)
        costs = [Fraction(instance.cost(play_through(p, instance, eps))) for p in source.references]
        yield from combiner_promises(source.rule(eps), eps, costs, facts.exact)
    elif builtin:
        yield from builtin_promises(builtin, eps, facts)
