"""Writing a checkpoint, and refusing one that does not belong to the command that is resumed.

Every checkpoint begins with a JSON object, its *head*. The head names the command that wrote it
(`kind`), the version of the format (`schema`) and the question that was asked, and it ends with a
`checksum`. A command keeps its work either in the head or, if there is much, on a line after it.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike, check_writable, write_text

_LONGEST_HEAD = 2**22


@dataclass(frozen=True)
class CheckpointFile:
    """The checkpoint of `lbx {command}` at `path`.

    `schema` is the version that is written; earlier ones are read too. `question` holds whatever
    must be the same on resuming, and `implied` the parts of it that earlier versions left out.
    `checksum` is computed from the rest of the head and from the text after the head.
    """

    path: PathLike
    command: str
    schema: int
    question: Mapping[str, object]
    checksum: Callable[[dict[str, Any], str], str]
    implied: Mapping[str, object] = field(default_factory=dict)

    def read(self) -> tuple[dict[str, Any], str] | None:
        """Return the head and the text after it, or None if there is no file yet."""
        check_writable(self.path)
        if not os.path.exists(self.path):
            return None
        try:
            with open(self.path, encoding="utf-8-sig", errors="replace") as file:
                # The rest is read only if the head is ours, since another file may be huge.
                start = file.read(_LONGEST_HEAD).lstrip()
                stored, end = json.JSONDecoder().raw_decode(start)
                is_ours = stored["kind"] == f"{self.command} checkpoint"
                body = (start[end:] + file.read()).strip() if is_ours else None
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}; check the path") from None
        except (ValueError, LookupError, TypeError, RecursionError):
            body = None
        if body is None:
            raise InputError(
                f"{self.path} is not a checkpoint of lbx {self.command}; name another file"
            )
        if stored.get("schema") not in range(1, self.schema + 1):
            raise InputError(f"{self.path} was written by a later release; upgrade lbx")
        if stored.pop("checksum", None) != self.checksum(stored, body):
            raise self.refusal(f"{self.path} was edited or damaged")
        head = {**self.implied, **stored}
        for name, value in self.question.items():
            if head.get(name) != value:
                raise self.refusal(f"{self.path} is for {name} = {head.get(name)}, not {value}")
        return head, body

    def write(self, fields: Mapping[str, object], body: str = "") -> None:
        """Replace the file in one step, so that a kill leaves either the old one or the new."""
        kind = f"{self.command} checkpoint"
        head = {"schema": self.schema, "kind": kind, **self.question, **fields}
        head["checksum"] = self.checksum(head, body)
        text = f"{json.dumps(head)}\n{body}" if body else json.dumps(head, indent=2)
        write_text(self.path, text + "\n")

    @staticmethod
    def refusal(cause: str) -> InputError:
        return InputError(
            f"{cause}; name another checkpoint file, or delete this one to start again"
        )
