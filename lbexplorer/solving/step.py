"""One step of the backward induction: a state's lost cones, from those of the states after it.

A position is lost if some move leaves the algorithm only lost options. So for each move, and each
way of picking one cone for every option, intersect those cones and project the request away. Keep
the result unless it lies inside a cone that is already kept.

Three shortcuts. Candidates are taken largest first, so that a kept cone rarely turns out needless.
A cone of one option is tried alone before it is paired, which often settles all its pairs. And an
implication, once found, is reused wherever its premises appear again.
"""

import math
from collections.abc import Iterator
from functools import reduce
from heapq import heappop, heappush
from itertools import count
from operator import or_
from typing import NamedTuple

from lbexplorer.cones.mixture import Obstacle
from lbexplorer.solving import sketch
from lbexplorer.solving.effort import check_time
from lbexplorer.solving.game import Line, Move, State, split
from lbexplorer.solving.lost import (
    Form,
    LostCone,
    Table,
    Threat,
    before_paying,
    ceiling,
    face,
    joined,
    lost_cones,
    projected,
)

# One cone at the start loses the game. A few more give the search for the value a choice.
_ENOUGH_AT_START = 6


class Case(NamedTuple):
    """After this move, positions in all these `cones` came from the cone numbered `inside`.

    There is one entry for each option, which is None if the option plays no part.
    """

    segment: int
    prediction: int | None
    cones: tuple[int | None, ...]
    inside: int


class Step(NamedTuple):
    cones: list[LostCone]
    cases: list[Case]


class _Candidate(NamedTuple):
    """An intersection after the move numbered `move`. It is `new` unless its cones are blind."""

    move: int
    cones: tuple[int | None, ...]
    zero: int
    forms: tuple[Form, ...]
    rows: sketch.Floats
    new: bool


def step(line: Line, table: Table, state: State, deadline: float, most: float = math.inf) -> Step:
    """The cones that `state` adds to those of its blind state, and why no others are needed.

    With a limit of `most` cones it only scouts, and passes over any that seems to add nothing. Its
    cones are truly lost, but other positions may be too.
    """
    scouting = most < math.inf and bool(state.gaps)
    most = most if state.gaps else _ENOUGH_AT_START
    moves = line.moves(state)
    inherited = [] if state.predicted is None else list(table[state.blind])
    kept = _Kept(line, state, inherited or [ceiling(line, state)])
    queue, cases = _Queue(line, state), []
    for number, move in enumerate(moves):
        for candidate in _singles(line, table, number, move):
            queue.push(candidate, move)
    waiting: list[tuple[list[_Candidate], ...]] = [([], []) for _ in moves]

    for candidate, drawn in queue:
        check_time(deadline)
        move = moves[candidate.move]
        if scouting and kept.seem_to_cover(candidate, move, drawn):
            continue
        inside = None if scouting else kept.holder(candidate, move, drawn)
        if inside is None and None in candidate.cones:
            side = 1 - candidate.cones.index(None)
            waiting[candidate.move][side].append(candidate)
            for other in waiting[candidate.move][1 - side]:
                if candidate.new or other.new:
                    queue.push(_both(other, candidate) if side else _both(candidate, other), move)
            continue
        if inside is None:
            inside = kept.add(candidate, move)
        cases.append(Case(move.segment, move.prediction, candidate.cones, inside))
        if len(kept.cones) >= most + (len(inherited) or 1):
            break
    return Step(kept.cones[len(inherited) :], cases)


def _singles(line: Line, table: Table, number: int, move: Move) -> Iterator[_Candidate]:
    """Each cone of each option. What the blind cones give by themselves, the blind state has."""
    lists = [lost_cones(line, table, option.state) for option in move.options]
    blind = [
        0 if move.prediction is None else len(table[line.representative(option.state.blind)])
        for option in move.options
    ]
    for side, option in enumerate(move.options):
        partnered = len(lists) == 2 and len(lists[1 - side]) > blind[1 - side]
        for index in range(0 if partnered else blind[side], len(lists[side])):
            cone = lists[side][index]
            forms = tuple(before_paying(form, option.path) for form in cone.forms)
            cones = tuple(index if i == side else None for i in range(len(lists)))
            zero, new = cone.zero | move.zero, index >= blind[side]
            yield _Candidate(number, cones, zero, forms, sketch.rounded(forms), new)


def _both(left: _Candidate, right: _Candidate) -> _Candidate:
    cones, rows = (left.cones[0], right.cones[1]), sketch.stacked(left.rows, right.rows)
    return _Candidate(
        left.move, cones, left.zero | right.zero, left.forms + right.forms, rows, True
    )


class _Queue:
    """Candidates with their sketches, in an order in which a cone precedes those inside it."""

    def __init__(self, line: Line, state: State) -> None:
        self._line, self._gaps, self._ticket = line, state.gaps, count()
        self._heap: list[tuple[int, float, int, _Candidate, sketch.Floats]] = []

    def push(self, candidate: _Candidate, move: Move) -> None:
        zero = joined(candidate.zero, move.segment)
        points = sketch.samples(self._line, self._gaps, zero)
        drawn = sketch.sketch_of_projection(candidate.rows, candidate.zero, move.segment, points)
        heappush(self._heap, (zero.bit_count(), drawn.sum(), next(self._ticket), candidate, drawn))

    def __iter__(self) -> Iterator[tuple[_Candidate, sketch.Floats]]:
        while self._heap:
            yield heappop(self._heap)[-2:]


class _Kept:
    """A state's cones so far, and the exact test of whether one of them holds a candidate."""

    def __init__(self, line: Line, state: State, cones: list[LostCone]) -> None:
        self._line, self._gaps, self.cones = line, state.gaps, list(cones)
        self._galleries: dict[int, sketch.Gallery] = {}
        self._bits: dict[Form, int] = {}
        # By (segment, zero, conclusion), bit sets of forms that are known to imply it.
        self._lemmas: dict[tuple[int, int, Form], list[int]] = {}

    def _gallery(self, candidate: _Candidate, move: Move) -> sketch.Gallery:
        zero = joined(candidate.zero, move.segment)
        if zero not in self._galleries:
            points = sketch.samples(self._line, self._gaps, zero)
            self._galleries[zero] = sketch.Gallery(self.cones, zero, points)
        return self._galleries[zero]

    def seem_to_cover(self, candidate: _Candidate, move: Move, drawn: sketch.Floats) -> bool:
        return self._gallery(candidate, move).covers(drawn)

    def holder(self, candidate: _Candidate, move: Move, drawn: sketch.Floats) -> int | None:
        guesses = self._gallery(candidate, move).holders(drawn)
        # No rounding may keep a cone inside the ceiling, which comes first: it is not truly lost.
        for index in guesses if None in candidate.cones or 0 in guesses else [*guesses, 0]:
            if self._holds(self.cones[index], candidate, move):
                return index
        return None

    def _holds(self, cone: LostCone, candidate: _Candidate, move: Move) -> bool:
        bits = [self._bits.setdefault(form, 1 << len(self._bits)) for form in candidate.forms]
        absent = ~reduce(or_, bits)
        for goal in cone.forms:
            lemmas = self._lemmas.setdefault((move.segment, candidate.zero, goal), [])
            if all(premises & absent for premises in lemmas):
                after = face(self._line, move.options[0].state.gaps, candidate.zero)
                found = after.implies(candidate.forms, split(goal, move.segment))
                if isinstance(found, Obstacle):
                    return False
                lemmas.append(reduce(or_, (bits[i] for i, m in found.weights.items() if m)))
        return True

    def add(self, candidate: _Candidate, move: Move) -> int:
        zero = joined(candidate.zero, move.segment)
        forms = projected(candidate.forms, candidate.zero, move.segment)
        likely = sketch.highest(forms, sketch.samples(self._line, self._gaps, zero))
        cones = tuple(index for index in candidate.cones if index is not None)
        threat = Threat(move.segment, move.prediction, cones)
        # At the start only the threat is used, so a rough cone will do.
        needed = (
            face(self._line, self._gaps, zero).essential(forms, likely) if self._gaps else likely
        )
        self.cones.append(LostCone(zero, tuple(needed), threat))
        return len(self.cones) - 1
