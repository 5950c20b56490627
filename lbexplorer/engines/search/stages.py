"""A cell's games, move by move, with those that reach the same situation played on as one.

A *situation* is what the plugin's future depends on, such as its choices and its own state. A
*stage* is a cone of inputs that all lead to one situation, with each request so far in a known gap
between servers. A *step* is the part of a stage on which the next request lies in one gap and the
next move has one outcome. For each move of the game:

1. The plugin is run once for each situation, on a cone that covers all of the situation's stages.
   That gives its move as a tree of comparisons (`_decisions`).
2. The tree is followed on each stage, which cuts the stage into steps (`_steps`).
3. The steps that lead to one situation become its stages, and two of those are joined whenever
   their union is a cone (`_merged`).

So a stage is always exactly the union of the steps that lead to it.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from random import Random
from typing import NamedTuple, TypeAlias

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.cones.cone import ANY_SIGN, NEGATIVE, POSITIVE, ZERO, Cone, Fact, Form
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.turn import PREDICTIONS_READ
from lbexplorer.engines.search.decisions import Fork, decision, follow
from lbexplorer.engines.search.examination import Claim
from lbexplorer.engines.search.geometry import Gaps
from lbexplorer.engines.search.situations import Failure, Situation, Situations
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.regions import Epsilons, Facts, Path

# Cones that differ in more facts than this seldom have a convex union.
_MOST_DIFFERENCES = 2


class ReadsPredictions(Exception):
    """The plugin read predictions that the search had assumed it to ignore."""


# A move that leaves the cell's opening leads to no situation, since another cell has that game.
Outcome: TypeAlias = tuple[Situation | Failure, ...]
Tree: TypeAlias = Outcome | Fork[Outcome]


class Step(NamedTuple):
    """One move out of a stage, the same for each of these predictions, where `path` holds."""

    stage: "Stage"
    predictions: Labels
    gaps: Gaps
    path: Path
    cone: Cone
    domain: Epsilons

    def facts(self) -> Facts:
        facts = dict(self.stage.facts)
        for form, signs in self.path:
            facts[form] = facts.pop(form, ANY_SIGN) & signs
        return facts


@dataclass(eq=False, slots=True)
class Stage:
    """`facts` define its `cone` and its `domain` within the cell, and `steps` lead to it.

    `sequences` are the predictions without a repeat that lead to some part of it.
    """

    gaps: Gaps
    cone: Cone
    domain: Epsilons
    facts: Facts
    steps: list[Step]
    sequences: set[Labels]
    _extended: dict[Labels, list[Labels]] = field(default_factory=dict)

    @staticmethod
    def after(step: Step) -> "Stage":
        sequences = set(step.stage.extended(step.predictions))
        return Stage(step.gaps, step.cone, step.domain, step.facts(), [step], sequences)

    def extended(self, predictions: Labels) -> list[Labels]:
        """Its sequences, each followed by one of these predictions that is no repeat."""
        if predictions not in self._extended:
            longer = [(*s, p) for s in self.sequences for p in predictions if p not in s]
            self._extended[predictions] = sorted(longer)
        return self._extended[predictions]


Group: TypeAlias = tuple[Situation, list[Stage]]


class Stages:
    """It works under two assumptions, and raises as soon as the plugin proves one wrong.

    With `saves_state`, it assumes that the plugin's state can be saved after a move, and otherwise
    raises `Unrestorable`. With `ignores_past`, it assumes that the plugin reads no earlier
    prediction, and otherwise raises `ReadsPredictions`. Games that differ only in those predictions
    are then in one situation.
    """

    def __init__(self, games: SymbolicGames, ignores_past: bool, saves_state: bool) -> None:
        self.games, self.ignores_past, self.saves_state = games, ignores_past, saves_state
        self._space, self._ring = games.space, games.space.ring
        self._situations = Situations(games, ignores_past, saves_state)

    def last_steps(self) -> Iterator[tuple[Step, Situation]]:
        """Yield every step that ends a game, with the situation in which that game ends."""
        if not (inputs := self.games.inputs):
            assert self.games.cell.gaps
            return
        level = [(self._situations.start, [Stage((), inputs, self.games.domain, {}, [], {()})])]
        for _ in range(len(self.games.cell.row) - 2):
            reached: dict[tuple[Situation, object], list[Stage]] = defaultdict(list)
            for step, situation in self._steps(level):
                reached[situation, step.domain].append(Stage.after(step))
            level = [
                group for (s, _), stages in reached.items() for group in self._groups(s, stages)
            ]
        yield from self._steps(level)

    def _steps(self, level: list[Group]) -> Iterator[tuple[Step, Situation]]:
        """Yield every step out of these stages, with the situation that it leads to."""
        space = self._space
        for situation, stages in level:
            trees = self._decisions(situation, stages)
            for stage in stages:
                steps = []
                for gaps, placing, cone, known, domain in self._placed(stage):
                    for tree, predictions in trees.items():
                        for _ in self.games.explore(cone, known, domain, tree):
                            outcome, path = follow(space), placing + space.path
                            step = Step(stage, predictions, gaps, path, space.cone, space.domain)
                            steps.append((step, outcome))
                # The caller explores too, so it gets no step while an exploration is under way.
                for step, outcome in steps:
                    for reached in outcome:
                        if type(reached) is Situation:
                            yield step, reached
                        elif type(reached) is Failure:
                            self._fail_if_real(reached, step)
                check_deadline()

    def _placed(self, stage: Stage) -> list[tuple[Gaps, Path, Cone, Facts, Epsilons]]:
        """The parts of a stage with the next request in one gap, so that its costs are linear."""
        space, parts = self._space, []
        for _ in self.games.explore(stage.cone, stage.facts, stage.domain):
            gap = self.games.geometry.gap(len(stage.gaps))
            parts.append(((*stage.gaps, gap), space.path, space.cone, space.known, space.domain))
        return parts

    def _decisions(self, situation: Situation, stages: list[Stage]) -> dict[Tree, Labels]:
        """The next move as a tree, with the predictions for which it is that tree."""
        cell, space, move = self.games.cell, self._space, situation.moves
        cone, facts = self._cover(stages)
        self._note_within(stages, facts)
        predictions = cell.predictions[move : move + 1] or tuple(range(len(cell.row)))
        trees: dict[Tree, Labels] = {}
        for prediction in predictions:
            PREDICTIONS_READ.reset(move)
            outcomes: dict[Path, Outcome] = {}
            for _ in self.games.explore(cone, facts, stages[0].domain):
                outcome = self._situations.after(situation, prediction)
                outcomes[space.path] = outcome
                self._check_assumptions()
            # Where every step is cross-examined, each case of each comparison gets its own step.
            tree = decision(space.splits, outcomes, prunes=self.games.examiner.interval > 1)
            is_forgotten = move + 2 == len(cell.row) or (self.saves_state and self.ignores_past)
            if is_forgotten and not PREDICTIONS_READ.present:
                return {tree: predictions}
            trees[tree] = (*trees.get(tree, ()), prediction)
        return trees

    def _check_assumptions(self) -> None:
        if PREDICTIONS_READ.earlier and self.ignores_past:
            raise ReadsPredictions
        if PREDICTIONS_READ.present and self.games.cell.predictions_unread:
            raise ReadsPredictions

    def _fail_if_real(self, failure: Failure, step: Step) -> None:
        claim = self.claim(step, Situation((), conditions=failure.conditions))
        if failure.conditions and not self.games.curved(failure.conditions).may_have():
            return
        if isinstance(failure.error, PluginError):
            raise self.games.examiner.verdict_on(failure.error, claim) from None
        raise failure.error

    def _groups(self, situation: Situation, stages: list[Stage]) -> list[Group]:
        """The situation with its stages merged, or with each alone if they cannot share a move."""
        if situation.is_paused:
            by_gaps: dict[Gaps, list[Stage]] = defaultdict(list)
            for stage in stages:
                by_gaps[stage.gaps].append(stage)
            stages = [stage for alike in by_gaps.values() for stage in self._merged(alike)]
            if self._space.throughout(stages[0].domain, partial(self._cover, stages)):
                return [(situation, stages)]
        return [(situation, [stage]) for stage in stages]

    def _merged(self, waiting: list[Stage]) -> list[Stage]:
        done: list[Stage] = []
        while waiting:
            stage = waiting.pop()
            check_deadline()
            for other in done:
                if union := self._space.throughout(
                    stage.domain, partial(self._union, stage, other)
                ):
                    done.remove(other)
                    cone, facts = union
                    self._note_within([stage, other], facts)
                    steps, sequences = stage.steps + other.steps, stage.sequences | other.sequences
                    waiting.append(Stage(stage.gaps, cone, stage.domain, facts, steps, sequences))
                    break
            else:
                done.append(stage)
        return done

    def _union(self, a: Stage, b: Stage) -> tuple[Cone, Facts] | None:
        """The union of two stages, or None if it is not easily seen to be a cone.

        If all the facts of one stage hold on the other, the first holds the second. Otherwise take
        their cover, the cone of the facts that hold on both. That is their union exactly if every
        point of it that breaks a fact of `a` lies in `b`.
        """
        if not (only_a := self._broken(a, b.cone, _MOST_DIFFERENCES + 1)):
            return a.cone, a.facts
        if not (only_b := self._broken(b, a.cone, _MOST_DIFFERENCES + 1)):
            return b.cone, b.facts
        if max(len(only_a), len(only_b)) > _MOST_DIFFERENCES:
            return None
        cone, facts = self._cover([a, b])
        for form, signs in self._broken(a, cone, len(a.facts)):
            # Where a form is not 0 is two cones, one on each side.
            for side in (NEGATIVE, POSITIVE) if signs == ZERO else (ANY_SIGN & ~signs,):
                outside_a = cone.restricted([(form, side)], self._ring)
                if outside_a and self._broken(b, outside_a, 1):
                    return None
        return cone, facts

    def _broken(self, stage: Stage, cone: Cone, most: int) -> list[Fact]:
        """Up to `most` of the stage's facts that fail somewhere on the cone."""
        facts = reversed(stage.facts.items())  # The latest are the likeliest to fail.
        broken = ((f, signs) for f, signs in facts if cone.signs(f, self._ring) & ~signs)
        return list(islice(broken, most))

    def _cover(self, stages: list[Stage]) -> tuple[Cone, Facts]:
        """A cone that holds all these stages: that of their facts on which they all agree."""
        if len(stages) == 1:
            return stages[0].cone, stages[0].facts
        self._space.domain, facts = stages[0].domain, {}
        for form in dict.fromkeys(form for stage in stages for form in stage.facts):
            if (signs := self._signs_on(stages, form)) != ANY_SIGN:
                facts[form] = signs
        cone = self.games.inputs and self.games.inputs.restricted(facts.items(), self._ring)
        assert cone
        return cone, facts

    def _signs_on(self, stages: list[Stage], form: Form) -> int:
        signs = 0
        for stage in stages:
            signs |= stage.facts.get(form) or stage.cone.signs(form, self._ring)
            if signs & NEGATIVE and signs & POSITIVE:
                return ANY_SIGN
        return signs

    def _note_within(self, stages: Sequence[Stage], facts: Facts) -> None:
        for stage in stages if self.games.obligations else ():
            assert self.games.obligations
            self.games.obligations.implication(
                stage.facts.items(), facts, "A stage lies in a larger one"
            )

    def origin(
        self, step: Step, wanted: Labels = (), random: Random | None = None
    ) -> Labels | None:
        """Predictions that lead to the step on all of the current region, which this may split.

        They are the `wanted` ones if those are given, and the result is None if those do not lead
        there. With `random`, they are picked by chance.
        """
        stage, move = step.stage, len(step.stage.gaps)
        options = wanted[move : move + 1] or step.predictions
        prediction = random.choice(options) if random else options[0]
        if not stage.steps:
            return (prediction,)
        steps = [s for s in stage.steps if not wanted or wanted[move - 1] in s.predictions]
        for earlier in random.sample(steps, len(steps)) if random else steps:
            facts = reversed(earlier.facts().items()) if len(stage.steps) > 1 else ()
            is_inside = all(self._space.holds(form, signs) for form, signs in facts)
            if is_inside and (before := self.origin(earlier, wanted, random)):
                return (*before, prediction)
        return None

    def claim(self, step: Step, situation: Situation) -> Claim:
        """One of the real games in a step. Replaying it would show up a wrong merge."""
        space = self._space
        next(space.explore(step.cone, step.facts(), step.domain))
        predictions = self.origin(step, random=self.games.examiner.random)
        assert predictions
        return Claim(space.cone, predictions, situation.plays, space.domain, situation.conditions)
