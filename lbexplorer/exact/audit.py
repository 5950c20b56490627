"""What a plugin's code shows before it plays: anything outside it on which a move may depend."""

import sys
from collections.abc import Iterator

from lbexplorer.base.blame import place
from lbexplorer.isolation.reach import Mentions, Place, Reach, Use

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
_OUTSIDE = frozenset({
    "fromfile", "genfromtxt", "getcontext", "loadtxt", "read_bytes", "read_text", "setcontext",
    "seterr", "exists", "write_bytes", "write_text", "open", "load",
})  # fmt: skip
_READ_AT_LOAD = "read what you need when the file loads, outside any function"
_BUILTINS = {
    **dict.fromkeys(("compile", "eval", "exec", "__import__"), "write that code out"),
    **dict.fromkeys(("breakpoint", "input", "open"), f"{_READ_AT_LOAD}, and log with print"),
    "id": "break ties by label",
}
_NO_SOURCE = "define it in a file or a notebook, where lbx can read its source"
# Only the hooks can follow these.
_NEED_HOOKS = frozenset({"datetime", "hash", "isinstance", "numpy", "scipy", "time", "type"})


def _top(use: Use) -> str:
    return use.library.partition(".")[0].strip("_") if use.library != "__future__" else use.library


def obstacles(reach: Reach) -> Iterator[str]:
    """Why a search of all inputs would prove nothing, each with its line and a way round it."""

    def obstacle(cause: str, at: Place | None, rewrite: str) -> str:
        return f"{cause}{f' ({place(*at)})' if at else ''}; {rewrite}"

    libraries = set(map(_top, reach.uses))
    for use in reach.uses:
        top, member = _top(use), use.member
        if top in ("builtins", "io") and member in _BUILTINS:
            cause = f"uses {member}(), which no proof can cover"
            yield obstacle(cause, use.place, _BUILTINS[member])
        elif top == "sys" and member not in _HARMLESS_IN_SYS:
            yield obstacle(
                f"uses sys.{member}, whose state cannot be restored", use.place, _READ_AT_LOAD
            )
        elif top not in _FOLLOWED:
            cause = f"uses the module {use.library.lstrip('_')}, whose state cannot be restored"
            yield obstacle(cause, use.place, f"{_READ_AT_LOAD}, or do without it")
        elif top in ("decimal", "numpy") and member in _OUTSIDE:
            yield obstacle(
                f"uses {member}, whose state cannot be restored", use.place, _READ_AT_LOAD
            )
    for function, found in reach.mentions():
        for owner, name, at in found.attributes:
            is_sys = owner == "sys" or function.__globals__.get(owner) is sys
            is_outside = (
                name in _OUTSIDE
                and owner != "self"
                and libraries & {"decimal", "json", "numpy", "pathlib", "scipy"}
            )
            if (is_sys and name not in _HARMLESS_IN_SYS) or is_outside:
                yield obstacle(
                    f"uses {owner}.{name}, whose state cannot be restored", at, _READ_AT_LOAD
                )
        if not reach.imports.is_hooked(function):
            for what, at in _needing_hooks(found, reach):
                yield obstacle(f"uses {what} in code without source", at, _NO_SOURCE)


def _needing_hooks(found: Mentions, reach: Reach) -> Iterator[tuple[str, Place]]:
    yield from found.statements
    places = {at for _, at in found.globals}
    for use in reach.uses:
        name = use.member if _top(use) == "builtins" else _top(use)
        if name in _NEED_HOOKS and use.place and use.place in places:
            yield name, use.place
