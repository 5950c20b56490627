"""The file from which an interrupted `lbx worst` resumes."""

import hashlib
import json
import os
from dataclasses import dataclass
from typing import Any

from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, check_writable, read_json, write_text
from lbexplorer.base.numbers import exact_text, parse_number, parse_unbounded
from lbexplorer.model.instance import Instance
from lbexplorer.search.worst_case import Finding, Searched

VERSION = 1
_KIND = "worst checkpoint"
_MEASURES = ("robustness", "consistency")


@dataclass(frozen=True)
class Checkpoint:
    """`question` holds what must be the same on resuming: k, ε, the labelings and the plugin."""

    path: PathLike
    question: dict[str, Any]

    def load(self) -> tuple[bool, int, Searched]:
        """Whether the cells are blind, how many are done, and what they held."""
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
        if stored.get("schema") != VERSION:
            raise InputError(f"{self.path} was written by a later release; upgrade lbx")
        if stored.pop("checksum", None) != _checksum(stored):
            raise InputError(f"{self.path} was edited or damaged; {mend}")
        for name, value in self.question.items():
            if stored[name] != value and name == "plugin":
                raise InputError(f"the plugin has changed since {self.path} was written; {mend}")
            if stored[name] != value:
                raise InputError(f"{self.path} is for {name} = {stored[name]}, not {value}; {mend}")
        robustness, consistency = (_finding(stored[measure]) for measure in _MEASURES)
        searched = Searched(robustness, consistency, stored["regions"])
        return stored["blind"], stored["cells_done"], searched

    def save(self, blind: bool, cells_done: int, searched: Searched) -> None:
        stored = {
            "schema": VERSION,
            "kind": _KIND,
            **self.question,
            "blind": blind,
            "cells_done": cells_done,
            "regions": searched.regions,
            **{measure: _finding_json(getattr(searched, measure)) for measure in _MEASURES},
        }
        write_text(
            self.path, json.dumps({**stored, "checksum": _checksum(stored)}, indent=2) + "\n"
        )


def _checksum(stored: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(stored, sort_keys=True, default=str).encode()).hexdigest()


def _finding_json(finding: Finding | None) -> dict[str, Any] | None:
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
