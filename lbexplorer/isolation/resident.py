"""One game's player, which moves inside its realm."""

import copy
from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, Self, SupportsFloat

from lbexplorer.base.errors import RuleError
from lbexplorer.chance.draws import TooManyOutcomes
from lbexplorer.exact.context import CONTEXT
from lbexplorer.isolation.objects import Unrestorable
from lbexplorer.isolation.reach import Reach
from lbexplorer.model.kinds import Label
from lbexplorer.model.turn import Chance, Key, Turn

if TYPE_CHECKING:
    from lbexplorer.isolation.realm import Realm, State

# No search reaches further, and beyond it plugins need the speed of real floats.
MOST_SERVERS_IN_FRACTIONS = 10


class Resident:
    """In a small game, what plain Python would hold in a float stays a fraction, as in a search.

    If the plugin fails on those, the game so far is played again with real floats.
    """

    def __init__(self, realm: "Realm") -> None:
        self.realm, self._player = realm, realm.fresh_player()
        self._paused: State | None = None
        self._in_floats = self._has_scaled = False
        self._turns: tuple[Turn, ...] = ()
        self._draws: tuple[object, ...] = ()

    def __call__(self, turn: Turn) -> Label:
        if self._paused:
            self.realm.restore(self._paused)
            self._paused = None
        self._in_floats |= len(turn.servers) > MOST_SERVERS_IN_FRACTIONS
        if self._in_floats or CONTEXT.search:
            return self._move(turn)
        self._turns += (turn,)
        CONTEXT.scaled, tape = self._has_scaled, _Tape((), turn._chance)
        try:
            return self._move(turn._with_chance(tape))
        except Exception as error:
            if isinstance(error, RuleError) or not CONTEXT.scaled:
                raise
        finally:
            self._has_scaled, self._draws = CONTEXT.scaled, (*self._draws, *tape.outcomes)
        self._in_floats, self._player = True, self.realm.fresh_player()
        tape = _Tape(self._draws, turn._chance)
        return [self._move(earlier._with_chance(tape)) for earlier in self._turns][-1]

    def _move(self, turn: Turn) -> Label:
        self.realm.in_floats = self._in_floats
        with self.realm:
            return self._player(turn)

    def reach(self, *others: object) -> Reach:
        if not self.realm.is_rewritten and others:
            raise Unrestorable  # Without hooks, a use of a set's order would go unseen.
        return self.realm.reach(self._player, *others)

    def merge_key(self) -> Hashable:
        """It ends a move of a game that may branch, so the state is saved for the branches."""
        with self.realm:
            key: Hashable = self._player.merge_key()  # type: ignore[attr-defined]
        try:
            self._paused = self.realm.save(self.reach())
        except Unrestorable:
            raise TooManyOutcomes from None
        return key

    def __deepcopy__(self, memo: object) -> Self:
        return copy.copy(self)


class _Tape:
    """It repeats these outcomes, and then draws new ones and records them."""

    def __init__(self, outcomes: tuple[object, ...], chance: Chance) -> None:
        self.outcomes: list[Any] = list(outcomes)
        self._chance, self._count = chance, 0

    def flip(self, probability: SupportsFloat) -> bool:
        return self._next(lambda: self._chance.flip(probability))

    def pick(self, weights: Mapping[Key, SupportsFloat]) -> Key:
        return self._next(lambda: self._chance.pick(weights))

    def _next(self, draw: Callable[[], Key]) -> Key:
        if self._count == len(self.outcomes):
            self.outcomes.append(draw())
        outcome: Key = self.outcomes[self._count]
        self._count += 1
        return outcome
