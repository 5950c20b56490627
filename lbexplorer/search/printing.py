"""Telling a plugin's debugging `print` from text that could steer its decisions."""

import ast
import linecache
from functools import cache
from types import CodeType

from lbexplorer.referee.blame import current_frame

_HARMLESS_CALLS = ("cost", "distance")


def is_only_printed() -> bool:
    """Whether the plugin is now inside a `print(...)` statement that can have no other effect."""
    frame = current_frame()
    if frame is None or "print" in frame.f_globals:
        return False
    return _in_plain_print(frame.f_code, frame.f_lasti)


@cache
def _in_plain_print(code: CodeType, offset: int) -> bool:
    line, _, column, _ = list(code.co_positions())[offset // 2]
    if line is None or column is None or "print" not in code.co_names:
        return False
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return False
    return any(
        isinstance(node, ast.Expr)
        and (node.lineno, node.col_offset) <= (line, column)
        and (line, column) < (node.end_lineno or 0, node.end_col_offset or 0)
        and _is_plain_print(node.value)
        for node in ast.walk(tree)
    )


def _is_plain_print(call: ast.expr) -> bool:
    if not isinstance(call, ast.Call) or ast.unparse(call.func) != "print":
        return False
    for keyword in call.keywords:
        if keyword.arg in ("file", None) and ast.unparse(keyword.value) != "sys.stderr":
            return False
    for node in ast.walk(call):
        if isinstance(node, ast.NamedExpr | ast.Yield | ast.Compare | ast.IfExp | ast.BoolOp):
            return False
        inner_call = isinstance(node, ast.Call) and node is not call
        if inner_call and getattr(getattr(node, "func", None), "attr", "") not in _HARMLESS_CALLS:
            return False
    return True
