"""What a plugin sees of a game, and the board that deals it one turn at a time."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

from lbexplorer.base.errors import RuleError, quoted
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import LINE, Metric

Key = TypeVar("Key")


class Move(NamedTuple):
    request: Point
    prediction: int
    choice: int


class Chance(Protocol):
    """Whoever settles a plugin's random draws: a sampler, an enumerator, or a refusal."""

    def flip(self, probability: Any) -> bool: ...

    def pick(self, weights: Mapping[Key, Any]) -> Key: ...


class Turn:
    """One decision. It is a read-only snapshot that knows nothing of later requests."""

    __slots__ = ("_before", "_chance", "_prediction", "_request")

    def __init__(self, before: "Board", request: Point, prediction: int, chance: Chance) -> None:
        self._before = before
        self._request = request
        self._prediction = prediction
        self._chance = chance

    @property
    def servers(self) -> tuple[Point, ...]:
        """Positions by label."""
        return self._before.servers

    @property
    def request(self) -> Point:
        return self._request

    @property
    def prediction(self) -> int:
        """The predicted label. It may be taken already."""
        return self._prediction

    @property
    def free(self) -> tuple[int, ...]:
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

    def cost(self, label: int) -> Any:
        """The distance from this request to a server."""
        board = self._before
        return board.metric.distance(self._request, board.servers[label])

    def distance(self, a: Point, b: Point) -> Any:
        """The distance between two positions."""
        return self._before.metric.distance(a, b)

    def neighbours(self) -> tuple[int, ...]:
        """On the line, the nearest free server on each side; in other metrics, all free ones.

        Labels ascend. A server under the request counts as lying to its right, and of
        coincident servers the lowest label stands for all. It takes O(log k) comparisons.
        """
        board = self._before
        row, position = board.left_to_right, board.servers.__getitem__
        if row is None:
            return board.free
        right = bisect_left(row, self._request, key=position)
        if right == 0:
            return row[:1]
        left = right - 1
        if left and position(row[left - 1]) >= position(row[left]):
            left = bisect_left(row, position(row[left]), hi=left - 1, key=position)
        return tuple(sorted((row[left], *row[right : right + 1])))

    def flip(self, p: Any) -> bool:
        """True with probability `p`."""
        return self._chance.flip(p)

    def pick(self, weights: Mapping[Key, Any]) -> Key:
        """A key of `weights`, with probability in proportion to its weight."""
        return self._chance.pick(weights)

    def _board(self) -> "Board":
        """The only way to the earlier predictions, so that a search can watch it."""
        return self._before

    def __repr__(self) -> str:
        return f"Turn(request={self.request!r}, prediction={self.prediction}, free={self.free})"


Player: TypeAlias = Callable[[Turn], int]


class Board(NamedTuple):
    """The state between two moves. It is immutable, so games may share a prefix."""

    servers: tuple[Point, ...]
    eps: Fraction
    metric: Metric
    free: tuple[int, ...]
    left_to_right: tuple[int, ...] | None
    history: tuple[Move, ...]

    @staticmethod
    def start(servers: Sequence[Point], eps: Fraction, metric: Metric = LINE) -> "Board":
        labels = tuple(range(len(servers)))
        row = tuple(sorted(labels, key=servers.__getitem__)) if metric.name == "line" else None
        return Board(tuple(servers), eps, metric, labels, row, ())

    @staticmethod
    def behind(turn: Turn) -> "Board":
        """The board on which `turn` was dealt, for an algorithm that simulates another."""
        return turn._board()

    def after(self, request: Point, prediction: int, choice: int) -> "Board":
        servers, eps, metric, free, row, history = self
        row = None if row is None else _without(row, choice)
        history += (Move(request, prediction, choice),)
        return Board(servers, eps, metric, _without(free, choice), row, history)


def _without(labels: tuple[int, ...], label: int) -> tuple[int, ...]:
    at = labels.index(label)
    return labels[:at] + labels[at + 1 :]


def new_player(plugin: Callable[..., Any]) -> Player:
    """The player of one game: a new instance if the plugin is a class, else the plugin itself."""
    player: Player = plugin() if isinstance(plugin, type) else plugin
    if not callable(player):
        raise RuleError("its instances are not callable; define __call__(self, turn)")
    return player


def objection(answer: Any, board: Board) -> str | None:
    """Why `answer` is not a legal move, or None if it is one."""
    k = len(board.servers)
    if isinstance(answer, bool) or not hasattr(type(answer), "__index__"):
        problem = f"returned {quoted(answer)}, of type {type(answer).__name__}, not a label"
    elif int(answer) in board.free:
        return None
    elif 0 <= int(answer) < k:
        problem = f"returned server {int(answer)}, which is already taken"
    else:
        problem = f"returned {quoted(answer)}, an unknown label (they run from 0 to {k - 1})"
    return f"{problem}; return an int from turn.free = {quoted(board.free)}"
