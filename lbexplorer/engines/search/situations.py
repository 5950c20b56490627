"""One move of a plugin in a search, for every outcome of its draws and beside any rival.

A *situation* is what the future of a game depends on. For a deterministic plugin that is its
choices so far and its own state. A randomised one has a *branch* for each such pair that its draws
can lead to, with the probability of that. A rival has branches of its own.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.model.kinds import Label, Labels
from lbexplorer.core.model.plays import CERTAIN, Play, Plays
from lbexplorer.engines.search.symbolic_games import MAX_K_CURVED, SymbolicGames
from lbexplorer.engines.symbolic.chance import Conditions, SymbolicScript, identity, varies
from lbexplorer.running.exact.context import Obstacle
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.referee.game import Game
from lbexplorer.running.referee.pausing import Paused
from lbexplorer.running.referee.quiet import every_draw

_TOO_MANY_SERVERS = (
    f"draws with probabilities that depend on distances, which a proof covers only for k ≤ "
    f"{MAX_K_CURVED}; use constant probabilities"
)


class Branch(NamedTuple):
    choices: Labels = ()
    probability: Fraction = CERTAIN
    paused: Paused | None = None


@dataclass(frozen=True, eq=False)
class Situation:
    """The branches of the plugin, and then those of its rival. Equal situations are one object.

    The games go on from where they are paused. If they are not, they are played again from the
    start, with these `predictions`. Only inputs that meet the `conditions` are in this situation.
    """

    sides: tuple[tuple[Branch, ...], ...]
    predictions: Labels = ()
    conditions: Conditions = ()

    @property
    def moves(self) -> int:
        return len(self.sides[0][0].choices)

    @property
    def is_paused(self) -> bool:
        return self.sides[0][0].paused is not None

    @cached_property
    def is_linear(self) -> bool:
        """Whether its inputs form cones on which each expected cost is linear."""
        probabilities = (p for play in self.plays for _, p in play.outcomes)
        return not self.conditions and not any(map(varies, probabilities))

    @cached_property
    def plays(self) -> Plays:
        return tuple(Play.of(branch[:2] for branch in side) for side in self.sides)


@dataclass(frozen=True, eq=False)
class Failure:
    """It counts only if a real game gets here, and meets the conditions."""

    error: PluginError | Obstacle
    conditions: Conditions


class Situations:
    """It finds the situations of one cell. `saves_state` and `ignores_past` are as in `Stages`."""

    def __init__(self, games: SymbolicGames, ignores_past: bool, saves_state: bool) -> None:
        self._games, self._ignores_past, self._saves_state = games, ignores_past, saves_state
        self._plugins = sides(games.plugin)
        self._paused: dict[Hashable, Paused] = {}
        self._known: dict[Hashable, Situation] = {}
        self.start = Situation(((Branch(),),) * len(self._plugins))

    def after(self, situation: Situation, prediction: Label) -> tuple[Situation | Failure, ...]:
        """Play the next move in the current region, and return the situations of this cell.

        There are several only if the plugin makes a comparison that no cone can settle.
        """
        games = self._games
        reached: list[Situation | Failure | None] = []
        games.other_cases = [situation.conditions]
        while games.other_cases:
            games.conditions = games.other_cases.pop()
            try:
                reached.append(self._in_this_case(situation, prediction))
            except (PluginError, Obstacle) as error:
                reached.append(Failure(error, games.conditions))
        return tuple(filter(None, reached))

    def _in_this_case(self, situation: Situation, prediction: Label) -> Situation | None:
        predictions = (*situation.predictions, prediction)
        before = situation if situation.is_paused else self.start
        after: list[tuple[Branch, ...]] = []
        for plugin, branches in zip(self._plugins, before.sides, strict=True):
            opening = () if after else self._games.cell.opening
            after.append(self._moved(plugin, branches, predictions, opening))
            if not after[-1]:
                return None
        first = after[0][0]
        if first.paused or len(first.choices) == len(self._games.cell.row):
            predictions = ()
        key = [
            tuple((b.choices, identity(b.probability), b.paused) for b in side) for side in after
        ]
        conditions = self._games.conditions
        assumed = tuple((number.index, signs) for number, signs in conditions)
        name = (*key, predictions, assumed)
        if name not in self._known:
            self._known[name] = Situation(tuple(after), predictions, conditions)
        return self._known[name]

    def _moved(
        self, plugin: Plugin, branches: tuple[Branch, ...], predictions: Labels, opening: Labels
    ) -> tuple[Branch, ...]:
        """The branches after the move, or none if the first of them leaves the opening."""
        reached: dict[tuple[Labels, Paused | None], Fraction] = {}
        for branch in branches:
            move = partial(self._serve, plugin, branch.paused, predictions)
            for game, script in every_draw(plugin, move, SymbolicScript):
                choices = game.choices
                if not reached and choices[: len(opening)] != opening[: len(choices)]:
                    return ()
                share = branch.probability
                if script.count:
                    if len(game.board.servers) > MAX_K_CURVED and varies(script.probability):
                        raise Obstacle(_TOO_MANY_SERVERS)
                    share *= script.probability
                key = self._kept(game)
                reached[key] = reached[key] + share if key in reached else share
        return tuple(Branch(choices, p, paused) for (choices, paused), p in reached.items())

    def _serve(
        self, plugin: Plugin, paused: Paused | None, predictions: Labels, script: SymbolicScript
    ) -> Game:
        game = paused.resume() if paused else self._games.new_game(plugin)
        self._games.serve(game, predictions, script)
        return game

    def _kept(self, game: Game) -> tuple[Labels, Paused | None]:
        """The game's choices, and its state if it has moves left to play."""
        if len(game.board.free) == 1:
            return game.choices + game.board.free, None
        if not self._saves_state:
            return game.choices, None
        paused = Paused(game, with_predictions=not self._ignores_past)
        if paused.key not in self._paused:
            paused.save()
        return game.choices, self._paused.setdefault(paused.key, paused)
