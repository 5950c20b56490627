"""`lbx play` on a metrical task system."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.numbers import Number, NumberLike, parse_positive
from lbexplorer.core.chance.expectation import Expectation, Sampling
from lbexplorer.core.model.metrics import Rows
from lbexplorer.core.model.predictor import Predictor
from lbexplorer.core.model.scaling import short_scale
from lbexplorer.paper.tasks.combine import combined_cost
from lbexplorer.paper.tasks.references import REFERENCES
from lbexplorer.paper.tasks.system import TaskSystem
from lbexplorer.running.plugins.combiners import COMBINERS, Combiner, parse_c
from lbexplorer.running.plugins.naming import Algorithm
from lbexplorer.running.scoring.guarantees import Promise, combiner_promises
from lbexplorer.running.scoring.scorecard import Play, Played, played


def set_up_tasks(
    system: TaskSystem,
    exact: bool,
    algorithms: Sequence[Algorithm],
    eps: Fraction,
    predictor: Predictor,
    sampling: Sampling,
    references: Sequence[Algorithm] | None,
    c: NumberLike | None,
    r: NumberLike | None,
) -> tuple[Play, dict[str, Callable[[], Played]]]:
    """Return a `Play` without results, and by each algorithm's name a function that plays it.

    The system is not `exact` if its distances are a metric only up to their rounding.
    """
    names = _known(algorithms or [*REFERENCES, *COMBINERS], [*REFERENCES, *COMBINERS])
    pair = _known(references or list(REFERENCES), list(REFERENCES))
    if len(pair) != 2:
        raise InputError("a combiner needs exactly two references, such as follow work-function")
    parameters = parse_c(2 if c is None else c), None if r is None else parse_positive(r, "r")
    rules = {n: Combiner(n, (), *parameters).rule(eps) for n in names if n in COMBINERS}

    fast = _in_integers(system)
    optimum, n = fast.optimum(), len(system.distances)
    system = replace(system, predictions=predictor.for_tasks(system.predictions, optimum, n))
    opt, predicted = Fraction(system.cost(optimum)), system.cost(system.predictions)
    fast = replace(fast, predictions=system.predictions)
    states = {name: algorithm(fast) for name, algorithm in REFERENCES.items()}
    costs = {name: Fraction(system.cost(path)) for name, path in states.items()}
    diameter = max(map(max, system.distances))
    promises: dict[str, list[Promise]] = {
        "follow": [("1-consistent", opt, exact)] if predicted == opt else [],
        "work-function": [(f"{2 * n - 1}·(OPT + diameter)", (2 * n - 1) * (opt + diameter), exact)],
    }

    def result(name: str) -> Played:
        if name in REFERENCES:
            cost = Expectation(costs[name], "deterministic", exact, choices=states[name])
            return played(name, cost, opt, promises[name], not exact)
        rule = rules[name]
        cost = combined_cost(system, [states[side] for side in pair], rule, sampling)
        limits = combiner_promises(rule, eps, [costs[side] for side in pair], exact)
        return played(name, replace(cost, exact=cost.exact and exact), opt, limits, not exact)

    error = None if predicted == math.inf else Fraction(predicted - opt)
    pairs = zip(system.predictions, system.predictions if error == 0 else optimum, strict=True)
    distance = sum((system.distances[a][b] for a, b in pairs), Fraction(0))
    blank = Play(system, eps, opt, exact, predictor.name, error, distance)
    return blank, {name: partial(result, name) for name in names}


def _in_integers(system: TaskSystem) -> TaskSystem:
    """Scale all costs to integers, on which the algorithms make the same choices faster."""
    rows = (*system.distances, *system.tasks)
    scale = short_scale(cost for row in rows for cost in row if cost != math.inf)
    if scale is None:
        return system

    def whole(table: Sequence[Sequence[Number]]) -> Rows:
        costs = ((c if c == math.inf else int(c * scale) for c in row) for row in table)
        return cast("Rows", tuple(map(tuple, costs)))

    return replace(system, distances=whole(system.distances), tasks=whole(system.tasks))


def _known(algorithms: Sequence[Algorithm], known: list[str]) -> list[str]:
    """Return the names of the algorithms, each once. Refuse any that is not `known`."""
    names = [str(getattr(algorithm, "name", algorithm)).lower() for algorithm in algorithms]
    for algorithm, name in zip(algorithms, names, strict=True):
        if name not in known or not isinstance(algorithm, str):
            raise InputError(f"{quoted(name)} does not play task systems; {suggest(name, known)}")
    return list(dict.fromkeys(names))
