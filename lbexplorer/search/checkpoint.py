"""The file from which an interrupted `lbx worst` resumes."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, check_writable, read_json, write_text
from lbexplorer.base.numbers import exact_text, parse_number, parse_unbounded
from lbexplorer.model.instance import Instance
from lbexplorer.search.worst_case import Finding, Searched

VERSION = 2
_KIND = "worst checkpoint"
_MEASURES = ("robustness", "consistency")


@dataclass(frozen=True)
class Checkpoint:
    """`question` holds what must be the same on resuming: k, ε and the labelings."""

    path: PathLike
    question: dict[str, object]
    fingerprint: str

    def load(self, former: Callable[[], tuple[str | None, bool]]) -> tuple[bool, int, Searched]:
        """Whether the cells are blind, how many are done, and what they held.

        For a file of schema 1, `former` gives the plugin's fingerprint in that schema, if it had a
        sound one, and whether the stored cells still hold. If not, they are searched again.
        """
        check_writable(self.path)
        if not os.path.exists(self.path):
            return True, 0, Searched()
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
        for name, value in self.question.items():
            if stored[name] != value:
                raise InputError(f"{self.path} is for {name} = {stored[name]}, not {value}; {mend}")
        fingerprint, holds = former() if stored["schema"] == 1 else (self.fingerprint, True)
        if fingerprint is not None and stored["plugin"] != _digest(fingerprint):
            raise InputError(f"the plugin has changed since {self.path} was written; {mend}")
        if not holds:
            return True, 0, Searched()
        robustness, consistency = (_finding(stored[measure]) for measure in _MEASURES)
        searched = Searched(robustness, consistency, stored["regions"])
        return stored["blind"], stored["cells_done"], searched

    def save(self, blind: bool, cells_done: int, searched: Searched) -> None:
        stored = {
            "schema": VERSION,
            "kind": _KIND,
            **self.question,
            "plugin": _digest(self.fingerprint),
            "blind": blind,
            "cells_done": cells_done,
            "regions": searched.regions,
            **{measure: _finding_json(getattr(searched, measure)) for measure in _MEASURES},
        }
        write_text(
            self.path, json.dumps({**stored, "checksum": _checksum(stored)}, indent=2) + "\n"
        )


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
    value = parse_unbounded(stored["value"])
    return Finding(value, stored["attained"], instance, tuple(stored["choices"]))
