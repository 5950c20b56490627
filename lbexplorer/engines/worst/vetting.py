"""Checks on a stranger's plugin before an exact search."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice

from lbexplorer.core.base.deadline import Overdue, check_deadline
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.base.output import silenced
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.search.cells import Cells, measuring
from lbexplorer.engines.search.geometry import dimension
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.chance import SymbolicScript, varies
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.running.exact import audit
from lbexplorer.running.exact.context import Obstacle
from lbexplorer.running.plugins.naming import combiner_of, is_randomised
from lbexplorer.running.plugins.sources import Plugin, ProgramSource, Shipped, python_sources, sides

_DIVES = 16
_LOADS_DIFFERENTLY = (
    "is in another state each time it is loaded, as if it read the clock or the order of a set; "
    "use constants, and sorted(...) of a set"
)
_IS_A_PROGRAM = "is an outside program, whose comparisons cannot be followed; write it in Python"


@dataclass(frozen=True)
class Vetting:
    """The `fingerprint` covers the plugin's code and its state at load.

    `is_curved` says that it was seen to draw with a probability that depends on distances.
    """

    obstacle: str | None
    fingerprint: str
    is_curved: bool = field(default=False, compare=False)

    def compared_with(self, twin: "Vetting") -> "Vetting":
        """`twin` comes from another process, in which text has other hashes."""
        if self.obstacle or twin == self:
            return self
        return replace(self, obstacle=twin.obstacle or _LOADS_DIFFERENTLY)


def fingerprint(plugin: Plugin) -> str:
    """It is taken with the hooks in, which blur a time that was read at load."""
    plugin.load()
    loaded = plugin if _trouble_with_hooks(plugin) else plugin.loading("hooked")
    states = [source.load().fingerprint for source in python_sources(loaded)]
    return ":".join([plugin.source.digest(), *states])


def _trouble_with_hooks(plugin: Plugin) -> str | None:
    try:
        with silenced():
            plugin.loading("hooked").load()
    except PluginError as error:
        return f"cannot be loaded for a search: {error.problem}"
    return None


def is_copied(plugin: Plugin) -> bool:
    """Whether some of its code comes from memory, so that its digest says nothing about it."""
    return any(isinstance(source, Shipped) for source in python_sources(plugin))


def vet(plugin: Plugin, k: int, eps: Fraction | None, setting: Setting = FREE_LINE) -> Vetting:
    """Read its code and, given an ε, try it on a few regions."""
    identity, obstacle = fingerprint(plugin), _trouble_with_hooks(plugin)
    for side in sides(plugin):
        if isinstance(side.source, ProgramSource):
            obstacle = _IS_A_PROGRAM
        if combiner_of(side):
            obstacle = "draws with probabilities that involve logarithms, which no proof can follow"
    for source in () if obstacle else python_sources(plugin.loading("hooked")):
        with (realm := source.load()):
            obstacle = obstacle or next(audit.obstacles(realm.at_load), None)
    is_trusted = all(side.builtin and not is_randomised(side) for side in sides(plugin))
    if obstacle or is_trusted or not eps:
        return Vetting(obstacle, identity)
    cells = Cells(k, False, setting=setting)
    try:
        return Vetting(None, identity, _dive(plugin, cells, eps))
    except Obstacle as error:
        return Vetting(None if measuring(cells[0], str(error)) else str(error), identity)


def _dive(plugin: Plugin, cells: Cells, eps: Fraction) -> bool:
    """A search meets the deep regions of an endless loop last, so look for them first.

    Return whether some probability depended on the input.
    """
    space, is_curved = Space(dimension(cells[0])), False
    with silenced(), suppress(Overdue, PluginError):
        for seed in range(_DIVES):
            check_deadline()
            space.dive = seed
            games = SymbolicGames(plugin, space, cells[seed % len(cells)], eps)
            for _ in islice(space.explore(games.inputs, {}), 1) if games.inputs else ():
                for side in sides(games.plugin):
                    script = SymbolicScript([])
                    games.serve(games.new_game(side), games.cell.predictions, script)
                    is_curved |= varies(script.probability)
    return is_curved
