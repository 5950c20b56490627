"""The file from which an interrupted `lbx worst` resumes."""

import hashlib
import json
import platform
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lbexplorer.core.base.checkpoints import CheckpointFile
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import exact_text, parse_unbounded
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.setting import FREE_LINE
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Finding, Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.schedule import Progression, Search
from lbexplorer.engines.search.vetting import fingerprint
from lbexplorer.readers.json_instances import from_document
from lbexplorer.running.plugins.sources import Plugin

VERSION = 3
_PYTHON = ".".join(platform.python_version_tuple()[:2])


class Checkpoint:
    """The file at `path`, in which this search keeps its finished cells."""

    def __init__(self, path: PathLike, search: Search) -> None:
        self.path, self._search, cells, eps = path, search, search.cells, search.eps
        question = {"k": cells.k, "eps": exact_text(eps), "all_labelings": cells.all_labelings}
        question |= cells.setting.to_json()
        # Schema 1 had no setting but the line.
        implied = FREE_LINE.to_json()
        self._file = CheckpointFile(path, "worst", VERSION, question, _checksum, implied)

    def load(self) -> Progression:
        """What the file holds.

        The search starts anew, and will replace the file, if the version that wrote it may have
        misread the plugin, lacked one of the measures, or counted other cells.
        """
        search, anew = self._search, Progression(self._search.cells)
        if not (contents := self._file.read()):
            return anew
        stored, schema = contents[0], contents[0]["schema"]
        expected: str | None = search.vetting.fingerprint
        if schema < VERSION and not search.plugin.builtin:
            task = _fingerprint_in, schema, search.cells.k, search.eps
            expected = search.workers.submit(search.plugin, *task)()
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
        cells = replace(search.cells, predictions_unread=stored["blind"], opened=opened)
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
            "plugin": _digest(self._search.vetting.fingerprint),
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
        "limit": finding.limit and finding.limit.to_json(),
    }


def _finding(stored: dict[str, Any]) -> Finding:
    value, instance = parse_unbounded(stored["value"]), _instance(stored["instance"])
    limit = _instance(stored["limit"]) if stored.get("limit") else None
    return Finding(value, stored["attained"], instance, tuple(stored["choices"]), limit)


def _instance(document: dict[str, Any]) -> Instance:
    instance = from_document(document, "the checkpoint", None, False)[0]
    assert isinstance(instance, Instance)
    return instance
