"""Checks on a stranger's plugin before an exact search."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from lbexplorer.base.deadline import Overdue, allowing, check_deadline
from lbexplorer.model.setting import FREE_LINE, Setting
from lbexplorer.plugins.combiners import Combiner
from lbexplorer.plugins.sources import Plugin, ProgramSource, PythonSource, Shipped
from lbexplorer.referee.quiet import silenced
from lbexplorer.search.cells import Cells, measuring
from lbexplorer.search.geometry import dimension
from lbexplorer.search.symbolic_games import SymbolicGames
from lbexplorer.symbolic.linear import Space
from lbexplorer.symbolic.regions import Obstacle

_DIVES = 16
_LOADS_DIFFERENTLY = (
    "is in another state each time it is loaded, as if it read the clock or the order of a set; "
    "use constants, and sorted(...) of a set"
)


@dataclass(frozen=True)
class Vetting:
    """The `fingerprint` covers the plugin's code and its state at load."""

    obstacle: str | None
    fingerprint: str

    def compared_with(self, twin: "Vetting") -> "Vetting":
        """`twin` comes from another process, in which text has other hashes."""
        if self.obstacle or twin == self:
            return self
        return replace(self, obstacle=twin.obstacle or _LOADS_DIFFERENTLY)


def fingerprint(plugin: Plugin) -> str:
    plugin.load()
    sources = [p.source for p in _parts(plugin)]
    loaded = [source.load().fingerprint for source in sources if isinstance(source, PythonSource)]
    return ":".join([plugin.source.digest(), *loaded])


def is_copied(plugin: Plugin) -> bool:
    """Whether some of its code comes from memory, so that its digest says nothing about it."""
    return any(isinstance(part.source, Shipped) for part in _parts(plugin))


def _parts(plugin: Plugin) -> Iterator[Plugin]:
    yield from plugin.source.references if isinstance(plugin.source, Combiner) else [plugin]


def vet(
    plugin: Plugin,
    k: int,
    eps: Fraction | None,
    setting: Setting = FREE_LINE,
    deadline: float = math.inf,
) -> Vetting:
    """Read its code and, given an ε, try it on a few regions."""
    obstacle = None
    if isinstance(plugin.source, ProgramSource):
        obstacle = "is an outside program, whose comparisons cannot be followed; write it in Python"
    identity = fingerprint(plugin)
    if isinstance(plugin.source, PythonSource):
        obstacle = plugin.source.load().obstacle
    if eps and not obstacle:
        obstacle = _dive(plugin, k, eps, setting, deadline)
    return Vetting(obstacle, identity)


def _dive(plugin: Plugin, k: int, eps: Fraction, setting: Setting, deadline: float) -> str | None:
    """A search meets the deep regions of an endless loop last, so look for them first."""
    cells = Cells(k, False, setting=setting)
    space = Space(dimension(cells[0]))
    try:
        with silenced(), suppress(Overdue), allowing(deadline - time.time()):
            for seed in range(_DIVES):
                check_deadline()
                space.dive = seed
                next(SymbolicGames(plugin, space, cells[seed % len(cells)]).regions(eps), None)
    except Obstacle as obstacle:
        return None if measuring(cells[0], str(obstacle)) else str(obstacle)
    return None
