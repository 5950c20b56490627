"""The file from which an interrupted `lbx worst` resumes."""

import hashlib
import json
import platform
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from lbexplorer.core.base.checkpoints import CheckpointFile
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import exact_text, parse_unbounded
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.plays import Play
from lbexplorer.core.model.setting import FREE_LINE
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Finding, Searched
from lbexplorer.engines.worst.schedule import Progression, Search
from lbexplorer.engines.worst.vetting import fingerprint
from lbexplorer.readers.json_instances import from_document
from lbexplorer.running.plugins.sources import Plugin, sides

Asked: TypeAlias = Fraction | tuple[Fraction, Fraction]

VERSION = 3
_PYTHON = ".".join(platform.python_version_tuple()[:2])


class Checkpoint:
    """The file at `path`, in which this search keeps its finished cells.

    `eps` and `error` are what was asked: a number, or the two ends of a range.
    """

    def __init__(self, path: PathLike, search: Search, eps: Asked, error: Asked | None) -> None:
        self.path, self._search, cells = path, search, search.cells
        question = {
            "k": cells.k,
            "eps": _text(eps),
            "all_labelings": cells.all_labelings,
            **cells.setting.to_json(),
        }
        question |= {"error": _text(error), "with_rival": len(sides(search.plugin)) > 1}
        # Schema 1 had no setting but the line, and schema 2 had no rival.
        implied = {**FREE_LINE.to_json(), "with_rival": False}
        self._file = CheckpointFile(path, "worst", VERSION, question, _checksum, implied)

    def load(self) -> Progression:
        """What the file holds.

        The search starts anew, and will replace the file, if the version that wrote it may have
        misread the plugin, or counted other cells.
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
        opened = len(stored.get("last_cell", {}).get("opening", ()))
        cells = replace(search.cells, predictions_unread=stored["blind"], opened=opened)
        done = stored["cells_done"]
        if schema > 1 and stored.get("last_cell") != _last_cell(cells, done):
            return anew  # It counted other cells, so it says nothing about ours.
        names = (measure.name for measure in search.measures)
        searched = Searched(
            {name: _finding(stored[name]) for name in names if stored.get(name)},
            stored["regions"],
            reads_floats=stored.get("reads_floats", False),
            notes=tuple(stored.get("notes", ())),
            ceilings={name: parse_unbounded(x) for name, x in stored.get("ceilings", {}).items()},
            is_randomised=stored.get("randomised", False),
        )
        if "envelopes" in stored:
            from lbexplorer.engines.worst.stored_envelopes import read_envelope  # It loads sympy.

            read = {
                name: read_envelope(x, cells.setting) for name, x in stored["envelopes"].items()
            }
            searched = replace(searched, envelopes=read)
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
            "randomised": searched.is_randomised,
            "ceilings": {name: exact_text(value) for name, value in searched.ceilings.items()},
            **{name: _finding_json(finding) for name, finding in searched.findings.items()},
        }
        if searched.envelopes:
            from lbexplorer.engines.worst.stored_envelopes import envelope_json

            fields["envelopes"] = {name: envelope_json(e) for name, e in searched.envelopes.items()}
        self._file.write(fields)


def _text(asked: Asked | None) -> str | None:
    if isinstance(asked, tuple):
        return "..".join(map(exact_text, asked))
    return None if asked is None else exact_text(asked)


def _fingerprint_in(plugin: Plugin, schema: int, k: int, eps: Fraction) -> str | None:
    """The plugin's fingerprint in an older schema, or None if results of that time may be wrong."""
    from lbexplorer.engines.worst import former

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


def _finding_json(finding: Finding) -> dict[str, object]:
    return {
        "value": exact_text(finding.value),
        "attained": finding.attained,
        "instance": finding.instance.to_json(),
        "plays": [[(c, exact_text(p)) for c, p in play.outcomes] for play in finding.plays],
        "limit": finding.limit and finding.limit.to_json(),
    }


def _finding(stored: dict[str, Any]) -> Finding:
    value, instance = parse_unbounded(stored["value"]), _instance(stored["instance"])
    limit = _instance(stored["limit"]) if stored.get("limit") else None
    # Before schema 3 there was only one deterministic play.
    listed = stored.get("plays") or [[(stored["choices"], "1")]]
    plays = (Play.of((tuple(c), Fraction(parse_unbounded(p))) for c, p in play) for play in listed)
    return Finding(value, stored["attained"], instance, tuple(plays), limit)


def _instance(document: dict[str, Any]) -> Instance:
    instance = from_document(document, "the checkpoint", None, False)[0]
    assert isinstance(instance, Instance)
    return instance
