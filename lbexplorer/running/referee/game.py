"""One game between a plugin and whoever supplies the requests."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeVar

from lbexplorer.core.base.blame import describe, where_raised
from lbexplorer.core.base.errors import InputError, PluginError, RuleError
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.chance.draws import NoChance, TooManyOutcomes
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Distance, Point
from lbexplorer.core.model.metrics import LINE, Metric
from lbexplorer.core.model.numbers import Hybrid, Rounding, ScaledFloat, exact
from lbexplorer.core.model.turn import Board, Chance, Player, Turn, new_player, objection
from lbexplorer.running.plugins.sources import Plugin, ProgramSource, python_sources
from lbexplorer.running.referee.aide import GameAide

Result = TypeVar("Result")

STEADY = (
    "it must not depend on the clock, on files or on the order of a set, and must draw at random "
    "only with turn.flip or turn.pick"
)


def _rounded(value: Fraction) -> float:
    Rounding.happened = True
    return ScaledFloat(value).real


# The types of number that a user's plugin is lent, in the order in which they are tried. Only a
# rare plugin needs the last two: one that asserts `type(x) is Fraction`, or one that treats its
# numbers as fractions in one place and as floats in another.
_NUMBERS: dict[str, Callable[[Fraction], Distance]] = {
    "exact": exact,
    "floats": _rounded,
    "Python's plain fractions": Fraction,
    "floats that also have a numerator and a denominator": Hybrid,
}


class RandomisedError(InputError):
    """A plugin drew at random where only a deterministic one makes sense."""

    def __init__(self, algorithm: str) -> None:
        super().__init__(algorithm)
        self.algorithm = algorithm

    def __str__(self) -> str:
        return (
            f"{self.algorithm} is randomised, but an adaptive tree takes deterministic plugins "
            "only; use an oblivious adversary, as in lbx run --adversary random-prefix"
        )


class _Raised(PluginError):
    """The plugin raised an exception. `origin` has its type and its place."""

    origin = ""


class Game:
    """Asks the plugin for moves and checks them. Scores come from the labels it returns alone."""

    def __init__(
        self, plugin: Plugin, servers: Sequence[Point], eps: Fraction, metric: Metric = LINE
    ) -> None:
        self.plugin = plugin
        self.player: Player | None = None
        self.target = plugin.load()
        self._number = _NUMBERS[plugin.numbers or "exact"]
        if self._number is exact and not metric.exact:
            self._number = Fraction
        if metric.name == "matrix" and not plugin.builtin:
            metric = replace(metric, distance=partial(_lent_distance, metric, self._number))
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
        failure = None
        if not self.plugin.builtin:
            PULSE.enter(move)
        try:
            if self.player is None:
                self.player = new_player(self.target)
            answer = self.player(Turn(self.board, request, prediction, chance))
            if problem := objection(answer, self.board):
                raise RuleError(problem)
        except RuleError as error:
            failure = PluginError(name, str(error), move)
        except Exception as error:
            failure = _Raised(name, describe(error), move)
            failure.origin = f"{type(error).__name__}{where_raised(error)}"
        except BaseException as error:
            # Only built-ins run where a real Ctrl-C can reach them.
            interrupted = self.plugin.builtin and isinstance(error, KeyboardInterrupt)
            if interrupted or isinstance(error, TooManyOutcomes):
                raise
            failure = PluginError(name, describe(error), move)
        finally:
            PULSE.leave()
        if isinstance(chance, NoChance) and chance.asked:
            raise RandomisedError(name)
        if failure:
            raise failure
        return int(answer)

    def _lend(self, value: Point) -> Point:
        """A stranger's code gets copies, in the type of number that was chosen for it."""
        if self.plugin.builtin:
            return value
        if type(value) is tuple:
            return tuple(map(self._lend, value))
        return self._number(value) if type(value) is Fraction else value


def _lent_distance(
    metric: Metric, number: Callable[[Fraction], Distance], a: Point, b: Point
) -> Distance:
    distance = metric.distance(a, b)
    return number(distance) if type(distance) is Fraction else distance


def on_numbers_that_suit(
    plugin: Plugin, play: Callable[[Plugin], Result]
) -> tuple[Result, str | None]:
    """Call `play` on fractions or, if the plugin raises on those, again from the start on floats.

    Return its result, and a note for the report if it was played again.
    """
    if plugin.builtin or plugin.numbers:
        return play(plugin), None
    exactly, in_floats, in_fractions, in_both = (replace(plugin, numbers=name) for name in _NUMBERS)
    try:
        return play(exactly), None
    except _Raised as error:
        first = error
    note = f"{plugin.name} raised {first.origin} on lbx's fractions, so it was played again on"
    try:
        return play(in_floats), f"{note} floats. Rounding may then decide a tie."
    except PluginError as error:
        second = error
    is_same_error = isinstance(second, _Raised) and second.origin == first.origin
    asks_for_types = any("type" in source.load().at_load.names for source in python_sources(plugin))
    for resort, may_help in (
        (in_fractions, asks_for_types),
        (in_both, second.problem != first.problem),
    ):
        with suppress(PluginError):
            if may_help:
                return play(resort), f"{note} {resort.numbers}."
    if is_same_error:
        raise PluginError(plugin.name, first.problem, first.move)
    problem = f"{first.problem}; played again on floats, it {second.problem}"
    raise PluginError(plugin.name, problem, first.move)


def notes_on(plugin: Plugin, *others: str | None) -> tuple[str, ...]:
    """What a reader must know about the games that the plugin has played in this process."""
    notes = [note for note in others if note]
    if any(source.load().has_drawn for source in python_sources(plugin)):
        notes.append(
            f"{plugin.name} drew from a seeded generator, so this is the result for one seed, and "
            "not an expectation. Draw with turn.flip or turn.pick to get its expected cost."
        )
    return tuple(notes)


def play_through(
    plugin: Plugin, instance: Instance, eps: Fraction, chance: Chance | None = None
) -> tuple[int, ...]:
    """The plugin's choices on a fixed instance."""

    def play(plugin: Plugin) -> tuple[int, ...]:
        game = Game(plugin, instance.servers, eps, instance.metric)
        moves = zip(instance.requests, instance.predictions, strict=True)
        return tuple(game.serve(request, prediction, chance) for request, prediction in moves)

    return on_numbers_that_suit(plugin, play)[0]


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
                f"chose server {before}, but {now} on a replay of the same input; {STEADY}",
                move,
            )
