"""A plugin's expected cost on a fixed instance."""

import copy
from collections.abc import Callable, Hashable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from random import Random
from typing import Self, TypeVar

from lbexplorer.core.base.blame import describe
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.chance.draws import Draws, Sampler
from lbexplorer.core.chance.expectation import Expectation, Sampling, expectation
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.turn import Factory
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import (
    Game,
    insist_on_same,
    notes_on,
    on_numbers_that_suit,
    play_through,
    replays,
)

Result = TypeVar("Result")


class _MatchingRun:
    def __init__(self, plugin: Plugin, instance: Instance, eps: Fraction) -> None:
        self.instance = instance
        self.game = Game(plugin, instance.servers, eps, instance.metric)

    @property
    def choices(self) -> tuple[int, ...]:
        return self.game.choices

    @property
    def mergeable(self) -> bool:
        target = self.game.target
        if isinstance(target, type):
            return hasattr(target, "merge_key")
        return isinstance(target, Factory) and target.mergeable

    def step(self, chance: Draws) -> Fraction:
        instance, move = self.instance, len(self.game.board.history)
        request = instance.requests[move]
        label = self.game.serve(request, instance.predictions[move], chance)
        return Fraction(instance.metric.distance(request, instance.servers[label]))

    def most(self) -> Fraction:
        instance = self.instance
        distance, servers = instance.metric.distance, instance.servers
        return Fraction(sum(max(distance(r, s) for s in servers) for r in instance.requests))

    def fork(self) -> Self:
        twin = copy.copy(self)
        twin.game = copy.copy(self.game)
        twin.game.player = self._guarded(lambda: copy.deepcopy(self.game.player))
        return twin

    def key(self) -> Hashable:
        def hashable_key() -> Hashable:
            key: Hashable = self.game.board.free, getattr(self.game.player, "merge_key", tuple)()
            hash(key)
            return key

        return self._guarded(hashable_key)

    def _guarded(self, action: Callable[[], Result]) -> Result:
        plugin, move = self.game.plugin, len(self.game.board.history)
        if not plugin.builtin:
            PULSE.enter(move)
        try:
            return action()
        except (Exception, SystemExit) as error:
            problem = f"while its games were copied or merged, {describe(error)}"
            raise PluginError(plugin.name, problem, move) from None
        finally:
            PULSE.leave()


def expected_cost(
    plugin: Plugin, instance: Instance, eps: Fraction, sampling: Sampling
) -> Expectation:
    play = partial(_expected_cost, instance=instance, eps=eps, sampling=sampling)
    result, note = on_numbers_that_suit(plugin, play)
    return replace(result, notes=notes_on(plugin, note))


def _expected_cost(
    plugin: Plugin, instance: Instance, eps: Fraction, sampling: Sampling
) -> Expectation:
    # The same draws must give the same game, or the plugin has randomness of its own.
    if count := replays(plugin, len(instance.requests)):
        first = play_through(plugin, instance, eps, Sampler(Random(0)))
        for _ in range(count):
            insist_on_same(plugin, first, play_through(plugin, instance, eps, Sampler(Random(0))))
    start = partial(_MatchingRun, plugin, instance, eps)
    result = expectation(start, len(instance.requests), sampling)
    return replace(result, exact=result.exact and instance.metric.exact)
