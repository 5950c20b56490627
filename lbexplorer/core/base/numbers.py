"""Reading and writing exact numbers, and the limits on their size."""

import math
import re
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import cache
from numbers import Integral, Rational
from typing import TypeAlias

from lbexplorer.core.base.errors import InputError, quoted

# A float is either `math.inf` or a quantity that cannot be rational.
Number: TypeAlias = Fraction | float
NumberLike: TypeAlias = Fraction | Decimal | int | float | str

MAX_CHARACTERS = 200_000
MAX_EXPONENT = 10_000
MAX_K = 2_000
MAX_POSITION_DIGITS = 50_000

_SHORT_BITS = 2048
_EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX)
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")


def parse_number(value: object, what: str = "the value") -> Fraction:
    """Read 0.1, "0.1", "1/10" or "1e-1" as exactly one tenth."""
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    text = str(value).strip().replace("\N{MINUS SIGN}", "-")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{what} is longer than {MAX_CHARACTERS:,} characters; round it")
    top, slash, bottom = text.partition("/")
    number = _parse_decimal(top.strip(), value, what)
    if not slash:
        return number
    divisor = _parse_decimal(bottom.strip(), value, what)
    if divisor == 0:
        raise InputError(f"{what} is {quoted(value)}, which divides by zero; write it like 1/10")
    return number / divisor


def parse_unbounded(value: object, what: str = "the value") -> Number:
    """Read a number like `parse_number`, but also accept "inf", as a cost or a ratio may be."""
    infinite = str(value).strip().lower() in ("inf", "infinity")
    return math.inf if infinite else parse_number(value, what)


def _parse_decimal(text: str, value: object, what: str) -> Fraction:
    match = _DECIMAL.fullmatch(text)
    if not match:
        raise InputError(f"{what} must be a number like 0.1, 1/10 or 1e-1, not {quoted(value)}")
    if match[1] and not -MAX_EXPONENT <= Decimal(match[1]) <= MAX_EXPONENT:
        raise InputError(f"{what} is {quoted(value)}; keep its exponent within ±{MAX_EXPONENT:,}")
    # Decimal is exempt from Python's 4,300-digit limit on converting integers.
    return Fraction(Decimal(text))


def parse_positive(value: object, what: str) -> Fraction:
    number = parse_number(value, what)
    if number <= 0:
        raise InputError(f"{what} must be greater than 0, not {decimal_text(number)}; try 0.1")
    return number


def parse_k(k: object, limit: int = MAX_K) -> int:
    if isinstance(k, str) and re.fullmatch(r"[0-9]{1,9}", k.strip()):
        k = int(k)
    if not isinstance(k, Integral) or not 2 <= int(k) <= limit:
        raise InputError(f"k must be a whole number from 2 to {limit:,}, not {quoted(k)}")
    return int(k)


def parse_k_eps(k: object, eps: object, limit: int = MAX_K) -> tuple[int, Fraction]:
    """Read k and ε, refusing a pair whose powers (2/ε)^(k-1) are too long to work with."""
    servers, slack = parse_k(k, limit), parse_positive(eps, "eps")
    digits = (servers - 1) * math.log10(max(slack.numerator, 2 * slack.denominator))
    if digits > MAX_POSITION_DIGITS:
        raise InputError(
            f"this k and eps need numbers of {digits:,.0f} digits, and the limit is "
            f"{MAX_POSITION_DIGITS:,}; lower k or use a shorter eps"
        )
    return servers, slack


def _decimal(whole: int) -> Decimal:
    """Convert an integer by splitting it in halves, since `Decimal(whole)` takes quadratic time."""
    if whole.bit_length() <= _SHORT_BITS:
        return Decimal(whole)
    half = 1 << (whole.bit_length() - 1).bit_length() - 1
    high, low = whole >> half, whole & (1 << half) - 1
    return _EXACT.fma(_decimal(high), _power_of_two(half), _decimal(low))


@cache
def _power_of_two(exponent: int) -> Decimal:
    return _EXACT.power(2, exponent)


def exact_text(value: Number | int) -> str:
    """Write a number as files and JSON have it: "16841", "185/9", "inf", or a float's digits."""
    if isinstance(value, float):
        return repr(float(value))
    top = str(_decimal(value.numerator))
    return top if value.denominator == 1 else f"{top}/{_decimal(value.denominator)}"


def decimal_text(value: Number | int, digits: int = 17, rounding: str = ROUND_HALF_EVEN) -> str:
    """Round a number to some significant digits. It may be far outside the range of a float."""
    if isinstance(value, float) and not math.isfinite(value):
        return repr(float(value))
    context = Context(prec=digits, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)
    rounded = context.normalize(context.divide(*map(_decimal, value.as_integer_ratio())))
    return format(rounded, "f" if -5 <= rounded.adjusted() < max(digits, 6) else "e")


def ratio_of(cost: Number, opt: Number) -> Number:
    """Return cost/OPT. If OPT is 0, a cost of 0 has ratio 1, and any other has ratio infinity."""
    if opt == 0:
        return math.inf if cost > 0 else Fraction(1)
    return cost / opt


def value_text(value: Number | int, exact: bool) -> str:
    """Write a number for JSON: in full if it is exact, and otherwise as a decimal of 15 digits."""
    return exact_text(value) if exact else decimal_text(value, 15)
