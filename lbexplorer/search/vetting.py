"""Checks on a stranger's plugin before and during an exact search."""

from dataclasses import dataclass
from fractions import Fraction
from random import Random

from lbexplorer.model.instance import Instance
from lbexplorer.referee.game import insist_on_same, play_through
from lbexplorer.referee.plugin import Plugin, ProgramSource
from lbexplorer.search.audit import audit
from lbexplorer.search.games import silenced
from lbexplorer.search.numeric import random_instance

_PROBES = 24


@dataclass(frozen=True)
class Vetting:
    """`probes` are games as the plugin first played them, and as it must keep playing them."""

    obstacle: str | None
    fingerprint: str
    eps: Fraction
    probes: tuple[tuple[Instance, tuple[int, ...]], ...] = ()

    def confirm(self, plugin: Plugin) -> None:
        """Catch a plugin whose earlier games change its later ones."""
        with silenced():
            for instance, choices in self.probes:
                insist_on_same(plugin, choices, play_through(plugin, instance, self.eps))


def vet(plugin: Plugin, k: int, eps: Fraction) -> Vetting:
    fingerprint = plugin.source.digest()
    if plugin.builtin:
        return Vetting(None, fingerprint, eps)
    obstacle: str | None
    if isinstance(plugin.source, ProgramSource):
        obstacle, count = "is an outside program, whose comparisons cannot be followed", 2
    else:
        found = audit(plugin.load())
        obstacle, count, fingerprint = found.obstacle, _PROBES, f"{fingerprint}:{found.digest}"
    random = Random(0)
    instances = [random_instance(k, random, all_labelings=False) for _ in range(count)]
    with silenced():
        probes = tuple((instance, play_through(plugin, instance, eps)) for instance in instances)
    vetting = Vetting(obstacle, fingerprint, eps, probes)
    vetting.confirm(plugin)
    return vetting
