"""What a theorem promises about an algorithm's cost on one input, and whether that held."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from lbexplorer.core.base.display import short
from lbexplorer.core.chance.expectation import Expectation
from lbexplorer.paper.combining.rules import Rule

# A statement such as "3-robust", the limit that it puts on the cost, and whether that is exact.
Promise: TypeAlias = tuple[str, Fraction, bool]

ROUNDING = Fraction(1, 10**10)


@dataclass(frozen=True)
class Guarantee:
    """A theorem's `statement`, by which the cost on this input is at most `limit`.

    `held` is None if the cost seems to pass the limit, but sampling or rounding may be the cause.
    """

    statement: str
    limit: Fraction
    exact: bool
    held: bool | None


def judge(promise: Promise, cost: Expectation, rounded: bool) -> Guarantee:
    """Check a promise. `rounded` distances need not be a metric, so they refute no theorem."""
    statement, limit, exact = promise
    allowed = limit if exact and cost.exact else limit * (1 + ROUNDING)
    low, high = (cost.floor or 0, cost.interval[1]) if cost.interval else (cost.cost, cost.cost)
    held = True if high <= allowed else None if low <= allowed or rounded else False
    return Guarantee(statement, limit, exact, held)


def combiner_promises(
    rule: Rule, eps: Fraction, costs: list[Fraction], exact: bool
) -> Iterator[Promise]:
    """Yield what Theorems 37-39 promise, given the costs of the combined algorithms X and Y."""
    x, y = costs
    if eps <= 1:
        if rule.c is None or y <= rule.c * x:
            yield f"{short(1 + eps)}·X", (1 + eps) * x, exact
        yield f"{short(rule.factor, exact=False)}·Y", rule.factor * y, False
