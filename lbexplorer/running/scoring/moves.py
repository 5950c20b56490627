"""A game move by move, and the optimum that is shown beside it."""

from collections.abc import Sequence

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.model.instance import Instance
from lbexplorer.paper.tasks.system import TaskSystem

OPTIMUM = "the optimum"


def shown_optimum(problem: Instance | TaskSystem) -> tuple[int, ...]:
    """Return the choices of an optimum. They are the predictions, if those are perfect."""
    optimum, predicted = problem.optimum(), problem.predictions
    allowed = isinstance(problem, TaskSystem) or len(set(predicted)) == len(predicted)
    return predicted if allowed and problem.cost(predicted) == problem.cost(optimum) else optimum


def move_costs(problem: Instance | TaskSystem, choices: Sequence[int]) -> list[Number]:
    if isinstance(problem, TaskSystem):
        return problem.step_costs(choices)
    moves = zip(problem.requests, choices, strict=True)
    return [problem.metric.distance(request, problem.servers[label]) for request, label in moves]
