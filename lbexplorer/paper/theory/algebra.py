"""The sympy tools with which the claims are checked. Each returns True only if it has a proof."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import sympy
from sympy import Expr, Pow, Symbol
from sympy.logic.boolalg import Boolean

Method = Literal["symbolic identity", "symbolic inequality", "induction", "listed values"]
# A comparison that sympy cannot decide stays a `Boolean` other than true, and fails its claim.
Truth: TypeAlias = bool | Boolean

eps, x = sympy.symbols("eps x", positive=True)
k = Symbol("k", integer=True, positive=True)
# Free nonnegative parameters: a range such as q ≥ 2 is entered as q = 2 + u.
u, v, w = sympy.symbols("u v w", nonnegative=True)


@dataclass(frozen=True)
class Claim:
    """A piece of the paper's algebra. `steps` yields a truth value for each of its steps."""

    name: str
    theorem: str
    method: Method
    statement: str
    steps: Callable[[], Iterable[Truth]]

    def holds(self) -> bool:
        return all(step is True or step is sympy.true for step in self.steps())


def claim(theorem: str, method: Method) -> Callable[[Callable[[], Iterable[Truth]]], Claim]:
    """Make a `Claim` from a generator of truth values.

    The claim takes its name from the generator, and its statement from the first paragraph of the
    generator's docstring. `lbx verify` prints both.
    """

    def make(steps: Callable[[], Iterable[Truth]]) -> Claim:
        statement = " ".join((steps.__doc__ or "").split("\n\n")[0].split())
        return Claim(steps.__name__.replace("_", "-"), theorem, method, statement, steps)

    return make


def same(a: Expr, b: Expr) -> bool:
    """Whether a = b identically."""
    difference = sympy.sympify(a - b)
    difference = difference.replace(sympy.log, lambda z: sympy.expand_log(sympy.log(z.factor())))
    difference = difference.replace(lambda e: e.is_Pow and not e.exp.is_number, _split_power)
    return bool(sympy.expand(sympy.together(difference).as_numer_denom()[0]) == 0)


def _split_power(power: Pow) -> Expr:
    """Rewrite (a/b)^(k+n) as (a/b)^n·a^k/b^k, with a new symbol for each power such as a^k.

    sympy does not simplify powers with symbolic exponents reliably. After this step they are plain
    symbols, so an identity between them is one between polynomials.
    """
    constant, variable = power.exp.as_coeff_Add()
    times, variable = variable.as_coeff_Mul()
    result = power.base**constant
    for part, sign in zip(sympy.together(power.base).as_numer_denom(), (1, -1), strict=True):
        content, factors = sympy.factor_list(part)
        for factor, count in (*sympy.factorrat(content).items(), *factors):
            if not sympy.sympify(factor).is_positive:
                return power
            result *= Symbol(f"({factor})^({variable})") ** (sign * count * times)
    return result


def at_most(a: Expr, b: Expr) -> bool:
    """Whether b - a is a quotient of polynomials with nonnegative coefficients.

    Every symbol is nonnegative, so this proves a ≤ b.
    """
    top, bottom = sympy.fraction(sympy.cancel(sympy.together(b - a)))
    return all(
        term.is_nonnegative is True
        for part in (top, bottom)
        for term in part.expand().as_ordered_terms()
    )


def root(left: Expr, right: Expr, unknown: Symbol) -> Expr:
    """The one solution of an equation that is linear in `unknown` once denominators are cleared."""
    numerator = sympy.together(left - right).as_numer_denom()[0]
    slope, constant = sympy.Poly(numerator, unknown).all_coeffs()
    return sympy.cancel(-constant / slope)
