"""An adversary's *plan*: the segment and prediction of each request, but not its exact place.

Whether one plan beats a bound is far cheaper to decide than the whole game, since the adversary has
only one move at each turn. So we can quickly find the highest bound that a plan beats.
"""

from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from lbexplorer.core.cones.mixture import NoMixture
from lbexplorer.engines.solving import lost
from lbexplorer.engines.solving.game import Layout, Move, State
from lbexplorer.engines.solving.lost import LostCone, Question, Table
from lbexplorer.engines.solving.step import before_request

# The promise that the algorithm has broken when the game ends.
Ending: TypeAlias = Literal["robustness", "consistency"]


class Plan(NamedTuple):
    """A move, and for each of the algorithm's options either the next plan or the game's end."""

    segment: int
    prediction: int | None
    replies: tuple["Plan | Ending", ...]


def plan_of(layout: Layout, table: Table, state: State, cone: LostCone) -> Plan:
    """Read the plan that wins in a lost cone, by following each cone's threat to the end."""
    assert cone.threat
    segment, prediction, picks = cone.threat
    move = lost.find_move(layout, state, segment, prediction)
    replies: list[Plan | Ending] = []
    for option, pick in zip(move.options, picks, strict=True):
        if len(move.gaps) == layout.k:
            replies.append("consistency" if pick else "robustness")
        else:
            following = lost.lost_cones(layout, table, option.state)[pick]
            replies.append(plan_of(layout, table, option.state, following))
    return Plan(segment, prediction, tuple(replies))


def threatened(question: Question, state: State, plan: Plan) -> tuple[Move, LostCone]:
    """Return the plan's move, and the positions just after that request from which it wins."""
    move = lost.find_move(question.layout, state, plan.segment, plan.prediction)
    cones = (
        lost.before_paying(_won(question, option.state, reply), option.path)
        for option, reply in zip(move.options, plan.replies, strict=True)
    )
    return move, lost.intersection(move, cones)


@lru_cache(1024)
def _won(question: Question, state: State, plan: Plan | Ending) -> LostCone:
    """Return the positions of `state` from which the plan wins."""
    if isinstance(plan, str):
        return question.ending(state if plan == "consistency" else state.blind)
    after = threatened(question, state, plan)[1]
    return before_request(question.layout, state.gaps, plan.segment, after)


def opening(question: Question, plan: Plan) -> list[int] | None:
    """Find lengths for the segments after the first request with which the plan wins, if any.

    Nothing has been paid at that point. So the plan fails exactly if its inequalities imply
    paid > 0, and otherwise the evidence that they do not is such a list of lengths.
    """
    move, cone = threatened(question, question.start, plan)
    lengths = lost.face(question.layout, move.gaps, cone.zero)
    found = lengths.implies(cone.forms, (*[0] * question.layout.k, 1))
    return lengths.point(found) if isinstance(found, NoMixture) else None
