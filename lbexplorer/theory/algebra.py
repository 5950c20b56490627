"""The few sympy tools on which the claims rest. Each answers True only when it has a proof."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import sympy
from sympy import Expr, Pow, Symbol
from sympy.logic.boolalg import Boolean

Method = Literal["symbolic identity", "symbolic inequality", "induction", "listed values"]
# A comparison that sympy cannot decide stays a `Boolean` other than true, and fails its claim.
Step: TypeAlias = bool | Boolean

eps, x = sympy.symbols("eps x", positive=True)
k = Symbol("k", integer=True, positive=True)
# Free nonnegative parameters: a range such as q ≥ 2 is entered as q = 2 + u.
u, v, w = sympy.symbols("u v w", nonnegative=True)


@dataclass(frozen=True)
class Claim:
    """`steps` yields one truth value for each step of the argument.

    `subjects` names the formulas that the claim is about, as "module.function".
    """

    name: str
    theorem: str
    method: Method
    statement: str
    subjects: tuple[str, ...]
    steps: Callable[[], Iterable[Step]]

    def holds(self) -> bool:
        return all(step is True or step is sympy.true for step in self.steps())


def claim(
    name: str, theorem: str, method: Method, subjects: str
) -> Callable[[Callable[[], Iterable[Step]]], Claim]:
    """Turn a generator of steps into a `Claim`, stated by the first paragraph of its docstring."""

    def make(steps: Callable[[], Iterable[Step]]) -> Claim:
        statement = " ".join((steps.__doc__ or "").split("\n\n")[0].split())
        return Claim(name, theorem, method, statement, tuple(subjects.split()), steps)

    return make


def claims_in(namespace: dict[str, object]) -> tuple[Claim, ...]:
    return tuple(value for value in namespace.values() if isinstance(value, Claim))


def same(a: Expr, b: Expr) -> bool:
    """Whether a = b identically."""
    difference = sympy.sympify(a - b)
    difference = difference.replace(sympy.log, lambda z: sympy.expand_log(sympy.log(z.factor())))
    difference = difference.replace(lambda e: e.is_Pow and not e.exp.is_number, _split_power)
    return bool(sympy.expand(sympy.together(difference).as_numer_denom()[0]) == 0)


def _split_power(power: Pow) -> Expr:
    """(a/b)^(k+n) as (a/b)^n·a^k/b^k, where each irreducible factor's power is a new symbol."""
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


def matching_cost(requests: Iterable[Expr], servers: Iterable[Expr]) -> Expr:
    """The cost of serving requests in order, where sympy can tell the sign of each difference."""
    pairs = zip(requests, servers, strict=True)
    return sum(sympy.Abs(sympy.factor(request - server)) for request, server in pairs)
