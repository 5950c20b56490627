"""A sweep's file. Rows are only appended, so whatever survives a kill is a prefix of the whole."""

import codecs
import csv
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TypeAlias

from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, check_writable
from lbexplorer.base.text import csv_text

Row: TypeAlias = dict[str, Any]

VERSION = 1
_SUFFIXES = {".csv": True, ".jsonl": False, ".ndjson": False}
_LONGEST_LINE = 2**22


class ResultsFile:
    """CSV or JSON Lines, by its suffix. As a context manager it holds the file open and locked."""

    def __init__(
        self, path: PathLike, columns: Sequence[str], resume: bool, overwrite: bool
    ) -> None:
        check_writable(path)
        if Path(path).suffix.lower() not in _SUFFIXES:
            raise InputError(f"cannot tell what to write to {path}; end it in .csv or .jsonl")
        if resume and overwrite:
            raise InputError("--resume keeps the file and --overwrite replaces it; choose one")
        if os.path.exists(path) and not (resume or overwrite):
            raise InputError(
                f"{path} exists; add --resume to complete it, or --overwrite to replace it"
            )
        self.path, self._columns, self._resume = path, list(columns), resume
        self._is_csv = _SUFFIXES[Path(path).suffix.lower()]
        self._whole = 0  # Bytes up to the end of the last complete row.
        self._started = False

    def __enter__(self) -> Self:
        try:
            self._file = open(self.path, "a+b")
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        import portalocker

        try:
            portalocker.lock(self._file, portalocker.LOCK_EX | portalocker.LOCK_NB)
        except portalocker.AlreadyLocked:
            self._file.close()
            raise InputError(f"another sweep is writing {self.path}; wait for it") from None
        except (portalocker.LockException, OSError):
            pass  # Some network file systems have no locks.
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def kept(self) -> Iterator[Row]:
        """The complete rows that a resumed sweep keeps."""
        if not self._resume:
            return
        self._file.seek(0)
        opening = self._encode([]) or b'{"schema"'
        for number, data in enumerate(iter(lambda: self._file.readline(_LONGEST_LINE), b""), 1):
            line = data.removeprefix(codecs.BOM_UTF8)
            if not line.endswith(b"\n") and len(data) < _LONGEST_LINE:
                if self._whole or opening.startswith(line[: len(opening)]):
                    return  # Cut short by a kill.
                raise self._foreign(number)
            if line.strip() and (row := self._decode(line, number)):
                yield row
            self._whole += len(data)

    def _decode(self, line: bytes, number: int) -> Row | None:
        try:
            if self._is_csv:
                csv.field_size_limit(_LONGEST_LINE)
                cells = next(csv.reader([line.decode()]))
                if not self._started:
                    self._started = True
                    if cells != self._columns:
                        raise self._foreign(number)
                    return None
                row = dict(zip(self._columns, cells, strict=True))
            else:
                row = json.loads(line)
            if list(row) == self._columns and str(row["schema"]) == str(VERSION):
                return row
        except (ValueError, TypeError, RecursionError, csv.Error):
            pass
        raise self._foreign(number)

    def _foreign(self, line: int) -> InputError:
        return InputError(
            f"{self.path} cannot be resumed: line {line} is not as this kind of sweep writes it, "
            "perhaps because a spreadsheet saved it again; name a new file"
        )

    def append(self, rows: Iterable[Mapping[str, object]]) -> None:
        """The first call drops whatever is not kept."""
        try:
            if self._whole >= 0:
                self._file.truncate(self._whole)
                self._whole = -1
            self._file.write(self._encode(rows))
            self._file.flush()
            self._started = True
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}; then --resume") from None

    def _encode(self, rows: Iterable[Mapping[str, object]]) -> bytes:
        if not self._is_csv:
            return "".join(json.dumps(row) + "\n" for row in rows).encode()
        header = [] if self._started else [self._columns]
        return csv_text([*header, *(row.values() for row in rows)]).encode()
