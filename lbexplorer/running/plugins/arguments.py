"""The arguments in `file.py:Rule(factor=6)`. They are parsed as literals, and never evaluated."""

import ast
import inspect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import product

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import decimal_text, exact_text, parse_number
from lbexplorer.core.model.turn import Made, Target

MAX_LENGTH = 1_000
MAX_VARIANTS = 1_000

_CALL = re.compile(
    r"(.*?\.py:[\w.]+|[\w.]+:[\w.]+|[\w.-]+)\s*(\(.*?)\s*", re.DOTALL | re.IGNORECASE
)
_NUMBER = r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?(?:/\d+)?"
_STRING = r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'"""
_RANGE = re.compile(rf"{_STRING}|({_NUMBER})\s*\.\.\s*({_NUMBER})(?:\s+by\s+({_NUMBER}))?")
_MEND = "use numbers, text in quotes, True, False, None and lists, as in Rule(factor=6)"


@dataclass(frozen=True)
class Arguments:
    """The arguments of a plugin as the user typed them, including the brackets."""

    text: str

    def __post_init__(self) -> None:
        self.values()

    def __str__(self) -> str:
        return self.text

    def values(self) -> tuple[list[object], dict[str, object]]:
        """Return the positional and the named arguments."""
        if len(self.text) > MAX_LENGTH:
            raise InputError(f"the arguments exceed {MAX_LENGTH:,} characters; shorten them")
        if any(match[1] for match in _RANGE.finditer(self.text)):
            raise InputError(
                f"{quoted(self.text)} gives a range, and one algorithm is needed here; "
                "try lbx sweep, with --measure worst for exact worst cases"
            )
        try:
            call = ast.parse(f"f{self.text}", mode="eval").body
            if not isinstance(call, ast.Call) or not isinstance(call.func, ast.Name):
                raise ValueError
            named = {keyword.arg or "": _literal(keyword.value) for keyword in call.keywords}
            if "" in named or len(named) < len(call.keywords):
                raise ValueError
            return list(map(_literal, call.args)), named
        except (SyntaxError, ValueError, TypeError, ArithmeticError, RecursionError, MemoryError):
            raise InputError(f"cannot read the arguments {quoted(self.text)}; {_MEND}") from None

    def applied(self, target: Callable[..., object], name: str) -> Target:
        """Return the plugin `target` with these arguments filled in.

        A class or a factory gets them at the start of each game. A function that takes a turn gets
        them in each move, after the turn.
        """
        given, named = self.values()
        try:
            signature = inspect.signature(target)
        except ValueError:
            return Made(target, given, named)
        is_class = isinstance(target, type)
        takes_turn = not is_class and next(iter(signature.parameters), None) == "turn"
        problem = _misfit(signature, [None, *given] if takes_turn else given, named)
        if not (takes_turn or problem):
            return Made(target, given, named)
        # The first parameter of a function may still be the turn, under another name.
        if is_class or _misfit(signature, [None, *given], named):
            raise InputError(f"{name}{signature} cannot take {self}: {problem}; mend them")
        return partial(_after_the_turn, target, given, named)


def _after_the_turn(
    function: Callable[..., object], given: list[object], named: dict[str, object], turn: object
) -> object:
    return function(turn, *given, **named)


def _misfit(signature: inspect.Signature, given: list[object], named: dict[str, object]) -> str:
    """Return the reason why a call with these arguments would fail, or "" if it would not."""
    try:
        signature.bind_partial(*given, **named)  # A misspelt name is the likelier cause.
        signature.bind(*given, **named)
    except TypeError as error:
        return str(error)
    return ""


def _literal(node: ast.expr) -> object:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        return Fraction(ast.literal_eval(node.left), ast.literal_eval(node.right))
    if isinstance(node, ast.Name) and node.id == "inf":
        return math.inf
    return ast.literal_eval(node)


def _call_in(name: str) -> re.Match[str] | None:
    # A file may have brackets in its name, as a download called "rule (1).py" does.
    is_plain = name.startswith("exec:") or re.search(r"\.py(:[\w.]+)?$", name, re.IGNORECASE)
    return None if is_plain else _CALL.fullmatch(name)


def split_arguments(name: str) -> tuple[str, Arguments | None]:
    """Split `file.py:Rule(6)` into `file.py:Rule` and its arguments, which may be None."""
    match = _call_in(name)
    return (match[1], Arguments(match[2])) if match else (name, None)


def variants(name: str) -> list[str]:
    """Expand ranges such as `Rule(factor=2..6)` or `0.5..2 by 0.5` into one name for each value."""
    match = _call_in(name)
    if not match or len(match[2]) > MAX_LENGTH:
        return [name]
    choices, end = [[match[1]]], 0
    for found in _RANGE.finditer(match[2]):
        if found[1]:
            choices += [[match[2][end : found.start()]], _steps(found[0], *found.groups())]
            end = found.end()
    if math.prod(map(len, choices)) > MAX_VARIANTS:
        raise InputError(f"{quoted(name)} gives over {MAX_VARIANTS:,} algorithms; take fewer steps")
    return ["".join(parts) + match[2][end:] for parts in product(*choices)] if end else [name]


def _steps(text: str, first: str, last: str, by: str | None) -> list[str]:
    low, high, step = (parse_number(x, f"the range {text}") for x in (first, last, by or 1))
    if step <= 0 or high < low:
        raise InputError(f"the range {text} must run upwards, like 2..6 or 0.5..2 by 0.5")
    if by is None and (high - low).denominator != 1:
        raise InputError(f"the range {text} needs a step, as in {text} by 0.1")
    values = (low + i * step for i in range(min((high - low) // step, MAX_VARIANTS) + 1))
    return [_typed(value) for value in values]


def _typed(value: Fraction) -> str:
    """Write a number as a user would type it: as a short decimal, or else as a fraction."""
    decimal = decimal_text(value, 12)
    is_short = value.denominator > 1 and parse_number(decimal) == value
    return decimal if is_short else exact_text(value)
