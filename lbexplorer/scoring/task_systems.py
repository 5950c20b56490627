"""`lbx play` on a metrical task system."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from lbexplorer.base.errors import InputError, quoted, suggest
from lbexplorer.base.numbers import NumberLike, parse_positive
from lbexplorer.chance.expectation import Expectation, Sampling
from lbexplorer.model.predictor import Predictor
from lbexplorer.plugins.combiners import COMBINERS, Combiner, parse_c
from lbexplorer.plugins.naming import Algorithm
from lbexplorer.scoring.guarantees import Promise, combiner_promises
from lbexplorer.scoring.scorecard import Play, Played, played
from lbexplorer.tasks.combine import combined_cost
from lbexplorer.tasks.references import REFERENCES
from lbexplorer.tasks.system import TaskSystem


def play_tasks(
    system: TaskSystem,
    algorithms: Sequence[Algorithm],
    eps: Fraction,
    predictor: Predictor,
    sampling: Sampling,
    references: Sequence[Algorithm] | None,
    c: NumberLike | None,
    r: NumberLike | None,
) -> Play:
    names = _known(algorithms or [*REFERENCES, *COMBINERS], [*REFERENCES, *COMBINERS])
    pair = _known(references or list(REFERENCES), list(REFERENCES))
    if len(pair) != 2:
        raise InputError("a combiner needs exactly two references, such as follow work-function")
    parameters = parse_c(2 if c is None else c), None if r is None else parse_positive(r, "r")

    optimum, n = system.optimum(), len(system.distances)
    system = replace(system, predictions=predictor.for_tasks(system.predictions, optimum, n))
    opt, predicted = Fraction(system.cost(optimum)), system.cost(system.predictions)
    states = {name: algorithm(system) for name, algorithm in REFERENCES.items()}
    costs = {name: Fraction(system.cost(path)) for name, path in states.items()}
    diameter = max(map(max, system.distances))
    promises: dict[str, list[Promise]] = {
        "follow": [("1-consistent", opt, True)] if predicted == opt else [],
        "work-function": [(f"{2 * n - 1}·(OPT + diameter)", (2 * n - 1) * (opt + diameter), True)],
    }

    def result(name: str) -> Played:
        if name in REFERENCES:
            cost = Expectation(costs[name], "deterministic", True, choices=states[name])
            return played(name, cost, opt, promises[name])
        rule = Combiner(name, (), *parameters).rule(eps)
        cost = combined_cost(system, [states[side] for side in pair], rule, sampling)
        return played(name, cost, opt, combiner_promises(rule, eps, [costs[s] for s in pair], True))

    error = None if predicted == math.inf else Fraction(predicted - opt)
    pairs = zip(system.predictions, system.predictions if error == 0 else optimum, strict=True)
    distance = sum((system.distances[a][b] for a, b in pairs), Fraction(0))
    results = tuple(map(result, dict.fromkeys(names)))
    return Play(
        instance=system,
        eps=eps,
        opt=opt,
        exact=True,
        predictions=predictor.name,
        prediction_error=error,
        prediction_distance=distance,
        results=results,
    )


def _known(algorithms: Sequence[Algorithm], known: list[str]) -> list[str]:
    names = [str(getattr(algorithm, "name", algorithm)).lower() for algorithm in algorithms]
    for algorithm, name in zip(algorithms, names, strict=True):
        if name not in known or not isinstance(algorithm, str):
            raise InputError(f"{quoted(name)} does not play task systems; {suggest(name, known)}")
    return names
