"""A loaded plugin, with all that is its own. Every game starts from its state at load.

That state is put back in place, which is quick. If some of it cannot be, as with an iterator, the
plugin is loaded afresh for each game.
"""

import io
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import cached_property
from types import ModuleType
from typing import NamedTuple

from lbexplorer.base.blame import current_frames
from lbexplorer.base.errors import RuleError
from lbexplorer.exact.context import CONTEXT, Dialect
from lbexplorer.exact.output import Fate, Flow
from lbexplorer.exact.rewriting import with_nested
from lbexplorer.isolation import audit
from lbexplorer.isolation.generators import Generators, Seeds
from lbexplorer.isolation.imports import Imports
from lbexplorer.isolation.objects import Unrestorable
from lbexplorer.isolation.reach import Reach
from lbexplorer.isolation.resident import Resident
from lbexplorer.isolation.snapshot import Snapshot, fingerprint
from lbexplorer.model.turn import Factory, Made, Player, Target, new_player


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
            self._flow = Flow(imports.scripts.values())
            self.is_rewritten = audit.is_rewritten(reach)
            self._unread = audit.unread_names(reach, self._flow)
        self.fingerprint = self.present_fingerprint()
        self._at_load: State | None = None
        with suppress(Unrestorable):
            self._at_load = self.save(reach)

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

    def reach(self, *others: object) -> Reach:
        """All that it holds now, and that these others do."""
        with self:
            return Reach(
                self._imports, [self.target, self._generators.seeds, *others], self._unread
            )

    def save(self, reach: Reach) -> State:
        """It raises `Unrestorable` if some of the state cannot be put back."""
        with self:
            return State(Snapshot(reach), self._generators.seeds, dict(self._imports.modules))

    def restore(self, state: State) -> None:
        state.snapshot.restore()
        self._generators.seeds, self._imports.modules = state.seeds, state.modules

    def new_player(self) -> Resident:
        return Resident(self)

    def fresh_player(self) -> Player:
        if self._at_load:
            self.restore(self._at_load)
        else:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                self._start()
        with self:
            return new_player(self.target)

    @property
    def mergeable(self) -> bool:
        """What a shadow remembers is in no `merge_key`."""
        maker = self.target.maker if isinstance(self.target, Made) else self.target
        has_key = isinstance(maker, type) and hasattr(maker, "merge_key")
        return has_key and self._at_load is not None and "shadow" not in self._reach.names

    def present_fingerprint(self) -> str:
        reach = self.reach()
        with self:
            return fingerprint(reach)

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

    def is_printing(self) -> bool:
        for depth, frame in enumerate(current_frames() if self.is_rewritten else ()):
            fate = self._flow.fate_of_line(frame.f_code.co_filename, frame.f_lineno, depth > 0)
            if fate is not Fate.RETURNED:
                return fate is Fate.SHOWN
        return False
