"""One game between a plugin and whoever supplies the requests."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from lbexplorer.base.blame import describe
from lbexplorer.base.errors import InputError, PluginError, RuleError
from lbexplorer.base.pulse import PULSE
from lbexplorer.chance.draws import NoChance, TooManyOutcomes
from lbexplorer.exact.numbers import exact
from lbexplorer.model.instance import Instance
from lbexplorer.model.kinds import Distance, Point
from lbexplorer.model.metrics import LINE, Metric
from lbexplorer.model.turn import Board, Chance, Player, Turn, new_player, objection
from lbexplorer.plugins.sources import Plugin, ProgramSource
from lbexplorer.referee.aide import GameAide


class RandomisedError(InputError):
    """A plugin drew at random where only a deterministic one makes sense."""

    def __init__(self, algorithm: str) -> None:
        super().__init__(algorithm)
        self.algorithm = algorithm

    def __str__(self) -> str:
        return (
            f"{self.algorithm} is randomised, but the adaptive trees, worst and prove take "
            "deterministic plugins only; use lbx play, or lbx run with an oblivious --adversary: "
            "random-two (k = 2), random-fixed-k (ε ≤ 1/(8k)) or random-geometric (no --k)"
        )


class Game:
    """Asks the plugin for moves and checks them. Scores come from the labels it returns alone."""

    def __init__(
        self, plugin: Plugin, servers: Sequence[Point], eps: Fraction, metric: Metric = LINE
    ) -> None:
        self.plugin = plugin
        self.player: Player | None = None
        self.target = plugin.load()
        self._is_exact = metric.exact
        if metric.name == "matrix" and not plugin.builtin:
            metric = replace(metric, distance=partial(_lent_distance, metric))
        self.board = Board.start(
            [self._lend(s) for s in servers], self._lend(eps), metric, GameAide()
        )

    @property
    def choices(self) -> tuple[int, ...]:
        return tuple([move.choice for move in self.board.history])

    def serve(self, request: Point, prediction: int, chance: Chance | None = None) -> int:
        """Play one move. Without a source of `chance` the plugin must be deterministic."""
        board, request = self.board, self._lend(request)
        choice = board.free[0]
        if len(board.free) > 1:
            choice = self._ask(request, prediction, chance or NoChance())
        self.board = board.after(request, prediction, choice)
        return choice

    def _ask(self, request: Point, prediction: int, chance: Chance) -> int:
        name, move = self.plugin.name, len(self.board.history) + 1
        if not self.plugin.builtin:
            PULSE.enter(move)
        try:
            if self.player is None:
                self.player = new_player(self.target)
            answer = self.player(Turn(self.board, request, prediction, chance))
            problem = objection(answer, self.board)
        except RuleError as error:
            problem = str(error)
        except BaseException as error:
            # Only built-ins run where a real Ctrl-C can reach them.
            interrupted = self.plugin.builtin and isinstance(error, KeyboardInterrupt)
            if interrupted or isinstance(error, TooManyOutcomes):
                raise
            problem = describe(error)
        finally:
            PULSE.leave()
        if isinstance(chance, NoChance) and chance.asked:
            raise RandomisedError(name)
        if problem:
            raise PluginError(name, problem, move)
        return int(answer)

    def _lend(self, value: Point) -> Point:
        """A stranger's code gets copies, which on an exact metric stay exact beside a float."""
        if self.plugin.builtin:
            return value
        if type(value) is tuple:
            return tuple(map(self._lend, value))
        if type(value) is not Fraction:
            return value
        return exact(value) if self._is_exact else Fraction(value)


def _lent_distance(metric: Metric, a: Point, b: Point) -> Distance:
    distance = metric.distance(a, b)
    if type(distance) is not Fraction:
        return distance
    return exact(distance) if metric.exact else Fraction(distance)


def play_through(
    plugin: Plugin, instance: Instance, eps: Fraction, chance: Chance | None = None
) -> tuple[int, ...]:
    """The plugin's choices on a fixed instance."""
    game = Game(plugin, instance.servers, eps, instance.metric)
    moves = zip(instance.requests, instance.predictions, strict=True)
    return tuple(game.serve(request, prediction, chance) for request, prediction in moves)


def replays(plugin: Plugin, moves: int) -> int:
    """How often to repeat a game: more if it is short, since hidden coins agree more easily."""
    if plugin.builtin:
        return 0
    return 2 if isinstance(plugin.source, ProgramSource) else max(1, 32 // moves)


def insist_on_same(plugin: Plugin, first: Sequence[int], again: Sequence[int]) -> None:
    for move, (before, now) in enumerate(zip(first, again, strict=False), 1):
        if before != now:
            raise PluginError(
                plugin.name,
                f"chose server {before}, but {now} on a replay of the same input; it must not "
                "depend on the clock, on files or on the order of a set, and must draw at random "
                "only with turn.flip or turn.pick",
                move,
            )
