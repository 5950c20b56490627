"""Games that a search plays by itself, and that the user never sees."""

import json
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import TypeVar

from lbexplorer.core.base.errors import InputError, PluginError
from lbexplorer.core.base.output import silenced
from lbexplorer.core.chance.draws import Script, TooManyOutcomes, outcomes
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.plays import Play, Plays
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.referee.game import (
    STEADY,
    insist_on_same,
    on_numbers_that_suit,
    play_through,
)

Result = TypeVar("Result")

MOST_OUTCOMES, MOST_DRAWS = 5_040, 100


def play_quietly(plugin: Plugin, instance: Instance, eps: Fraction) -> tuple[Plays, str | None]:
    """How the plugin and any rival play, and a note if floats were needed.

    A failure names the input.
    """
    play = partial(_play, instance=instance, eps=eps)
    try:
        with silenced():
            results = [on_numbers_that_suit(side, play) for side in sides(plugin)]
    except PluginError as error:
        problem = f"{error.problem}; the input was {describe(instance, eps)}"
        raise PluginError(error.algorithm, problem, error.move) from None
    plays, notes = zip(*results, strict=True)
    return plays, next(filter(None, notes), None)


def _play(plugin: Plugin, instance: Instance, eps: Fraction) -> Play:
    games = list(every_draw(plugin, partial(play_through, plugin, instance, eps)))
    exact = all(script.exact for _, script in games)
    return Play.of(((choices, script.probability) for choices, script in games), exact)


def every_draw(
    plugin: Plugin, game: Callable[[Script], Result], kind: type[Script] = Script
) -> Iterator[tuple[Result, Script]]:
    """Play a game once for each sequence of draws. A search never samples, so it may refuse."""
    try:
        for count, (result, script) in enumerate(outcomes(game, kind), 1):
            if count > MOST_OUTCOMES or script.count > MOST_DRAWS:
                raise TooManyOutcomes
            yield result, script
    except TooManyOutcomes:
        raise InputError(
            f"{plugin.name} has over {MOST_OUTCOMES:,} outcomes on one input, or draws over "
            f"{MOST_DRAWS} times in one game, so its expected cost cannot be found exactly; "
            "draw once in each move with turn.pick, or use lbx play, which samples"
        ) from None


def insist_on_same_play(plugin: Plugin, first: Play, again: Play) -> None:
    if first.is_certain and again.is_certain:
        insist_on_same(plugin, first.likeliest, again.likeliest)
    elif not first.agrees_with(again):
        raise PluginError(plugin.name, f"drew with other probabilities on a replay; {STEADY}")


def describe(instance: Instance, eps: Fraction) -> str:
    return f"{json.dumps(instance.to_json())} at eps = {eps}"
