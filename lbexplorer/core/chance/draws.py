"""A plugin's random draws: enumerating all their outcomes, or sampling one."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from numbers import Rational
from random import Random
from typing import NoReturn, TypeVar

from lbexplorer.core.base.errors import RuleError, quoted

Key = TypeVar("Key")
Result = TypeVar("Result")

_LONGEST_TYPED_FLOAT = 8
MAX_DRAWS = 10_000


class Approximate(Fraction):
    """A fraction that stands in for an irrational probability."""

    __slots__ = ()


class Draws:
    """The source of `turn.flip` and `turn.pick`. A subclass decides the outcomes, in `_settle`.

    `count` is the number of draws so far that had more than one possible outcome. `exact` becomes
    False once a probability may have been rounded.
    """

    def __init__(self) -> None:
        self.exact = True
        self.count = 0

    def flip(self, probability: object) -> bool:
        p = self._fraction(probability)
        self.exact &= isinstance(probability, Rational) or p != 1
        if not 0 <= p <= 1:
            raise ValueError(f"turn.flip needs a probability from 0 to 1, not {float(p):g}")
        return self._draw([(False, 1 - p), (True, p)])

    def pick(self, weights: Mapping[Key, object]) -> Key:
        if not isinstance(weights, Mapping):
            raise TypeError("turn.pick needs a mapping from outcomes to weights")
        options = [(key, self._fraction(weight)) for key, weight in weights.items()]
        total = sum(weight for _, weight in options)
        if total <= 0 or any(weight < 0 for _, weight in options):
            raise ValueError("turn.pick needs weights that are not negative and not all zero")
        return self._draw([(key, weight / total) for key, weight in options])

    def _draw(self, options: list[tuple[Key, Fraction]]) -> Key:
        options = [option for option in options if option[1]]
        if len(options) == 1:
            return options[0][0]
        self.count += 1
        return options[self._settle([p for _, p in options])][0]

    def _settle(self, probabilities: list[Fraction]) -> int:
        """Return the index of the outcome that happens."""
        raise NotImplementedError

    def _fraction(self, value: object) -> Fraction:
        if isinstance(value, Rational) and not isinstance(value, float):
            self.exact &= not isinstance(value, Approximate)
            return Fraction(int(value.numerator), int(value.denominator))
        if isinstance(value, str):
            raise TypeError(f"a probability must be a number, not the text {quoted(value)}")
        # We take a short float to be typed by the user, so that 0.1 means exactly 1/10, and a long
        # one to be computed and rounded. A 0.0, or a probability of 1.0, may be rounded too.
        self.exact &= len(str(value)) <= _LONGEST_TYPED_FLOAT and bool(value != 0)
        return Fraction(str(value))


class Sampler(Draws):
    def __init__(self, random: Random) -> None:
        super().__init__()
        self._random = random

    def _settle(self, probabilities: list[Fraction]) -> int:
        return self._random.choices(range(len(probabilities)), list(map(float, probabilities)))[0]


class Scout(Sampler):
    """Takes all outcomes of a draw equally often, in order to estimate how many games there are.

    The game that it played had a chance of 1 in `odds`.
    """

    odds = 1

    def _settle(self, probabilities: list[Fraction]) -> int:
        self.odds *= len(probabilities)
        return self._random.randrange(len(probabilities))


class TooManyOutcomes(BaseException):
    """There are too many outcomes to enumerate. A plugin's `except Exception` lets this pass."""


class Script(Draws):
    """Replays earlier draws, and takes the first outcome of each further one.

    `steps` has, for each draw, the index of the outcome taken and the probabilities of all.
    """

    probability = Fraction(1)

    def __init__(self, steps: list[tuple[int, list[Fraction]]]) -> None:
        super().__init__()
        self.steps = steps

    def _settle(self, probabilities: list[Fraction]) -> int:
        if self.count > MAX_DRAWS:
            raise TooManyOutcomes
        if self.count > len(self.steps):
            self.steps.append((0, probabilities))
        taken, before = self.steps[self.count - 1]
        if before != probabilities:
            raise RuleError(
                "drew with other probabilities on a replay; keep state in a class, and draw at "
                "random only with turn.flip or turn.pick"
            )
        self.probability *= probabilities[taken]
        return taken


def outcomes(
    experiment: Callable[[Script], Result], kind: type[Script] = Script
) -> Iterator[tuple[Result, Script]]:
    """Run `experiment` once for every sequence of draws that it can make."""
    steps: list[tuple[int, list[Fraction]]] = []
    while True:
        script = kind(steps)
        yield experiment(script), script
        steps = list(steps)
        while steps and steps[-1][0] == len(steps[-1][1]) - 1:
            steps.pop()
        if not steps:
            return
        steps[-1] = (steps[-1][0] + 1, steps[-1][1])


class NoChance:
    """Refuses every draw, and remembers it in case the plugin swallows the exception."""

    asked = False

    def flip(self, probability: object) -> NoReturn:
        self.asked = True
        raise RuntimeError("random draws are not allowed here")

    def pick(self, weights: Mapping[Key, object]) -> NoReturn:
        self.flip(weights)
