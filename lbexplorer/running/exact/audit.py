"""What a plugin's code shows before it plays: anything outside it on which a move may depend."""

import sys
from collections.abc import Iterator

from lbexplorer.core.base.blame import place
from lbexplorer.running.isolation.reach import Place, Reach, Use

# Their results depend on nothing but the values they are given, and on state that is put back.
# The hooks blur whatever a clock says.
_FOLLOWED = frozenset({
    "__future__", "abc", "array", "bisect", "builtins", "collections", "collections_abc",
    "contextlib", "copy", "dataclasses", "decimal", "enum", "fractions", "functools", "graphlib",
    "heapq", "itertools", "json", "lbexplorer", "logging", "math", "more_itertools", "networkx",
    "numbers", "numpy", "operator", "pathlib", "pprint", "queue", "random", "re", "reprlib",
    "scipy", "sortedcontainers", "statistics", "string", "sys", "textwrap", "thread", "types",
    "typing", "warnings", "weakref", "datetime", "time",
})  # fmt: skip
_HARMLESS_IN_SYS = frozenset(
    {"", "exit", "float_info", "maxsize", "setrecursionlimit", "stderr", "stdout"}
)
READ_AT_LOAD = "read what you need when the file loads, outside any function"
_BUILTINS = {
    **dict.fromkeys(("compile", "eval", "exec", "__import__"), "write that code out"),
    **dict.fromkeys(("breakpoint", "input", "open"), f"{READ_AT_LOAD}, and log with print"),
    "id": "break ties by label",
}
_UNRESTORED = "whose state cannot be restored"
_NO_SOURCE = "define it in a file or a notebook, where lbx can read its source"
# Only the hooks can follow these.
_NEED_HOOKS = frozenset({
    "datetime", "decimal", "hash", "isinstance", "json", "numpy", "pathlib", "scipy", "time",
    "type",
})  # fmt: skip


def _top(use: Use) -> str:
    return use.library.partition(".")[0].strip("_") if use.library != "__future__" else use.library


def obstacles(reach: Reach) -> Iterator[str]:
    """Why a search of all inputs would prove nothing, each with its line and a way round it."""
    for cause, at, rewrite in _causes(reach):
        yield f"uses {cause}{f' ({place(*at)})' if at else ''}; {rewrite}"


def _causes(reach: Reach) -> Iterator[tuple[str, Place | None, str]]:
    unhooked = [found for f, found in reach.mentions() if not reach.imports.has_source(f)]
    unhooked_lines = {at for found in unhooked for _, at in found.globals}
    for use in reach.uses:
        top, member = _top(use), use.member
        name = member if top == "builtins" else top
        if top in ("builtins", "io") and member in _BUILTINS:
            yield f"{member}(), which no proof can cover", use.place, _BUILTINS[member]
        elif top not in _FOLLOWED or (top == "sys" and member not in _HARMLESS_IN_SYS):
            yield f"the module {use.library.lstrip('_')}, {_UNRESTORED}", use.place, READ_AT_LOAD
        elif name in _NEED_HOOKS and use.place in unhooked_lines:
            yield f"{name} in code without source", use.place, _NO_SOURCE
    for function, found in reach.mentions():
        for owner, attribute, at in found.attributes:
            is_sys = owner == "sys" or function.__globals__.get(owner) is sys
            if is_sys and attribute not in _HARMLESS_IN_SYS:
                yield f"sys.{attribute}, {_UNRESTORED}", at, READ_AT_LOAD
    for found in unhooked:
        for what, at in found.statements:
            yield f"{what} in code without source", at, _NO_SOURCE
