"""The games of `lbx play --trace`, move by move."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lbexplorer.api.report.mistake import mistake_fields, verdict
from lbexplorer.api.report.witness import Column, move_table, side_by_side
from lbexplorer.core.base.display import decimal, readable
from lbexplorer.core.base.numbers import Number, decimal_text, value_text
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Point
from lbexplorer.core.model.metrics import LINE, Matrix
from lbexplorer.core.model.setting import FREE_LINE
from lbexplorer.engines.review.mistakes import achievable_bound, first_mistake
from lbexplorer.running.scoring.moves import OPTIMUM, move_costs, shown_optimum
from lbexplorer.running.scoring.scorecard import Play, Played

# A longer list of the servers' positions would only push the moves off the screen.
_MOST_SERVERS_LISTED = 60
_DIGITS = 6


class Trace:
    """The moves of each algorithm that did not draw at random, and those of an optimum."""

    def __init__(self, play: Play) -> None:
        self._play, self._optimum = play, shown_optimum(play.instance)
        self._games = {r.algorithm: r.choices for r in play.results if r.choices is not None}
        self._bound, game = _best_robustness(play), play.instance
        self._mistakes = {
            name: first_mistake(game, choices, play.eps, self._bound)
            for name, choices in self._games.items()
            if self._bound and isinstance(game, Instance)
        }

    def optimum_fields(self) -> dict[str, object]:
        return {"choices": self._optimum, "costs": self._costs_json(self._optimum)}

    def fields(self, result: Played) -> dict[str, object]:
        costs = None if result.choices is None else self._costs_json(result.choices)
        return {"costs": costs, "mistake": mistake_fields(self._mistakes.get(result.algorithm))}

    def _costs_json(self, choices: Sequence[int]) -> list[str]:
        play = self._play
        return [value_text(cost, play.exact) for cost in move_costs(play.instance, choices)]

    def lines(self) -> Iterator[str]:
        yield "Move by move:"
        yield from self._table()
        if drawn := [r.algorithm for r in self._play.results if r.algorithm not in self._games]:
            yield f"These draw at random, so they have no single game: {', '.join(drawn)}."
        lost = [f"{name}: {verdict(found)}" for name, found in self._mistakes.items() if found]
        if lost and self._bound:
            yield from ["", *lost]
            yield (
                "After a losing move, some further requests force more than the best robustness, "
                f"{readable(self._bound)}, or break consistency."
            )

    def _table(self) -> Iterator[str]:
        problem = self._play.instance
        columns = [self._column(*game) for game in (*self._games.items(), (OPTIMUM, self._optimum))]
        if isinstance(problem, Instance):
            listed = problem.servers if len(problem.servers) <= _MOST_SERVERS_LISTED else ()
            servers, requests = _places(problem, listed), _places(problem, problem.requests)
            return move_table(servers, requests, problem.predictions, columns)
        state = "state {}".format
        tasks = [str(number) for number in range(1, len(problem.tasks) + 1)]
        return side_by_side("task", tasks, list(map(state, problem.predictions)), columns, state)

    def _column(self, title: str, choices: Sequence[int]) -> Column:
        problem = self._play.instance
        costs = list(map(self._cost_text, move_costs(problem, choices)))
        return Column(title, choices, costs, self._cost_text(problem.cost(choices)))

    def _cost_text(self, cost: Number) -> str:
        if cost == 0:
            return "0"
        return readable(cost) if self._play.exact else decimal(cost, exact=False, digits=_DIGITS)


def _best_robustness(play: Play) -> Fraction | None:
    """Return the bound by which moves are judged, if this is a whole game that lbx can solve."""
    game = play.instance
    if isinstance(game, Instance) and game.metric == LINE and len(game.requests) > 1:
        k = len(game.servers)
        return achievable_bound(k, play.eps, FREE_LINE) if len(game.requests) == k else None
    return None


def _places(instance: Instance, points: Sequence[Point]) -> list[str]:
    if isinstance(instance.metric.distance, Matrix):
        return [f"p{point}" for point in points]
    if instance.metric == LINE:
        return list(map(readable, points))
    write = readable if instance.metric.exact else decimal_text
    return [f"({', '.join(map(write, point))})" for point in points]
