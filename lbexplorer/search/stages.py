"""A cell's games move by move, with those that reach the same state played on as one.

A *stage* is a state of the game and a gap for each request so far, with every *step* that leads
there. Its cone holds all the inputs that reach it, and perhaps more. So a last step covers every
real game that ends with it. Following steps back to the start cuts out those games exactly, and
that is needed only where the result matters.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

from lbexplorer.base.errors import PluginError
from lbexplorer.cones.cone import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Cone, Form
from lbexplorer.isolation.objects import Unrestorable
from lbexplorer.model.kinds import Label
from lbexplorer.model.turn import LOOKS
from lbexplorer.referee.game import RandomisedError
from lbexplorer.referee.pausing import Paused
from lbexplorer.search.decisions import Fork, Leaf, decision, leaves
from lbexplorer.search.geometry import Fact
from lbexplorer.search.symbolic_games import SymbolicGames, restricted
from lbexplorer.symbolic.regions import Obstacle, Path

Labels: TypeAlias = tuple[Label, ...]
Facts: TypeAlias = dict[Form, int]


class LookedAtPredictions(Exception):
    """The plugin read predictions that the search had taken it to ignore."""


class NeedsReplays(Exception):
    """The plugin's state cannot be put back exactly, so games must be played from the start."""


class State(NamedTuple):
    """A game goes on from `paused`. If that is None, it is played again with these predictions."""

    choices: Labels
    paused: Paused | None = None
    predictions: Labels = ()
    # Tells apart games that are played again, as their states are unknown.
    path: Path = ()


Tree: TypeAlias = Leaf[State | BaseException] | Fork[State | BaseException]


class Step(NamedTuple):
    """One move out of a stage, the same for each of these predictions, where `path` holds."""

    stage: "Stage"
    predictions: Labels
    path: Path
    cone: Cone


@dataclass(eq=False)
class Stage:
    """`facts` define its cone in the cell. `sequences` are the predictions without a repeat."""

    gaps: tuple[int, ...]
    steps: list[Step] = field(default_factory=list)
    sequences: set[Labels] = field(default_factory=set)

    @cached_property
    def facts(self) -> Facts:
        return _common([(_facts(step), step.cone) for step in self.steps])

    @cached_property
    def extras(self) -> list[list[Fact]]:
        """For each step, what it adds to the facts, the latest first."""
        return [
            [
                (f, signs)
                for f, signs in reversed(_facts(step).items())
                if self.facts.get(f, ANY_SIGN) & ~signs
            ]
            for step in self.steps
        ]


Level: TypeAlias = dict[State, dict[tuple[int, ...], Stage]]


def _facts(step: Step) -> Facts:
    facts = dict(step.stage.facts)
    for form, signs in step.path:
        facts[form] = facts.get(form, ANY_SIGN) & signs
    return facts


def _common(parts: Sequence[tuple[Facts, Cone]]) -> Facts:
    """Each comparison that defines one of these cones and that they all agree on."""
    if len(parts) == 1:
        return parts[0][0]
    common = {}
    for form in dict.fromkeys(form for facts, _ in parts for form in facts):
        signs = 0
        for facts, cone in parts:
            signs |= facts.get(form) or cone.signs(form)
            if signs & NEGATIVE and signs & POSITIVE:
                break
        else:
            common[form] = signs
    return common


class Stages:
    """Unless the plugin `recalls` earlier predictions, states that differ only in them are one.

    `heartbeat` is called after every move.
    """

    def __init__(
        self,
        games: SymbolicGames,
        eps: Fraction,
        recalls: bool,
        pauses: bool,
        heartbeat: Callable[[], None],
    ) -> None:
        self.games, self.eps, self.recalls, self.pauses = games, eps, recalls, pauses
        self._heartbeat, self._ring = heartbeat, games.space.ring
        self._paused: dict[Hashable, Paused] = {}

    def last_steps(self) -> Iterator[tuple[Step, Labels]]:
        """Each with the plugin's k choices."""
        labels = frozenset(self.games.cell.row)
        level: Level = {State(()): {(): Stage((), sequences={()})}} if self.games.inputs else {}
        for _ in range(len(labels) - 2):
            reached: Level = defaultdict(dict)
            for step, state in self._steps(level):
                for piece, gap in self.placed(step):
                    gaps = (*step.stage.gaps, gap)
                    # A game that is played again must keep to the inputs that really lead to it.
                    stages = reached[
                        state if state.paused else state._replace(path=(*_facts(piece).items(),))
                    ]
                    stage = stages.get(gaps) or stages.setdefault(gaps, Stage(gaps))
                    stage.steps.append(piece)
                    stage.sequences.update(extended(piece))
            level = reached
        for step, state in self._steps(level):
            yield step, (*state.choices, *labels.difference(state.choices))

    def placed(self, step: Step) -> Iterator[tuple[Step, int]]:
        """The parts of a step with the request in one gap, so that its costs are linear."""
        stage, predictions, path, cone = step
        offsets = self.games.geometry.offsets[len(stage.gaps)]
        for gap, offset in enumerate(offsets):
            signs = cone.signs(offset, self._ring, ANY_SIGN)
            if not signs & POSITIVE:
                yield Step(stage, predictions, path, cone), gap
                return
            if signs & NEGATIVE:
                left, cone = cone.split(offset, [NEGATIVE, POSITIVE | ZERO], self._ring)
                yield Step(stage, predictions, (*path, (offset, NEGATIVE)), left), gap
                path = (*path, (offset, POSITIVE | ZERO))
        yield Step(stage, predictions, path, cone), len(offsets)

    def _steps(self, level: Level) -> Iterator[tuple[Step, State]]:
        for state, stages in level.items():
            covers = {stage: (stage.facts, self._cover(stage)) for stage in stages.values()}
            facts = _common(list(covers.values()))
            whole = next(iter(covers.values()))[1] if len(covers) == 1 else self._cone(facts)
            for tree, predictions in self._decisions(state, whole, facts).items():
                for stage, (_, cover) in covers.items():
                    for path, cone, outcome in leaves(tree, cover, self._ring):
                        step = Step(stage, predictions, path, cone)
                        if isinstance(outcome, State):
                            yield step, outcome
                        else:
                            self._raise_if_real(outcome, step)
                    self._heartbeat()

    def _cover(self, stage: Stage) -> Cone:
        return stage.steps[0].cone if len(stage.steps) == 1 else self._cone(stage.facts)

    def _cone(self, facts: Facts) -> Cone:
        cone = self.games.inputs and restricted(self.games.inputs, facts.items(), self._ring)
        assert cone
        return cone

    def _decisions(self, state: State, cone: Cone, facts: Facts) -> dict[Tree, Labels]:
        """The next move as a tree, with the predictions for which it is that tree."""
        cell, space, move = self.games.cell, self.games.space, len(state.choices)
        predictions = cell.predictions[move : move + 1] or tuple(range(len(cell.row)))
        trees: dict[Tree, Labels] = {}
        for prediction in predictions:
            LOOKS.now = LOOKS.earlier = False
            outcomes: dict[Path, State | BaseException] = {}
            for _ in space.explore(cone, dict(facts)):
                outcome = self._outcome(state, prediction)
                outcomes[space.path] = outcome
                self._check_hopes()
                self._heartbeat()
            tree = decision(space.splits, outcomes)
            is_forgotten = move + 2 == len(cell.row) or (self.pauses and not self.recalls)
            if is_forgotten and not LOOKS.now:
                return {tree: predictions}
            trees[tree] = (*trees.get(tree, ()), prediction)
        return trees

    def _outcome(self, state: State, prediction: Label) -> State | BaseException:
        predictions = (*state.predictions, prediction)
        self.games.space.obstacle = None
        try:
            game = state.paused.resume() if state.paused else self.games.new_game(self.eps)
            self.games.serve(game, predictions)
        except (PluginError, RandomisedError, Obstacle) as error:
            return error
        if len(game.board.free) == 1:
            return State(game.choices)
        if not self.pauses:
            return State(game.choices, None, predictions)
        try:
            paused = Paused(game, self.recalls)
            if paused.key not in self._paused:
                paused.save()
        except Unrestorable:
            raise NeedsReplays from None
        return State(game.choices, self._paused.setdefault(paused.key, paused))

    def _check_hopes(self) -> None:
        if (LOOKS.earlier and not self.recalls) or (LOOKS.now and self.games.cell.blind):
            raise LookedAtPredictions
        if self.pauses and self.games.space.needs_replays:
            raise NeedsReplays

    def _raise_if_real(self, error: BaseException, step: Step) -> None:
        """A stage's cone may hold inputs that never reach it, and on those anything may happen."""
        for cone, predictions in self.origins(step, step.cone):
            if isinstance(error, PluginError):
                raise self.games.verdict_on(error, cone, predictions, self.eps) from None
            raise error

    def origins(
        self, step: Step, cone: Cone, matters: Callable[[Cone], bool] = bool, wanted: Labels = ()
    ) -> Iterator[tuple[Cone, Labels]]:
        """The real games in a part of a step's cone: cones of inputs, each with its predictions.

        Parts that no longer matter are dropped on the way. `wanted` asks for one sequence.
        """
        stage, move = step.stage, len(step.stage.gaps)
        prediction = wanted[move] if wanted else step.predictions[0]
        if not stage.steps:
            yield cone, (prediction,)
        for earlier, extras in zip(stage.steps, stage.extras, strict=True):
            if wanted and wanted[move - 1] not in earlier.predictions:
                continue
            part = restricted(cone, extras, self._ring)
            if part and (part is cone or matters(part)):
                for inputs, before in self.origins(earlier, part, matters, wanted):
                    yield inputs, (*before, prediction)


def extended(step: Step) -> list[Labels]:
    """The sequences of predictions without a repeat that end with this step."""
    return [(*s, p) for s in step.stage.sequences for p in step.predictions if p not in s]
