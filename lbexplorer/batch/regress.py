"""`lbx regress`: running scenarios, and re-pinning their exact values."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import tomlkit

from lbexplorer.base.errors import InputError, PluginError
from lbexplorer.base.files import PathLike, write_text
from lbexplorer.base.numbers import exact_text
from lbexplorer.batch.expectations import Mismatch, mismatches
from lbexplorer.batch.scenario import Scenario, find_scenarios, read_scenario
from lbexplorer.batch.scenario_commands import COMMANDS
from lbexplorer.workers.pool import Progress


@dataclass(frozen=True)
class Outcome:
    """One scenario. `errors` are plugins' failures, and `updated` the re-pinned values."""

    path: Path
    mismatches: tuple[Mismatch, ...]
    errors: tuple[str, ...]
    updated: tuple[Mismatch, ...]
    seconds: float

    @property
    def passed(self) -> bool:
        return not self.mismatches and not self.errors


@dataclass(frozen=True)
class Regression:
    scenarios: tuple[Outcome, ...]

    @property
    def failures(self) -> list[str]:
        """One line for each mismatch or broken plugin; empty if all is well."""
        return [
            f"{s.path}: {fault}" for s in self.scenarios for fault in (*s.mismatches, *s.errors)
        ]


def regress(
    paths: PathLike | Iterable[PathLike], *, update: bool = False, progress: Progress | None = None
) -> Regression:
    """Run every scenario in these files and folders. All are read before any runs."""
    files = find_scenarios([paths] if isinstance(paths, str | os.PathLike) else paths)
    scenarios, results = [read_scenario(file) for file in files], []
    for scenario in scenarios:
        if not scenario.expectations:
            raise InputError(
                f"{scenario.path} expects nothing, so it cannot fail; add an [[expect]]"
            )
    for scenario in scenarios:
        results.append(_check(scenario, update))
        if progress:
            progress(len(results), len(scenarios))
    return Regression(tuple(results))


def _check(scenario: Scenario, update: bool) -> Outcome:
    started, command = time.monotonic(), COMMANDS[scenario.command]
    try:
        records, errors = command.execute(**scenario.parameters)
    except PluginError as error:
        records, errors = [], [error]
    except InputError as error:
        raise InputError(f"{scenario.path}: {error}") from None
    tested = {test.field for expectation in scenario.expectations for test in expectation.tests}
    implied = {name: value for name, value in command.implied.items() if name not in tested}
    found = [
        (index, mismatch)
        for index, expectation in enumerate(scenario.expectations if records or not errors else ())
        for mismatch in mismatches(expectation, records, implied)
    ]
    pins = [(i, m) for i, m in found if update and not errors and m.pin is not None]
    if pins:
        _repin(scenario, pins)
    return Outcome(
        scenario.path,
        tuple(
            dict.fromkeys(mismatch for index, mismatch in found if (index, mismatch) not in pins)
        ),
        tuple(dict.fromkeys(map(str, errors))),
        tuple(mismatch for _, mismatch in pins),
        time.monotonic() - started,
    )


def _repin(scenario: Scenario, pins: list[tuple[int, Mismatch]]) -> None:
    document = tomlkit.parse(scenario.text)
    tables: Any = document["expect"]
    for index, mismatch in pins:
        table, key, value = (
            tables[index] if isinstance(tables, list) else tables,
            mismatch.field,
            mismatch.pin,
        )
        if isinstance(table[key], dict):
            table, key = table[key], "equal"
        if isinstance(value, Fraction | float):
            whole = isinstance(value, Fraction) and value.denominator == 1 and abs(value) < 2**63
            value = int(value) if whole else exact_text(value)
        table[key] = value
    line_end = "\r\n" if b"\r" in scenario.path.read_bytes() else "\n"
    write_text(scenario.path, tomlkit.dumps(document).replace("\n", line_end))
