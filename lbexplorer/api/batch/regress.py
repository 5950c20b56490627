"""`lbx regress`: running scenarios, and updating the exact values that they expect."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import tomlkit

from lbexplorer.api.batch.expectations import Mismatch, mismatches
from lbexplorer.api.batch.scenario import Scenario, find_scenarios, read_scenario
from lbexplorer.api.batch.scenario_commands import COMMANDS
from lbexplorer.core.base.errors import InputError, LbxError, PluginError
from lbexplorer.core.base.files import PathLike, write_text
from lbexplorer.core.base.interrupts import Interrupted
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.base.text import counted
from lbexplorer.running.workers.pool import Progress


@dataclass(frozen=True)
class Outcome:
    """What came of one scenario.

    `mismatches` are the expectations that failed, and `updated` those that were rewritten instead.
    `errors` are the failures of plugins or, if the scenario is `invalid`, why it could not be run.
    """

    path: Path
    mismatches: tuple[Mismatch, ...] = ()
    errors: tuple[str, ...] = ()
    updated: tuple[Mismatch, ...] = ()
    seconds: float = 0
    invalid: bool = False

    @property
    def passed(self) -> bool:
        return not self.mismatches and not self.errors


@dataclass(frozen=True)
class Regression:
    """The outcome of each scenario. An interruption kept the `unfinished` ones from running."""

    scenarios: tuple[Outcome, ...]
    unfinished: tuple[Path, ...] = ()

    @property
    def failures(self) -> list[str]:
        """One line for each mismatch or broken plugin; empty if all is well."""
        return [
            f"{s.path}: {fault}" for s in self.scenarios for fault in (*s.mismatches, *s.errors)
        ]


class InvalidScenarioError(InputError):
    """Some scenarios could not be run. The `regression` holds them beside the others' outcomes."""

    def __init__(self, regression: Regression) -> None:
        super().__init__(regression)
        self.regression = regression

    def __str__(self) -> str:
        first, *others = (s.errors[0] for s in self.regression.scenarios if s.invalid)
        more = f" (and {counted(len(others), 'other invalid scenario')})" if others else ""
        return first + more


def regress(
    paths: PathLike | Iterable[PathLike], *, update: bool = False, progress: Progress | None = None
) -> Regression:
    """Run scenarios, and compare their results with what they expect.

    A scenario is a TOML file with one command, its arguments and its expectations. If one is
    invalid, the others still run, and then an `InputError` is raised.

    Args:
        paths: One path or several. Each is a scenario, or a folder to search for .toml files.
        update: Whether to rewrite each exact expectation that fails, so that it holds the new
            value. Ranges, tolerances, and values that are inexact or unproved are left alone.
        progress: A function that is called now and then with the work done and the total work.

    Returns:
        `failures`, with a line of text for each failed expectation or broken plugin, and
        `scenarios`, with each file's `path`, `mismatches`, `errors` and whether it `passed`.

    >>> regress("scenarios/theorem-13-prefix.toml").failures
    []
    """
    entries = _read_all([paths] if isinstance(paths, str | os.PathLike) else paths)
    outcomes = {path: entry for path, entry in entries.items() if isinstance(entry, Outcome)}

    def so_far() -> Regression:
        unfinished = tuple(path for path in entries if path not in outcomes)
        return Regression(tuple(outcomes[p] for p in entries if p in outcomes), unfinished)

    try:
        for path, entry in entries.items():
            if isinstance(entry, Scenario):
                started = time.monotonic()
                outcomes[path] = replace(_check(entry, update), seconds=time.monotonic() - started)
            if progress:
                progress(len(outcomes), len(entries))
    except KeyboardInterrupt:
        done = f"{len(outcomes)} of {counted(len(entries), 'scenario')}"
        raise Interrupted(f"interrupted after {done}", so_far()) from None
    if any(outcome.invalid for outcome in outcomes.values()):
        raise InvalidScenarioError(so_far())
    return so_far()


def _read_all(paths: Iterable[PathLike]) -> dict[Path, Scenario | Outcome]:
    """Read every scenario before any runs. An invalid one has its outcome at once."""
    entries: dict[Path, Scenario | Outcome] = {}
    for path in map(Path, paths):
        try:
            entries |= {file: _read(file) for file in find_scenarios(path)}
        except InputError as error:
            entries[path] = _invalid(path, str(error))
    if not entries:
        raise InputError("no scenarios were named; name a file or a folder of them")
    return entries


def _read(file: Path) -> Scenario | Outcome:
    try:
        scenario = read_scenario(file)
    except InputError as error:
        return _invalid(file, str(error))
    if not scenario.expectations:
        return _invalid(file, f"{file} expects nothing, so it cannot fail; add an [[expect]]")
    return scenario


def _invalid(path: Path, reason: str) -> Outcome:
    return Outcome(path, errors=(reason,), invalid=True)


def _check(scenario: Scenario, update: bool) -> Outcome:
    path, command = scenario.path, COMMANDS[scenario.command]
    try:
        records, errors = command.execute(**scenario.parameters)
    except PluginError as error:
        records, errors = [], [error]
    except LbxError as error:
        return _invalid(path, f"{path}: {error}")
    tested = {test.field for expectation in scenario.expectations for test in expectation.tests}
    implied = None if command.implied in tested else command.implied
    found = [
        (index, mismatch)
        for index, expectation in enumerate(scenario.expectations if records or not errors else ())
        for mismatch in mismatches(expectation, records, implied)
    ]
    pins = [(i, m) for i, m in found if update and not errors and m.pin is not None]
    try:
        if pins:
            _rewrite(scenario, pins)
    except InputError as error:
        return _invalid(path, str(error))
    failed = tuple(dict.fromkeys(m for i, m in found if (i, m) not in pins))
    return Outcome(path, failed, tuple(dict.fromkeys(map(str, errors))), tuple(m for _, m in pins))


def _rewrite(scenario: Scenario, pins: list[tuple[int, Mismatch]]) -> None:
    """Put each new value in the [[expect]] with that index. Comments and layout are kept."""
    document = tomlkit.parse(scenario.text)
    tables: Any = document["expect"]
    for index, mismatch in pins:
        table = tables[index] if isinstance(tables, list) else tables
        key, value = mismatch.field, mismatch.pin
        if isinstance(table[key], dict):
            table, key = table[key], "equal"
        if isinstance(value, Fraction | float):
            whole = isinstance(value, Fraction) and value.denominator == 1 and abs(value) < 2**63
            value = int(value) if whole else exact_text(value)
        table[key] = value
    line_end = "\r\n" if b"\r" in scenario.path.read_bytes() else "\n"
    write_text(scenario.path, tomlkit.dumps(document).replace("\n", line_end))
