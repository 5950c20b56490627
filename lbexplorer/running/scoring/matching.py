"""`lbx play` on a matching instance: its optimum, its predictions, and each algorithm's score."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.base.display import short
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.chance.expectation import Expectation
from lbexplorer.core.model.instance import Instance, in_integers
from lbexplorer.core.model.metrics import Matrix
from lbexplorer.core.model.predictor import Predictor
from lbexplorer.running.plugins.naming import builtin_of, combiner_of
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import Game, play_through
from lbexplorer.running.scoring.guarantees import ROUNDING, Promise, combiner_promises
from lbexplorer.running.scoring.scorecard import Play, Played, played


def set_up(instance: Instance, eps: Fraction, predictor: Predictor) -> tuple[Instance, Play]:
    """Give the instance its predictions. Return it with a `Play` that has no results yet."""
    metric, servers, optimum = instance.metric, instance.servers, instance.optimum()
    labels = predictor.for_matching(instance.predictions, optimum)
    instance, opt = replace(instance, predictions=labels), Fraction(instance.cost(optimum))
    error = Fraction(instance.cost(labels)) - opt if len(set(labels)) == len(labels) else None
    if error is not None and error <= (0 if metric.exact else opt * ROUNDING / 100):
        error, optimum = Fraction(0), labels  # The predictions are an optimum themselves.
    pairs = zip(labels, optimum, strict=True)
    distance = Fraction(sum(metric.distance(servers[a], servers[b]) for a, b in pairs))
    return instance, Play(instance, eps, opt, metric.exact, predictor.name, error, distance)


def counted_choices(plugin: Plugin, instance: Instance, eps: Fraction) -> list[int]:
    """Play a deterministic built-in, and count its moves for `supervisor.own_moves`."""
    game = Game(plugin, instance.servers, eps, instance.metric)
    for request, prediction in zip(instance.requests, instance.predictions, strict=True):
        game.serve(request, prediction)
        PULSE.enter(0)  # Move 0 is never timed.
    return list(game.choices)


def cost_of(instance: Instance, choices: Sequence[int]) -> Expectation:
    """Add up the cost of these choices in fractions, even if the distances are floats."""
    distance, servers = instance.metric.distance, instance.servers
    moves = zip(instance.requests, choices, strict=True)
    cost = sum((Fraction(distance(request, servers[s])) for request, s in moves), Fraction(0))
    return Expectation(cost, "deterministic", instance.metric.exact, choices=tuple(choices))


def score(plugin: Plugin, instance: Instance, blank: Play, cost: Expectation) -> Played:
    # The theorems assume as many requests as servers.
    complete = len(instance.requests) == len(instance.servers)
    promises = _promises(plugin, instance, blank) if complete else ()
    rounded = isinstance(instance.metric.distance, Matrix) and not instance.metric.exact
    return played(plugin.name, cost, blank.opt, promises, rounded)


def _promises(plugin: Plugin, instance: Instance, blank: Play) -> Iterator[Promise]:
    """Yield the proven limits on a built-in's cost. A user's plugin has none."""
    eps, opt, exact, error = blank.eps, blank.opt, blank.exact, blank.prediction_error
    if source := combiner_of(plugin):
        games = [
            play_through(reference, in_integers(instance) if reference.builtin else instance, eps)
            for reference in source.references
        ]
        costs = [Fraction(instance.cost(choices)) for choices in games]
        yield from combiner_promises(source.rule(eps), eps, costs, exact)
    elif builtin := builtin_of(plugin):
        k, on_line = len(instance.servers), instance.metric.name == "line"
        consistency = builtin.consistency(k, eps, on_line)
        if consistency and error == 0:
            yield f"{short(consistency)}-consistent", consistency * opt, exact
        elif consistency and error and builtin.name == "budget":
            yield f"{short(consistency)}·(OPT + η)", consistency * (opt + error), exact
        if k > 1 and (robustness := builtin.robustness(k, eps, on_line)):
            yield f"{short(robustness)}-robust", robustness * opt, exact


def order_notes(instance: Instance, plugins: Sequence[Plugin]) -> Iterator[str]:
    """Warn if the labels are out of order, since a user's plugin may rely on their order."""
    servers = list(instance.servers)
    unordered = instance.metric.name == "line" and servers != sorted(servers)
    if unordered and not all(plugin.builtin for plugin in plugins):
        yield (
            "The labels are not in order from left to right. What worst and prove find for a "
            "plugin covers this instance only with --all-labelings."
        )
