"""The three mixing rules, with the constants of Theorems 37, 38 and 39."""

from fractions import Fraction
from typing import Literal, TypeAlias

from mpmath import mpf

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.reals import approximate
from lbexplorer.paper.combining.rules import Rule
from lbexplorer.paper.theory import randomised
from lbexplorer.paper.theory.arithmetic import Constant
from lbexplorer.paper.theory.known import MIN_COMBINER_EPS

Shape: TypeAlias = Literal["log", "shifted", "truncated"]


def make_rule(shape: Shape, eps: Fraction, c: Fraction, r: Fraction | None) -> Rule:
    if eps < MIN_COMBINER_EPS:
        raise InputError(f"the combiners need eps of at least {MIN_COMBINER_EPS}; raise it")

    def constants(parameter: Fraction, *formulas: Constant[mpf]) -> list[Fraction]:
        return [approximate(formula, parameter, eps) for formula in formulas]

    if shape == "log":
        length, factor = constants(c, randomised.log_length, randomised.log_factor)
        return Rule(1, Fraction(1), length, factor, c)
    if shape == "shifted":
        length, factor = constants(c, randomised.shifted_length, randomised.shifted_factor)
        return Rule(1, eps, length, factor, c)
    r = 2 / eps if r is None else r
    length, factor = constants(r, randomised.truncated_length, randomised.truncated_factor)
    return Rule(0, 1 / r, length, factor, None)
