"""Multiplying fractions and floats by a common factor, so that they become integers.

That changes no comparison between sums. Integers are faster than fractions and, unlike floats,
never turn a tie into a difference.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm

from lbexplorer.core.model.kinds import Distance

_PLAIN = frozenset((int, float, Fraction))
_LARGEST_SHORT_SCALE = 2**400


def are_plain(values: Iterable[object]) -> bool:
    """Tell whether all are ordinary numbers. Symbolic ones cannot be turned into integers."""
    return _PLAIN.issuperset(map(type, values))


def common_scale(values: Iterable[Distance]) -> int:
    """Return the least factor that turns all these fractions or floats into integers."""
    return lcm(*{value.as_integer_ratio()[1] for value in values})


def short_scale(values: Iterable[Distance]) -> int | None:
    """Return `common_scale`, or None if it is so large that fractions would be faster."""
    scale = 1
    for bottom in {value.as_integer_ratio()[1] for value in values}:
        scale = lcm(scale, bottom)
        if scale > _LARGEST_SHORT_SCALE:
            return None
    return scale


def scaled(values: Iterable[Distance], scale: int) -> list[int]:
    ratios = (value.as_integer_ratio() for value in values)
    return [top * (scale // bottom) for top, bottom in ratios]


def scaled_table(rows: Sequence[Sequence[Distance]]) -> list[list[int]]:
    scale = common_scale(value for row in rows for value in row)
    return [scaled(row, scale) for row in rows]
