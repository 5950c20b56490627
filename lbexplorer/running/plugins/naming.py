"""Turning the name, function or class that a user gives for an algorithm into a `Plugin`."""

import os
import shlex
import shutil
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, TypeAlias

from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.numbers import NumberLike, parse_positive
from lbexplorer.paper.algorithms.catalogue import BUILTINS, ON_REQUEST, Builtin, builtin_named
from lbexplorer.running.plugins.arguments import Arguments, split_arguments, variants
from lbexplorer.running.plugins.bundle import Bundle, module_files, package_root, with_imports
from lbexplorer.running.plugins.combiners import COMBINERS, Combiner, parse_c
from lbexplorer.running.plugins.sources import (
    FileSource,
    ModuleSource,
    Pair,
    Plugin,
    ProgramSource,
    PythonSource,
    Shipped,
)

Algorithm: TypeAlias = str | Callable[..., object] | Plugin

ENTRY_POINT_GROUP = "lbexplorer.algorithms"


def resolve(algorithm: Algorithm, folder: Path | None = None) -> Plugin:
    """Return the plugin, without running any of its code. Relative paths start from `folder`."""
    if isinstance(algorithm, Plugin):
        return algorithm
    if callable(algorithm):
        return _shipped(algorithm)
    if not isinstance(algorithm, str):
        raise InputError(f"an algorithm is a name, a function or a class, not {quoted(algorithm)}")
    folder = (folder or Path.cwd()).resolve()
    if builtin := builtin_named(algorithm.lower()):
        return Plugin(builtin.name, builtin, builtin=True)
    if algorithm.startswith("exec:"):
        return Plugin(algorithm, _program(algorithm.removeprefix("exec:"), folder))
    name = algorithm
    algorithm, arguments = split_arguments(name)
    if builtin_named(algorithm.lower()):
        raise InputError(f"the built-in {algorithm} takes no arguments; leave out {arguments}")
    if algorithm.lower().endswith(".py"):
        raise InputError(f"name the function or class too, as in {algorithm}:my_algorithm")
    where, colon, attribute = algorithm.rpartition(":")
    if not colon:
        points = entry_points()
        if algorithm not in points:
            mend = suggest(algorithm, [*BUILTINS, *ON_REQUEST, *points])
            if "," in algorithm:
                mend = "repeat --algorithm for each one"
            elif os.path.isfile(folder / algorithm):
                mend = "name a program as exec:COMMAND"
            raise InputError(f"there is no algorithm {quoted(algorithm)}; {mend}")
        where, _, attribute = points[algorithm].partition(":")
    if where.lower().endswith(".py"):
        return Plugin(name, _file(folder / os.path.expanduser(where), attribute, arguments))
    if not all(part.isidentifier() for part in where.split(".")):
        raise InputError(f"{quoted(where)} is neither a .py file nor a module; use file.py:name")
    return Plugin(name, _module(where, attribute, arguments, folder))


def _shipped(target: Callable[..., object]) -> Plugin:
    """Return a plugin that holds a copy of a function or class, which workers can be sent."""
    from lbexplorer.running.isolation.shipping import pack

    name = getattr(target, "__name__", type(target).__name__)
    try:
        return Plugin(name, Shipped(pack(target), id(target)))
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to a worker process ({error}); "
            "put it in a file and pass 'file.py:name'"
        ) from None


def listed(algorithms: Algorithm | Iterable[Algorithm]) -> list[Algorithm]:
    """Return one algorithm or several as a list, with each range of arguments written out."""
    if isinstance(algorithms, str | Plugin) or callable(algorithms):
        algorithms = [algorithms]
    return [one for a in algorithms for one in (variants(a) if isinstance(a, str) else [a])]


def resolve_all(algorithms: Algorithm | Iterable[Algorithm]) -> list[Plugin]:
    """Return the plugins in order, without repeats. Different ones with one name get numbers."""
    plugins: list[Plugin] = []
    for plugin in map(resolve, listed(algorithms)):
        if plugin not in plugins:
            plugins.append(plugin)
    seen: Counter[str] = Counter()
    for i, plugin in enumerate(plugins):
        seen[plugin.name] += 1
        if seen[plugin.name] > 1:
            plugins[i] = replace(plugin, name=f"{plugin.name} ({seen[plugin.name]})")
    return plugins


def entry_points() -> dict[str, str]:
    """Return the algorithms that installed packages offer, each as `module:attribute`."""
    from importlib import metadata

    points = metadata.entry_points(group=ENTRY_POINT_GROUP)
    return {point.name: f"{point.module}:{point.attr}" for point in points}


def builtin_of(plugin: Plugin) -> Builtin | None:
    if isinstance(plugin.source, Combiner):
        return BUILTINS[plugin.source.name]
    return plugin.source if isinstance(plugin.source, Builtin) else None


def combiner_of(plugin: Plugin) -> Combiner | None:
    """Return a combiner's references and parameters, or None if the plugin is no combiner."""
    source = plugin.source
    if isinstance(source, Builtin) and source.name in COMBINERS:
        source = combiner(source.name).source
    return source if isinstance(source, Combiner) else None


def require_eps(plugin: Plugin, eps: Fraction) -> None:
    """Refuse an ε that is too small for a combiner, as in a game it would look like a crash."""
    if source := combiner_of(plugin):
        source.rule(eps)


def is_randomised(plugin: Plugin) -> bool:
    """Tell whether a built-in is randomised. For a user's plugin, that shows only in play."""
    builtin = builtin_of(plugin)
    return bool(builtin and builtin.randomised)


def objection_to(plugin: Plugin, k: int, metric: str = "line") -> str | None:
    """Return the reason why a built-in cannot play with k servers in this metric, or None."""
    if isinstance(plugin.source, Combiner):
        objections = (objection_to(reference, k, metric) for reference in plugin.source.references)
        return next(filter(None, objections), None)
    builtin = builtin_of(plugin)
    return builtin.objection(k, metric) if builtin else None


def require_fit(plugin: Plugin, k: int, metric: str = "line") -> None:
    if problem := objection_to(plugin, k, metric):
        raise InputError(problem)


def _file(path: Path, attribute: str, arguments: Arguments | None) -> FileSource:
    if not os.path.isfile(path):
        raise InputError(f"there is no file {path}; check the path")
    path = path.resolve()
    files = with_imports(path.parent, [path])
    if (root := package_root(path)) != path.parent:
        package = module_files(root, path.relative_to(root).parts[0])
        files = with_imports(root, dict.fromkeys([*files, *package]))
    name = path.relative_to(root).as_posix()
    return FileSource(Bundle.of(root, files), name, attribute, arguments)


def _module(module: str, attribute: str, arguments: Arguments | None, folder: Path) -> ModuleSource:
    """Find a module. An installed one goes before one in `folder`, as it does for any command."""
    installed = PathFinder.find_spec(module.partition(".")[0])
    origin = Path(installed.origin) if installed and installed.origin else None
    local = module_files(folder, module)
    files = with_imports(folder, local) if origin is None or origin.resolve() in local else []
    return ModuleSource(Bundle.of(folder, files), module, attribute, arguments)


def split_command(command: str, escapes: bool) -> list[str]:
    """Split a command into words as a shell would. `escapes` is false for Windows paths."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    words.escape = "\\" if escapes else ""
    return list(words)


def _program(command: str, folder: Path) -> ProgramSource:
    try:
        words = split_command(command, escapes=os.name == "posix")
    except ValueError as error:
        raise InputError(
            f"cannot split exec:{command} into words ({error}); close the quote"
        ) from None
    if not words or not (shutil.which(words[0]) or shutil.which(folder / words[0])):
        raise InputError(f"exec:{command} names no program that can be run; check the command")
    if not shutil.which(words[0]) and os.sep not in words[0]:
        words[0] = f".{os.sep}{words[0]}"
    paths = (Path(os.path.normpath(folder / word)) for word in words if not os.path.isabs(word))
    files = [path for path in paths if os.path.isfile(path) and path.is_relative_to(folder)]
    return ProgramSource(Bundle.of(folder, files), tuple(words))


def combiner(
    name: str = "combine",
    *,
    references: Sequence[Algorithm] = ("follow", "permutation"),
    c: NumberLike = 2,
    r: NumberLike | None = None,
) -> Plugin:
    """Make a randomised algorithm that combines two deterministic ones, X and Y.

    Args:
        name: The rule that mixes them: "combine" (Theorem 39), "combine-log" (Theorem 37) or
            "combine-shifted" (Theorem 38).
        references: The algorithms X and Y, each as a name, a function or a class. The combiner
            aims to cost at most 1+ε times as much as X, and a bounded multiple of Y.
        c: For "combine-log" and "combine-shifted", the factor 1+ε is promised on the inputs where Y
            costs at most c times as much as X. It is at least 1.
        r: The parameter of "combine", whose cost is at most M_r times that of Y. The default
            is 2/ε.

    Returns:
        A plugin, to pass wherever a function of lbx takes an algorithm.

    >>> mixed = combiner("combine-log", references=("follow", "greedy"), c=3)
    >>> play("examples/instance.json", algorithms=mixed).results[0].algorithm
    'combine-log'
    """
    if name not in COMBINERS:
        raise InputError(f"there is no combiner {quoted(name)}; {suggest(name, COMBINERS)}")
    if len(references) != 2:
        raise InputError("a combiner needs exactly two references, such as follow and permutation")
    plugins = tuple(_seated(resolve(one), seat) for seat, one in enumerate(references, 1))
    for plugin in plugins:
        if is_randomised(plugin):
            raise InputError(f"{plugin.name} is randomised; combine deterministic plugins only")
    source = Combiner(name, plugins, parse_c(c), None if r is None else parse_positive(r, "r"))
    return Plugin(name, source, builtin=all(plugin.builtin for plugin in plugins))


def paired(plugin: Plugin, rival: Plugin) -> Plugin:
    """Two plugins as one for a search. Its name lists those of them that could be at fault."""
    both = plugin, _seated(rival, 1)
    suspects = [side for side in both if not side.builtin or is_randomised(side)] or both
    name = " or ".join(dict.fromkeys(side.name for side in suspects))
    return Plugin(name, Pair(both), builtin=plugin.builtin and rival.builtin)


def _seated(plugin: Plugin, seat: int) -> Plugin:
    """Mark a reference as X or Y, so that each has its own state even if both are from one file."""
    if isinstance(plugin.source, PythonSource):
        return replace(plugin, source=replace(plugin.source, seat=seat))
    return plugin


def with_combiner_settings(
    plugins: Sequence[Plugin],
    references: Sequence[Algorithm] | None,
    c: NumberLike | None,
    r: NumberLike | None,
) -> list[Plugin]:
    """Apply a command's --references, --c and --r to the combiners among its algorithms."""
    given: dict[str, Any] = {"references": references or None, "c": c, "r": r}
    users = {"references": COMBINERS, "c": COMBINERS[1:], "r": COMBINERS[:1]}
    given = {option: value for option, value in given.items() if value is not None}
    for option in given:
        if not any(plugin.name in users[option] for plugin in plugins):
            raise InputError(f"--{option} needs --algorithm {' or '.join(users[option])}")
    return [combiner(p.name, **given) if given and p.name in COMBINERS else p for p in plugins]
