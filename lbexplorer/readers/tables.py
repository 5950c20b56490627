"""Tables as people, spreadsheets and other programs save them."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from lbexplorer.base.errors import InputError, quoted, suggest
from lbexplorer.base.files import PathLike, parse_json, read_legacy_text
from lbexplorer.base.numbers import parse_number
from lbexplorer.readers import tsplib
from lbexplorer.readers.cells import Names, is_number, title_key
from lbexplorer.readers.json_records import record_sheet
from lbexplorer.readers.sheets import Row, Sheet, split_sheet
from lbexplorer.readers.titles import is_meaningful

_DECIMAL_COMMA = re.compile(r"[+\-−]?[0-9]*,[0-9]+([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+\-−]?[1-9][0-9]{0,2},[0-9]{3}")
_JSON_OPENING = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')


def read_sheet(
    path: PathLike,
    max_rows: int,
    encoding: str | None,
    *,
    titles: Sequence[str] = (),
    names: Container[str] = (),
    distances: bool = False,
) -> Sheet:
    """The rows of a text table, a TSPLIB file or a list in JSON."""
    text, guessed = read_legacy_text(path, encoding)
    if tsplib.is_tsplib(text):
        return (tsplib.weight_sheet if distances else tsplib.node_sheet)(path, text)
    if Path(path).suffix.lower() in (".json", ".geojson") or _JSON_OPENING.match(text):
        sheet = record_sheet(path, parse_json(text, path))
        if distances and sheet.rows[0].cells[0] == "V1":
            del sheet.rows[0]
    else:
        sheet = split_sheet(path, text, max_rows, titles, names)
    if guessed:
        sheet.encoding_guessed = True
        sheet.notes.append(
            f"{path} is not UTF-8, and was read as cp1252; --encoding names another."
        )
    return sheet


@dataclass(frozen=True)
class Table:
    """Each row comes with its line in the file. Without a header, columns are called 1, 2, ..."""

    sheet: Sheet
    header: list[str]
    rows: list[Row]
    has_header: bool

    @staticmethod
    def of(sheet: Sheet, headed: bool, max_rows: int, wanted: Sequence[str] = ()) -> "Table":
        path, first = sheet.path, sheet.rows[0].cells
        if headed:
            table = Table(sheet, first, sheet.rows[1:], True)
        elif titles := _commented_header(sheet, wanted):
            table = Table(sheet, titles, sheet.rows, True)
        else:
            table = Table(sheet, [str(i + 1) for i in range(len(first))], sheet.rows, False)
        for name in wanted:
            table.column(name)
        if not table.rows:
            raise InputError(f"{path} has a header and no rows; add one row for each point")
        if len(table.rows) > max_rows:
            raise InputError(
                f"{path} has more than {max_rows:,} rows, which is the limit; use fewer"
            )
        for line, cells, _ in table.rows:
            if len(cells) > len(first):
                raise InputError(
                    f"{path}, row {line} has {len(cells)} cells, but row {sheet.rows[0].line} has "
                    f"{len(first)}; quote text that holds the separator, and delete any title"
                )
        return table

    @property
    def path(self) -> PathLike:
        return self.sheet.path

    def title(self, column: int) -> str:
        return self.header[column] or str(column + 1)

    def find(self, name: str) -> int | None:
        """The column with this title, in any letter case unless that leaves a doubt."""
        key, titles = title_key(name), list(enumerate(self.header))
        places = [i for i, title in titles if title == name] or [
            i for i, title in titles if key in (title_key(title), title_key(title.lstrip("#")))
        ]
        if len(places) > 1:
            raise InputError(f"{self.path} has two columns called {quoted(name)}; rename one")
        return places[0] if places else None

    def column(self, name: str) -> int:
        """The same, or its place from 1 if no title could be mistaken for that."""
        if (place := self.find(name)) is not None:
            return place
        places = [str(place + 1) for place in range(len(self.header))]
        if name in places and not any(map(is_number, self.header)):
            return places.index(name)
        mend = suggest(name, filter(None, self.header[:40]))
        if not self.has_header:
            mend = f"it has no header, so {mend}"
        raise InputError(f"{self.path} has no column {quoted(name)}; {self._or_encoding(mend)}")

    def texts(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells, _ in self.rows]

    def where(self, row: int, column: int) -> str:
        return f"{self.path}, row {self.rows[row].line}, column {self.title(column)}"

    def numbers(self, columns: Sequence[int]) -> list[tuple[Fraction, ...]]:
        """The exact values in these columns, row by row. No cell is skipped."""
        rows = list(zip(*map(self.texts, columns), strict=True))
        values = self.values(columns)
        return [tuple(map(values.__getitem__, row)) for row in rows]

    def values(self, columns: Sequence[int], skip: Container[str] = ()) -> dict[str, Fraction]:
        """The number that each text in these columns stands for."""
        rows = list(zip(*map(self.texts, columns), strict=True))
        texts = dict.fromkeys(text for row in rows for text in row if text not in skip)
        commas = {text for text in texts if "," in text and _DECIMAL_COMMA.fullmatch(text)}
        # 1,234 might group thousands, unless another cell shows that commas mark decimals.
        clear = not all(map(_THOUSANDS.fullmatch, commas)) and not any("." in t for t in texts)

        def number(text: str, where: str) -> Fraction:
            if not text:
                raise InputError(f"{where} is empty; fill it in or delete the row")
            if text in commas and not clear:
                raise InputError(
                    f"{where}: the comma in {quoted(text)} is ambiguous; write decimals with "
                    "a point, and no thousands separators"
                )
            return parse_number(text.replace(",", ".") if text in commas else text, where)

        values = {}
        for text in texts:
            try:
                values[text] = number(text, "")
            except InputError:  # Only now is its address worth finding.
                row = next(i for i, cells in enumerate(rows) if text in cells)
                number(text, self.where(row, columns[rows[row].index(text)]))
        return values

    def looked_up(self, column: int, names: Names, what: str, source: Sheet) -> tuple[int, ...]:
        """The place among `names`, which come from `source`, of each cell of a column."""
        places = []
        for row, text in enumerate(self.texts(column)):
            if (place := names.find(text)) is None:
                close = names.nearest(text)
                mend = f"did you mean {quoted(close)}?" if close else "correct it"
                mend = self._or_encoding(mend, source.encoding_guessed)
                raise InputError(f"{self.where(row, column)}: {quoted(text)} is no {what}; {mend}")
            places.append(place)
        return tuple(places)

    def _or_encoding(self, mend: str, guessed: bool = False) -> str:
        if guessed or self.sheet.encoding_guessed:
            return f"{mend} (a file is not UTF-8, so --encoding may need to name its code page)"
        return mend


def _commented_header(sheet: Sheet, wanted: Sequence[str]) -> list[str] | None:
    """numpy writes a header as a comment. It counts if it names columns that matter."""
    named = {title_key(name) for name in wanted if not is_number(name)}

    def matters(titles: list[str]) -> bool:
        if named:
            return named <= set(map(title_key, titles))
        return sum(map(is_meaningful, titles)) >= min(2, len(titles))

    fitting = [words for words in sheet.comments if len(words) == len(sheet.rows[0].cells)]
    return next(filter(matters, reversed(fitting)), None)
