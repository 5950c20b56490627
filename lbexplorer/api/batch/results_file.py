"""A sweep's file, which a kill never damages.

New rows are appended, so the rows that survive a kill are the first ones of the sweep. To replace
rows, a copy of the file is written and then moved into its place.
"""

import codecs
import csv
import json
import math
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import IO, Any, Self, TypeAlias

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike, check_writable, replacing
from lbexplorer.core.base.numbers import Number, parse_number
from lbexplorer.core.base.text import csv_text

Row: TypeAlias = dict[str, Any]

VERSION = 1
_LONGEST_LINE = 2**22
_MOST_UNSAVED_ROWS = 50_000
_WORK_PER_COPY = 20


def stored_number(text: object) -> Number:
    """Read a number of a row. Its exponent may be beyond what a user is allowed to type."""
    if text == "inf":
        return math.inf
    return parse_number(text) if "/" in str(text) else Fraction(Decimal(str(text)))


class ResultsFile:
    """CSV or JSON Lines, by its suffix. As a context manager it holds the file open and locked."""

    def __init__(
        self, path: PathLike, columns: Sequence[str], resume: bool, overwrite: bool
    ) -> None:
        check_writable(path)
        if Path(path).suffix.lower() not in (".csv", ".jsonl", ".ndjson"):
            raise InputError(f"cannot tell what to write to {path}; end it in .csv or .jsonl")
        if resume and overwrite:
            raise InputError("--resume keeps the file and --overwrite replaces it; choose one")
        if os.path.exists(path) and not (resume or overwrite):
            mend = "add --resume to complete it, or --overwrite to replace it"
            raise InputError(f"{path} exists; {mend}")
        self.path, self._columns, self._resume = path, list(columns), resume
        self._is_csv = Path(path).suffix.lower() == ".csv"
        self._whole = 0  # The bytes up to the end of the last complete row, or -1 once cut there.
        self._started = False  # Whether the header of a CSV file has been read or written.

    def __enter__(self) -> Self:
        self._file = self._open()
        return self

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def _open(self) -> IO[bytes]:
        try:
            file = open(self.path, "a+b")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}") from None
        import portalocker

        try:
            portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
            # Another sweep may have replaced the file since we opened it.
            is_ours = os.path.samestat(os.fstat(file.fileno()), os.stat(self.path))
        except portalocker.AlreadyLocked:
            is_ours = False
        except (portalocker.LockException, OSError):
            is_ours = True  # Some network file systems have no locks.
        if not is_ours:
            file.close()
            raise InputError(f"another sweep is writing {self.path}; wait for it")
        return file

    def rows(self) -> Iterator[Row]:
        """Yield the complete rows that the file holds, or none unless the sweep is resumed."""
        self._started = False
        for number, line in self._lines() if self._resume else ():
            if row := self._decode(line.removeprefix(codecs.BOM_UTF8), number):
                yield row

    def _lines(self) -> Iterator[tuple[int, bytes]]:
        """Yield each line that is complete and not blank, with its number."""
        self._whole = self._file.seek(0)
        opening = csv_text([self._columns]).encode() if self._is_csv else b'{"schema"'
        for number, data in enumerate(iter(lambda: self._file.readline(_LONGEST_LINE), b""), 1):
            line = data.removeprefix(codecs.BOM_UTF8)
            if not line.endswith(b"\n") and len(data) < _LONGEST_LINE:
                if self._whole or opening.startswith(line[: len(opening)]):
                    return  # Cut short by a kill.
                raise self._foreign(number)
            if line.strip():
                yield number, data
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
        """Add rows at the end. The first call cuts off whatever `rows` has not read as whole."""
        try:
            if self._whole >= 0:
                self._file.truncate(self._whole)
                self._whole = -1
            self._file.write(self._encode(rows))
            self._file.flush()
            self._started = True
        except OSError as error:
            raise InputError(f"cannot write {self.path}: {error.strerror}; then --resume") from None

    def replace(self, rows: Iterable[tuple[int, Row]]) -> None:
        """Put each row in the place of the one with its index, which counts from 0.

        The rows may take hours to arrive, so they are saved as they come. Each save copies the
        whole file, and the saves are spaced so that they take a small share of the time.
        """
        unsaved: dict[int, bytes] = {}
        next_save = 0.0
        try:
            for index, row in rows:
                unsaved[index] = self._encode([row])
                if (now := time.monotonic()) > next_save or len(unsaved) >= _MOST_UNSAVED_ROWS:
                    self._copy_with(unsaved)
                    unsaved.clear()
                    next_save = now + _WORK_PER_COPY * (time.monotonic() - now)
        finally:
            if unsaved and not self._file.closed:
                self._copy_with(unsaved)

    def _copy_with(self, lines: Mapping[int, bytes]) -> None:
        first_index = -1 if self._is_csv else 0  # The header is not a row.
        with closing(self._file) as old:
            with replacing(self.path) as scratch, open(scratch, "wb") as copy:
                for index, (_, line) in enumerate(self._lines(), first_index):
                    copy.write(lines.get(index, line))
                if sys.platform == "win32":  # It cannot replace a file that is open.
                    old.close()
            self._file = self._open()

    def _encode(self, rows: Iterable[Mapping[str, object]]) -> bytes:
        if not self._is_csv:
            return "".join(json.dumps(row) + "\n" for row in rows).encode()
        header = [] if self._started else [self._columns]
        return csv_text([*header, *(row.values() for row in rows)]).encode()
