"""Reading a formula in ε from the user. It is parsed into arithmetic, and never run as Python."""

import ast
import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import parse_number
from lbexplorer.paper.theory.formulas import lower_bound

Operator: TypeAlias = Callable[[Fraction, Fraction], Fraction]
Term: TypeAlias = Fraction | Literal["eps", "L", "error"] | tuple[Operator, "Term", "Term"]

MAX_LENGTH = 300
MAX_DEGREE = 64
_OPERATORS: dict[type[ast.operator], Operator] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_MEND = "use numbers, eps, k, L, + - * / ^ and brackets, as in 1 + 4/eps + 8/eps^2"


@dataclass(frozen=True)
class Formula:
    """A formula for k servers. Its `tree` is a number, a name, or (operator, left, right)."""

    text: str
    k: int
    tree: Term

    @staticmethod
    def parse(text: str, k: int, with_error: bool = False) -> "Formula":
        """`with_error` allows the name `error`, in which the formula must be linear."""
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula is longer than {MAX_LENGTH} characters; simplify it")
        source = " ".join(text.replace("^", "**").replace("ε", "eps").replace("·", "*").split())
        try:
            tree, _ = _convert(ast.parse(source, mode="eval").body, source, k)
            if (power := _power_of_error(tree)) and not with_error:
                raise InputError("only a bound on the smoothness may use error; leave it out")
            if power > 1:
                raise InputError("it must be linear in error, as (1 + eps)*(1 + error) is")
        except InputError as error:
            raise InputError(f"in the formula {quoted(text, 60)}, {error}") from None
        except (SyntaxError, ValueError, MemoryError, RecursionError):
            raise InputError(f"cannot read the formula {quoted(text, 60)}; {_MEND}") from None
        except ZeroDivisionError:
            raise InputError(f"the formula {quoted(text, 60)} divides by zero; mend it") from None
        return Formula(text, k, tree)

    def at(self, eps: Fraction, error: Fraction = Fraction(0)) -> Fraction:
        """Return the value at this ε, which may be a fraction or a symbolic number."""

        def value(node: Term) -> Fraction:
            if isinstance(node, tuple):
                return node[0](value(node[1]), value(node[2]))
            if isinstance(node, str):
                return lower_bound(self.k, eps) if node == "L" else eps if node == "eps" else error
            return node

        return value(self.tree)


def _convert(node: ast.expr, source: str, k: int) -> tuple[Term, int]:
    """Return the tree of an expression, and an upper bound on its degree in ε.

    Any part without ε is worked out at once, so a constant formula becomes a single fraction.
    """
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        return _modest(parse_number(ast.get_source_segment(source, node), "a number")), 0
    if isinstance(node, ast.Name) and node.id == "k":
        return Fraction(k), 0
    if isinstance(node, ast.Name) and node.id in ("eps", "L", "L_k", f"L_{k}"):
        return ("eps", 1) if node.id == "eps" else ("L", k)
    if isinstance(node, ast.Name) and node.id == "error":
        return "error", 0
    left: Term
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
        function = _OPERATORS[ast.Sub if isinstance(node.op, ast.USub) else ast.Add]
        left, low = Fraction(0), 0
        right, high = _convert(node.operand, source, k)
    elif isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        function = _OPERATORS[type(node.op)]
        (left, low), (right, high) = _convert(node.left, source, k), _convert(node.right, source, k)
    else:
        raise InputError(f"{quoted(ast.get_source_segment(source, node))} is not allowed; {_MEND}")
    degree = low + high
    if function is operator.pow:
        if not isinstance(right, Fraction) or right.denominator != 1 or abs(right) > MAX_DEGREE:
            raise InputError(f"an exponent must be a whole number within ±{MAX_DEGREE}")
        degree = low * max(1, abs(int(right)))
    if degree > MAX_DEGREE:
        raise InputError(f"the powers of eps add up to more than {MAX_DEGREE}; simplify it")
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return _modest(function(left, right)), 0
    return (function, left, right), degree


def _power_of_error(tree: Term) -> int:
    """0 if the formula does not name the error, 1 if it is linear in it, and otherwise more."""
    if not isinstance(tree, tuple):
        return int(isinstance(tree, str) and tree == "error")
    function, left, right = tree[0], _power_of_error(tree[1]), _power_of_error(tree[2])
    if function is operator.pow:
        return left if tree[2] == 1 else 2 * left
    if function is operator.truediv:
        return left + 2 * right
    return left + right if function is operator.mul else max(left, right)


def _modest(number: Fraction) -> Fraction:
    """Return the number, unless it is too long to compute with."""
    if max(abs(number.numerator), number.denominator) > 10**300:
        raise InputError("a constant has more than 300 digits; shorten it")
    return number
