"""`lbx play` on a matching instance: what is known before any algorithm moves, and one's score."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from lbexplorer.base.gauge import raising
from lbexplorer.chance.expectation import Expectation
from lbexplorer.model.instance import Instance, in_integers
from lbexplorer.model.kinds import Label
from lbexplorer.model.metrics import Matrix
from lbexplorer.model.predictor import Predictor
from lbexplorer.plugins.naming import builtin_of, combiner_of
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import Game, play_through
from lbexplorer.scoring.guarantees import (
    ROUNDING,
    Facts,
    Promise,
    builtin_promises,
    combiner_promises,
)
from lbexplorer.scoring.scorecard import Play, Played, played


def set_up(instance: Instance, eps: Fraction, predictor: Predictor) -> tuple[Instance, Facts, Play]:
    """The instance with its predictions, the facts about it, and a play without results."""
    k, metric = len(instance.servers), instance.metric
    optimum = instance.optimum()
    labels = predictor.for_matching(instance.predictions, optimum)
    instance, opt = replace(instance, predictions=labels), Fraction(instance.cost(optimum))
    predicted = Fraction(instance.cost(labels)) if len(set(labels)) == len(labels) else None
    allowed = opt if metric.exact else opt * (1 + ROUNDING / 100)
    perfect = predicted is not None and predicted <= allowed
    error = None if predicted is None else Fraction(0) if perfect else predicted - opt
    pairs = zip(labels, labels if perfect else optimum, strict=True)
    distance = sum(metric.distance(instance.servers[a], instance.servers[b]) for a, b in pairs)
    blank = Play(
        instance=instance,
        eps=eps,
        opt=opt,
        exact=metric.exact,
        predictions=predictor.name,
        prediction_error=error,
        prediction_distance=Fraction(distance),
        results=(),
    )
    return instance, Facts(k, metric.name == "line", metric.exact, opt, predicted, perfect), blank


def counted_choices(
    plugin: Plugin, instance: Instance, eps: Fraction, gauge: str
) -> tuple[Label, ...]:
    """A deterministic built-in's choices. Each move raises the gauge at that path."""
    game = Game(plugin, instance.servers, eps, instance.metric)
    with raising(gauge) as count:
        for request, prediction in zip(instance.requests, instance.predictions, strict=True):
            game.serve(request, prediction)
            count()
    return game.choices


def cost_of(instance: Instance, choices: tuple[Label, ...]) -> Expectation:
    distance, servers = instance.metric.distance, instance.servers
    moves = zip(instance.requests, choices, strict=True)
    cost = sum((Fraction(distance(request, servers[s])) for request, s in moves), Fraction(0))
    return Expectation(cost, "deterministic", instance.metric.exact, choices=choices)


def score(
    plugin: Plugin, instance: Instance, eps: Fraction, facts: Facts, cost: Expectation
) -> Played:
    # The theorems are about perfect matchings.
    complete = len(instance.requests) == len(instance.servers)
    promises = _promises(plugin, instance, eps, facts) if complete else ()
    rounded = isinstance(instance.metric.distance, Matrix) and not instance.metric.exact
    return played(plugin.name, cost, facts.opt, promises, rounded)


def _promises(plugin: Plugin, instance: Instance, eps: Fraction, facts: Facts) -> Iterator[Promise]:
    if source := combiner_of(plugin):
        games = [
            play_through(reference, in_integers(instance) if reference.builtin else instance, eps)
            for reference in source.references
        ]
        costs = [Fraction(instance.cost(choices)) for choices in games]
        yield from combiner_promises(source.rule(eps), eps, costs, facts.exact)
    elif builtin := builtin_of(plugin):
        yield from builtin_promises(builtin, eps, facts)


def order_notes(instance: Instance, plugins: Sequence[Plugin]) -> tuple[str, ...]:
    """A plugin may have been proved for ordered labels only, and rely on them."""
    on_line = instance.metric.name == "line"
    if all(plugin.builtin for plugin in plugins) or not on_line:
        return ()
    if list(instance.servers) == sorted(instance.servers):
        return ()
    return (
        "The labels are not in order from left to right. What worst and prove find for a plugin "
        "covers this instance only with --all-labelings.",
    )
