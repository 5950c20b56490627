"""The predictions for `play`: the instance's own, an optimum, or an optimum with noise."""

from dataclasses import dataclass
from fractions import Fraction
from random import Random

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import parse_number


def is_generated(source: str) -> bool:
    """Tell whether `--predictions` asks lbx to make predictions, and does not name a column."""
    return source.strip().lower().partition(":")[0] in ("perfect", "noisy")


@dataclass(frozen=True)
class Predictor:
    """`noise` is the chance that a perfect prediction is disturbed. None keeps the input's own."""

    name: str
    noise: Fraction | None
    seed: int

    @staticmethod
    def parse(source: str | None, has_own: bool, seed: int) -> "Predictor":
        if source is None and has_own:
            return Predictor("given", None, seed)
        name = (source or "perfect").strip().lower()
        if name == "perfect":
            return Predictor(name, Fraction(0), seed)
        if name.startswith("noisy:") and 0 <= (p := parse_number(name[6:], "P in noisy:P")) <= 1:
            return Predictor(name, p, seed)
        raise InputError(
            f"predictions must be perfect, or noisy:P with P from 0 to 1, not {quoted(source)}"
        )

    def source(self, given: str | None) -> str:
        """Say where the predictions come from. `given` says where the input had its own, if any."""
        if self.noise is None:
            return f"from {given or 'the instance'}"
        made = "made from an optimum" + (f" with seed {self.seed}" if self.noise else "")
        return f"{made}, in place of those in {given}" if given else made

    def for_matching(self, given: tuple[int, ...], optimum: tuple[int, ...]) -> tuple[int, ...]:
        """Return the predictions. Disturbed ones swap in a random cycle, and so stay distinct."""
        if self.noise is None:
            return given
        random, labels = Random(self.seed), list(optimum)
        cycle = [t for t in range(len(optimum)) if random.random() < self.noise]
        random.shuffle(cycle)
        for t, donor in zip(cycle, cycle[1:] + cycle[:1], strict=True):
            labels[t] = optimum[donor]
        return tuple(labels)

    def for_tasks(
        self, given: tuple[int, ...], optimum: tuple[int, ...], n: int
    ) -> tuple[int, ...]:
        """Return the predictions. A disturbed one is any of the n states, with equal chance."""
        if self.noise is None:
            return given
        random = Random(self.seed)
        return tuple(random.randrange(n) if random.random() < self.noise else s for s in optimum)
