"""Formulas as text, printed from the very functions that compute them."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cache

import sympy
from sympy import Expr
from sympy.polys.fields import FracElement

from lbexplorer.core.base.display import in_full
from lbexplorer.paper.theory import algebra, formulas
from lbexplorer.paper.theory.algebra import eps
from lbexplorer.paper.theory.known import Statement
from lbexplorer.paper.theory.lower_claims import prefix_limit, prefix_recurrence

_LONGEST_SUM = 12
# ε as a rational function. Those stay reduced at each step, where expressions would double in size.
EPS = sympy.field([eps], sympy.QQ)[1]


def lower_bound_text(k: int) -> str:
    """L_k term by term, with the middle left out if it is long."""
    if k <= 6:
        return _sum([1, *(formulas.leading_term(j, eps) for j in range(2, k + 1))])
    return f"{lower_bound_text(3)} + ... + 2^{k}/eps^{k - 1}"


def lower_bound_is_confirmed() -> bool:
    """Whether sympy derives L_k, for every k, from the construction's recurrence."""
    return prefix_recurrence.holds() and prefix_limit.holds()


def formula_text(statement: Statement, k: int) -> str:
    """Write a bound as a formula in `eps`. If that would be very long, k stays a letter in it."""
    if k > _LONGEST_SUM and statement.formula is formulas.recurrence_robustness:
        return "1 + 2*P(k - 1, 2/eps)"
    if k > _LONGEST_SUM and statement.formula is formulas.lower_bound:
        return "1 + Sum(2^(j + 1)/eps^j, (j, 1, k - 1))"
    if statement.name == "plateau of G_k":
        return in_full(statement.value(k, Fraction(1)))
    servers = algebra.k if k > _LONGEST_SUM else sympy.Integer(k)
    if not statement.rational:
        return _plain(statement.formula(servers, eps, sympy))
    if statement.formula is formulas.recurrence_robustness:
        value = formulas.recurrence_robustness(k, EPS).as_expr()
    else:
        value = statement.formula(servers, eps)
    if k > _LONGEST_SUM or value.has(sympy.floor) or statement.name == "closed form":
        return _plain(value)
    return _sum(_falling(sympy.expand(sympy.cancel(value)).as_ordered_terms()))


@cache
def rational_text(value: FracElement) -> str:
    """Write a function of `EPS` with its powers of 1/ε apart, as in eps/(2 + eps) + 2/eps."""
    terms = sympy.apart(value.as_expr(), eps).as_ordered_terms()
    powers = [term for term in terms if term.as_coeff_exponent(eps)[1] < 0]
    rest = sympy.cancel(value.as_expr() - sum(powers))
    first = [sympy.sstr(rest, order="rev-lex")] if rest or not powers else []
    return _sum([*first, *_falling(powers)])


def _falling(terms: Iterable[Expr]) -> list[Expr]:
    return sorted(terms, key=lambda term: -term.as_coeff_exponent(eps)[1])


def _sum(terms: Iterable[Expr | int | str]) -> str:
    return " + ".join(map(_plain, terms))


def _plain(expression: Expr | int | str) -> str:
    return str(expression).replace("**", "^")
