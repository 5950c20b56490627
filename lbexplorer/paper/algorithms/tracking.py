"""Simulating reference algorithms, and tracking one through a bijection (Lemma 55)."""

from dataclasses import dataclass
from functools import cached_property

from lbexplorer.core.base.errors import RuleError
from lbexplorer.core.chance.draws import NoChance
from lbexplorer.core.model.pairing import Pairing
from lbexplorer.core.model.turn import Board, Target, Turn, new_player, objection


@dataclass
class Bridge:
    """The minimum matching between two references' free sets, found only if somebody crosses."""

    pairing: Pairing
    first: tuple[int, ...]
    second: tuple[int, ...]

    @cached_property
    def _pairs(self) -> dict[int, int]:
        first, second = set(self.first), set(self.second)
        return self.pairing.match(first - second, second - first)

    def into(self, side: int) -> dict[int, int]:
        if self.first == self.second:
            return {}
        return self._pairs if side else {b: a for a, b in self._pairs.items()}


class References:
    """Two deterministic plugins, each playing its own copy of the game."""

    def __init__(self, first: Turn, plugins: tuple[Target, ...]) -> None:
        start = Board.behind(first)
        self._players = [new_player(plugin) for plugin in plugins]
        self._boards = [start, start]
        self._pairing = Pairing(start)
        self._chance = NoChance()

    def serve(self, turn: Turn) -> list[int]:
        """The label with which each reference serves this request."""
        labels = []
        for side, (player, board) in enumerate(zip(self._players, self._boards, strict=True)):
            try:
                answer = player(Turn(board, turn.request, turn.prediction, self._chance))
            finally:
                if self._chance.asked:
                    raise RuleError(
                        "a reference drew at random; combine deterministic plugins only"
                    )
            if problem := objection(answer, board):
                raise RuleError(f"its {('first', 'second')[side]} reference {problem}")
            labels.append(int(answer))
            self._boards[side] = board.after(turn.request, turn.prediction, int(answer))
        return labels

    def bridge(self) -> Bridge:
        return Bridge(self._pairing, self._boards[0].free, self._boards[1].free)


class Bijection(dict[int, int]):
    """Our free server for each of the tracked reference's. Labels left out stand for themselves."""

    def serve(self, reference_label: int) -> int:
        return self.pop(reference_label, reference_label)

    def switch(self, bridge: dict[int, int]) -> None:
        for old, new in bridge.items():
            if (ours := self.serve(old)) != new:
                self[new] = ours
