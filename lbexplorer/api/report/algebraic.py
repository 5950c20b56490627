"""Exact values in JSON and in words: roots of polynomials, and the pieces of the best robustness.

This needs sympy, which is slow to import, so other reports import it only when they need it.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lbexplorer.api.report.pieces import Rows, end_text, equation, interval_fields, mathematics
from lbexplorer.core.base.display import formula_text, in_full
from lbexplorer.core.base.numbers import decimal_text
from lbexplorer.engines.algebraic.pieces import Piece
from lbexplorer.engines.symbolic.pieces import Quotient

_PLACES = {1: "largest", 2: "second largest", 3: "third largest"}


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


def piece_lines(pieces: Sequence[Piece]) -> Iterator[str]:
    """Describe each piece. An end that has no short form gets a name, which is defined last."""
    names: dict[tuple[Fraction, tuple[int, ...]], str] = {}

    def end(value: Fraction, polynomial: tuple[int, ...] | None) -> str:
        if not polynomial:
            return in_full(value)
        if not (text := end_text(value, polynomial)).startswith("≈"):
            return text
        return names.setdefault((value, polynomial), f"ε_{len(names) + 1}")

    for piece in pieces:
        own = piece.interval
        low, high = end(own.low, own.low_polynomial), end(own.high, own.high_polynomial)
        where = f"in {'(['[own.includes_low]}{low}, {high}{')]'[own.includes_high]}"
        yield f"For ε {f'= {low}' if low == high else where}:"
        yield f"  {root_text(piece.coefficients, piece.root)}"
        if piece.closed_form:
            yield f"  = {mathematics(piece.closed_form)}"
        if piece.formula and len(piece.coefficients) > 2:
            yield f"  ≈ {piece.formula}"
        yield ""
    for (value, polynomial), name in names.items():
        sign = 1 if polynomial[-1] > 0 else -1
        text = mathematics(equation([[sign * a for a in polynomial]]))
        yield f"{name} ≈ {decimal_text(value, 15)} is a root of {text}."
