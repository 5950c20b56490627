"""An adversary's plan: its moves as segments and predictions, with the exact positions left open.

One plan is far cheaper to solve than the game, so the highest bound that it beats is found quickly.
"""

from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from lbexplorer.cones.mixture import Obstacle
from lbexplorer.solving import sketch
from lbexplorer.solving.game import Line, Move, State
from lbexplorer.solving.lost import (
    Form,
    LostCone,
    Question,
    Table,
    before_paying,
    face,
    find_move,
    joined,
    lost_cones,
    projected,
)

Ending: TypeAlias = Literal["robustness", "consistency"]


class Plan(NamedTuple):
    """A move, and what follows each of the algorithm's options."""

    segment: int
    prediction: int | None
    replies: tuple["Plan | Ending", ...]


def plan_of(line: Line, table: Table, state: State, cone: LostCone) -> Plan:
    """The threats from which this cone was built."""
    assert cone.threat
    segment, prediction, picks = cone.threat
    replies: list[Plan | Ending] = []
    for option, pick in zip(
        find_move(line, state, segment, prediction).options, picks, strict=True
    ):
        if len(option.state.gaps) == line.k:
            replies.append("consistency" if pick else "robustness")
        else:
            following = lost_cones(line, table, option.state)[pick]
            replies.append(plan_of(line, table, option.state, following))
    return Plan(segment, prediction, tuple(replies))


def threatened(question: Question, state: State, plan: Plan) -> tuple[Move, LostCone]:
    """The plan's move, and the positions in which it wins once that request is made."""
    move = find_move(question.line, state, plan.segment, plan.prediction)
    zero, forms = move.zero, list[Form]()
    for option, reply in zip(move.options, plan.replies, strict=True):
        cone = _won(question, option.state, reply)
        zero |= cone.zero
        forms += (before_paying(form, option.path) for form in cone.forms)
    return move, LostCone(zero, tuple(forms))


@lru_cache(1024)
def _won(question: Question, state: State, plan: Plan | Ending) -> LostCone:
    if isinstance(plan, str):
        return question.ending(state if plan == "consistency" else state.blind)
    after = threatened(question, state, plan)[1]
    zero, forms = joined(after.zero, plan.segment), projected(after.forms, after.zero, plan.segment)
    likely = sketch.highest(forms, sketch.samples(question.line, state.gaps, zero))
    return LostCone(zero, face(question.line, state.gaps, zero).essential(forms, likely))


def opening(question: Question, plan: Plan) -> list[int] | None:
    """Lengths of the segments, after the first request, with which the plan wins, if there are."""
    move, cone = threatened(question, question.start, plan)
    lengths = face(question.line, move.options[0].state.gaps, cone.zero)
    found = lengths.implies(cone.forms, (*[0] * question.line.k, 1))
    return lengths.point(found) if isinstance(found, Obstacle) else None
