"""One step of the backward induction: a state's lost cones, from those of the states after it.

A position is lost if the adversary has a move after which every option of the algorithm is lost.
A move leaves one option or two. So the plain method is:

1. For each move, pick one lost cone for each option, in every possible way. The intersection of the
   picked cones is a *candidate*: positions, just after the request, in which every option loses.
2. Eliminate the request's place from the candidate. This gives the positions before the request
   from which the adversary can reach the candidate, and so a lost cone of this state.
3. Keep that cone, unless it lies inside one that is kept already.

There are very many pairs, and nearly all end inside a kept cone. So we first try each cone of one
option alone, as if the other option always lost. If even that larger candidate ends inside a kept
cone, so does every pair that it is part of, and those pairs are never formed. We also take the
candidates largest first, as far as floats can tell, so that a kept cone is rarely swallowed by a
later one.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from heapq import heappop, heappush
from itertools import count
from operator import or_
from typing import NamedTuple

import numpy as np

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.cones.mixture import NoMixture
from lbexplorer.engines.solving import lost, sketch
from lbexplorer.engines.solving.game import Labels, Layout, Move, State, split
from lbexplorer.engines.solving.lost import Form, LostCone, Table, Threat

# One lost cone at the start decides the game. We look for a few, since each gives a different plan,
# and some plans also beat much higher bounds.
_ENOUGH_AT_START = 6


class Case(NamedTuple):
    """One line of the proof that a state's list of lost cones is complete.

    It says: if the move (`segment`, `prediction`) takes a position into all of `cones`, then the
    position was in this state's cone number `inside`. `cones` has the number of a cone for each
    option, or None if the statement holds whatever becomes of that option.
    """

    segment: int
    prediction: int | None
    cones: tuple[int | None, ...]
    inside: int


class Losses(NamedTuple):
    """A state's own lost cones, and the cases that show that it has no others."""

    cones: list[LostCone]
    cases: list[Case]


class _Candidate(NamedTuple):
    """The intersection, `cone`, of the cones that `picks` names for the options of `move`.

    A pick is None for an option that is left out so far. `rows` has the forms as floats. The
    candidate is `inherited` if each picked cone belongs to its option's blind state.
    """

    move: Move
    picks: tuple[int | None, ...]
    cone: LostCone
    rows: sketch.Floats
    inherited: bool


def step(layout: Layout, table: Table, state: State, most: float = math.inf) -> Losses:
    """Find the lost cones of `state`, apart from those that it inherits from its blind state.

    `table` has the cones of the states that follow. A limit of `most` cones makes this a quick
    search for a scout, which also skips any candidate that seems to add nothing. Its cones are
    truly lost, but it may miss others, and its cases prove nothing.
    """
    scouting = most < math.inf and bool(state.gaps)
    most = most if state.gaps else _ENOUGH_AT_START
    inherited = [] if state.predicted is None else list(table[state.blind])
    kept, cases = _Kept(layout, state.gaps, inherited or [lost.ceiling(layout, state)]), []
    queue: list[tuple[int, float, int, _Candidate, sketch.Floats]] = []
    tickets = count()

    def push(candidate: _Candidate) -> None:
        """Larger cones go first: those with fewer segments at length 0, then the lower sketch."""
        segment, zero = candidate.move.segment, _zero_before(candidate)
        points = sketch.samples(layout, state.gaps, zero)
        drawn = sketch.sketch_of_projection(candidate.rows, candidate.cone.zero, segment, points)
        heappush(queue, (zero.bit_count(), drawn.sum(), next(tickets), candidate, drawn))

    for move in layout.moves(state):
        for candidate in _singles(layout, table, move):
            push(candidate)
    # By move, the single cones of the left and of the right option that must be tried in pairs.
    unsettled: dict[Move, tuple[list[_Candidate], ...]] = defaultdict(lambda: ([], []))

    while queue and len(kept.cones) < most + (len(inherited) or 1):
        check_deadline()
        candidate, drawn = heappop(queue)[-2:]
        if scouting and kept.gallery(candidate).covers(drawn):
            continue
        inside = None if scouting else kept.holder(candidate, drawn)
        if inside is None and None in candidate.picks:
            side = 1 - candidate.picks.index(None)
            unsettled[candidate.move][side].append(candidate)
            for other in unsettled[candidate.move][1 - side]:
                if not (candidate.inherited and other.inherited):
                    push(_pair(other, candidate) if side else _pair(candidate, other))
            continue
        if inside is None:
            inside = kept.add(candidate)
        move = candidate.move
        cases.append(Case(move.segment, move.prediction, candidate.picks, inside))
    return Losses(kept.cones[len(inherited) :], cases)


def before_request(layout: Layout, gaps: Labels, segment: int, after: LostCone) -> LostCone:
    """Return the positions from which some request in `segment` leads into the cone `after`."""
    zero, forms = lost.joined(after.zero, segment), lost.projected(after, segment)
    likely = sketch.highest(forms, sketch.samples(layout, gaps, zero))
    if not gaps:  # Of a cone at the start only the threat is used, so a rough one will do.
        return LostCone(zero, tuple(likely))
    return LostCone(zero, lost.face(layout, gaps, zero).essential(forms, likely))


def _singles(layout: Layout, table: Table, move: Move) -> Iterator[_Candidate]:
    """Yield a candidate for each lost cone of each option, alone, unless it cannot matter.

    After a move with a prediction, an option's cones are of two kinds. First come those that it
    inherits from its blind state, which are lost whatever the predictions. Then come its own.

    A candidate made of inherited cones alone does not depend on the predictions, so it was covered
    when the blind state was solved. An inherited cone therefore matters only in a pair with an own
    cone of the other option. If there is no such partner, we skip the inherited cones.
    """
    by_option = lost.cones_after(layout, table, move)
    inherited = [
        0 if move.prediction is None else len(table[layout.representative(option.state.blind)])
        for option in move.options
    ]
    for side, cones in enumerate(by_option):
        has_partner = len(by_option) == 2 and len(by_option[1 - side]) > inherited[1 - side]
        for index in range(0 if has_partner else inherited[side], len(cones)):
            picks = tuple(index if i == side else None for i in range(len(by_option)))
            cone = lost.intersection(move, [cones[index]])
            yield _Candidate(move, picks, cone, sketch.rounded(cone.forms), index < inherited[side])


def _pair(left: _Candidate, right: _Candidate) -> _Candidate:
    cone = lost.intersection(left.move, [left.cone, right.cone])
    rows = np.concatenate([left.rows, right.rows])
    return _Candidate(left.move, (left.picks[0], right.picks[1]), cone, rows, inherited=False)


def _zero_before(candidate: _Candidate) -> int:
    return lost.joined(candidate.cone.zero, candidate.move.segment)


class _Kept:
    """A state's lost cones so far, and the test of whether a candidate adds anything to them."""

    def __init__(self, layout: Layout, gaps: Labels, cones: list[LostCone]) -> None:
        self._layout, self._gaps, self.cones = layout, gaps, list(cones)
        self._galleries: dict[int, sketch.Gallery] = {}
        # Each form gets a bit, so that a set of forms is an integer.
        self._bits: dict[Form, int] = {}
        # By (segment, zero, goal), the sets of forms that are known to imply the goal.
        self._lemmas: dict[tuple[int, int, Form], list[int]] = defaultdict(list)

    def gallery(self, candidate: _Candidate) -> sketch.Gallery:
        """Return the kept cones as sketches, at the same sample lengths as the candidate's."""
        zero = _zero_before(candidate)
        if zero not in self._galleries:
            points = sketch.samples(self._layout, self._gaps, zero)
            self._galleries[zero] = sketch.Gallery(self.cones, zero, points)
        return self._galleries[zero]

    def holder(self, candidate: _Candidate, drawn: sketch.Floats) -> int | None:
        """Return the number of a kept cone that holds the candidate, whose sketch is `drawn`.

        The sketches say which cones are worth the exact test. If they miss one, we only keep a
        needless cone. The exception is cone 0, the ceiling: a candidate inside it need not be
        truly lost, and must never be kept. So that cone is always tested before one is kept.
        """
        guesses = self.gallery(candidate).holders(drawn)
        for index in guesses if None in candidate.picks or 0 in guesses else [*guesses, 0]:
            if self._holds(self.cones[index], candidate):
                return index
        return None

    def _holds(self, cone: LostCone, candidate: _Candidate) -> bool:
        """Decide exactly whether every position that can reach the candidate lies in `cone`.

        That is so if the candidate's inequalities imply each inequality of the cone, which we call
        a goal. Testing one goal is a small linear program. When it succeeds, it also tells which of
        the candidate's forms it used, and we remember those as a *lemma*. Candidates share most of
        their forms, so a later one often has all the forms of a lemma, and needs no linear program.
        """
        move, zero, forms = candidate.move, candidate.cone.zero, candidate.cone.forms
        bits = [self._bits.setdefault(form, 1 << len(self._bits)) for form in forms]
        absent = ~reduce(or_, bits)
        for goal in cone.forms:
            lemmas = self._lemmas[move.segment, zero, goal]
            if all(lemma & absent for lemma in lemmas):
                after = lost.face(self._layout, move.gaps, zero)
                found = after.implies(forms, split(goal, move.segment))
                if isinstance(found, NoMixture):
                    return False
                lemmas.append(reduce(or_, (bits[i] for i, w in found.weights.items() if w)))
        return True

    def add(self, candidate: _Candidate) -> int:
        """Keep the cone of positions that can reach the candidate, and return its number."""
        move, picks = candidate.move, tuple(i for i in candidate.picks if i is not None)
        cone = before_request(self._layout, self._gaps, move.segment, candidate.cone)
        self.cones.append(cone._replace(threat=Threat(move.segment, move.prediction, picks)))
        return len(self.cones) - 1
