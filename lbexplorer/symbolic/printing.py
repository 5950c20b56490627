"""Telling a plugin's debugging output from text that could steer its decisions."""

import ast
import linecache
import logging
from functools import cache
from types import CodeType

from lbexplorer.plugins.blame import current_frame

_HARMLESS_FUNCTIONS = (
    "abs",
    "format",
    "len",
    "list",
    "max",
    "min",
    "repr",
    "sorted",
    "str",
    "sum",
    "tuple",
)
_HARMLESS_METHODS = ("cost", "distance", "format", "join")
_LOG_METHODS = ("debug", "info", "warning", "error")


def is_only_printed() -> bool:
    """Whether the plugin is now in a statement that prints or logs, and can do nothing else."""
    frame = current_frame()
    names = _output_statement(frame.f_code, frame.f_lasti) if frame else None
    if frame is None or names is None:
        return False
    logger, functions = names
    if logger:
        target = frame.f_globals.get(logger)
        if target is not logging and not isinstance(target, logging.Logger):
            return False
    code = frame.f_code
    return not any(
        f in frame.f_globals or f in (*code.co_varnames, *code.co_freevars) for f in functions
    )


@cache
def _output_statement(code: CodeType, offset: int) -> tuple[str | None, set[str]] | None:
    """The name that must be a logger, if any, and those that must be Python's own functions."""
    line, _, column, _ = list(code.co_positions())[offset // 2]
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except (SyntaxError, ValueError):
        return None
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            start, end = (
                (node.lineno, node.col_offset),
                (node.end_lineno or 0, node.end_col_offset or 0),
            )
            if start <= (line or 0, column or 0) < end:
                return _requirements(node.value)
    return None


def _requirements(call: ast.Call) -> tuple[str | None, set[str]] | None:
    logger, _, function = ast.unparse(call.func).rpartition(".")
    if function not in (_LOG_METHODS if logger else ("print",)):
        return None
    if any(k.arg in ("file", None) and ast.unparse(k.value) != "sys.stderr" for k in call.keywords):
        return None
    functions = set() if logger else {"print"}
    for node in ast.walk(call):
        if isinstance(node, ast.NamedExpr | ast.Yield | ast.Compare | ast.IfExp | ast.BoolOp):
            return None
        if isinstance(node, ast.Call) and node is not call:
            if node.keywords:  # A key could be any function.
                return None
            if isinstance(node.func, ast.Name) and node.func.id in _HARMLESS_FUNCTIONS:
                functions.add(node.func.id)
            elif getattr(node.func, "attr", "") not in _HARMLESS_METHODS:
                return None
    return logger or None, functions
