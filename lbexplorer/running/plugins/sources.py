"""Where a plugin comes from. A `Plugin` can be pickled; its code runs only when it is loaded."""

import importlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, reduce
from pathlib import Path, PurePosixPath
from types import ModuleType
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias

from lbexplorer.core.base.blame import describe
from lbexplorer.core.base.errors import InputError, LbxError, PluginError, RuleError, suggest
from lbexplorer.core.base.pulse import LOADING, PULSE
from lbexplorer.core.model.turn import Target
from lbexplorer.running.plugins.arguments import Arguments
from lbexplorer.running.plugins.bundle import Bundle, installed_module

if TYPE_CHECKING:
    from lbexplorer.running.isolation.imports import Imports
    from lbexplorer.running.isolation.realm import Realm
    from lbexplorer.running.isolation.shipping import Parcel

# How a user's Python code is loaded: as it is written; the same, but anew for every game; or with
# the hooks that let a search follow it.
Loading: TypeAlias = Literal["plain", "afresh", "hooked"]


class Source(Protocol):
    def load(self) -> Target:
        """The function, class or factory that plays."""

    def digest(self) -> str:
        """Text that changes when the code does, as far as that shows without running it."""


@dataclass(frozen=True)
class Plugin:
    """A `builtin` is an ordinary plugin that is spared the checks on strangers' code.

    `numbers` names the type of number that the referee lends it, once that has been chosen.
    """

    name: str
    source: Source
    builtin: bool = False
    numbers: str | None = None

    def loading(self, how: Loading) -> "Plugin":
        if isinstance(self.source, Pair):
            return replace(self, source=Pair(tuple(side.loading(how) for side in sides(self))))
        if not isinstance(self.source, PythonSource):
            return self
        return replace(self, source=replace(self.source, loading=how))

    def load(self) -> Target:
        if self.builtin:
            return self.source.load()
        PULSE.enter(LOADING)
        try:
            return self.source.load()
        except LbxError:
            raise
        except RuleError as error:
            raise PluginError(self.name, f"while loading, {error}") from None
        except BaseException as error:
            raise PluginError(self.name, f"while loading, {describe(error)}") from None
        finally:
            PULSE.leave()


@dataclass(frozen=True)
class Given:
    """A function or class of lbx's own that is already in memory."""

    target: Target

    def load(self) -> Target:
        return self.target

    def digest(self) -> str:
        return ""


@dataclass(frozen=True)
class Pair:
    """An algorithm and its rival, which a search plays side by side on the same inputs."""

    references: tuple[Plugin, ...]

    def load(self) -> Target:
        targets = [side.load() for side in self.references]
        return targets[0]

    def digest(self) -> str:
        return " versus ".join(side.source.digest() for side in self.references)


def sides(plugin: Plugin) -> tuple[Plugin, ...]:
    return plugin.source.references if isinstance(plugin.source, Pair) else (plugin,)


@dataclass(frozen=True, kw_only=True)
class PythonSource:
    """A user's Python code. Sources that differ in their `seat` alone share no state."""

    seat: int = 0
    loading: Loading = "plain"

    def load(self) -> "Realm":
        return _realm(self)

    def imports(self) -> "Imports":
        raise NotImplementedError

    def _imports(self, bundle: Bundle, folders: list[str], package: str = "") -> "Imports":
        from lbexplorer.running.isolation.imports import Imports
        from lbexplorer.running.isolation.scripts import Script

        script = Script
        if self.loading == "hooked":
            from lbexplorer.running.exact.rewriting import HookedScript

            script = HookedScript
        files = {_path(bundle, name): data for name, data in bundle.files}
        paths = list(dict.fromkeys(_path(bundle, folder) for folder in folders))
        return Imports(paths, files, "" if package == "lbexplorer" else package, script)

    def run(self, imports: "Imports") -> Target:
        """Run the code, with `imports` entered."""
        raise NotImplementedError


def python_sources(plugin: Plugin) -> list[PythonSource]:
    """The user's Python code in a plugin: its own, or that of a pair's or a combiner's parts."""
    if isinstance(plugin.source, PythonSource):
        return [plugin.source]
    parts: Sequence[Plugin] = getattr(plugin.source, "references", ())
    return [source for part in parts for source in python_sources(part)]


@lru_cache(maxsize=32)
def _realm(source: PythonSource) -> "Realm":
    with PULSE.own_work():
        from lbexplorer.running.isolation.realm import Realm

        imports = source.imports()
    return Realm(imports, source.run, afresh=source.loading == "afresh")


@dataclass(frozen=True)
class Shipped(PythonSource):
    """A copy of a function, class or instance from a script or a notebook."""

    parcel: "Parcel" = field(repr=False)
    origin: int

    def imports(self) -> "Imports":
        return self._imports(Bundle("", ()), [])

    def run(self, imports: "Imports") -> Target:
        from lbexplorer.running.isolation.shipping import unpack

        return unpack(self.parcel, imports)

    def digest(self) -> str:
        return ""


@dataclass(frozen=True)
class FileSource(PythonSource):
    """`file` is in the bundle's folder, or further down if it is part of a package."""

    bundle: Bundle
    file: str
    attribute: str
    arguments: Arguments | None = None

    def imports(self) -> "Imports":
        return self._imports(self.bundle, [str(PurePosixPath(self.file).parent), "."])

    def run(self, imports: "Imports") -> Target:
        # A name of our own, so that a plugin called random.py hides nothing.
        module = ModuleType(f"lbx_plugin_{self.bundle.digest()[:12]}")
        module.__file__ = _path(self.bundle, self.file)
        module.__package__ = ".".join(PurePosixPath(self.file).parts[:-1])
        imports.adopt(module)
        imports.run_file(module.__file__, module)
        return _member(module, self.attribute, self.file, self.arguments)

    def digest(self) -> str:
        return f"{self.bundle.digest()}:{self.attribute}{self.arguments or ''}"


@dataclass(frozen=True)
class ModuleSource(PythonSource):
    """`bundle` carries the module's files if it lives in the user's folder."""

    bundle: Bundle
    module: str
    attribute: str
    arguments: Arguments | None = None

    def imports(self) -> "Imports":
        package = self.module.partition(".")[0]
        return self._imports(self.bundle, ["."] if self.bundle.files else [], package)

    def run(self, imports: "Imports") -> Target:
        try:
            module = importlib.import_module(self.module)
        except ModuleNotFoundError as error:
            if not f"{self.module}.".startswith(f"{error.name}."):
                raise
            raise InputError(
                f"there is no module {self.module}; install it, or name a file as path.py:name"
            ) from None
        return _member(module, self.attribute, self.module, self.arguments)

    def digest(self) -> str:
        bundle = self.bundle if self.bundle.files else installed_module(self.module)
        return f"{bundle.digest()}:{self.module}:{self.attribute}{self.arguments or ''}"


@dataclass(frozen=True)
class ProgramSource:
    bundle: Bundle
    command: tuple[str, ...]

    def load(self) -> Target:
        from lbexplorer.running.plugins.program import ProgramPlayer

        settings = {"command": self.command, "folder": _unpacked(self.bundle)}
        return type("Program", (ProgramPlayer,), settings)

    def digest(self) -> str:
        return f"{self.bundle.digest()}:{self.command}"


@cache
def _unpacked(bundle: Bundle) -> str:
    with PULSE.own_work():
        return str(bundle.unpack())


def _path(bundle: Bundle, name: str) -> str:
    return str(Path(_unpacked(bundle), name))


def _member(module: ModuleType, attribute: str, where: str, arguments: Arguments | None) -> Target:
    try:
        target: object = reduce(getattr, attribute.split("."), module)
    except AttributeError:
        names = [name for name, v in vars(module).items() if callable(v) and name[0] != "_"]
        mend = suggest(attribute, names) if names else "define a function that takes a turn"
        raise InputError(f"{where} defines no {attribute!r}; {mend}") from None
    if not callable(target):
        raise InputError(f"{attribute} in {where} is not callable; name a function or a class")
    return arguments.applied(target, attribute) if arguments else target
