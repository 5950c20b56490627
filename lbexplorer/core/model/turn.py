"""What a plugin sees of a game, and the board that deals it one turn at a time."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from operator import index
from typing import (
    TYPE_CHECKING,
    Any,
    Generic,
    NamedTuple,
    Protocol,
    SupportsFloat,
    TypeAlias,
    TypeVar,
)

from lbexplorer.core.base.errors import RuleError, quoted
from lbexplorer.core.model.kinds import Distance, Label, Point
from lbexplorer.core.model.metrics import LINE, Metric

Key = TypeVar("Key")
if TYPE_CHECKING:
    import typing_extensions

    Position = typing_extensions.TypeVar("Position", default=Fraction)
else:
    Position = TypeVar("Position")


class Move(NamedTuple):
    request: Point
    prediction: Label
    choice: Label


class Shadow(NamedTuple):
    """Another algorithm's answer to this request, in a game of its own on the same input.

    It takes the server `own`, and has then paid `total`. `choice` is that server if it is free in
    our game too, and else its partner in a minimum matching between the two sets of free servers.
    """

    choice: Label
    own: Label
    total: Distance


class Chance(Protocol):
    """Whoever settles a plugin's random draws: a sampler, an enumerator, or a refusal."""

    def flip(self, probability: SupportsFloat) -> bool: ...

    def pick(self, weights: Mapping[Key, SupportsFloat]) -> Key: ...


class Aide(Protocol):
    """Whoever works out a game's optima and shadows."""

    def optimum(self, board: "Board", requests: tuple[Point, ...]) -> tuple[Label, ...]: ...

    def opt(self, board: "Board", requests: tuple[Point, ...]) -> Distance: ...

    def shadow(
        self, algorithm: "str | Target", board: "Board", move: Move, chance: Chance
    ) -> Shadow: ...


class _PredictionsRead:
    """Whether the plugin has read the `present` move's prediction, or an `earlier` one.

    A search need not tell apart games that differ only in predictions that were never read.
    """

    move = 0
    present = earlier = False

    def reset(self, move: int) -> None:
        self.move, self.present, self.earlier = move, False, False


PREDICTIONS_READ = _PredictionsRead()


class Turn(Generic[Position]):
    """One decision. It is a read-only snapshot that knows nothing of later requests.

    In annotations, `Turn` is one on the line, and `Turn[tuple[float, float]]` one in the plane.
    """

    __slots__ = ("_before", "_chance", "_prediction", "_request")

    def __init__(
        self, before: "Board", request: Position, prediction: Label, chance: Chance
    ) -> None:
        self._before = before
        self._request = request
        self._prediction = prediction
        self._chance = chance

    @property
    def servers(self) -> tuple[Position, ...]:
        """Positions by label."""
        return self._before.servers

    @property
    def request(self) -> Position:
        return self._request

    @property
    def prediction(self) -> Label:
        """The predicted label. It may be taken already."""
        PREDICTIONS_READ.present = True
        # A plugin may keep a turn, and read it at a later move.
        PREDICTIONS_READ.earlier |= len(self._before.history) < PREDICTIONS_READ.move
        return self._prediction

    @property
    def free(self) -> tuple[Label, ...]:
        """Free labels, ascending."""
        return self._before.free

    @property
    def eps(self) -> Fraction:
        return self._before.eps

    @property
    def history(self) -> tuple[Move, ...]:
        """The earlier (request, prediction, choice) moves."""
        return self._board().history

    @property
    def metric(self) -> str:
        """The metric's name, such as "line"."""
        return self._before.metric.name

    def cost(self, label: Label) -> Distance:
        """The distance from this request to the server with this `label`."""
        board = self._before
        return board.metric.distance(self._request, board.servers[label])

    def distance(self, a: Position, b: Position) -> Distance:
        """The distance between the positions `a` and `b`."""
        return self._before.metric.distance(a, b)

    def neighbours(self) -> tuple[Label, ...]:
        """On the line, the nearest free server on each side; in other metrics, all free ones.

        Labels ascend. A server under the request counts as lying to its right, and of
        coincident servers the lowest label stands for all. It takes O(log k) comparisons.
        """
        board = self._before
        row, position = board.left_to_right, board.servers.__getitem__
        if row is None:
            return board.free
        request: Point = self._request
        right = bisect_left(row, request, key=position)
        if right == 0:
            return row[:1]
        left = right - 1
        if left and position(row[left - 1]) >= position(row[left]):
            left = bisect_left(row, position(row[left]), hi=left - 1, key=position)
        return tuple(sorted((row[left], *row[right : right + 1])))

    def optimum(self) -> tuple[Label, ...]:
        """An offline optimum of the requests so far, this one included: a label for each.

        It uses the servers of the last turn's optimum and one more.
        """
        assert self._before.aide
        return self._before.aide.optimum(self._before, self._requests())

    def opt(self) -> Distance:
        """The cost of that optimum."""
        assert self._before.aide
        return self._before.aide.opt(self._before, self._requests())

    def _requests(self) -> tuple[Point, ...]:
        return (*(move.request for move in self._before.history), self._request)

    def shadow(self, algorithm: "str | Target") -> Shadow:
        """What another `algorithm`, a built-in's name or any plugin, does with the same input."""
        # The other algorithm gets turns of its own, which notice if it reads a prediction.
        board, move = self._before, Move(self._request, self._prediction, -1)
        assert board.aide
        return board.aide.shadow(algorithm, board, move, self._chance)

    def flip(self, p: SupportsFloat) -> bool:
        """True with probability `p`."""
        return self._chance.flip(p)

    def pick(self, weights: Mapping[Key, SupportsFloat]) -> Key:
        """A key of `weights`, with probability in proportion to its weight."""
        return self._chance.pick(weights)

    def _board(self) -> "Board":
        """The only way to the earlier predictions, so that a search can watch it."""
        PREDICTIONS_READ.earlier |= bool(self._before.history)
        return self._before

    def __deepcopy__(self, memo: object) -> "Turn[Position]":
        return self  # A copy would have a referee of its own, whose state no search restores.

    def __repr__(self) -> str:
        return f"Turn(request={self.request!r}, prediction={self.prediction}, free={self.free})"


Player: TypeAlias = Callable[[Turn], Label]


class Factory(ABC):
    """It makes the player of each game."""

    @abstractmethod
    def new_player(self) -> Player: ...

    @property
    def mergeable(self) -> bool:
        """Whether its players have a `merge_key`, and can be deep-copied after it."""
        return False


# A function of a turn, a class of such, or a factory. It is a user's, so nothing more is known.
Target: TypeAlias = Callable[..., object] | Factory


@dataclass(frozen=True)
class Made(Factory):
    """A class, or a function that returns a player, with its arguments."""

    maker: Callable[..., object]
    given: Sequence[object]
    named: Mapping[str, object]

    def new_player(self) -> Player:
        made = self.maker(*self.given, **self.named)
        if not callable(made):
            raise RuleError(f"made {quoted(made)}, not a player; it must give a function of a turn")
        return new_player(made)


class Board(NamedTuple):
    """The state between two moves. It is immutable, so games may share a prefix."""

    servers: tuple[Point, ...]
    eps: Fraction
    metric: Metric
    free: tuple[int, ...]
    left_to_right: tuple[int, ...] | None
    history: tuple[Move, ...]
    aide: Aide | None

    @staticmethod
    def start(
        servers: Sequence[Point], eps: Fraction, metric: Metric = LINE, aide: Aide | None = None
    ) -> "Board":
        labels = tuple(range(len(servers)))
        row = tuple(sorted(labels, key=servers.__getitem__)) if metric.name == "line" else None
        return Board(tuple(servers), eps, metric, labels, row, (), aide)

    @staticmethod
    def behind(turn: Turn) -> "Board":
        """The board on which `turn` was dealt, for an algorithm that simulates another."""
        return turn._board()

    def after(self, request: Point, prediction: int, choice: int) -> "Board":
        servers, eps, metric, free, row, history, aide = self
        if row is not None:
            place = row.index(choice)
            row = row[:place] + row[place + 1 :]
        place = bisect_left(free, choice)
        free = free[:place] + free[place + 1 :]
        history += (Move(request, prediction, choice),)
        return Board(servers, eps, metric, free, row, history, aide)


def new_player(plugin: Target) -> Player:
    """The player of one game: a new instance if the plugin is a class, else the plugin itself."""
    if isinstance(plugin, Factory):
        return plugin.new_player()
    maker = plugin.func if isinstance(plugin, partial) else plugin
    player = plugin() if isinstance(maker, type) else plugin
    if not callable(player):
        raise RuleError("its instances are not callable; define __call__(self, turn)")
    return player


def objection(answer: Any, board: Board) -> str | None:
    """Why `answer` is not a legal move, or None if it is one.

    A value that a search has blurred refuses `index`, whereas `int` would give its example.
    """
    try:
        label = None if type(answer) is bool else index(answer)
    except TypeError:
        label = None
    if label is None:
        problem = f"returned {quoted(answer)}, of type {answer.__class__.__name__}, not a label"
    elif board.free[bisect_right(board.free, label) - 1] == label:
        return None
    elif label in range(len(board.servers)):
        problem = f"returned server {label}, which is already taken"
    else:
        last = len(board.servers) - 1
        problem = f"returned {quoted(answer)}, an unknown label (they run from 0 to {last})"
    return f"{problem}; return an int from turn.free = {quoted(board.free)}"
