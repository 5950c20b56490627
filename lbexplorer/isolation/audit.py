"""What a plugin's libraries mean for it: whether they need floats, and allow a proof."""

import sys
from collections.abc import Iterator

from lbexplorer.base.blame import place
from lbexplorer.exact.output import Fate, Flow
from lbexplorer.isolation.reach import Place, Reach, Use

# Their results depend on nothing but the values they are given, and they take fractions.
_FOLLOWED = frozenset({
    "__future__", "abc", "bisect", "builtins", "collections", "collections_abc", "contextlib",
    "copy", "dataclasses", "enum", "fractions", "functools", "graphlib", "heapq", "itertools",
    "lbexplorer", "logging", "math", "more_itertools", "numbers", "operator", "pathlib", "pprint",
    "queue", "re", "reprlib", "sortedcontainers", "statistics", "string", "sys", "textwrap",
    "thread", "threading", "types", "typing", "warnings", "weakref",
})  # fmt: skip
# The same, but they may need real floats.
_FLOAT_FACING = frozenset({"array", "decimal", "json", "networkx", "numpy", "random", "scipy"})
_CLOCKS = ("datetime", "time")
# What works alike on an array of fractions.
_FOLLOWED_IN_NUMPY = frozenset({
    "T", "abs", "absolute", "add", "all", "amax", "amin", "any", "append", "arange", "argmax",
    "argmin", "argpartition", "argsort", "argwhere", "array", "asarray", "astype", "average",
    "bool_", "clip", "concatenate", "copy", "count_nonzero", "cumsum", "delete", "diff", "divide",
    "dot", "dtype", "e", "empty", "flatnonzero", "flip", "float64", "full", "full_like", "inf",
    "insert", "int32", "int64", "intp", "isin", "lexsort", "max", "maximum", "mean", "median",
    "min", "minimum", "multiply", "ndarray", "newaxis", "nonzero", "object_", "ones", "ones_like",
    "outer", "partition", "pi", "ravel", "reshape", "searchsorted", "shape", "sign", "size", "sort",
    "square", "stack", "subtract", "sum", "take", "transpose", "unique", "unravel_index", "where",
    "zeros", "zeros_like",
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
    **dict.fromkeys(("hash", "id"), "break ties by label"),
}
_NO_SOURCE = "define it in a file or a notebook, where lbx can read its source"


def _top(use: Use) -> str:
    return use.library.partition(".")[0].strip("_") if use.library != "__future__" else use.library


def is_float_facing(reach: Reach) -> bool:
    libraries = set(map(_top, reach.uses)) - _FOLLOWED - {*_CLOCKS, "io", "os", "posix"}
    if libraries != {"numpy"}:
        return bool(libraries)
    numpy = sys.modules.get("numpy")
    names = {use.member for use in reach.uses if _top(use) == "numpy" and use.member}
    for _, found in reach.mentions():
        names |= {n for owner, n, _ in found.attributes if owner not in ("__lbx__", "math", "self")}
    return (
        numpy is None
        or "out" in reach.names
        or not _FOLLOWED_IN_NUMPY.issuperset(names.intersection(dir(numpy)))
    )


def is_rewritten(reach: Reach) -> bool:
    return not any(_without_source(reach))


def _without_source(reach: Reach) -> Iterator[tuple[list[Place], list[Place]]]:
    """For each function without hooks, where it tests types and where it tests identity."""
    for function, found in reach.mentions():
        script = reach.imports.scripts.get(function.__code__.co_filename)
        if not script or not script.source_of(function.__code__):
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
        elif top in _CLOCKS and use.place and flow.fate_of_line(*use.place) is Fate.SHOWN:
            continue
        elif top == "sys" and member not in _HARMLESS_IN_SYS:
            yield obstacle(
                f"uses sys.{member}, whose state cannot be restored", use.place, _READ_AT_LOAD
            )
        elif top not in _FOLLOWED | _FLOAT_FACING:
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
    for type_tests, identity_tests in _without_source(reach):
        for what, places in (("type()", type_tests), ("`is`", identity_tests)):
            yield from (
                obstacle(f"uses {what} in code without source", at, _NO_SOURCE) for at in places
            )
