"""What a search has found so far."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from lbexplorer.core.base.numbers import Number, ratio_of
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix

# A witness comes this close, relatively, to a supremum; or passes its reciprocal, for infinity.
CLOSENESS = Fraction(1, 10**7)
_READS_FLOATS = (
    "The plugin computes with floats, and the proof reads them as real numbers. In Python, "
    "rounding can decide a comparison of two numbers that are equal or agree to about 15 digits, "
    "such as x and x + 1e-9 for x in the millions. The proof does not cover such a game, nor one "
    "in which a float overflows."
)


@dataclass(frozen=True)
class Finding:
    """A supremum, and a game that reaches it if it is `attained` and else approaches it.

    In that case `limit` has the positions that such games tend to, if those are known.
    """

    value: Number
    attained: bool
    instance: Instance
    choices: tuple[int, ...]
    limit: Instance | None = None

    @property
    def ratio(self) -> Number:
        return ratio_of(self.instance.cost(self.choices), self.instance.opt())

    @property
    def is_close(self) -> bool:
        """Whether the game's ratio is close enough to the supremum to be its witness."""
        least = 1 / CLOSENESS if self.value == math.inf else self.value * (1 - CLOSENESS)
        return least <= self.ratio


def _better(a: Finding | None, b: Finding | None) -> Finding:
    """The higher; among equals, an attained one, then distinct servers, then shorter numbers."""

    def merit(finding: Finding) -> tuple[Number, bool, int, int]:
        instance, table = finding.instance, finding.instance.metric.distance
        rows = table.rows if isinstance(table, Matrix) else (instance.servers, instance.requests)
        size = sum(abs(x.numerator) + x.denominator for row in rows for x in row)
        return finding.value, finding.attained, len(set(instance.servers)), -size

    return max(filter(None, (a, b)), key=merit)


@dataclass(frozen=True)
class Counterexample:
    """A game, replayed by the ordinary referee, whose `ratio` exceeds the `bound` on `measure`."""

    measure: str
    eps: Fraction
    instance: Instance
    choices: tuple[int, ...]
    ratio: Number
    bound: Fraction


@dataclass(frozen=True)
class Searched:
    """What some cells, or some single games, have shown. Adding two gives what both have shown."""

    # For `worst`: the best finding under each measure's name.
    findings: Mapping[str, Finding] = field(default_factory=dict)
    # How many regions were searched or, if obligations were written, how many of those.
    regions: int = 0
    complete: bool = True
    # Why the plugin cannot be followed.
    obstacle: str | None = None
    # Whether the search compared numbers that Python would have rounded.
    reads_floats: bool = False
    notes: tuple[str, ...] = ()
    # For `prove`: a bound that fails; why there is no proof all the same; why z3 did not confirm
    # one; and the obligations to export.
    counterexample: Counterexample | None = None
    doubt: str | None = None
    unconfirmed: str | None = None
    problems: tuple[str, ...] = ()

    def __add__(self, other: "Searched") -> "Searched":
        names = {**self.findings, **other.findings}
        return Searched(
            {name: _better(self.findings.get(name), other.findings.get(name)) for name in names},
            self.regions + other.regions,
            self.complete and other.complete,
            self.obstacle or other.obstacle,
            self.reads_floats or other.reads_floats,
            tuple(dict.fromkeys(self.notes + other.notes)),
            self.counterexample or other.counterexample,
            self.doubt or other.doubt,
            self.unconfirmed or other.unconfirmed,
            self.problems + other.problems,
        )

    def notes_on_a_proof(self) -> tuple[str, ...]:
        return (*self.notes, _READS_FLOATS) if self.reads_floats else self.notes
