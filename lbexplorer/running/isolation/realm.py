"""A loaded plugin, with all that is its own. Every game starts from its state at load.

That state is put back in place, which is quick. If some of it cannot be, as with an iterator, the
plugin is loaded afresh for each game.
"""

import copy
import gc
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property
from types import ModuleType
from typing import NamedTuple, Self

from lbexplorer.core.base.errors import RuleError
from lbexplorer.core.base.output import silenced
from lbexplorer.core.base.pulse import LOADING, PULSE
from lbexplorer.core.chance.draws import TooManyOutcomes
from lbexplorer.core.model.kinds import Label
from lbexplorer.core.model.turn import Factory, Made, Player, Target, Turn, new_player
from lbexplorer.running.isolation.generators import Generators, Seeds
from lbexplorer.running.isolation.imports import Imports
from lbexplorer.running.isolation.objects import Unrestorable
from lbexplorer.running.isolation.reach import Reach
from lbexplorer.running.isolation.snapshot import (
    Snapshot,
    fingerprint,
    follow_libraries,
    tidy_libraries,
)


class Saved(NamedTuple):
    snapshot: Snapshot
    seeds: Seeds
    modules: dict[str, ModuleType]


class Realm(Factory):
    """`load` runs the plugin's code, and returns what plays. A realm holds one game at a time.

    If it is to load the plugin `afresh` for every game, it relies on no snapshot.
    """

    def __init__(
        self, imports: Imports, load: Callable[[Imports], Target], afresh: bool = False
    ) -> None:
        self.imports, self._load = imports, load
        self._start()
        self.at_load = self.reach()
        with self:
            follow_libraries(self.at_load)
            self.fingerprint = "" if afresh else fingerprint(self.at_load)
        self._generators.watch(value for value, _ in self.at_load.parts.values())
        self._saved: Saved | None = None
        with suppress(Unrestorable):
            self._saved = None if afresh else self.save(self.at_load)

    def _start(self) -> None:
        tidy_libraries()
        self.imports.reset()
        self._generators = Generators()
        self.target: Target = Factory
        gc.collect(0)  # This closes any file that the last load opened.
        with self:
            self.target = self._load(self.imports)

    @property
    def has_drawn(self) -> bool:
        """Whether the plugin has drawn from a seeded generator since it was loaded."""
        return self._generators.has_drawn

    def __enter__(self) -> None:
        self.imports.enter()
        self._generators.enter()

    def __exit__(self, *exception: object) -> None:
        self._generators.leave()
        self.imports.leave()
        if self._generators.fault:
            raise RuleError(self._generators.fault)

    def reach(self, *others: object) -> Reach:
        """All that it holds now, and that these others do."""
        with self:
            return Reach(self.imports, [self.target, self._generators.seeds, *others])

    def save(self, reach: Reach) -> Saved:
        """It raises `Unrestorable` if some of the state cannot be put back."""
        with self:
            return Saved(Snapshot(reach), self._generators.seeds, dict(self.imports.modules))

    def restore(self, saved: Saved) -> None:
        saved.snapshot.restore()
        self._generators.seeds, self.imports.modules = saved.seeds, saved.modules

    def new_player(self) -> "Resident":
        if self._saved:
            self.restore(self._saved)
        else:
            move = PULSE.cells[1]
            PULSE.enter(LOADING)
            with silenced():
                self._start()
            PULSE.enter(move)
        with self:
            return Resident(self, new_player(self.target))

    @property
    def mergeable(self) -> bool:
        """A plugin that uses `turn.shadow` is not, since its key omits the shadow's state."""
        maker = self.target.maker if isinstance(self.target, Made) else self.target
        has_key = isinstance(maker, type) and hasattr(maker, "merge_key")
        return has_key and self._saved is not None and "shadow" not in self.at_load.names

    @cached_property
    def is_hooked(self) -> bool:
        """Whether all of its functions have their source, so that a search can hook them."""
        return all(map(self.imports.has_source, self.at_load.functions))


class Resident:
    """One game's player, which moves inside its realm."""

    def __init__(self, realm: Realm, player: Player) -> None:
        self.realm, self.player = realm, player
        self._paused: Saved | None = None

    def __call__(self, turn: Turn) -> Label:
        if self._paused:
            self.realm.restore(self._paused)
            self._paused = None
        with self.realm:
            return self.player(turn)

    def merge_key(self) -> Hashable:
        """It ends a move of a game that may branch, so the state is saved for the branches."""
        with self.realm:
            key: Hashable = self.player.merge_key()  # type: ignore[attr-defined]
        try:
            self._paused = self.realm.save(self.realm.reach(self.player))
        except Unrestorable:
            raise TooManyOutcomes from None
        return key

    def __deepcopy__(self, memo: object) -> Self:
        return copy.copy(self)
