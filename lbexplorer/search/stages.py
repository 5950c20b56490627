"""A cell's games move by move, with those that reach the same state played on as one.

A *stage* is a cone of inputs that lead to one state of the game, with each request so far in one
gap. It is exactly the union of the *steps* that lead there.
The plugin makes its next move once for each state, on a cone that holds all of that state's
stages, and the move is then laid over each stage.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from random import Random
from typing import NamedTuple, NoReturn, TypeAlias

from lbexplorer.base.deadline import check_deadline
from lbexplorer.base.errors import PluginError
from lbexplorer.cones.cone import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Cone, Form
from lbexplorer.exact.context import Obstacle
from lbexplorer.isolation.objects import Unrestorable
from lbexplorer.model.kinds import Label
from lbexplorer.model.turn import LOOKS
from lbexplorer.referee.game import RandomisedError
from lbexplorer.referee.pausing import Paused
from lbexplorer.search.decisions import Fork, decision, leaves
from lbexplorer.search.examination import Claim
from lbexplorer.search.geometry import Fact
from lbexplorer.search.symbolic_games import SymbolicGames, restricted
from lbexplorer.symbolic.regions import Path

Labels: TypeAlias = tuple[Label, ...]
Gaps: TypeAlias = tuple[int, ...]
Facts: TypeAlias = dict[Form, int]

# Cones that differ in more facts than this seldom have a convex union.
_MOST_DIFFERENCES = 2


class LookedAtPredictions(Exception):
    """The plugin read predictions that the search had taken it to ignore."""


class NeedsReplays(Exception):
    """The plugin's state cannot be put back exactly, so games must be played from the start."""


class State(NamedTuple):
    """A game goes on from `paused`. If that is None, it is played again with these predictions."""

    choices: Labels
    paused: Paused | None = None
    predictions: Labels = ()


# A move that leaves the cell's opening leads to None, since another cell has that game.
Outcome: TypeAlias = State | BaseException | None
Tree: TypeAlias = Outcome | Fork[Outcome]


class Step(NamedTuple):
    """One move out of a stage, the same for each of these predictions, where `path` holds."""

    stage: "Stage"
    predictions: Labels
    path: Path
    cone: Cone


@dataclass(eq=False)
class Stage:
    """`facts` define its `cone` in the cell. `sequences` are the predictions without a repeat."""

    gaps: Gaps
    cone: Cone
    facts: Facts
    steps: list[Step] = field(default_factory=list)
    sequences: set[Labels] = field(default_factory=set)
    _extended: dict[Labels, list[Labels]] = field(default_factory=dict)

    def extended(self, predictions: Labels) -> list[Labels]:
        """Its sequences, each followed by one of these predictions that is no repeat."""
        if predictions not in self._extended:
            longer = [(*s, p) for s in self.sequences for p in predictions if p not in s]
            self._extended[predictions] = sorted(longer)
        return self._extended[predictions]

    def broken_by(self, cone: Cone, most: int) -> list[Fact]:
        """Its facts that fail somewhere on the cone, or the first of them past the `most`."""
        facts = reversed(self.facts.items())  # The latest are the likeliest to fail.
        broken = ((f, signs) for f, signs in facts if cone.signs(f) & ~signs)
        return list(islice(broken, most + 1))


Group: TypeAlias = tuple[State, list[Stage]]


def _facts(step: Step) -> Facts:
    facts = dict(step.stage.facts)
    for form, signs in step.path:
        facts[form] = facts.pop(form, ANY_SIGN) & signs
    return facts


def _after(step: Step, gaps: Gaps) -> Stage:
    return Stage(gaps, step.cone, _facts(step), [step], set(step.stage.extended(step.predictions)))


def _common(stages: Sequence[Stage]) -> Facts:
    """Each comparison that defines one of these stages and that they all agree on."""
    common = {}
    for form in dict.fromkeys(form for stage in stages for form in stage.facts):
        signs = 0
        for stage in stages:
            signs |= stage.facts.get(form) or stage.cone.signs(form)
            if signs & NEGATIVE and signs & POSITIVE:
                break
        else:
            common[form] = signs
    return common


def _sides(offsets: list[Form]) -> list[Facts]:
    """For each gap, the signs that a request's offsets have there."""
    return [
        {**dict.fromkeys(offsets[:gap], POSITIVE), **dict.fromkeys(offsets[gap:], NEGATIVE | ZERO)}
        for gap in range(len(offsets) + 1)
    ]


class Stages:
    """Unless the plugin `recalls` earlier predictions, states that differ only in them are one."""

    def __init__(self, games: SymbolicGames, recalls: bool, pauses: bool) -> None:
        self.games, self.recalls, self.pauses = games, recalls, pauses
        self._ring = games.space.ring
        self._paused: dict[Hashable, Paused] = {}

    def last_steps(self) -> Iterator[tuple[Step, Labels]]:
        """Each with the plugin's k choices."""
        inputs = self.games.inputs
        level = [(State(()), [Stage((), inputs, {}, sequences={()})])] if inputs else []
        for _ in range(len(self.games.cell.row) - 2):
            reached: dict[State, dict[Gaps, list[Step]]] = defaultdict(lambda: defaultdict(list))
            for step, gap, state in self._steps(level):
                reached[state][*step.stage.gaps, gap].append(step)
            level = [
                group for state, steps in reached.items() for group in self._groups(state, steps)
            ]
        for step, _, state in self._steps(level):
            yield step, state.choices

    def _placed(self, stage: Stage) -> Iterator[tuple[int, Path, Cone]]:
        """The parts of a stage with the next request in one gap, so that its costs are linear."""
        cone, offsets = stage.cone, self.games.geometry.offsets[len(stage.gaps)]
        path: Path = ()
        for gap, offset in enumerate(offsets):
            signs = cone.signs(offset, self._ring)
            if not signs & POSITIVE:
                yield gap, path, cone
                return
            if signs != POSITIVE:
                left, cone = cone.split(offset, [signs & ~POSITIVE, POSITIVE], self._ring)
                yield gap, (*path, (offset, NEGATIVE | ZERO)), left
                path = ((offset, POSITIVE),)
        yield len(offsets), path, cone

    def _groups(self, state: State, steps: dict[Gaps, list[Step]]) -> list[Group]:
        alone = {gaps: [_after(step, gaps) for step in own] for gaps, own in steps.items()}
        if not state.paused:  # Its state is not known, so each game is on its own.
            return [(state, [stage]) for stages in alone.values() for stage in stages]
        return [(state, [stage for stages in alone.values() for stage in self._merged(stages)])]

    def _merged(self, waiting: list[Stage]) -> list[Stage]:
        done: list[Stage] = []
        while waiting:
            stage = waiting.pop()
            check_deadline()
            for other in done:
                if union := self._union(stage, other):
                    done.remove(other)
                    waiting.append(
                        Stage(
                            stage.gaps,
                            *union,
                            stage.steps + other.steps,
                            stage.sequences | other.sequences,
                        )
                    )
                    break
            else:
                done.append(stage)
        return done

    def _union(self, a: Stage, b: Stage) -> tuple[Cone, Facts] | None:
        """The union of two stages' cones, if one lies in the other or they meet along one face."""
        if not (only_a := a.broken_by(b.cone, _MOST_DIFFERENCES)):
            return a.cone, a.facts
        if not (only_b := b.broken_by(a.cone, _MOST_DIFFERENCES)):
            return b.cone, b.facts
        if max(len(only_a), len(only_b)) > _MOST_DIFFERENCES:
            return None
        cone, facts = self._cover([a, b])
        for form, signs in a.broken_by(cone, len(a.facts)):
            for side in (NEGATIVE, ZERO, POSITIVE) if signs == ZERO else (ANY_SIGN & ~signs,):
                outside = None if side == signs else restricted(cone, [(form, side)], self._ring)
                if outside and b.broken_by(outside, 0):
                    return None
        return cone, facts

    def _steps(self, level: list[Group]) -> Iterator[tuple[Step, int, State]]:
        """Each with the gap of its request, and the state that it leads to."""
        for state, stages in level:
            trees = self._decisions(state, *self._cover(stages))
            sides = _sides(self.games.geometry.offsets[len(state.choices)])
            for stage in stages:
                for gap, placing, piece in self._placed(stage):
                    for tree, predictions in trees.items():
                        for path, cone, outcome in leaves(tree, piece, sides[gap], self._ring):
                            step = Step(stage, predictions, placing + path, cone)
                            if isinstance(outcome, State):
                                yield step, gap, outcome
                            elif outcome is not None:
                                self._fail(outcome, step)
                check_deadline()

    def _cover(self, stages: list[Stage]) -> tuple[Cone, Facts]:
        """It may hold inputs that never reach the state, and what happens on those is not used."""
        if len(stages) == 1:
            return stages[0].cone, stages[0].facts
        facts = _common(stages)
        cone = self.games.inputs and restricted(self.games.inputs, facts.items(), self._ring)
        assert cone
        return cone, facts

    def _decisions(self, state: State, cone: Cone, facts: Facts) -> dict[Tree, Labels]:
        """The next move as a tree, with the predictions for which it is that tree."""
        cell, space, move = self.games.cell, self.games.space, len(state.choices)
        predictions = cell.predictions[move : move + 1] or tuple(range(len(cell.row)))
        trees: dict[Tree, Labels] = {}
        for prediction in predictions:
            LOOKS.move, LOOKS.now, LOOKS.earlier = move, False, False
            outcomes: dict[Path, Outcome] = {}
            for _ in space.explore(cone, dict(facts)):
                outcome = self._outcome(state, prediction)
                outcomes[space.path] = outcome
                self._check_hopes()
            tree = decision(space.splits, outcomes)
            is_forgotten = move + 2 == len(cell.row) or (self.pauses and not self.recalls)
            if is_forgotten and not LOOKS.now:
                return {tree: predictions}
            trees[tree] = (*trees.get(tree, ()), prediction)
        return trees

    def _outcome(self, state: State, prediction: Label) -> Outcome:
        predictions = (*state.predictions, prediction)
        self.games.space.obstacle = None
        try:
            game = state.paused.resume() if state.paused else self.games.new_game()
            self.games.serve(game, predictions)
        except (PluginError, RandomisedError, Obstacle) as error:
            return error
        choices, free, opening = game.choices, game.board.free, self.games.cell.opening
        if choices[: len(opening)] != opening[: len(choices)]:
            return None
        if len(free) == 1:
            return State(choices + free)
        if not self.pauses:
            return State(choices, None, predictions)
        try:
            paused = Paused(game, self.recalls)
            if paused.key not in self._paused:
                paused.save()
        except Unrestorable:
            raise NeedsReplays from None
        return State(choices, self._paused.setdefault(paused.key, paused))

    def _check_hopes(self) -> None:
        if (LOOKS.earlier and not self.recalls) or (LOOKS.now and self.games.cell.blind):
            raise LookedAtPredictions
        if self.pauses and self.games.space.needs_replays:
            raise NeedsReplays

    def _fail(self, error: BaseException, step: Step) -> NoReturn:
        if isinstance(error, PluginError):
            claim = Claim(*next(self.origins(step, step.cone)), ())
            raise self.games.examiner.verdict_on(error, claim) from None
        raise error

    def origins(self, step: Step, cone: Cone, wanted: Labels = ()) -> Iterator[tuple[Cone, Labels]]:
        """The parts of a cone, which lies in the step's, each with predictions that lead to it.

        `wanted` asks for one sequence of predictions.
        """
        stage, move = step.stage, len(step.stage.gaps)
        prediction = wanted[move] if wanted else step.predictions[0]
        if not stage.steps:
            yield cone, (prediction,)
        steps = [s for s in stage.steps if not wanted or wanted[move - 1] in s.predictions]
        for earlier, part in self._parts(stage, steps, cone):
            for inputs, before in self.origins(earlier, part, wanted):
                yield inputs, (*before, prediction)

    def random_origin(self, step: Step, cone: Cone, random: Random) -> tuple[Cone, Labels]:
        """Replaying these would show up games that were merged and should not have been."""
        stage, prediction = step.stage, random.choice(step.predictions)
        if not stage.steps:
            return cone, (prediction,)
        earlier, part = next(self._parts(stage, random.sample(stage.steps, len(stage.steps)), cone))
        inputs, before = self.random_origin(earlier, part, random)
        return inputs, (*before, prediction)

    def _parts(self, stage: Stage, steps: list[Step], cone: Cone) -> Iterator[tuple[Step, Cone]]:
        for step in steps:
            facts = reversed(_facts(step).items()) if len(stage.steps) > 1 else ()
            if part := restricted(cone, facts, self._ring):
                yield step, part
