"""Exact values in JSON and in words: roots of polynomials, and the pieces of the best robustness.

This needs sympy, which is slow to import, so other reports import it only when they need it.
"""

import re
from collections.abc import Sequence

from lbexplorer.api.report.pieces import formula_text, interval_fields, interval_text
from lbexplorer.engines.algebraic.pieces import Piece
from lbexplorer.engines.symbolic.pieces import Quotient

Rows = Sequence[Sequence[int]]

_PLACES = {1: "largest", 2: "second largest", 3: "third largest"}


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


def root_text(rows: Rows, n: int) -> str:
    """Name the n-th largest real root of a polynomial, or write it out if that is linear in x."""
    if len(rows) == 2:
        negated = tuple(-a for a in rows[0])
        return formula_text(Quotient(negated, tuple(rows[1])).text())
    place = (
        f"the {_PLACES[n]} real root x" if n in _PLACES else f"real root x number {n} from the top"
    )
    return f"{place} of {mathematics(equation(rows))}"


def piece_fields(piece: Piece) -> dict[str, object]:
    """As for one ε, `polynomial` is a list of integers. It is null if the value depends on ε."""
    is_constant = all(len(row) <= 1 for row in piece.coefficients)
    return {
        "formula": piece.formula,
        **interval_fields(piece.interval),
        "polynomial": list(map(sum, piece.coefficients)) if is_constant else None,
        "closed_form": piece.closed_form,
        "equation": equation(piece.coefficients),
        "root": piece.root,
    }


def piece_lines(piece: Piece) -> list[str]:
    where, value = interval_text(piece.interval), root_text(piece.coefficients, piece.root)
    lines = [f"For ε {where if where.startswith('=') else f'in {where}'}:", f"  {value}"]
    if piece.closed_form:
        lines.append(f"  = {mathematics(piece.closed_form)}")
    if piece.formula and len(piece.coefficients) > 2:
        lines.append(f"  ≈ {piece.formula}")
    return lines
