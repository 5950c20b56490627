"""CSV files as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from lbexplorer.base.errors import InputError, quoted, suggest
from lbexplorer.base.files import PathLike, read_text
from lbexplorer.base.numbers import parse_number

_DELIMITERS = "\t;,|"
_ROWS_BEFORE_HEADER = 30
_SUMMARIES = ("total", "totals", "grand total", "sum", "average", "mean")
_LOOKS_NUMERIC = re.compile(r"[+\-−]?[.,]?[0-9]|(nan|inf|na|n/a|null|none)$|#[a-z/0]+[!?]?$", re.I)
_DECIMAL_COMMA = re.compile(r"[+\-−]?[0-9]*,[0-9]+([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+\-−]?[1-9][0-9]{0,2},[0-9]{3}")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """Each row comes with its line in the file. Without a header, columns are called 1, 2, ..."""

    path: PathLike
    header: list[str]
    rows: list[Row]
    has_header: bool

    def find(self, name: str) -> int | None:
        """The column with this name, in any letter case unless that leaves a doubt."""
        places = [i for i, title in enumerate(self.header) if title == name] or [
            i for i, title in enumerate(self.header) if _key(title) == _key(name)
        ]
        if len(places) > 1:
            raise InputError(f"{self.path} has two columns called {quoted(name)}; rename one")
        return places[0] if places else None

    def column(self, name: str) -> int:
        if (place := self.find(name)) is None:
            mend = suggest(name, filter(None, self.header))
            raise InputError(f"{self.path} has no column {quoted(name)}; {mend}")
        return place

    def cells(self, column: int) -> Iterator[tuple[str, str]]:
        """Each cell's address and text."""
        for line, row in self.rows:
            where = f"{self.path}, row {line}, column {self.header[column] or column + 1}"
            yield where, row[column] if column < len(row) else ""

    def numbers(self, columns: Sequence[int]) -> list[tuple[Fraction, ...]]:
        """The exact values in these columns, row by row. No cell is skipped."""
        cells = [list(self.cells(column)) for column in columns]
        texts = [text for column in cells for _, text in column]
        commas = [text for text in texts if _DECIMAL_COMMA.fullmatch(text)]
        # 1,234 might group thousands, unless another cell shows that commas mark decimals.
        clear = not all(map(_THOUSANDS.fullmatch, commas)) and not any("." in t for t in texts)

        def number(where: str, text: str) -> Fraction:
            if not text:
                raise InputError(f"{where} is empty; fill it in or delete the row")
            if _DECIMAL_COMMA.fullmatch(text):
                if not clear:
                    raise InputError(
                        f"{where}: the comma in {quoted(text)} is ambiguous; write decimals with "
                        "a point, and no thousands separators"
                    )
                text = text.replace(",", ".")
            return parse_number(text, where)

        return [tuple(number(*cell) for cell in row) for row in zip(*cells, strict=True)]


def read_table(path: PathLike, max_rows: int, columns: Sequence[str] = ()) -> Table:
    """The header is the row that names `columns`, so that titles may stand above it."""
    text = read_text(path, any_code_page=True)
    delimiter, start = _header_with(path, text, columns)
    rows = list(islice(_rows(path, text, delimiter), start, start + max_rows + 2))
    if not rows:
        raise InputError(f"{path} is empty; it needs one row for each point")
    first = rows[0][1]
    named = {_key(name) for name in columns if not name.isdigit()}
    has_header = bool(named) or not any(map(_LOOKS_NUMERIC.match, first)) or not first[0]
    if has_header:
        header, rows = first, rows[1:]
    else:
        header = [str(place + 1) for place in range(len(first))]
    table = Table(path, header, rows, has_header)
    for name in columns:
        table.column(name)
    if not rows:
        raise InputError(f"{path} has a header and no rows; add one row for each point")
    if len(rows) > max_rows:
        raise InputError(f"{path} has more than {max_rows:,} rows, which is the limit; use fewer")
    if any(_key(cell).rstrip(":") in _SUMMARIES for cell in rows[-1][1]):
        raise InputError(f"{path}, row {rows[-1][0]} looks like a total, not a point; delete it")
    for line, row in rows:
        if len(row) > len(header):
            raise InputError(
                f"{path}, row {line} has {len(row)} cells, but the table has {len(header)} "
                "columns; quote text that holds the separator, and delete any title"
            )
    return table


def _key(name: str) -> str:
    return name.strip().casefold()


def _header_with(path: PathLike, text: str, columns: Sequence[str]) -> tuple[str, int]:
    """The delimiter, and how many non-empty rows come before the table."""
    wanted = set(map(_key, columns))
    heads = {d: _head(path, text, d) for d in _DELIMITERS}
    found = [
        (start, -len(row), delimiter)  # The first such row, split into the most cells.
        for delimiter, head in heads.items()
        for start, row in enumerate(head)
        if wanted and wanted <= set(map(_key, row)) and not "".join(wanted).isdigit()
    ]
    if found:
        start, width, delimiter = min(found)
        # A header of one cell shows no delimiter, and then a comma must not pass unnoticed.
        return "," if width == -1 else delimiter, start
    # No names to go by: the last rows show the delimiter and the width, and titles are narrower.
    delimiter = next((d for d, head in heads.items() if head and len(head[-1]) > 1), ",")
    head = heads[delimiter]
    start = 0
    while start + 1 < len(head) and len(head[start]) == 1 < len(head[-1]):
        if _LOOKS_NUMERIC.match(head[start][0]):
            break
        start += 1
    if start and delimiter == "," and len(head[-1]) == 2 and _LOOKS_NUMERIC.match(head[start][0]):
        return delimiter, start - 1  # Perhaps one column with decimal commas: refuse, don't guess.
    return delimiter, start


def _head(path: PathLike, text: str, delimiter: str) -> list[list[str]]:
    head = []
    with suppress(InputError):  # The wrong delimiter may garble quotes; the right one will tell.
        for _, row in islice(_rows(path, text, delimiter), _ROWS_BEFORE_HEADER):
            head.append(row)
    return head


def _rows(path: PathLike, text: str, delimiter: str) -> Iterator[Row]:
    """The non-empty rows, trimmed, without empty cells at the end."""
    lines = io.StringIO(text.rstrip("\x1a")).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if lines[line - 1].strip() == '""':  # How a missing value in a single column is saved.
                yield line, [""]
            elif cells and not (line == 1 and cells[0].lower().startswith("sep=")):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}; check its quotes") from None
