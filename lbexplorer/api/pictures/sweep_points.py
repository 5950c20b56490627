"""A sweep's rows as points to draw, and the looks of the bounds behind them."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from lbexplorer.api.batch.results_file import stored_number
from lbexplorer.api.batch.sweep_plan import is_about_chance
from lbexplorer.api.pictures.sweep_panels import BROKEN, ESCAPED, INCONSISTENT, UNBOUNDED, Style
from lbexplorer.core.base.numbers import Number

# The lower bound is drawn last and thin, so that it shows on top of an algorithm that meets it.
LOWER: Style = {"color": "k", "lw": 0.9, "zorder": 4}
UPPER: Style = {"color": "k", "lw": 0.9, "ls": "--", "zorder": 4}
OPTIMUM: Style = {"color": "#F0E442", "lw": 5, "marker": "o", "ms": 4, "zorder": 1.5}
# The largest power of ten that matplotlib can still do arithmetic on.
MOST_DIGITS = 250
RANDOMISED = " (randomised)"


class Point(NamedTuple):
    """One row of a sweep. Ratios are kept as their log10, since they may overflow a float.

    `remark` follows the algorithm's name in a legend. `height` is the robustness, or the ratio
    against an adaptive adversary. `floor` is an oblivious family's bound, which replaces L_k.
    A row of "solve" knows only that the robustness lies from `height` to `top`.
    `failure` is the reason why the height does not belong on a scale beside the bounds for this ε.
    """

    algorithm: str
    remark: str
    k: int
    eps: Fraction
    height: float = math.nan
    consistency: float = math.nan
    floor: float | None = None
    top: float = math.nan
    failure: str | None = None

    @property
    def series(self) -> str:
        return self.algorithm + self.remark


def point_of(row: Mapping[str, object]) -> Point:
    def number(name: str) -> Number | None:
        return stored_number(row[name]) if row.get(name) else None

    adversary, verdict = row.get("adversary"), row.get("verdict")
    remark = "" if adversary in (None, "prefix") else f" against {adversary}"
    if "low" not in row and is_about_chance(row):
        remark += RANDOMISED
    if str(row.get("proved")).lower() == "false" and "low" not in row:
        remark += " (witnessed)"
    eps = Fraction(stored_number(row["eps"]))
    point = Point(str(row["algorithm"]), remark, int(str(row["k"])), eps)
    if row["error"] or verdict == "escaped":
        return point._replace(failure=BROKEN if row["error"] else ESCAPED)
    height = log10(number("low") or number("robustness") or stored_number(row["ratio"]))
    failure = INCONSISTENT if verdict == "inconsistent" else None
    floor = number("bound") if row.get("theorem_bound") else None
    floor = number("lower") if "low" in row and is_about_chance(row) else floor
    high = number("high")
    return point._replace(
        height=height,
        consistency=log10(number("consistency") or 1 + eps),
        floor=log10(floor) if floor else None,
        top=log10(high) if high else math.nan,
        failure=UNBOUNDED if height == math.inf else failure,
    )


def log10(value: Number) -> float:
    if isinstance(value, float):
        return math.log10(value)
    return math.log10(value.numerator) - math.log10(value.denominator)
