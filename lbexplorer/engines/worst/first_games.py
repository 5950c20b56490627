"""The ordinary games that come before a search. They set its floors, and climbs start from them."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.base.output import silenced
from lbexplorer.core.model.instance import Instance
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.embedding import on_servers
from lbexplorer.engines.search.findings import CLOSENESS, Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.worst.numeric import random_instance, witness
from lbexplorer.paper.adversaries.catalogue import ADVERSARIES
from lbexplorer.paper.adversaries.oblivious import random_prefix
from lbexplorer.paper.adversaries.tree import Finish, Tree, walk
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.referee.game import RandomisedError
from lbexplorer.running.scoring.duel import play_tree

_SEEDS = 6


def first_games(
    plugin: Plugin, cells: Cells, eps: Fraction, measures: Sequence[Measure] = MEASURES
) -> tuple[list[Instance], Searched]:
    """Inputs on the line from which to climb, worst first, and what they witness."""
    k, setting = cells.k, cells.setting
    seeds = [random_instance(k, Random(seed), cells.all_labelings) for seed in range(_SEEDS)]
    if setting.servers:
        seeds = [on_servers(seed, setting.servers, cells.all_labelings) for seed in seeds]
    elif setting.any_metric:
        # A matrix is fixed before its game, so it cannot follow the plugin down a tree.
        seeds += _every_play(k, eps)
    else:
        try:
            with silenced():
                duels = (play_tree(sides(plugin)[0], *t, replay=False) for t in _trees(k, eps))
                seeds = [duel.instance for duel in duels]
        except RandomisedError:
            seeds += random_prefix(k, eps, Fraction(1)).instances().values()
    # These predictions are perfect, so every measure has a witness.
    servers = setting.servers or tuple(map(Fraction, range(k)))
    seeds.append(Instance(servers, servers, tuple(range(k))))
    found = {seed: witness(plugin, seed, eps, setting, measures) for seed in seeds}

    def ratio(seed: Instance) -> Number:
        return max((finding.value for finding in found[seed].findings.values()), default=0.0)

    return sorted(found, key=ratio, reverse=True)[:_SEEDS], sum(found.values(), Searched())


def _trees(k: int, eps: Fraction) -> Iterator[tuple[str, Tree]]:
    for name, adversary in ADVERSARIES.items():
        if adversary.trees and adversary.applies(k, eps, Fraction(1)):
            yield from ((name, tree) for tree in adversary.trees(k, eps, CLOSENESS))


def _every_play(k: int, eps: Fraction) -> Iterator[Instance]:
    for _, tree in _trees(k, eps):
        for path, node in walk(tree):
            if isinstance(node, Finish):
                yield tree.instance_at(path, node)
