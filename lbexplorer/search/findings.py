"""What a search has found so far."""

from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.base.numbers import Number, ratio_of
from lbexplorer.model.instance import Instance
from lbexplorer.model.metrics import Matrix

# A witness comes this close, relatively, to a supremum; or passes its reciprocal, for infinity.
CLOSENESS = Fraction(1, 10**7)
READS_FLOATS = (
    "The plugin computes with floats, and the proof reads them as real numbers. In Python, "
    "rounding can break a tie the other way, and such a game is not covered."
)


@dataclass(frozen=True)
class Finding:
    """A supremum, and a game that reaches it if it is `attained` and else approaches it."""

    value: Number
    attained: bool
    instance: Instance
    choices: tuple[int, ...]

    @property
    def ratio(self) -> Number:
        return ratio_of(self.instance.cost(self.choices), self.instance.opt())


def better(a: Finding | None, b: Finding | None) -> Finding | None:
    """The higher; among equals, an attained one, then distinct servers, then shorter numbers."""

    def merit(finding: Finding) -> tuple[Number, bool, int, int]:
        instance, table = finding.instance, finding.instance.metric.distance
        rows = table.rows if isinstance(table, Matrix) else (instance.servers, instance.requests)
        size = sum(abs(x.numerator) + x.denominator for row in rows for x in row)
        return finding.value, finding.attained, len(set(instance.servers)), -size

    return max(filter(None, (a, b)), key=merit, default=None)


@dataclass(frozen=True)
class Searched:
    robustness: Finding | None = None
    consistency: Finding | None = None
    regions: int = 0
    complete: bool = True
    obstacle: str | None = None
    reads_floats: bool = False
    notes: tuple[str, ...] = ()

    def __add__(self, other: "Searched") -> "Searched":
        return Searched(
            better(self.robustness, other.robustness),
            better(self.consistency, other.consistency),
            self.regions + other.regions,
            self.complete and other.complete,
            self.obstacle or other.obstacle,
            self.reads_floats or other.reads_floats,
            tuple(dict.fromkeys(self.notes + other.notes)),
        )
