"""Games that a search plays by itself, and that the user never sees."""

import json
from fractions import Fraction
from functools import partial

from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.base.output import silenced
from lbexplorer.core.model.instance import Instance
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import on_numbers_that_suit, play_through


def play_quietly(
    plugin: Plugin, instance: Instance, eps: Fraction
) -> tuple[tuple[int, ...], str | None]:
    """The plugin's choices, and a note if it needed floats. A failure names the input."""
    try:
        with silenced():
            return on_numbers_that_suit(plugin, partial(play_through, instance=instance, eps=eps))
    except PluginError as error:
        problem = f"{error.problem}; the input was {describe(instance, eps)}"
        raise PluginError(error.algorithm, problem, error.move) from None


def describe(instance: Instance, eps: Fraction) -> str:
    return f"{json.dumps(instance.to_json())} at eps = {eps}"
