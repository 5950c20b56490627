"""The numbers in a plugin that could meet a position or a distance as the keys of one table.

Such a meeting matters at one exact position, which no cross-examination would hit, and the hooks
in `exact.tables` cannot see every way to it. So a plugin that hashes an unknown may hold no such
number at all.
"""

import ast
from collections.abc import Iterator

from lbexplorer.core.model.numbers import plain
from lbexplorer.running.isolation.reach import Reach
from lbexplorer.running.isolation.scripts import with_nested

_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)


def possible_key(reach: Reach, k: int) -> object:
    """A number in the plugin's code or data, other than a label or a factor, or else None."""
    harmless = (None, float("inf"), -float("inf"), *range(-1, k + 1))
    return next((x for x in _constants(reach) if plain(x) not in harmless), None)


def _constants(reach: Reach) -> Iterator[object]:
    for holder, parts in reach.parts.values():
        is_container = isinstance(holder, dict | frozenset | list | set | tuple)
        if is_container or reach.is_own(holder) or reach.is_own(type(holder)):
            yield from parts
    for function in reach.functions:
        script = reach.imports.scripts.get(function.__code__.co_filename)
        lines = {line for code in with_nested(function.__code__) for _, _, line in code.co_lines()}
        for node in ast.walk(script.tree) if script else ():
            if getattr(node, "lineno", 0) in lines:
                yield from _literals(node)


def _literals(node: ast.AST) -> Iterator[object]:
    """The literals directly inside a node, apart from factors, thresholds and options."""
    is_ordering = isinstance(node, ast.Compare) and isinstance(node.ops[0], _ORDERINGS)
    if not is_ordering and not isinstance(node, ast.AugAssign | ast.BinOp | ast.keyword):
        yield from (x.value for x in ast.iter_child_nodes(node) if isinstance(x, ast.Constant))
