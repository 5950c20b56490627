"""A table of text, and the numbers and names in its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import parse_number
from lbexplorer.readers.cells import Names, is_missing, is_number, title_key
from lbexplorer.readers.titles import is_meaningful

# Rows of numbers, with None wherever a number is missing.
Entries: TypeAlias = list[list[Fraction | None]]

_DECIMAL_COMMA = re.compile(r"[+\-−]?[0-9]*,[0-9]+([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+\-−]?[1-9][0-9]{0,2},[0-9]{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]
    opening: str = ""  # The line's first two characters, which show a quote or a comment mark.


@dataclass
class Table:
    """The rows of a file, as text.

    A table starts without a `header`, and with all its rows in `rows`. At that stage `headed` is
    true only if the first row is certainly a header. Once a reader has decided whether it is one,
    `with_header` returns the table whose columns can be read.
    """

    path: PathLike
    rows: list[Row]
    headed: bool = False
    header: list[str] = field(default_factory=list)
    comments: list[list[str]] = field(default_factory=list)  # The words of those above the rows.
    notes: list[str] = field(default_factory=list)  # They tell the user what lbx decided for them.
    encoding_guessed: bool = False

    def note(self, text: str) -> None:
        self.notes.append(f"{self.path}: {text}")

    def with_header(self, headed: bool, max_rows: int, wanted: Sequence[str] = ()) -> "Table":
        """Return the table with a title for each column, and check that it has the `wanted` ones.

        The titles are the first row if `headed` is true. Otherwise they come from a comment above
        the table, or else they are 1, 2, and so on. Both tables share one list of notes.
        """
        path, first = self.path, self.rows[0]
        titles = first.cells if headed else self._commented_header(wanted)
        header = titles or [str(i + 1) for i in range(len(first.cells))]
        table = replace(self, rows=self.rows[headed:], headed=bool(titles), header=header)
        for name in wanted:
            table.column(name)
        if not table.rows:
            raise InputError(f"{path} has a header and no rows; add one row for each point")
        table.check_length(max_rows)
        for line, cells, _ in table.rows:
            if len(cells) > len(header):
                raise InputError(
                    f"{path}, row {line} has {len(cells)} cells, but row {first.line} has "
                    f"{len(header)}; quote text that holds the separator, and delete any title"
                )
        return table

    def check_length(self, most: int, header_rows: int = 0) -> None:
        if len(self.rows) > most + header_rows:
            raise InputError(
                f"{self.path} has more than {most:,} rows, which is the limit; use fewer"
            )

    def _commented_header(self, wanted: Sequence[str]) -> list[str] | None:
        """Find a header that numpy wrote as a comment. It must name columns that lbx would use."""
        named = {title_key(name) for name in wanted if not is_number(name)}

        def matters(titles: list[str]) -> bool:
            if named:
                return named <= set(map(title_key, titles))
            return sum(map(is_meaningful, titles)) >= min(2, len(titles))

        fitting = [words for words in self.comments if len(words) == len(self.rows[0].cells)]
        return next(filter(matters, reversed(fitting)), None)

    def title(self, column: int) -> str:
        return self.header[column] or str(column + 1)

    def find(self, name: str) -> int | None:
        """Return the column with this title, if any. Letter case counts only to break a tie."""
        key, titles = title_key(name), list(enumerate(self.header))
        places = [i for i, title in titles if title == name] or [
            i for i, title in titles if key in (title_key(title), title_key(title.lstrip("#")))
        ]
        if len(places) > 1:
            raise InputError(f"{self.path} has two columns called {quoted(name)}; rename one")
        return places[0] if places else None

    def column(self, name: str) -> int:
        """Return the column that the user means by a title, or by a place counted from 1."""
        if (place := self.find(name)) is not None:
            return place
        places = [str(place + 1) for place in range(len(self.header))]
        # If some titles are numbers, a place could be mistaken for a title.
        if name in places and not any(map(is_number, self.header)):
            return places.index(name)
        mend = suggest(name, filter(None, self.header[:40]))
        if not self.headed:
            mend = f"it has no header, so {mend}"
        raise InputError(f"{self.path} has no column {quoted(name)}; {_or_encoding(mend, self)}")

    def texts(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells, _ in self.rows]

    def where(self, row: int, column: int) -> str:
        return f"{self.path}, row {self.rows[row].line}, column {self.title(column)}"

    def numbers(self, columns: Sequence[int], with_gaps: bool = False) -> Entries:
        """Return the exact numbers in these columns, row by row.

        A cell that holds no number is refused. Only `with_gaps` does a missing value give None.
        """
        rows = list(zip(*map(self.texts, columns), strict=True))
        texts = dict.fromkeys(text for row in rows for text in row)
        commas = {text for text in texts if "," in text and _DECIMAL_COMMA.fullmatch(text)}
        # 1,234 might group thousands, unless another cell shows that commas mark decimals.
        clear = not all(map(_THOUSANDS.fullmatch, commas)) and not any("." in t for t in texts)

        def number(text: str, where: str) -> Fraction | None:
            if with_gaps and is_missing(text):
                return None
            if not text:
                raise InputError(f"{where} is empty; fill it in or delete the row")
            if text in commas and not clear:
                raise InputError(
                    f"{where}: the comma in {quoted(text)} is ambiguous; write decimals with "
                    "a point, and no thousands separators"
                )
            return parse_number(text.replace(",", ".") if text in commas else text, where)

        values = {}
        for row, cells in enumerate(rows):
            for column, text in zip(columns, cells, strict=True):
                if text not in values:
                    values[text] = number(text, self.where(row, column))
        return [list(map(values.get, cells)) for cells in rows]

    def looked_up(self, column: int, names: Names, what: str, source: "Table") -> tuple[int, ...]:
        """Return the place of each cell of a column among `names`, which come from `source`."""
        places = []
        for row, text in enumerate(self.texts(column)):
            if (place := names.find(text)) is None:
                close = names.nearest(text)
                mend = f"did you mean {quoted(close)}?" if close else "correct it"
                mend = _or_encoding(mend, self, source)
                raise InputError(f"{self.where(row, column)}: {quoted(text)} is no {what}; {mend}")
            places.append(place)
        return tuple(places)


def _or_encoding(mend: str, *tables: Table) -> str:
    if any(table.encoding_guessed for table in tables):
        return f"{mend} (a file is not UTF-8, so --encoding may need to name its code page)"
    return mend
