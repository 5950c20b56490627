"""What the theory promises about one play, and whether it held."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from lbexplorer.algorithms.catalogue import Builtin
from lbexplorer.base.display import short
from lbexplorer.chance.expectation import Expectation
from lbexplorer.combining.rules import Rule

# In words, as a limit on the cost, and whether that limit is exact.
Promise: TypeAlias = tuple[str, Fraction, bool]

ROUNDING = Fraction(1, 10**10)


@dataclass(frozen=True)
class Guarantee:
    """The cost should be at most `limit`. `held` is None if sampling or rounding may decide."""

    statement: str
    limit: Fraction
    exact: bool
    held: bool | None


def judge(promise: Promise, cost: Expectation, rounded: bool) -> Guarantee:
    """A `rounded` matrix is not quite a metric, so no theorem fails on it."""
    statement, limit, exact = promise
    allowed = limit if exact and cost.exact else limit * (1 + ROUNDING)
    low, high = (cost.floor or 0, cost.interval[1]) if cost.interval else (cost.cost, cost.cost)
    held = True if high <= allowed else None if low <= allowed or rounded else False
    return Guarantee(statement, limit, exact, held)


@dataclass(frozen=True)
class Facts:
    """About a matching instance. `predicted` is the predictions' cost, if they are distinct."""

    k: int
    on_line: bool
    exact: bool
    opt: Fraction
    predicted: Fraction | None
    perfect: bool


def builtin_promises(builtin: Builtin, eps: Fraction, facts: Facts) -> Iterator[Promise]:
    setting = facts.k, eps, facts.on_line
    if consistency := builtin.consistency(*setting):
        if facts.perfect:
            yield f"{short(consistency)}-consistent", consistency * facts.opt, facts.exact
        elif builtin.name == "budget" and facts.predicted is not None:
            yield f"{short(consistency)}·(OPT + η)", consistency * facts.predicted, facts.exact
    if facts.k > 1 and (robustness := builtin.robustness(*setting)):
        yield f"{short(robustness)}-robust", robustness * facts.opt, facts.exact


def combiner_promises(
    rule: Rule, eps: Fraction, costs: list[Fraction], exact: bool
) -> Iterator[Promise]:
    """From the costs of the references X and Y."""
    x, y = costs
    if eps <= 1:
        if rule.c is None or y <= rule.c * x:
            yield f"{short(1 + eps)}·X", (1 + eps) * x, exact
        yield f"{short(rule.factor, exact=False)}·Y", rule.factor * y, False
