"""The best randomised algorithm on two or three servers: look the probabilities up in a table."""

from bisect import bisect_left
from fractions import Fraction
from functools import lru_cache
from typing import ClassVar

from lbexplorer.certificate.random_checker import plays_of
from lbexplorer.core.base.deadline import allowing
from lbexplorer.core.base.errors import InputError, RuleError
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.model.turn import Turn
from lbexplorer.engines.randomised.boxes import NoTableError, table_for
from lbexplorer.engines.randomised.question import read_question
from lbexplorer.engines.randomised.search import RandomisedSearch
from lbexplorer.engines.randomised.table import Cut, Rule, Table, second_predictions
from lbexplorer.paper.algorithms.oriented import oriented


class OptimalRandom:
    """A (1+ε)-consistent algorithm whose robustness is the `high` of `lbx solve --randomised`.

    It is the algorithm that an upper certificate describes. Shares are compared without dividing,
    so that `worst` can follow it. If `servers` is set, in ascending order, it is the best algorithm
    for those positions alone.
    """

    servers: ClassVar[tuple[Fraction, ...] | None] = None

    def __call__(self, turn: Turn) -> int:
        if len(turn.free) == 1:
            return turn.free[0]
        if self.servers and list(self.servers) != sorted(turn.servers):
            raise RuleError("it is made for other servers than these; name the same ones")
        labels, places, requests, predictions = oriented(turn)
        with PULSE.own_work():
            table = _table(len(labels), turn.eps, self.servers)
        rule = _rule(table, places, requests[0], predictions[0])
        if len(requests) == 1:
            return labels[turn.flip(Fraction(rule.right))]
        far = _far(rule, [places[0], requests[0], *places[1:]], requests[1], predictions)
        first = labels.index(turn.history[0].choice)
        plays = plays_of(Fraction(rule.right), far).items()
        return turn.pick({labels[play[1]]: odds for play, odds in plays if play[0] == first})


def _rule(table: Table, places: list[Fraction], request: Fraction, prediction: int) -> Rule:
    """Find the box of the first request."""
    gap, span = places[1] - places[0], places[-1] - places[0]
    # The whole boxes ascend by `middle`, and are more than one only for fixed servers.
    node = next(
        node
        for box, node in table.boxes.items()
        if box.prediction == prediction and gap <= box.middle[1] * span
    )
    while isinstance(node, Cut):
        part, whole = (request - places[0], gap) if node.share == "request" else (gap, span)
        node = node.below if part <= node.at * whole else node.above
    return node


def _far(rule: Rule, points: list[Fraction], request: Fraction, predictions: list[int]) -> Fraction:
    """Find the interval of the second request among the three segments between `points`."""
    first, second = predictions
    index = 0 if first == second else second_predictions(first).index(second)
    segment = next(i for i in range(3) if request <= points[i + 1])
    part, whole = request - points[segment], points[segment + 1] - points[segment]
    intervals = rule.second[index][segment]
    found = bisect_left(intervals, True, key=lambda one: bool(part <= Fraction(one[0]) * whole))
    return Fraction(intervals[found][1])


@lru_cache(8)
def _table(k: int, eps: Fraction, servers: tuple[Fraction, ...] | None) -> Table:
    try:
        search = RandomisedSearch(read_question(k, eps, servers))
        with allowing(None):  # The algorithm cannot move at all until it has its table.
            search.raise_low()
            return table_for(k, eps, servers, search.target)
    except InputError as error:
        raise RuleError(str(error)) from None
    except NoTableError as error:
        raise RuleError(f"it has no table here, because {error}; try a larger eps") from None
