"""The file from which an interrupted `lbx worst` resumes."""

import hashlib
import json
import platform
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from lbexplorer.base.checkpoints import CheckpointFile
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import exact_text, parse_number, parse_unbounded
from lbexplorer.model.instance import Instance
from lbexplorer.model.metrics import Matrix, Metric
from lbexplorer.model.setting import FREE_LINE
from lbexplorer.search.cells import Cells
from lbexplorer.search.findings import Finding, Searched

VERSION = 3
_IMPLIED_IN_SCHEMA_1 = {"wide": False, **FREE_LINE.to_json()}
_PYTHON = ".".join(platform.python_version_tuple()[:2])
_MEASURES = ("robustness", "consistency")


class Progression(NamedTuple):
    """The first cells are `done`, and this is what they held."""

    cells: Cells
    done: int
    searched: Searched


class Checkpoint:
    """`question` holds what must be the same on resuming: k, ε, labelings and setting."""

    def __init__(self, path: PathLike, question: dict[str, object], fingerprint: str) -> None:
        self._file = CheckpointFile(
            path, "worst", VERSION, question, _checksum, _IMPLIED_IN_SCHEMA_1
        )
        self._fingerprint = fingerprint

    def load(self, start: Progression, former: Callable[[int], str | None]) -> Progression:
        """What the file holds, or `start` if there is none.

        `former` gives the plugin's fingerprint in an older schema. If it gives None, the version
        that wrote the file may have misread this plugin, and the cells are searched again.
        """
        if not (contents := self._file.read()):
            return start
        stored, schema = contents[0], contents[0]["schema"]
        if (fingerprint := self._fingerprint if schema == VERSION else former(schema)) is None:
            return start
        if stored["plugin"] != _digest(fingerprint):
            cause = f"the plugin has changed since {self._file.path} was written"
            if (python := stored.get("python", _PYTHON)) != _PYTHON:
                cause += f", or looks so because that was on Python {python} and this is {_PYTHON}"
            raise self._file.refusal(cause)
        robustness, consistency = (_finding(stored[measure]) for measure in _MEASURES)
        floats, notes = stored.get("reads_floats", False), tuple(stored.get("notes", ()))
        searched = Searched(robustness, consistency, stored["regions"], True, None, floats, notes)
        cells = replace(start.cells, blind=stored["blind"], wide=stored["wide"])
        done = stored["cells_done"]
        if schema > 1 and stored.get("last_cell") != _last_cell(cells, done):
            return start  # It counted other cells, so it says nothing about ours.
        return Progression(cells, done, searched)

    def save(self, progression: Progression) -> None:
        cells, cells_done, searched = progression
        fields = {
            "plugin": _digest(self._fingerprint),
            "python": _PYTHON,
            "blind": cells.blind,
            "wide": cells.wide,
            "cells_done": cells_done,
            "last_cell": _last_cell(cells, cells_done),
            "regions": searched.regions,
            "reads_floats": searched.reads_floats,
            "notes": searched.notes,
            **{measure: _finding_json(getattr(searched, measure)) for measure in _MEASURES},
        }
        self._file.write(fields)


def _last_cell(cells: Cells, done: int) -> dict[str, list[int]]:
    cell = cells[(done - 1) % len(cells)]
    return {name: list(getattr(cell, name)) for name in ("row", "predictions", "gaps", "opening")}


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _checksum(stored: dict[str, object], body: str) -> str:
    return _digest(json.dumps(stored, sort_keys=True, default=str) + body)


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
