"""Reading and writing users' files."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import TypeAlias

from lbexplorer.core.base.errors import InputError, quoted

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 64 * 2**20
MAX_NESTING = 32

_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"PAR1\x15": "Parquet; export the rows that you need as CSV",
    b"\x93NUMPY": "a numpy array; write it with numpy.savetxt",
}
# Text in UTF-16 or ISO 2022 may be valid UTF-8 by chance. These two bytes give it away.
_SHIFTED = re.compile(b"[\0\x1b]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)


def read_text(path: PathLike, limit: int = MAX_BYTES) -> str:
    """Read a file in UTF-8, UTF-16 or UTF-32, with "\\n" line ends and no byte-order mark."""
    data = _read_bytes(path, limit)
    return _decoded(path, data, json.detect_encoding(data), "not Unicode text; save it as UTF-8")


def read_legacy_text(path: PathLike, encoding: str | None) -> tuple[str, bool]:
    """Read a file like `read_text`, but accept other encodings too.

    A file that is evidently Unicode is read as Unicode whatever `encoding` says, because one option
    covers several files. Any other file is read in `encoding` or, if that is None, in cp1252.
    Return the text, and whether cp1252 was guessed.
    """
    data = _read_bytes(path, MAX_BYTES)
    found = json.detect_encoding(data)  # It goes by a byte-order mark, or else by the zero bytes.
    marked = found in ("utf-8-sig", "utf-16", "utf-32")
    text = data.decode("utf-8", "surrogateescape")
    is_utf8 = not _STRAY_BYTE.search(text)
    if encoding is not None:
        try:
            b"  ".decode(encoding, "ignore")
        except (LookupError, ValueError):
            raise InputError(
                f"there is no encoding {quoted(encoding)}; name one like cp1251, gbk or latin-1"
            ) from None
        if not (marked or (is_utf8 and not _SHIFTED.search(data))):
            return _decoded(path, data, encoding, f"not {encoding}; name another --encoding"), False
    if is_utf8 or not found.startswith("utf-8") or b"\0\0" in data:
        return _decoded(path, data, found, "not Unicode text; name its --encoding"), False
    return _tidy(_STRAY_BYTE.sub(_as_cp1252, text)), True


def _read_bytes(path: PathLike, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    for opening, mend in _NOT_TEXT.items():
        if data.startswith(opening):
            raise InputError(f"{path} is not text, but {mend}")
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 2**20:g} MiB; shorten it")
    return data


def _decoded(path: PathLike, data: bytes, encoding: str, problem: str) -> str:
    try:
        return _tidy(data.decode(encoding.removesuffix("-sig")))
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{path}, line {line}: {problem}") from None


def _as_cp1252(stray: re.Match[str]) -> str:
    """Decode one byte. Those that cp1252 lacks stay distinct, so that names never become equal."""
    byte = stray[0].encode("utf-8", "surrogateescape")
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1")


def _tidy(text: str) -> str:
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def parse_json(text: str, path: PathLike) -> object:
    """Parse JSON without losing digits: decimals and very long integers become `Decimal`."""
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        first = text[token.start()]
        depth += (first in "[{") - (first in "]}")
        if depth > MAX_NESTING:
            raise InputError(f"{path} is nested more than {MAX_NESTING} deep; lbx needs far less")

    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        table: dict[str, object] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"{path} gives the key {quoted(key)} twice; keep one")
            table[key] = value
        return table

    try:
        return json.loads(
            text,
            parse_float=Decimal,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else Decimal(digits),
            object_pairs_hook=without_repeats,
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}); "
            "mend it there, or check that the file is whole"
        ) from None
    except ArithmeticError:
        raise InputError(f"{path} holds a number with an enormous exponent; correct it") from None


def check_writable(path: PathLike) -> None:
    """Refuse an output path before the work that would fill it is done."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {target.parent}; create it")
    # `replacing` writes a new file and renames it. That needs a writable folder, and it would
    # replace a read-only file without complaint, so both are checked.
    if not os.access(target.resolve().parent, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {path}: its folder is read-only; choose another path")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; choose another path")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path to write to, and move that file to `path` if the block succeeds.

    So `path` never holds half a file. The scratch path has the same suffix.
    """
    check_writable(path)
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file; name one")
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        with open(scratch, "rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())
