"""The file from which an interrupted `lbx worst` resumes."""

import hashlib
import json
import platform
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lbexplorer.core.base.checkpoints import CheckpointFile
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import exact_text, parse_number, parse_unbounded
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix, Metric
from lbexplorer.core.model.setting import FREE_LINE
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Finding, Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.schedule import Progression
from lbexplorer.engines.search.vetting import fingerprint
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.workers.pool import Workers

VERSION = 3
_IMPLIED_IN_SCHEMA_1 = FREE_LINE.to_json()
_PYTHON = ".".join(platform.python_version_tuple()[:2])


class Checkpoint:
    """The file at `path`, for a search of these cells by a plugin with this `fingerprint`."""

    def __init__(self, path: PathLike, cells: Cells, eps: Fraction, fingerprint: str) -> None:
        self.path, self._cells, self._eps, self._fingerprint = path, cells, eps, fingerprint
        question = {"k": cells.k, "eps": exact_text(eps), "all_labelings": cells.all_labelings}
        question |= cells.setting.to_json()
        self._file = CheckpointFile(
            path, "worst", VERSION, question, _checksum, _IMPLIED_IN_SCHEMA_1
        )

    def load(self, workers: Workers, plugin: Plugin) -> Progression:
        """What the file holds.

        The search starts anew, and will replace the file, if the version that wrote it may have
        misread the plugin, lacked one of the measures, or counted other cells.
        """
        anew = Progression(self._cells)
        if not (contents := self._file.read()):
            return anew
        stored, schema = contents[0], contents[0]["schema"]
        expected: str | None = self._fingerprint
        if schema < VERSION and not plugin.builtin:
            expected = workers.submit(plugin, _fingerprint_in, schema, self._cells.k, self._eps)()
        if expected is None:
            return anew
        if stored["plugin"] != _digest(expected):
            cause = f"the plugin has changed since {self.path} was written"
            if (python := stored.get("python", _PYTHON)) != _PYTHON:
                cause += f", or looks so because that was on Python {python} and this is {_PYTHON}"
            raise self._file.refusal(cause)
        if any(measure.name not in stored for measure in MEASURES):
            return anew  # Its cells were not searched for a measure that was added since.
        opened = len(stored.get("last_cell", {}).get("opening", ()))
        cells = replace(self._cells, predictions_unread=stored["blind"], opened=opened)
        done = stored["cells_done"]
        if schema > 1 and stored.get("last_cell") != _last_cell(cells, done):
            return anew  # It counted other cells, so it says nothing about ours.
        findings = {m.name: _finding(stored[m.name]) for m in MEASURES if stored[m.name]}
        floats, notes = stored.get("reads_floats", False), tuple(stored.get("notes", ()))
        searched = Searched(findings, stored["regions"], reads_floats=floats, notes=notes)
        return Progression(cells, done, searched)

    def save(self, progression: Progression) -> None:
        cells, cells_done, searched = progression
        fields = {
            "plugin": _digest(self._fingerprint),
            "python": _PYTHON,
            "blind": cells.predictions_unread,
            "cells_done": cells_done,
            "last_cell": _last_cell(cells, cells_done),
            "regions": searched.regions,
            "reads_floats": searched.reads_floats,
            "notes": searched.notes,
            **{m.name: _finding_json(searched.findings.get(m.name)) for m in MEASURES},
        }
        self._file.write(fields)


def _fingerprint_in(plugin: Plugin, schema: int, k: int, eps: Fraction) -> str | None:
    """The plugin's fingerprint in an older schema, or None if results of that time may be wrong."""
    from lbexplorer.engines.search import former

    if not former.means_the_same(plugin, k, eps):
        return None
    return former.checkpoint_fingerprint(plugin) if schema == 1 else fingerprint(plugin)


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


def _finding(stored: dict[str, Any]) -> Finding:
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
