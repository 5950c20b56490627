"""What a plugin's code shows before it plays: anything outside it on which a move may depend."""

import sys
from collections.abc import Iterator

from lbexplorer.base.blame import place
from lbexplorer.exact.output import Flow
from lbexplorer.isolation.reach import Place, Reach, Use

# Their results depend on nothing but the values they are given, and on state that is put back.
_FOLLOWED = frozenset({
    "__future__", "abc", "array", "bisect", "builtins", "collections", "collections_abc",
    "contextlib", "copy", "dataclasses", "decimal", "enum", "fractions", "functools", "graphlib",
    "heapq", "itertools", "json", "lbexplorer", "logging", "math", "more_itertools", "networkx",
    "numbers", "numpy", "operator", "pathlib", "pprint", "queue", "random", "re", "reprlib",
    "scipy", "sortedcontainers", "statistics", "string", "sys", "textwrap", "thread", "types",
    "typing", "warnings", "weakref",
})  # fmt: skip
_CLOCKS = ("datetime", "time")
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
    **dict.fromkeys(("hash", "id"), "break ties by label"),
}
_NO_SOURCE = "define it in a file or a notebook, where lbx can read its source"


def _top(use: Use) -> str:
    return use.library.partition(".")[0].strip("_") if use.library != "__future__" else use.library


def unread_names(reach: Reach, flow: Flow) -> frozenset[str]:
    """The variables that hold a time which is only printed, and so is no part of the state."""
    if not any(_top(use) in _CLOCKS for use in reach.uses):
        return frozenset()
    return frozenset(
        name
        for _, found in reach.mentions()
        for name, _ in found.globals
        if flow.is_only_shown(name)
    )


def is_rewritten(reach: Reach) -> bool:
    return not any(_without_source(reach))


def _without_source(reach: Reach) -> Iterator[tuple[list[Place], list[Place]]]:
    """For each function without hooks, where it tests types and where it tests identity."""
    for function, found in reach.mentions():
        script = reach.imports.scripts.get(function.__code__.co_filename)
        if not script or not script.is_hooked or not script.source_of(function.__code__):
            yield [at for name, at in found.globals if name == "type"], found.identity_tests


def obstacles(reach: Reach, flow: Flow) -> Iterator[str]:
    """Why a search of all inputs would prove nothing, each with its line and a way round it."""

    def obstacle(cause: str, at: Place | None, rewrite: str) -> str:
        return f"{cause}{f' ({place(*at)})' if at else ''}; {rewrite}"

    hashers = {f.__code__.co_firstlineno: f for f in reach.functions if f.__name__ == "__hash__"}
    in_hashers = {
        at for f, found in reach.mentions() if f in hashers.values() for _, at in found.globals
    }
    libraries = set(map(_top, reach.uses))
    for use in reach.uses:
        top, member = _top(use), use.member
        if top in ("builtins", "io") and member in _BUILTINS:
            if member != "hash" or use.place not in in_hashers:
                yield obstacle(
                    f"uses {member}(), which no proof can cover", use.place, _BUILTINS[member]
                )
        elif top in _CLOCKS and use.place and flow.only_shows_the_time(*use.place):
            continue
        elif top == "sys" and member not in _HARMLESS_IN_SYS:
            yield obstacle(
                f"uses sys.{member}, whose state cannot be restored", use.place, _READ_AT_LOAD
            )
        elif top not in _FOLLOWED:
            cause = f"uses the module {use.library.lstrip('_')}, whose state cannot be restored"
            yield obstacle(
                cause,
                use.place,
                "only print the time" if top in _CLOCKS else f"{_READ_AT_LOAD}, or do without it",
            )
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
    for type_tests, identity_tests in _without_source(reach):
        for what, places in (("type()", type_tests), ("`is`", identity_tests)):
            yield from (
                obstacle(f"uses {what} in code without source", at, _NO_SOURCE) for at in places
            )
