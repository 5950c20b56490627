"""What a plugin may ask the referee for: the offline optimum, and other algorithms' moves."""

import gc
from bisect import bisect_left
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from numbers import Number
from types import FunctionType

from lbexplorer.core.base.errors import RuleError, quoted, suggest
from lbexplorer.core.model.few_on_line import MOST_SERVERS, best_addition, matching_cost, remembered
from lbexplorer.core.model.kinds import Distance, Label, Point
from lbexplorer.core.model.online_assignment import OnlineAssignment
from lbexplorer.core.model.pairing import Pairing
from lbexplorer.core.model.turn import (
    Board,
    Chance,
    Move,
    Player,
    Shadow,
    Target,
    Turn,
    new_player,
    objection,
)
from lbexplorer.paper.algorithms.catalogue import BUILTINS, builtin_named


@dataclass
class _Run:
    """An algorithm's own game, with the board before each move and its total cost after it.

    `numbers` and `kept` are what a function held in its closure and defaults when the game began.
    """

    player: Player
    boards: list[Board]
    totals: list[Distance] = field(default_factory=list)
    numbers: list[object] = field(default_factory=list)
    kept: object = None


class GameAide:
    """It serves one sequence of requests, and works only when it is asked."""

    def __init__(self) -> None:
        self._optima: list[tuple[Label, ...]] = []
        # On a few servers of the line: those of an optimum, in the order in which it took them up.
        self._used: tuple[Label, ...] = ()
        self._assignment: OnlineAssignment | None = None
        self._runs: dict[Hashable, list[_Run]] = {}
        self._pairing: Pairing | None = None

    def optimum(self, board: Board, requests: tuple[Point, ...]) -> tuple[Label, ...]:
        if self._assignment is None:
            self._assignment = OnlineAssignment(board.servers, board.metric, t=1)
        for request in requests[len(self._optima) :]:
            self._assignment.add(request)
            self._optima.append(self._assignment.labels)
        return self._optima[len(requests) - 1]

    def opt(self, board: Board, requests: tuple[Point, ...]) -> Distance:
        servers = board.servers
        if board.metric.name != "line" or len(servers) > MOST_SERVERS:
            *earlier, last = map(
                board.metric.distance,
                requests,
                map(servers.__getitem__, self.optimum(board, requests)),
            )
            return sum(earlier, last)
        task = partial(_opt_on_line, servers, requests, self._used)
        self._used, cost = remembered(("opt", self._used), (*servers, *requests), task)
        return cost

    def shadow(self, algorithm: str | Target, board: Board, move: Move, chance: Chance) -> Shadow:
        run, now = self._run(algorithm, board), len(board.history)
        for request, prediction, _ in (*board.history, move)[len(run.totals) :]:
            before = run.boards[-1]
            answer = run.player(Turn(before, request, prediction, chance))
            if problem := objection(answer, before):
                raise RuleError(f"its shadow {problem}")
            cost = board.metric.distance(request, board.servers[answer])
            run.totals.append(run.totals[-1] + cost if run.totals else cost)
            run.boards.append(before.after(request, prediction, int(answer)))
        own = run.boards[now + 1].history[-1].choice
        choice = own
        if own not in board.free:
            self._pairing = self._pairing or Pairing(run.boards[0])
            ours, theirs = set(board.free), set(run.boards[now].free)
            choice = self._pairing.partner(ours - theirs, theirs - ours, own)
        return Shadow(choice, own, run.totals[now])

    def _run(self, algorithm: str | Target, board: Board) -> _Run:
        key, numbers, kept = _identity(algorithm)
        runs = self._runs.setdefault(key, [])
        if run := next((run for run in runs if run.numbers == numbers), None):
            return run
        target = _builtin(algorithm, board) if isinstance(algorithm, str) else algorithm
        start = Board.start(board.servers, board.eps, board.metric, self)
        runs.append(_Run(new_player(target), [start], numbers=numbers, kept=kept))
        return runs[-1]


def _opt_on_line(
    servers: tuple[Point, ...], requests: tuple[Point, ...], used: tuple[Label, ...]
) -> tuple[tuple[Label, ...], Distance]:
    """Add a server to those `used` for each new request. Return them, and the optimum's cost."""
    row = sorted(range(len(servers)), key=servers.__getitem__)
    for move in range(len(used), len(requests)):
        unused = [label for label in row if label not in used]
        right = bisect_left(unused, requests[move], key=servers.__getitem__)
        neighbours = unused[max(0, right - 1) : right + 1]
        used += (best_addition(requests[: move + 1], servers, row, used, neighbours),)
    in_order = (servers[label] for label in row if label in used[: len(requests)])
    return used, matching_cost(requests, in_order)


def _identity(algorithm: str | Target) -> tuple[Hashable, list[object], object]:
    """A key, the numbers that must be equal too, and what must stay alive for the key.

    Lambdas with one code and closure share a game. Numbers count by their value, because whether
    two equal ones are the same object differs between a search and a single game.
    """
    if isinstance(algorithm, FunctionType):
        cells = [value for cell in algorithm.__closure__ or () for value in gc.get_referents(cell)]
        parts = [
            algorithm.__code__,
            algorithm.__kwdefaults__,
            *(algorithm.__defaults__ or ()),
            *cells,
        ]
        numbers: list[object] = [part for part in parts if isinstance(part, Number)]
        return tuple(Number if isinstance(p, Number) else id(p) for p in parts), numbers, parts
    return algorithm if isinstance(algorithm, Hashable) else id(algorithm), [], algorithm


def _builtin(name: str, board: Board) -> Target:
    if not (builtin := builtin_named(name.lower())):
        mend = "import it, and pass it" if ":" in name else suggest(name, BUILTINS)
        raise RuleError(f"asked for a shadow of {quoted(name)}, which is no built-in; {mend}")
    if problem := builtin.objection(len(board.servers), board.metric.name):
        raise RuleError(f"asked for a shadow, but {problem}")
    return builtin.load()
