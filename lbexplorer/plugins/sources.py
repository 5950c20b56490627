"""Where a plugin comes from. A `Plugin` can be pickled; its code runs only when it is loaded."""

import importlib
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, reduce
from importlib.util import decode_source
from typing import Any, Protocol

from lbexplorer.base.errors import InputError, LbxError, PluginError, suggest
from lbexplorer.plugins.blame import describe
from lbexplorer.plugins.bundle import Bundle, installed_module
from lbexplorer.plugins.pulse import LOADING, PULSE


class Source(Protocol):
    def load(self) -> Callable[..., Any]:
        """The function or class that plays."""

    def digest(self) -> str:
        """Text that changes when the code does."""


@dataclass(frozen=True)
class Plugin:
    """A `builtin` is an ordinary plugin that is spared the checks on strangers' code."""

    name: str
    source: Source
    builtin: bool = False

    def load(self) -> Callable[..., Any]:
        PULSE.enter(LOADING)
        try:
            return self.source.load()
        except LbxError:
            raise
        except BaseException as error:
            if self.builtin:
                raise
            raise PluginError(self.name, f"while loading, {describe(error)}") from None
        finally:
            PULSE.leave()


@dataclass(frozen=True)
class Given:
    """A function or class that is already in memory."""

    target: Callable[..., Any]

    def load(self) -> Callable[..., Any]:
        return self.target

    def digest(self) -> str:
        import inspect

        try:
            return inspect.getsource(self.target)
        except (OSError, TypeError):
            return ""


@dataclass(frozen=True)
class FileSource:
    bundle: Bundle
    file: str
    attribute: str

    def load(self) -> Callable[..., Any]:
        return _member(_run_file(self.bundle, self.file), self.attribute, self.file)

    def digest(self) -> str:
        return f"{self.bundle.digest()}:{self.attribute}"


@dataclass(frozen=True)
class ModuleSource:
    """`bundle` carries the module's files if it lives in the user's folder."""

    bundle: Bundle
    module: str
    attribute: str

    def load(self) -> Callable[..., Any]:
        if self.bundle.files:
            _open_for_import(self.bundle)
        try:
            module = importlib.import_module(self.module)
        except ModuleNotFoundError as error:
            if not f"{self.module}.".startswith(f"{error.name}."):
                raise
            raise InputError(
                f"there is no module {self.module}; install it, or name a file as path.py:name"
            ) from None
        return _member(module, self.attribute, self.module)

    def digest(self) -> str:
        bundle = self.bundle if self.bundle.files else installed_module(self.module)
        return f"{bundle.digest()}:{self.module}:{self.attribute}"


@dataclass(frozen=True)
class ProgramSource:
    bundle: Bundle
    command: tuple[str, ...]

    def load(self) -> Callable[..., Any]:
        from lbexplorer.plugins.program import ProgramPlayer

        settings = {"command": self.command, "folder": _unpacked(self.bundle)}
        return type("Program", (ProgramPlayer,), settings)

    def digest(self) -> str:
        return f"{self.bundle.digest()}:{self.command}"


@cache
def _unpacked(bundle: Bundle) -> str:
    return str(bundle.unpack())


def _open_for_import(bundle: Bundle) -> str:
    folder = _unpacked(bundle)
    if folder not in sys.path:
        sys.path.insert(0, folder)
    return folder


@cache
def _run_file(bundle: Bundle, file: str) -> types.ModuleType:
    # A name of our own, so that a plugin called random.py hides nothing.
    module = types.ModuleType(f"lbx_plugin_{bundle.digest()[:12]}")
    module.__file__ = f"{_open_for_import(bundle)}/{file}"
    sys.modules[module.__name__] = module
    data = dict(bundle.files)[file]
    text = data.decode("utf-16") if data[:2] in (b"\xff\xfe", b"\xfe\xff") else decode_source(data)
    exec(compile(text, module.__file__, "exec", dont_inherit=True), vars(module))
    return module


def _member(module: types.ModuleType, attribute: str, where: str) -> Callable[..., Any]:
    try:
        target: Any = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        names = [name for name, v in vars(module).items() if callable(v) and name[0] != "_"]
        mend = suggest(attribute, names) if names else "define a function that takes a turn"
        raise InputError(f"{where} defines no {attribute!r}; {mend}") from None
    if not callable(target):
        raise InputError(f"{attribute} in {where} is not callable; name a function or a class")
    player: Callable[..., Any] = target
    return player
