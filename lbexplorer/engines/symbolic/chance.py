"""A plugin's draws in a search, where their probabilities may be unknown numbers."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import SupportsFloat, TypeAlias, TypeVar

from lbexplorer.core.chance.draws import Approximate, Script
from lbexplorer.core.cones.cone import NEGATIVE, POSITIVE, ZERO, Vector
from lbexplorer.core.model.numbers import Opaque, is_float, plain
from lbexplorer.core.model.plays import Play
from lbexplorer.engines.symbolic.casts import Cast
from lbexplorer.engines.symbolic.elements import Element
from lbexplorer.engines.symbolic.linear import Linear
from lbexplorer.running.exact.context import CONTEXT, refuse

Key = TypeVar("Key")
# Numbers that are not linear, each with the signs that it is assumed to have.
Conditions: TypeAlias = tuple[tuple[Element, int], ...]


class SymbolicScript(Script):
    def _fraction(self, value: object) -> Fraction:
        if type(value) is Cast:
            CONTEXT.reads_floats = True
            value = value.value
        if isinstance(value, Element):
            return value
        if isinstance(value, Opaque | Approximate):
            refuse(
                "draws with a probability that is rounded, or is a root or a logarithm",
                "use constants, or quotients of distances",
            )
        as_played, meant = super()._fraction(value), plain(value)
        if is_float(value) and isinstance(meant, Fraction) and meant != as_played:
            CONTEXT.reads_floats = True
            return meant
        return as_played


class Coin(Opaque):
    """It passes each draw on to the `script` of the move that is being played.

    A plugin may keep a turn and draw from it later, so every turn of a search gets this one object.
    """

    __slots__ = ("script",)
    script: Script

    def flip(self, probability: SupportsFloat) -> bool:
        return self.script.flip(probability)

    def pick(self, weights: Mapping[Key, SupportsFloat]) -> Key:
        return self.script.pick(weights)


def varies(probability: Fraction) -> bool:
    """Whether it depends on the input. One that depends only on ε does not."""
    is_scalar = type(probability) is Linear and probability.is_scalar
    return isinstance(probability, Element) and not is_scalar


def sign_of(value: Fraction | int) -> int:
    return POSITIVE if value > 0 else NEGATIVE if value < 0 else ZERO


def hold_at(conditions: Conditions, point: Vector, eps: Fraction) -> bool:
    return all(sign_of(number.at(point, eps)) & signs for number, signs in conditions)


def play_at(play: Play, point: Vector, eps: Fraction) -> Play:
    """The play on one input of its region."""
    if play.is_certain:
        return play
    outcomes = [(c, p.at(point, eps) if isinstance(p, Element) else p) for c, p in play.outcomes]
    return Play.of((choices, Fraction(p)) for choices, p in outcomes if p)


def identity(probability: Fraction) -> Hashable:
    """A key for a number that may be unknown. Comparing the number itself would split regions."""
    return probability.index if isinstance(probability, Element) else probability.as_integer_ratio()
