"""Reading a question for `solve --randomised`, and refusing one that is out of its reach."""

from dataclasses import dataclass
from fractions import Fraction
from math import floor

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import NumberLike, parse_positive
from lbexplorer.engines.solving import posing
from lbexplorer.engines.solving.bracket import grid_for
from lbexplorer.paper.algorithms.random_budget import random_budget_robustness
from lbexplorer.paper.theory.best import Known, best_bounds
from lbexplorer.paper.theory.randomised import two_server_value
from lbexplorer.readers.setting import Servers, parse_setting

MAX_K = 5
MAX_K_OF_A_TABLE = 3


@dataclass(frozen=True)
class Precision:
    """How far `high` may be above `low`: by `amount`, or if `relative` by that part of `low`."""

    amount: Fraction
    relative: bool = True

    def above(self, low: Fraction) -> Fraction:
        """Return a short decimal that is nearly as far above `low` as is allowed."""
        room = self.amount * low if self.relative else self.amount
        grid = grid_for(room / 50)
        return floor((low + room) / grid) * grid


def default_precision(k: int) -> Precision:
    """Each takes a few seconds at most."""
    return Precision(Fraction(1, 10**6 if k == 2 else 100))


@dataclass(frozen=True)
class Question:
    """Is `bound` achievable? Without a bound: what is the best robustness, to this `precision`?"""

    k: int
    eps: Fraction | None
    servers: tuple[Fraction, ...] | None
    precision: Precision
    bound: Fraction | None = None


def read_question(
    k: int | None,
    eps: NumberLike | tuple[NumberLike, NumberLike] | None,
    servers: Servers | None = None,
    metric: str = "line",
    bound: NumberLike | None = None,
    precision: NumberLike | None = None,
) -> Question:
    slack = posing.parse_eps(eps)
    if isinstance(slack, tuple):
        raise InputError(
            "--randomised takes one eps, not a range; for several, use "
            "lbx sweep --measure solve --randomised"
        )
    if str(metric).strip().lower() == "any":
        raise InputError("--randomised is for the line; leave out --metric any")
    layout = posing.layout_of(*parse_setting(k, metric, servers, MAX_K, MAX_K))
    asked = None if bound is None else posing.bound_at(posing.parse_bound(bound, layout.k), slack)
    within = default_precision(layout.k) if precision is None else _read_precision(precision)
    return Question(layout.k, slack, layout.servers, within, asked)


def _read_precision(precision: NumberLike) -> Precision:
    text = str(precision).strip()
    try:
        amount = parse_positive(text.removesuffix("%"), "precision")
    except InputError:
        raise InputError(
            f"precision must be a positive number or percentage, not {quoted(precision)}; "
            "try 0.01 or 0.5%"
        ) from None
    relative = text.endswith("%")
    return Precision(posing.parse_precision(amount / 100 if relative else amount), relative)


def known_upper(k: int, eps: Fraction | None) -> Known:
    """The best upper bound that needs no search. It holds wherever the servers are."""
    # With so large an ε, predictions bind no algorithm that is of interest.
    slack = eps or Fraction(2 * k)
    if k == 2:
        return Known(two_server_value(min(slack, Fraction(1))), "Theorem 34")
    if k == 3:
        return Known(random_budget_robustness(slack), "the proof for random-budget")
    return best_bounds(k, slack)[1]
