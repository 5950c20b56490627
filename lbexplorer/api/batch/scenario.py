"""Reading a scenario: a command, its parameters, and what to expect of it."""

import tomllib
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from types import UnionType
from typing import Any

from lbexplorer.api.batch.expectations import Expectation, parse_expectation
from lbexplorer.api.batch.scenario_commands import COMMANDS, parameters_of
from lbexplorer.api.batch.sweep_instances import GENERATORS
from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.files import PathLike, read_text
from lbexplorer.paper.tasks.references import REFERENCES
from lbexplorer.running.plugins.naming import listed, resolve

VERSION = 1
MAX_BYTES = 2**20
_PLURALS = {"algorithm": "algorithms", "adversary": "adversaries", "instance": "instances"}
_TYPES: dict[str, tuple[type | UnionType, str]] = {
    **dict.fromkeys(("against", "header", "encoding", "ids", "versus"), (str, "text in quotes")),
    **dict.fromkeys(("columns", "server_columns", "request_columns"), (str | list, "titles")),
    **dict.fromkeys(
        ("cases", "log", "all_labelings", "recheck", "randomised"), (bool, "true or false")
    ),
    **dict.fromkeys(("steps", "seed", "seeds", "samples", "max_outcomes"), (int, "a whole number")),
    **dict.fromkeys(
        ("timeout", "time_limit", "solver_timeout"), (int | Decimal, "a number of seconds")
    ),
    **dict.fromkeys(
        ("algorithm", "file", "measure", "metric", "predictions", "pick"), (str, "text in quotes")
    ),
}


@dataclass(frozen=True)
class Scenario:
    """A scenario as it was read. Its `parameters` can be passed to the command as they are.

    In them, plugins have been looked up, and a relative path starts at the scenario's folder.
    """

    path: Path
    text: str
    command: str
    parameters: dict[str, Any]
    expectations: tuple[Expectation, ...]


def find_scenarios(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"there is no {path}; name a scenario file or a folder of them")
    found = sorted(p for p in path.rglob("*") if _is_scenario(p, path)) if path.is_dir() else [path]
    if not found:
        raise InputError(f"{path} holds no scenarios; they are files that end in .toml")
    return found


def _is_scenario(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
    return path.suffix.lower() == ".toml" and path.name != "pyproject.toml" and not hidden


def read_scenario(file: PathLike) -> Scenario:
    path = Path(file)
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(path, text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(path: Path, text: str) -> Scenario:
    try:
        document = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise InputError("it is nested too deeply; a scenario needs three levels at most") from None
    except (ValueError, ArithmeticError) as error:
        mend = 'quote text and fractions, as in "1/10"'
        raise InputError(f"not valid TOML: {error}; {mend}") from None
    if document.pop("schema", VERSION) != VERSION:
        raise InputError(f"its schema is not {VERSION}; upgrade lbx to read it")
    name = str(document.pop("command", "run")).lower()
    if name not in COMMANDS:
        raise InputError(f"scenarios have no command {quoted(name)}; {suggest(name, COMMANDS)}")
    command, tables = COMMANDS[name], document.pop("expect", [])
    document.pop("description", None)
    parameters = _parameters(document, name, path.parent)
    tables = tables if isinstance(tables, list) else [tables]
    expectations = tuple(parse_expectation(table, command) for table in tables)
    return Scenario(path, text, name, parameters, expectations)


def _parameters(document: dict[str, object], command: str, folder: Path) -> dict[str, object]:
    allowed, parameters = parameters_of(command), {}
    for key, value in document.items():
        name = key.replace("-", "_")
        name = name if name in allowed else _PLURALS.get(name, name)
        if name not in allowed:
            mend = suggest(key, [*allowed, "command", "description", "expect"])
            raise InputError(f"unknown key {quoted(key)}; {mend}")
        if name in parameters:
            raise InputError(f"{name} is given twice; keep one")
        is_table = command == "sweep" and name in ("servers", "requests", "matrix")
        if is_table and not isinstance(value, str):
            raise InputError(f"{name} must be the name of a file, in quotes")
        parameters[name] = _converted("file" if is_table else name, value, folder)
    for name in COMMANDS[command].required.split():
        if name not in parameters:
            raise InputError(f"{name} is missing; add it above the first [[expect]]")
    return parameters


def _converted(name: str, value: object, folder: Path) -> object:
    """Check the type of a parameter, and turn it into what the command takes."""
    kind, wording = _TYPES.get(name, (object, ""))
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise InputError(f"{name} cannot be {quoted(value)}; give {wording or 'a number'}")
    if name in ("algorithms", "adversaries", "references", "instances"):
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) for item in items):
            raise InputError(f"{name} must be a name in quotes, or a list of them")
        if name == "instances":
            return [
                text if text.lower() in GENERATORS else folder / text for text in map(str, items)
            ]
        if name == "adversaries":
            return [_converted("adversary", item, folder) for item in items]
        return [_converted("algorithm", item, folder) for item in listed(map(str, items))]
    if name in ("algorithm", "versus") and isinstance(value, str) and value not in REFERENCES:
        plugin = resolve(value, folder)
        return plugin.name if plugin.builtin else plugin
    if name == "file" or (name == "adversary" and str(value).lower().endswith(".json")):
        return str(folder / str(value))
    return float(str(value)) if name.endswith(("timeout", "time_limit")) else value
