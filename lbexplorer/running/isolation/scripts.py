"""The source of a user's file or of a notebook's cell, and the code compiled from it."""

import __future__

import ast
import warnings
from collections.abc import Iterator
from functools import cached_property, lru_cache
from types import CodeType

_FUTURE = __future__.annotations.compiler_flag


class Script:
    """It compiles the text as it is. A search uses a subclass that adds its hooks."""

    def __init__(self, filename: str, text: str) -> None:
        self.filename, self.text = filename, text
        with warnings.catch_warnings(action="ignore"):
            self.tree, spare = ast.parse(text, filename), ast.parse(text, filename)
        self.code = self._compile(self.prepared(spare))

    @classmethod
    @lru_cache(maxsize=256)
    def of(cls, filename: str, text: str) -> "Script":
        return cls(filename, text)

    def prepared(self, tree: ast.Module) -> ast.Module:
        return tree

    def _compile(self, tree: ast.Module, flags: int = 0) -> CodeType:
        with warnings.catch_warnings(action="ignore"):
            flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            code: CodeType = compile(tree, self.filename, "exec", flags, dont_inherit=True)
        return code

    def twin_of(self, code: CodeType) -> CodeType | None:
        """This script's version of a function in memory, if the text is indeed its source."""
        if any("@pytest_ar" in inner.co_names for inner in with_nested(code)):
            # pytest has rewritten its assertions, so only its place can tell.
            twins = [c for c in _peers(self.code, code) if c.co_freevars == code.co_freevars]
            return twins[0] if len(twins) == 1 else None
        flags = code.co_flags & _FUTURE
        # A notebook compiles each statement alone, which can change the bytecode.
        for trees in ([self.tree], [ast.Module([node], []) for node in self.tree.body]):
            peers = [c for tree in trees for c in _peers(self._compile(tree, flags), code)]
            twins = _peers(self.code, code)
            if code in peers and len(peers) == len(twins):
                return twins[peers.index(code)]
        return None

    def source_of(self, code: CodeType) -> str | None:
        """Text that identifies a function of this script, on any Python."""
        peers = _peers(self.code, code)
        if code not in peers:
            return None
        first, lines = code.co_firstlineno, self.text.split("\n")
        last = self._last_lines.get(first, first)
        return f"{peers.index(code)} {lines[first - 1 : last]}"

    @cached_property
    def _last_lines(self) -> dict[int, int]:
        """For each line, where the longest definition that starts on it ends."""
        ends: dict[int, int] = {}
        for node in ast.walk(self.tree):
            if isinstance(node, ast.stmt | ast.expr):
                first = min(n.lineno for n in (node, *getattr(node, "decorator_list", ())))
                ends[first] = max(ends.get(first, 0), node.end_lineno or 0)
        return ends


def with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)


def _peers(module: CodeType, code: CodeType) -> list[CodeType]:
    """The functions of a module that have this one's name and line, as lambdas may."""
    place = code.co_qualname, code.co_firstlineno
    return [c for c in with_nested(module) if (c.co_qualname, c.co_firstlineno) == place]
