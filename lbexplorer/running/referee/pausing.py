"""A game between two moves, saved so that it can go on in many ways."""

from collections.abc import Hashable
from fractions import Fraction
from functools import cache, partial
from types import FunctionType, ModuleType

from lbexplorer.core.model.numbers import Exact, Opaque, ScaledFloat
from lbexplorer.core.model.turn import Board, Move
from lbexplorer.running.exact.context import CONTEXT
from lbexplorer.running.isolation import objects
from lbexplorer.running.isolation.imports import Imports
from lbexplorer.running.isolation.reach import Reach
from lbexplorer.running.isolation.realm import Resident
from lbexplorer.running.isolation.snapshot import Snapshot
from lbexplorer.running.referee.game import Game

_no_modules = cache(Imports)
_ADDING_TO_A_SET = frozenset({"add", "symmetric_difference_update", "update", "|=", "^="})


class Paused:
    """Games with equal keys have the same future.

    Without `with_predictions`, that holds only as long as the plugin reads no earlier prediction.
    """

    def __init__(self, game: Game, with_predictions: bool) -> None:
        self._game, player, board = game, game.player, game.board
        if isinstance(player, Resident):
            if not player.realm.is_hooked:
                raise objects.Unrestorable  # Without hooks, a use of a set's order goes unseen.
            self._reach = player.realm.reach(player.player, board.aide)
            if _may_refill_a_set(self._reach):
                raise objects.Unrestorable
        else:
            self._reach = Reach(_no_modules(), [player, board.aide])
        moves = [(m.choice, m.prediction if with_predictions else None) for m in board.history]
        self.key: Hashable = (
            tuple(moves),
            board.left_to_right,
            _structure(self._reach, with_predictions),
        )

    def save(self) -> None:
        """It must come before the next game, and raises `Unrestorable` if it cannot be done."""
        player = self._game.player
        if isinstance(player, Resident):
            self._restore = partial(player.realm.restore, player.realm.save(self._reach))
        else:
            self._restore = partial(Snapshot(self._reach).restore)

    def resume(self) -> Game:
        """The player is put back in place, so an earlier resumption ends here."""
        self._restore()
        game = object.__new__(Game)
        vars(game).update(vars(self._game))
        return game


def _may_refill_a_set(reach: Reach) -> bool:
    """Whether a set's order may come to depend on its past, which a snapshot does not keep.

    In CPython, {0, 1, 2} gives 0, 2, 1 once 0 and 1 have been removed and added again.
    """
    if not CONTEXT.has_shrunk_a_set or reach.names.isdisjoint(_ADDING_TO_A_SET):
        return False
    return any(type(value) is set for value, _ in reach.parts.values())


def _structure(reach: Reach, with_predictions: bool) -> Hashable:
    """Each object by what it is and what it holds, with objects numbered as they were found."""
    numbers = {identity: number for number, identity in enumerate(reach.parts)}
    # Reading a prediction from a board is noticed, so those may be left out of the key.
    boards = (value for value, _ in reach.parts.values() if type(value) is Board)
    forgotten = () if with_predictions else {id(m) for board in boards for m in board.history}
    rows = []
    for value, parts in reach.parts.values():
        if type(value) is Move and id(value) in forgotten:
            parts = [value.request, value.choice]
        held = [_atom(p) if type(p) in objects.ATOMS else numbers[id(p)] for p in parts]
        rows.append((_kind(value), *held))
    return tuple(rows)


def _atom(value: object) -> Hashable:
    """Equal values may still differ, as 0.0 and -0.0 do."""
    return type(value), value if type(value) in (int, str, bytes, Fraction) else repr(value)


def _kind(value: object) -> object:
    if type(value) in objects.CONTAINERS:
        return type(value)
    if issubclass(type(value), Exact | ScaledFloat):
        return type(value), value.as_integer_ratio()  # type: ignore[attr-defined]
    if type(value) is FunctionType:
        return id(value.__code__)
    if isinstance(value, objects.CACHE):  # A full one hides what it holds, so it cannot be saved.
        return objects.CACHE, value.cache_info().currsize > 0
    if issubclass(type(value), Opaque):
        return value.identity()  # type: ignore[attr-defined]
    is_numpy_scalar = type(value).__module__ == "numpy" and hasattr(value, "item")
    is_itself = objects.is_sealed(value) or isinstance(value, type | ModuleType)
    return (
        id(value) if is_itself and not is_numpy_scalar else (type(value), objects.library_of(value))
    )
