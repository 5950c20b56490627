"""A loaded plugin, with all that is its own. Every game starts from its state at load.

That state is put back in place, which is quick. If some of it cannot be, as with an iterator, the
plugin is loaded afresh for each game.
"""

import copy
import io
from collections.abc import Callable, Hashable
from contextlib import redirect_stderr, redirect_stdout
from functools import cached_property
from types import ModuleType
from typing import NamedTuple, Self

from lbexplorer.base.blame import current_frames
from lbexplorer.base.errors import RuleError
from lbexplorer.chance.draws import TooManyOutcomes
from lbexplorer.exact.context import CONTEXT, Dialect
from lbexplorer.exact.output import Fate, Flow
from lbexplorer.exact.rewriting import with_nested
from lbexplorer.isolation import audit
from lbexplorer.isolation.generators import Generators, Seeds
from lbexplorer.isolation.imports import Imports
from lbexplorer.isolation.objects import Unrestorable
from lbexplorer.isolation.reach import Reach
from lbexplorer.isolation.snapshot import Snapshot, fingerprint
from lbexplorer.model.kinds import Label
from lbexplorer.model.turn import Factory, Player, Target, Turn, new_player


class State(NamedTuple):
    snapshot: Snapshot
    seeds: Seeds
    modules: dict[str, ModuleType]


class Realm(Factory, Dialect):
    """`load` runs the plugin's code, and returns what plays. A realm holds one game at a time."""

    def __init__(self, imports: Imports, load: Callable[[Imports], Target]) -> None:
        self._imports, self._load, self._path = imports, load, list(imports.path)
        self._start()
        with self:
            reach = self._reach = Reach(imports, [self.target])
            self.float_facing = audit.is_float_facing(reach)
            self.tests_for_floats = "float" in reach.names and bool(
                {"isinstance", "type"} & reach.names
            )
            self.is_rewritten = audit.is_rewritten(reach)
        self.fingerprint = self.present_fingerprint()
        self._at_load = self.save()

    def _start(self) -> None:
        self._imports.modules, self._imports.path = {}, list(self._path)
        self._generators = Generators()
        with self:
            self.target = self._load(self._imports)

    def __enter__(self) -> None:
        self._outer, CONTEXT.dialect = CONTEXT.dialect, self
        self._imports.enter()
        self._generators.enter()

    def __exit__(self, *exception: object) -> None:
        self._generators.leave()
        self._imports.leave()
        CONTEXT.dialect = self._outer
        if self._generators.fault:
            raise RuleError(self._generators.fault)

    def save(self, *players: Player) -> State | None:
        """The present state, with that of these players, unless it cannot be put back."""
        try:
            with self:
                snapshot = Snapshot(Reach(self._imports, [self.target, *players]))
        except Unrestorable:
            return None
        return State(snapshot, self._generators.seeds, dict(self._imports.modules))

    def restore(self, state: State) -> None:
        state.snapshot.restore()
        self._generators.seeds, self._imports.modules = state.seeds, state.modules

    def new_player(self) -> "Resident":
        if self._at_load:
            self.restore(self._at_load)
        else:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                self._start()
        with self:
            return Resident(self, new_player(self.target))

    @property
    def mergeable(self) -> bool:
        """What a shadow remembers is in no `merge_key`."""
        maker = getattr(self.target, "maker", self.target)
        has_key = isinstance(maker, type) and hasattr(maker, "merge_key")
        return has_key and self._at_load is not None and "shadow" not in self._reach.names

    def present_fingerprint(self) -> str:
        with self:
            return fingerprint(Reach(self._imports, [self.target, self._generators.seeds]))

    def floats(self) -> list[float]:
        """Those in its code and its data."""
        codes = (code for f in self._reach.functions for code in with_nested(f.__code__))
        groups = (
            *(parts for _, parts in self._reach.parts.values()),
            *(c.co_consts for c in codes),
        )
        return [value for group in groups for value in group if type(value) is float]

    @cached_property
    def obstacle(self) -> str | None:
        """Why no search can prove anything about it, if that shows in its code."""
        with self:
            return next(audit.obstacles(self._reach, self._flow), None)

    @cached_property
    def _flow(self) -> Flow:
        return Flow(self._imports.scripts.values())

    def is_printing(self) -> bool:
        for frame in current_frames() if self.is_rewritten else ():
            fate = self._flow.fate_of_line(frame.f_code.co_filename, frame.f_lineno)
            if fate is not Fate.RETURNED:
                return fate is Fate.SHOWN
        return False


class Resident:
    """One game's player, which moves inside its realm."""

    def __init__(self, realm: Realm, player: Player) -> None:
        self._realm, self._player = realm, player
        self._paused: State | None = None

    def __call__(self, turn: Turn) -> Label:
        if self._paused:
            self._realm.restore(self._paused)
            self._paused = None
        with self._realm:
            return self._player(turn)

    def merge_key(self) -> Hashable:
        """It ends a move of a game that may branch, so the state is saved for the branches."""
        with self._realm:
            key: Hashable = self._player.merge_key()  # type: ignore[attr-defined]
        self._paused = self._realm.save(self._player)
        if self._paused is None:
            raise TooManyOutcomes
        return key

    def __deepcopy__(self, memo: object) -> Self:
        return copy.copy(self)
