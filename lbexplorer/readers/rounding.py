"""Estimating how much a table's entries were rounded when the table was made."""

import struct
from collections.abc import Callable, Collection
from decimal import Decimal
from fractions import Fraction

_FLOAT_DIGITS, _PRINTED_FLOAT_DIGITS = 15, 20
_DOUBLE_ERROR, _SINGLE_ERROR = Fraction(1, 10**12), Fraction(1, 2**22)
_MOST_DECIMALS = 300  # The range of floats ends near 1e308.
# If the largest entry has fewer units than this, an error of one unit is not put down to rounding.
_COARSEST = 20


def decimal_scale(scale: int) -> int:
    """Return the least power of ten that is a multiple of `scale`, or `scale` if there is none."""
    return next((10**n for n in range(_MOST_DECIMALS) if 10**n % scale == 0), scale)


def rounding_unit(entries: Collection[int], scale: int) -> Callable[[int], int]:
    """Return a function that gives one unit in the last place to which an entry was rounded.

    Entries and units are integers that count 1/`scale`, where `scale` comes from `decimal_scale`.
    The precision is judged from the digits that the whole table uses. The unit is 0 if the table
    was not rounded, as when it holds fractions like 1/3, or decimals longer than any float's.
    """
    largest = max(entries)
    if 10**_MOST_DECIMALS % scale or largest > 10**_MOST_DECIMALS * scale:
        return lambda entry: 0
    if max(len(str(entry).rstrip("0")) for entry in entries) > _PRINTED_FLOAT_DIGITS:
        return lambda entry: 0
    floats = [entry / scale for entry in entries if entry]
    digits = decimals = 0
    for value in floats:
        # A float may be printed in full, as 0.100000000000000006. Its shortest form was meant.
        _, figures, exponent = Decimal(repr(value)).normalize().as_tuple()
        digits, decimals = max(digits, len(figures)), max(decimals, -int(exponent))
        if decimals and digits > _FLOAT_DIGITS:
            break

    computed = Fraction(0)  # The error of the arithmetic that made the entries.
    if decimals and (7 <= digits <= 9 or (digits > 9 and all(map(_is_single, floats)))):
        computed = _SINGLE_ERROR
    elif decimals and digits >= _FLOAT_DIGITS:
        computed = _DOUBLE_ERROR
    fixed = max(scale // 10**decimals, 1, int(computed * largest))
    if fixed * _COARSEST > largest:
        return lambda entry: 0

    def unit(entry: int) -> int:
        # If a fixed number of significant digits was printed, larger entries have larger units.
        size = fixed
        while digits > 2 and entry >= 10**digits * size:
            size *= 10
        return size

    return unit


def _is_single(value: float) -> bool:
    """Tell whether a single-precision float can hold this value exactly."""
    return value < 1e38 and struct.unpack("f", struct.pack("f", value))[0] == value
