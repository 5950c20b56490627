"""Checks on a stranger's plugin before and during an exact search."""

from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from lbexplorer.model.instance import Instance
from lbexplorer.plugins.audit import audit
from lbexplorer.plugins.sources import Plugin, ProgramSource
from lbexplorer.referee.game import insist_on_same
from lbexplorer.search.cells import play_quietly
from lbexplorer.search.numeric import random_instance

_PROBES = 24
_REMEMBERS = "keeps values from one game to the next; hold them in an instance of a class"


@dataclass(frozen=True)
class Vetting:
    """`probes` are games that it must keep playing alike; `state` is its data after them."""

    obstacle: str | None
    fingerprint: str
    eps: Fraction
    probes: tuple[tuple[Instance, tuple[int, ...]], ...] = ()
    state: str = ""

    def confirm(self, plugin: Plugin) -> None:
        for instance, choices in self.probes:
            insist_on_same(plugin, choices, play_quietly(plugin, instance, self.eps))

    def recheck(self, plugin: Plugin) -> str | None:
        """After a search: the obstacle, if some game that the probes missed left a trace."""
        if plugin.builtin:
            return None
        self.confirm(plugin)
        return None if audit(plugin.load()).digest == self.state else _REMEMBERS

    def compared_with(self, twin: "Vetting") -> "Vetting":
        """`twin` played the same probes in another process, after other games and more of them."""
        if self.obstacle or (self.probes, self.state) == (twin.probes, twin.state):
            return self
        return replace(self, obstacle=_REMEMBERS)


def vet(plugin: Plugin, k: int, eps: Fraction, warm_up: tuple[int, Fraction]) -> Vetting:
    """In a fresh process: read the code, play games of this (seed, ε), and then the probes."""
    fingerprint = plugin.source.digest()
    if isinstance(plugin.source, ProgramSource):
        return Vetting(
            "is an outside program, whose comparisons cannot be followed", fingerprint, eps
        )
    fresh = audit(plugin.load())

    def games(seed: int, slack: Fraction) -> tuple[tuple[Instance, tuple[int, ...]], ...]:
        random = Random(seed)
        instances = (random_instance(k, random, all_labelings=False) for _ in range(_PROBES + seed))
        return tuple((instance, play_quietly(plugin, instance, slack)) for instance in instances)

    games(*warm_up)
    vetting = Vetting(fresh.obstacle, f"{fingerprint}:{fresh.digest}", eps, games(0, eps))
    vetting.confirm(plugin)
    return replace(vetting, state=audit(plugin.load()).digest)
