"""A built-in combiner with the references and parameters that the user chose."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import NumberLike, parse_number
from lbexplorer.core.model.turn import Target
from lbexplorer.paper.algorithms.catalogue import BUILTINS
from lbexplorer.running.plugins.sources import Plugin

if TYPE_CHECKING:
    from lbexplorer.paper.combining.rules import Rule

COMBINERS = ("combine", "combine-log", "combine-shifted")


@dataclass(frozen=True)
class Combiner:
    """The source of a combiner plugin. `references` are the algorithms X and Y that it mixes."""

    name: str
    references: tuple[Plugin, ...]
    c: Fraction
    r: Fraction | None

    def load(self) -> Target:
        base: Any = BUILTINS[self.name].load()
        references = tuple(reference.load() for reference in self.references)
        return type(base.__name__, (base,), {"references": references, "c": self.c, "r": self.r})

    def rule(self, eps: Fraction) -> "Rule":
        from lbexplorer.paper.algorithms.mixing import make_rule

        base: Any = BUILTINS[self.name].load()
        return make_rule(base.shape, eps, self.c, self.r)

    def digest(self) -> str:
        return f"{self.name}:{[p.source.digest() for p in self.references]}:{self.c}:{self.r}"


def parse_c(c: NumberLike) -> Fraction:
    value = parse_number(c, "c")
    if not 1 <= value <= 10**9:
        raise InputError(f"c must be from 1 to 10^9, not {quoted(c)}; try 2")
    return value
