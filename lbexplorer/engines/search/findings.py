"""What a search has found so far."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR
from fractions import Fraction
from operator import add
from typing import TYPE_CHECKING, TypeVar

from lbexplorer.core.base.numbers import Number, decimal_text, ratio_of
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix
from lbexplorer.core.model.plays import Outcome, Plays

if TYPE_CHECKING:
    from lbexplorer.engines.search.envelopes import Envelope

Value = TypeVar("Value")

# A witness comes this close, relatively, to a supremum; or passes its reciprocal, for infinity.
CLOSENESS = Fraction(1, 10**7)
_READS_FLOATS = (
    "The plugin computes with floats, and the proof reads them as real numbers. In Python, "
    "rounding can decide a comparison of two numbers that are equal or agree to about 15 digits, "
    "such as x and x + 1e-9 for x in the millions. After a subtraction, as in r*r - 2*r*s + s*s, "
    "no digit may be right. The proof does not cover such a game, nor "
    "one in which a float overflows or underflows."
)


def ratio_in(instance: Instance, plays: Plays) -> Number:
    """The expected cost over OPT, or over that of a rival.

    If a probability was rounded, the ratio is rounded down to digits that are sure.
    """
    base = plays[1].cost(instance) if len(plays) > 1 else instance.opt()
    ratio = ratio_of(plays[0].cost(instance), base)
    if ratio == math.inf or all(play.exact for play in plays):
        return ratio
    return Fraction(decimal_text(ratio * (1 - Fraction(1, 10**13)), 12, ROUND_FLOOR))


@dataclass(frozen=True)
class Finding:
    """A supremum, and a game that reaches it if it is `attained` and else approaches it.

    `plays` has the rival's play too, if the ratio is over that one's cost. Where the supremum is
    only approached, `limit` has the positions that the games tend to, if those are known.
    """

    value: Number
    attained: bool
    instance: Instance
    plays: Plays
    limit: Instance | None = None

    @staticmethod
    def of_game(instance: Instance, plays: Plays) -> "Finding":
        """What a single game shows, which is only that the supremum is at least its ratio."""
        return Finding(ratio_in(instance, plays), False, instance, plays)

    @property
    def ratio(self) -> Number:
        return ratio_in(self.instance, self.plays)

    @property
    def is_close(self) -> bool:
        """Whether the game's ratio is close enough to the supremum to be its witness."""
        least = 1 / CLOSENESS if self.value == math.inf else self.value * (1 - CLOSENESS)
        return least <= self.ratio


def _better(a: Finding, b: Finding) -> Finding:
    """The higher; among equals, an attained one, then distinct servers, then shorter numbers."""

    def merit(finding: Finding) -> tuple[Number, bool, int, int]:
        instance, table = finding.instance, finding.instance.metric.distance
        rows = table.rows if isinstance(table, Matrix) else (instance.servers, instance.requests)
        size = sum(abs(x.numerator) + x.denominator for row in rows for x in row)
        return finding.value, finding.attained, len(set(instance.servers)), -size

    return max(a, b, key=merit)


@dataclass(frozen=True)
class Counterexample:
    """A game, replayed by the ordinary referee, whose `ratio` exceeds the `bound` on `measure`.

    `outcomes` has each sequence of choices with its probability, and `choices` is the likeliest.
    """

    measure: str
    eps: Fraction
    instance: Instance
    choices: tuple[int, ...]
    ratio: Number
    bound: Fraction
    outcomes: tuple[Outcome, ...] = ()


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
    # For `worst`, by measure: the worst case as a function of ε or of the error; and a proved upper
    # bound, where probabilities that depend on distances may keep it apart from the finding.
    envelopes: Mapping[str, "Envelope"] = field(default_factory=dict)
    ceilings: Mapping[str, Number] = field(default_factory=dict)
    # Whether the plugin has had more than one outcome on some input.
    is_randomised: bool = False

    def __add__(self, other: "Searched") -> "Searched":
        return Searched(
            _merged(self.findings, other.findings, _better),
            self.regions + other.regions,
            self.complete and other.complete,
            self.obstacle or other.obstacle,
            self.reads_floats or other.reads_floats,
            tuple(dict.fromkeys(self.notes + other.notes)),
            self.counterexample or other.counterexample,
            self.doubt or other.doubt,
            self.unconfirmed or other.unconfirmed,
            self.problems + other.problems,
            _merged(self.envelopes, other.envelopes, add),
            _merged(self.ceilings, other.ceilings, max),
            self.is_randomised or other.is_randomised,
        )

    def notes_on_a_proof(self) -> tuple[str, ...]:
        return (*self.notes, _READS_FLOATS) if self.reads_floats else self.notes


def _merged(
    a: Mapping[str, Value], b: Mapping[str, Value], join: Callable[[Value, Value], Value]
) -> dict[str, Value]:
    return {**a, **{name: join(a[name], x) if name in a else x for name, x in b.items()}}
