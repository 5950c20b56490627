"""A plugin's own modules, and its own loggers, which no other plugin sees."""

import builtins
import importlib
import importlib.util
import sys
from collections.abc import Iterable, Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from lbexplorer.core.base.blame import is_generated, is_library
from lbexplorer.core.base.output import new_loggers, use_loggers
from lbexplorer.running.isolation import generators
from lbexplorer.running.isolation.objects import is_compiled
from lbexplorer.running.isolation.scripts import Script

# A helper called queue.py goes under another name, so that libraries still get the real one.
_ALIAS = "lbx_local_"
_ALWAYS_STANDARD = frozenset({*sys.builtin_module_names, "abc", "codecs", "io", "os", "lbexplorer"})


class Imports:
    """Between `enter` and `leave`, these modules are in `sys.modules` and their path is in force.

    `files` gives the contents of some files by path, whatever is on the disk by now. The installed
    `package` counts as the plugin's own. `script` is the class that compiles its source.
    """

    active: "Imports | None" = None

    def __init__(
        self,
        folders: Sequence[str] = (),
        files: Mapping[str, bytes] | None = None,
        package: str = "",
        script: type[Script] = Script,
    ) -> None:
        self.modules: dict[str, ModuleType] = {}
        self.scripts: dict[str, Script] = {}
        self.path = [*folders, *sys.path]
        self._first_path, self.loggers = list(self.path), new_loggers()
        self._folders, self._files = list(folders), dict(files or {})
        self._package, self.script = package, script
        self._names: set[str] = set()
        self._clashes = {
            name: folder
            for folder in reversed(folders)
            for name in _modules_in(folder)
            if name in sys.stdlib_module_names or name in sys.modules
            if name not in _ALWAYS_STANDARD
        }
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)

    def reset(self) -> None:
        """Prepare for a fresh load."""
        self.modules, self.path, self.loggers = {}, list(self._first_path), new_loggers()

    def enter(self) -> None:
        self._outer_loggers = use_loggers(self.loggers)
        self._outer = Imports.active, sys.path
        Imports.active, sys.path = self, self.path
        self._hidden = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
        sys.modules.update(self.modules)

    def leave(self) -> None:
        use_loggers(self._outer_loggers)
        self.path = sys.path
        Imports.active, sys.path = self._outer
        self.modules = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
        sys.modules.update(self._hidden)

    def adopt(self, module: ModuleType) -> None:
        """Make a module one of the plugin's, for a caller that has entered."""
        self.claim([module.__name__])
        sys.modules[module.__name__] = module

    def forget(self) -> None:
        """Drop every module loaded so far, for a caller that has entered."""
        for name in self._names:
            sys.modules.pop(name, None)
        self.scripts.clear()

    def claim(self, names: Iterable[str]) -> None:
        """The plugin gets its own copy of these, even if this process has imported them."""
        for name in set(names) - self._names:
            self._names.add(name)
            if name in sys.modules:
                self._hidden[name] = sys.modules.pop(name)

    def run_file(self, file: str, module: ModuleType) -> None:
        if self._clashes:
            vars(module)["__builtins__"] = {**vars(builtins), "__import__": self.import_for}
        exec(self._code(file), vars(module))

    def _code(self, file: str) -> CodeType:
        if file not in self.scripts:
            data = self._files[file] if file in self._files else Path(file).read_bytes()
            is_utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
            text = data.decode("utf-16") if is_utf16 else importlib.util.decode_source(data)
            self.scripts[file] = self.script.of(file, text.replace("\r\n", "\n"))
        return self.scripts[file].code

    def has_source(self, function: FunctionType) -> bool:
        script = self.scripts.get(function.__code__.co_filename)
        return bool(script and script.source_of(function.__code__))

    def import_for(
        self,
        name: str,
        importer: Mapping[str, Any] | None = None,
        locals: object = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """`__import__`, as the plugin's own code has it."""
        return __import__(self._aliased(name, importer, level), importer, None, fromlist, level)

    def _aliased(self, name: str, importer: Mapping[str, Any] | None, level: int) -> str:
        top = name.partition(".")[0]
        # A plugin called random.py that imports random does not mean itself.
        is_itself = Path((importer or {}).get("__file__") or "").stem == top
        return f"{_ALIAS}{name}" if top in self._clashes and not level and not is_itself else name

    def is_own_import(self, name: str, importer: Mapping[str, Any]) -> bool:
        """Whether an absolute import would give one of the plugin's modules. It runs nothing."""
        top = self._aliased(name, importer, 0).partition(".")[0]
        if top not in sys.modules:
            importlib.util.find_spec(top)
        return top in self._names

    def is_own(self, value: object) -> bool:
        """Whether a function, class or module is the user's and not a library's."""
        if isinstance(value, FunctionType):
            file = value.__code__.co_filename
            is_users = file in self.scripts or not is_library(file)
            return is_users and not is_generated(value.__code__)
        if isinstance(value, ModuleType):
            return value.__name__ in self._names or value.__name__ not in sys.modules
        if not isinstance(value, type) or is_compiled(value):
            return False
        home = value.__module__
        file = str(getattr(sys.modules.get(home), "__file__", None) or "")
        return home == "__main__" or home in self._names or not file or not is_library(file)

    def find(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        if name in sys.stdlib_module_names:
            return PathFinder.find_spec(name, self._outer[1])
        if name.startswith(_ALIAS) and path is None:
            top = name.removeprefix(_ALIAS)
            found = PathFinder.find_spec(top, [self._clashes[top]])
            spec = found and importlib.util.spec_from_file_location(name, found.origin)
        else:
            finders = sys.meta_path[sys.meta_path.index(_Finder) + 1 :]
            spec = next(filter(None, (finder.find_spec(name, path) for finder in finders)), None)
        if spec is None:
            return None
        where = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
        if name.partition(".")[0] == self._package or not is_library(where):
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _Loader(name, where)
            if isinstance(spec.loader, _Loader) or not spec.origin:
                self._names.add(name)
        return spec


def _modules_in(folder: str) -> list[str]:
    root = Path(folder)
    return [p.stem for p in root.glob("*.py")] + [p.parent.name for p in root.glob("*/__init__.py")]


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        assert Imports.active
        Imports.active.run_file(self.path, module)


class _NumpyRandomLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        generators.watch_numpy()


class _Finder:
    @classmethod
    def find_spec(
        cls, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = Imports.active.find(name, path) if Imports.active else None
        if spec and spec.origin and name == "numpy.random":
            spec.loader = _NumpyRandomLoader(name, spec.origin)
        return spec
