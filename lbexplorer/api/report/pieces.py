"""The pieces of a function, in JSON and in words."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

from lbexplorer.core.base.display import formula_text, readable
from lbexplorer.core.base.numbers import decimal_text, exact_text
from lbexplorer.engines.symbolic.pieces import Interval

# A polynomial in x and eps. Row j has the coefficients of x^j, by ascending powers of eps.
Rows = Sequence[Sequence[int]]

_DIGITS = 15
_LARGEST_RADICAND = 10**8


def interval_fields(interval: Interval, variable: str = "eps") -> dict[str, object]:
    """An end is exact text, or a decimal beside its polynomial if it is irrational."""
    fields: dict[str, object] = {}
    for side in ("low", "high"):
        end, polynomial = getattr(interval, side), getattr(interval, f"{side}_polynomial")
        fields[f"{variable}_{side}"] = decimal_text(end, _DIGITS) if polynomial else exact_text(end)
        fields[f"{variable}_{side}_polynomial"] = polynomial
        fields[f"includes_{side}"] = getattr(interval, f"includes_{side}")
    return fields


def interval_text(interval: Interval) -> str:
    """Such as "(0, √3 - 1]", or "= 2" for a single point."""
    low = end_text(interval.low, interval.low_polynomial)
    if interval.low == interval.high:
        return f"= {low}"
    high = end_text(interval.high, interval.high_polynomial)
    return f"{'(['[interval.includes_low]}{low}, {high}{')]'[interval.includes_high]}"


def end_text(end: Fraction, polynomial: tuple[int, ...] | None) -> str:
    """A fraction, a square root written out, or else a decimal with the polynomial of that root."""
    if not polynomial:
        return readable(end)
    if len(polynomial) == 3 and (surd := _surd(end, *polynomial)):
        return surd
    rows = [[coefficient] for coefficient in polynomial]
    return f"≈{decimal_text(end, 10)} (a root of {mathematics(equation(rows))})"


def equation(rows: Rows) -> str:
    """Write a polynomial in x and eps with the highest powers first, such as eps*x^2 - x - 1."""

    def power(name: str, exponent: int) -> list[str]:
        return [name if exponent == 1 else f"{name}^{exponent}"] * (exponent > 0)

    def product(factor: int, names: list[str]) -> str:
        return "-" * (factor < 0) + "*".join(
            [str(abs(factor))] * (abs(factor) != 1 or not names) + names
        )

    def total(parts: list[str]) -> str:
        return " + ".join(reversed(parts)).replace("+ -", "- ")

    parts = []
    for j, row in enumerate(rows):
        own = [(i, a) for i, a in enumerate(row) if a]
        if j == 0 or len(own) < 2:
            parts += [product(a, power("eps", i) + power("x", j)) for i, a in own]
        else:
            sign = 1 if own[-1][1] > 0 else -1
            inner = total([product(sign * a, power("eps", i)) for i, a in own])
            parts.append(product(sign, [f"({inner})", *power("x", j)]))
    return total(parts)


def mathematics(text: str) -> str:
    """Write a formula of the JSON for people."""
    text = re.sub(r"sqrt\((\d+)\)", r"√\1", text).replace("cbrt", "∛")
    return formula_text(re.sub(r"\*(?=[x√π]|cos)", "", text))


def _surd(root: Fraction, c: int, b: int, a: int) -> str | None:
    """This root of a·x² + b·x + c, by the quadratic formula in lowest terms."""
    if (radicand := b * b - 4 * a * c) > _LARGEST_RADICAND:
        return None
    factor = max(n for n in range(1, math.isqrt(radicand) + 1) if radicand % (n * n) == 0)
    common = math.gcd(b, factor, 2 * a)
    whole, bottom = (-b if a > 0 else b) // common, abs(2 * a) // common
    times = factor // common
    surd = f"{times if times > 1 else ''}√{radicand // factor**2}"
    if root < Fraction(whole, bottom):
        top = f"{whole} - {surd}"
    else:
        top = f"{surd} - {-whole}" if whole < 0 else f"{whole} + {surd}" if whole else surd
    return top if bottom == 1 else f"({top})/{bottom}" if whole else f"{top}/{bottom}"
