"""A copy of a plugin's files, which can be fingerprinted and sent to other machines."""

import ast
import atexit
import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path

from lbexplorer.core.base.errors import InputError

MAX_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Bundle:
    """`files` pairs paths relative to `folder` with their contents."""

    folder: str
    files: tuple[tuple[str, bytes], ...]

    @staticmethod
    def of(folder: Path, paths: Iterable[Path]) -> "Bundle":
        paths = sorted(set(paths))
        try:
            if sum(path.stat().st_size for path in paths) > MAX_BYTES:
                raise InputError(
                    f"the plugin's files in {folder} exceed {MAX_BYTES >> 20} MiB; "
                    "install them as a package"
                )
            files = [(path.relative_to(folder).as_posix(), path.read_bytes()) for path in paths]
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
        return Bundle(str(folder), tuple(files))

    def digest(self) -> str:
        return hashlib.sha256(repr(self.files).encode()).hexdigest()

    def unpack(self) -> Path:
        """Return a folder with these files: the original if it is unchanged, or else a copy."""
        folder = Path(self.folder)
        if folder.is_dir() and all(
            (folder / name).is_file() and (folder / name).read_bytes() == data
            for name, data in self.files
        ):
            return folder
        folder = Path(tempfile.mkdtemp(prefix="lbx-plugin-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name, data in self.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
            (folder / name).chmod(0o700)
        return folder


def module_files(folder: Path, module: str) -> list[Path]:
    """Return the source files of a module's top-level package, if that is in `folder`."""
    top = module.partition(".")[0]
    if not top.isidentifier() or top == "lbexplorer":
        return []
    if (folder / f"{top}.py").is_file():
        return [folder / f"{top}.py"]
    return sorted((folder / top).rglob("*.py"))


def installed_module(module: str) -> Bundle:
    """Return the file of an installed module, which is found without running any of its code."""
    spec, search = None, None
    for part in module.split("."):
        if spec := PathFinder.find_spec(part, search):
            search = list(spec.submodule_search_locations or ())
    file = Path(spec.origin) if spec and spec.origin else None
    return Bundle.of(file.parent, [file]) if file and file.is_file() else Bundle("", ())


def with_imports(folder: Path, paths: Iterable[Path]) -> list[Path]:
    """Return these files, and the files in `folder` that they import, directly or indirectly."""
    found = list(paths)
    for path in found:
        for module in _imports(path):
            found += [file for file in module_files(folder, module) if file not in found]
    return found


def package_root(path: Path) -> Path:
    """Return the folder from which a plugin's imports start.

    That is the folder above the file's package if the file imports from that package, and otherwise
    the file's own folder.
    """
    depth = 0
    while depth + 1 < len(path.parents) and (path.parents[depth] / "__init__.py").is_file():
        depth += 1
    levels = [node.level for node in _nodes(path) if isinstance(node, ast.ImportFrom)]
    if any(levels):
        return path.parents[min(max(depth, *levels), len(path.parents) - 1)]
    top = path.parents[depth - 1].name if depth else None
    uses_it = any(name.partition(".")[0] == top for name in _imports(path))
    return path.parents[depth if uses_it and not module_files(path.parent, str(top)) else 0]


def _nodes(path: Path) -> Iterator[ast.AST]:
    try:
        return ast.walk(ast.parse(path.read_bytes()[:MAX_BYTES]))
    except (OSError, SyntaxError, ValueError, RecursionError, MemoryError):
        return iter(())  # Loading reports the fault.


def _imports(path: Path) -> Iterator[str]:
    for node in _nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module
