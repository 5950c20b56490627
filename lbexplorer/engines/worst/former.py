"""Whether results that versions 0.1.0 and 0.2.0 stored for a user's plugin still hold.

The first let a plugin carry state from game to game, and read floats in binary. The second misread
some uses of floats, libraries, text and exceptions.
"""

import dis
import hashlib
import inspect
import math
from fractions import Fraction
from random import Random
from types import FunctionType

from lbexplorer.core.base.errors import LbxError
from lbexplorer.core.model.numbers import read_float
from lbexplorer.engines.worst.numeric import random_instance
from lbexplorer.running.isolation.reach import Reach
from lbexplorer.running.isolation.scripts import with_nested
from lbexplorer.running.isolation.snapshot import fingerprint
from lbexplorer.running.plugins.sources import FileSource, ModuleSource, Plugin, ProgramSource
from lbexplorer.running.referee.quiet import play_quietly

_PLAIN = (str, bytes, bool, int, float, complex, Fraction, type(None))
_PROBES = 50
_SIMPLE_BUILTINS = frozenset({
    "abs", "all", "any", "enumerate", "len", "list", "max", "min", "next", "range", "reversed",
    "sorted", "sum", "super", "tuple", "zip",
})  # fmt: skip
_DOUBTFUL_NAMES = frozenset({"__contains__", "__getitem__", "format", "get", "pop", "setdefault"})


def means_the_same(plugin: Plugin, k: int, eps: Fraction) -> bool:
    """Whether it is in a file, is simple enough for both versions, and keeps no state."""
    source = plugin.source
    if not isinstance(source, FileSource | ModuleSource):
        return isinstance(source, ProgramSource)
    realm, random = source.load(), Random(0)
    if not _is_simple(realm.at_load):
        return False
    try:
        for _ in range(_PROBES):
            play_quietly(plugin, random_instance(k, random, all_labelings=False), eps)
            reach = realm.reach()
            with realm:
                if fingerprint(reach) != realm.fingerprint:
                    return False
    except LbxError:
        return False
    return True


def _is_simple(reach: Reach) -> bool:
    """Whether it only adds, scales and compares, with no library, no text and no exceptions."""
    constants = [value for _, parts in reach.parts.values() for value in parts]
    for function, found in reach.mentions():
        if any(
            n not in function.__globals__ and n not in _SIMPLE_BUILTINS for n, _ in found.globals
        ):
            return False
        for code in with_nested(function.__code__):
            constants += [c for x in code.co_consts for c in (x if type(x) is tuple else [x])]
            for step in dis.get_instructions(code):
                rounds = step.opname == "BINARY_OP" and step.argrepr.startswith(("//", "%", "**"))
                if rounds or step.opname.startswith(("FORMAT", "PUSH_EXC_INFO")):
                    return False
    return (
        all(use.library.startswith(("builtins", "fractions", "lbexplorer")) for use in reach.uses)
        and reach.names.isdisjoint(_DOUBTFUL_NAMES)
        and all(read_float(x) == x for x in constants if type(x) is float and math.isfinite(x))
    )


def checkpoint_fingerprint(plugin: Plugin) -> str | None:
    """The name that version 0.1.0 gave a plugin for which `means_the_same` holds.

    It is a digest of the source of each function, and of `name=value` for each constant. For a
    plugin with anything more, such as a class or a default argument, the result is None.
    """
    source = plugin.source
    if not isinstance(source, FileSource | ModuleSource):
        return source.digest()
    realm, facts = source.load(), set()
    if not isinstance(realm.target, FunctionType):
        return None
    for function, found in realm.at_load.mentions():
        if function.__closure__ or function.__defaults__ or function.__kwdefaults__:
            return None
        facts.add(inspect.getsource(function.__code__))
        for name in {name for name, _ in found.globals} & function.__globals__.keys():
            value = function.__globals__[name]
            if type(value) in _PLAIN:
                facts.add(f"{name}={value!r}")
            elif not isinstance(value, FunctionType) and value is not Fraction:
                return None
    text = "\n".join(sorted(facts)).encode(errors="replace")
    return f"{source.digest()}:{hashlib.sha256(text).hexdigest()}"
