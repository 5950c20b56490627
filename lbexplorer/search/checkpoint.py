"""The file from which an interrupted `lbx worst` resumes."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, check_writable, read_json, write_text
from lbexplorer.base.numbers import exact_text, parse_number, parse_unbounded
from lbexplorer.model.instance import Instance
from lbexplorer.model.metrics import Matrix, Metric
from lbexplorer.model.setting import FREE_LINE
from lbexplorer.search.cells import Cells
from lbexplorer.search.findings import Finding, Searched

VERSION = 2
_IMPLIED_IN_SCHEMA_1 = {"wide": False, **FREE_LINE.to_json()}
_KIND = "worst checkpoint"
_MEASURES = ("robustness", "consistency")


class Progression(NamedTuple):
    """The first cells are `done`, and this is what they held."""

    cells: Cells
    done: int
    searched: Searched


@dataclass(frozen=True)
class Checkpoint:
    """`question` holds what must be the same on resuming: k, ε, labelings and setting."""

    path: PathLike
    question: dict[str, object]
    fingerprint: str

    def load(
        self, start: Progression, former: Callable[[], tuple[str | None, bool]]
    ) -> Progression:
        """What the file holds, or `start` if there is none.

        For a file of schema 1, `former` gives the plugin's fingerprint in that schema, if it had a
        sound one, and whether the stored cells still hold. If not, they are searched again.
        """
        check_writable(self.path)
        if not os.path.exists(self.path):
            return start
        try:
            stored = read_json(self.path)
        except InputError:
            stored = None
        mend = "name another checkpoint file, or delete this one to start again"
        if not isinstance(stored, dict) or stored.get("kind") != _KIND:
            raise InputError(f"{self.path} is not a checkpoint of lbx worst; name another file")
        if stored.get("schema") not in (1, VERSION):
            raise InputError(f"{self.path} was written by a later release; upgrade lbx")
        if stored.pop("checksum", None) != _checksum(stored):
            raise InputError(f"{self.path} was edited or damaged; {mend}")
        stored = {**_IMPLIED_IN_SCHEMA_1, **stored}
        for name, value in self.question.items():
            if stored[name] != value:
                raise InputError(f"{self.path} is for {name} = {stored[name]}, not {value}; {mend}")
        fingerprint, holds = former() if stored["schema"] == 1 else (self.fingerprint, True)
        if fingerprint is not None and stored["plugin"] != _digest(fingerprint):
            raise InputError(f"the plugin has changed since {self.path} was written; {mend}")
        if not holds:
            return start
        robustness, consistency = (_finding(stored[measure]) for measure in _MEASURES)
        searched = Searched(robustness, consistency, stored["regions"])
        cells = replace(start.cells, blind=stored["blind"], wide=stored["wide"])
        done = stored["cells_done"]
        if stored["schema"] > 1 and stored.get("last_cell") != _last_cell(cells, done):
            return start  # It counted other cells, so it says nothing about ours.
        return Progression(cells, done, searched)

    def save(self, progression: Progression) -> None:
        cells, cells_done, searched = progression
        stored = {
            "schema": VERSION,
            "kind": _KIND,
            **self.question,
            "plugin": _digest(self.fingerprint),
            "blind": cells.blind,
            "wide": cells.wide,
            "cells_done": cells_done,
            "last_cell": _last_cell(cells, cells_done),
            "regions": searched.regions,
            **{measure: _finding_json(getattr(searched, measure)) for measure in _MEASURES},
        }
        write_text(
            self.path, json.dumps({**stored, "checksum": _checksum(stored)}, indent=2) + "\n"
        )


def _last_cell(cells: Cells, done: int) -> dict[str, list[int]]:
    cell = cells[(done - 1) % len(cells)]
    return {name: list(getattr(cell, name)) for name in ("row", "predictions", "gaps", "opening")}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _checksum(stored: dict[str, object]) -> str:
    return _digest(json.dumps(stored, sort_keys=True, default=str))


def _finding_json(finding: Finding | None) -> dict[str, object] | None:
    if finding is None:
        return None
    return {
        "value": exact_text(finding.value),
        "attained": finding.attained,
        "instance": finding.instance.to_json(),
        "choices": finding.choices,
    }


def _finding(stored: dict[str, Any] | None) -> Finding | None:
    if stored is None:
        return None
    points = stored["instance"]
    servers, requests = (tuple(map(parse_number, points[name])) for name in ("servers", "requests"))
    instance = Instance(servers, requests, tuple(points["predictions"]))
    if "distances" in points:
        rows = tuple(tuple(map(parse_number, row)) for row in points["distances"])
        metric = Metric("matrix", Matrix(rows))
        instance = Instance(
            tuple(map(int, servers)), tuple(map(int, requests)), instance.predictions, metric
        )
    value = parse_unbounded(stored["value"])
    return Finding(value, stored["attained"], instance, tuple(stored["choices"]))
