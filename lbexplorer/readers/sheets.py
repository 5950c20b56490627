"""Splitting a file into rows of cells, and finding where its table begins."""

import csv
import io
import re
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, pairwise, takewhile
from pathlib import Path

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike, parse_json, read_legacy_text
from lbexplorer.core.base.text import counted
from lbexplorer.readers import tsplib
from lbexplorer.readers.cells import counts_from, is_missing, is_number, title_key
from lbexplorer.readers.json_records import record_table
from lbexplorer.readers.tables import Row, Table

# The possible separators. The last occurs in no text, so it leaves each line as a single cell.
_PUNCTUATION, _SPACES, _NOTHING = "\t;,|", " ", "\x1f"
_HEAD = 40  # This many rows are looked at to find the separator and the header.
_MARKS = ("#", "%")
# A comment after the numbers of a row, which numpy.loadtxt allows.
_REMARK = re.compile(r'(?<=[0-9])\s+#(\s[^"]*|[a-z][^"]*)?$')
_JSON_OPENING = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')
_IGNORED = re.compile(r"```\w*|\"?sep=.\"?", re.I)


def read_table(
    path: PathLike,
    max_rows: int,
    encoding: str | None,
    titles: Sequence[str] = (),
    names: Container[str] = (),
    distances: bool = False,
) -> Table:
    """Read the rows of a text table, a TSPLIB file or a list in JSON.

    The rest of the arguments help to recognise the layout. A row that holds all the `titles` is
    the header. A line that is one of the `names` is a single cell, whatever punctuation it has.
    `distances` says that the file should hold distances and not points.
    """
    text, guessed = read_legacy_text(path, encoding)
    if tsplib.is_tsplib(text):
        return (tsplib.weight_table if distances else tsplib.node_table)(path, text)
    if Path(path).suffix.lower() in (".json", ".geojson") or _JSON_OPENING.match(text):
        table = record_table(path, parse_json(text, path))
        if distances and table.rows[0].cells[0] == "V1":  # Bare lists of numbers need no header.
            del table.rows[0]
    else:
        table = _split(path, text, max_rows, titles, names)
    if guessed:
        table.encoding_guessed = True
        table.notes.append(
            f"{path} is not UTF-8, and was read as cp1252; --encoding names another."
        )
    return table


def _split(
    path: PathLike, text: str, max_rows: int, titles: Sequence[str], names: Container[str]
) -> Table:
    """Split text into rows of cells, without its comments and the titles above the table."""
    lines = io.StringIO(text.rstrip("\x1a\0")).readlines()
    wanted = {title_key(title) for title in titles if not is_number(title)}
    separator = _separator(path, lines, wanted, names)
    # Reading stops once the file is certainly too long, even if every marked line is a comment.
    enough = max_rows + _HEAD + 2 + sum(line.lstrip().startswith(_MARKS) for line in lines)
    rows, comments = _without_comments(list(islice(_rows(path, lines, separator), enough)))
    if not rows:
        raise InputError(f"{path} is empty; it needs one row for each point")
    named = start = _row_with(wanted, rows[:_HEAD])
    if start is None:
        start = _set_apart(rows[:_HEAD], names) or _first_of_table(rows[:_HEAD], separator)
    table = Table(path, rows[start:], headed=named is not None)
    for line, cells, _ in rows[:start]:
        if len(cells) == len(rows[start].cells) and all(map(is_number, cells)):
            raise InputError(
                f"{path}, row {line} looks like a point, but stands above the header in row "
                f"{rows[start].line}; move the header to the top"
            )
    if start:
        table.note(f"skipped {counted(start, 'row')} above the table.")
    above = [row for row in comments if row.line < rows[start].line]
    table.comments = [_words(lines[row.line - 1]) for row in above[-_HEAD:]]
    if below := comments[len(above) :]:
        skipped = counted(len(below), "comment line")
        table.note(f"skipped {skipped} among the rows, from row {below[0].line}.")
    if kept := [row.line for row in table.rows[1:] if row.opening.startswith(_MARKS)]:
        table.notes.append(f"{path}, row {kept[0]} was read, though it begins like a comment.")
    if _lacks_title_of_row_names(table.rows, separator):
        table.rows[0].cells.insert(0, "")
        table.headed = True
    return table


def _words(comment: str) -> list[str]:
    text = comment.strip().lstrip("#%")
    cells = [cell.strip() for cell in re.split(r"[,;\t|]", text)]
    return cells if len(cells) > 1 else text.split()


def _separator(path: PathLike, lines: list[str], wanted: set[str], names: Container[str]) -> str:
    """Choose the separator, by trying each on the first rows.

    The best is one that splits a header into the `wanted` titles. Otherwise it is the one that
    splits most rows, and gives the most numbers.
    """
    heads = {s: _head(path, lines, s) for s in (*_PUNCTUATION, _SPACES, _NOTHING)}

    def splits_header(separator: str) -> bool:
        at = _row_with(wanted, heads[separator])
        return at is not None and len(heads[separator][at].cells) > 1

    if by_header := next(filter(splits_header, _PUNCTUATION), None):
        return by_header
    # Titles come first, so the later rows show the separator.
    tails = {s: [row.cells for row in head[len(head) // 2 :]] for s, head in heads.items()}
    if any(row.cells[0] in names for row in heads[_NOTHING]):
        return _NOTHING

    def splits_rows(separator: str) -> bool:
        return 2 * sum(len(cells) > 1 for cells in tails[separator]) > len(tails[separator])

    def numbers(separator: str) -> list[bool]:
        return [is_number(cell) for cells in tails[separator] for cell in cells]

    best = max(filter(splits_rows, _PUNCTUATION), key=lambda s: sum(numbers(s)), default=None)
    if splits_rows(_SPACES):
        if best is None and (any(numbers(_SPACES)) or splits_header(_SPACES)):
            return _SPACES
        if best == "," and all(numbers(_SPACES)):  # The commas are decimal.
            return _SPACES
    return best or ","  # Even in a single column, a comma must not pass unnoticed.


def _row_with(wanted: set[str], rows: Sequence[Row]) -> int | None:
    """Return the place of the first row that has all the `wanted` titles, if there is one."""
    for place, row in enumerate(rows if wanted else ()):
        if wanted <= {title_key(cell.removeprefix("#")) for cell in row.cells} | {*row.cells}:
            return place
    return None


def _set_apart(head: list[Row], names: Container[str]) -> int:
    """Count the lines of a title that an empty line sets apart from the table.

    This is for tables of one or two columns, in which a title is hardly narrower than a row.
    """
    width = len(head[-1].cells)
    for at, (row, below) in enumerate(pairwise(head), 1):
        if width > 2 or len(row.cells) > 1 or not _is_text(row) or row.cells[0] in names:
            break
        after_gap = below.line > row.line + 1 or (at > 1 and row.cells == [""])
        # Above one column of points, the last text is their header.
        begins_table = width == 2 or (_is_text(below) and below.cells[0] not in names)
        if after_gap and len(below.cells) == width and begins_table:
            return at
    return 0


def _is_text(row: Row) -> bool:
    return not any(is_number(cell) or (cell and is_missing(cell)) for cell in row.cells)


def _first_of_table(head: list[Row], separator: str) -> int:
    """Count the lines of text above the table, which differ from its rows in width."""
    width = Counter(len(row.cells) for row in reversed(head[len(head) // 2 :])).most_common(1)[0][0]

    def is_title(row: Row) -> bool:
        prose = separator == _SPACES and len(row.cells) > width
        return (prose or len(row.cells) < width) and not is_number(row.cells[0])

    start = len(list(takewhile(is_title, head[:-1])))
    if not start or _is_text(head[start]):
        return 0 if _lacks_title_of_row_names(head, separator) else start
    if _lacks_title_of_row_names(head[start - 1 :], separator):
        return start - 1
    if separator == "," and width == 2 and is_number(head[start].cells[0]):
        return start - 1  # It may be one column with decimal commas, which a later check refuses.
    sure = takewhile(lambda row: not 1 < len(row.cells) < width and _is_text(row), head[:start])
    return len(list(sure))


def _lacks_title_of_row_names(rows: Sequence[Row], separator: str) -> bool:
    """Tell whether every row but the header begins with a name, as R's write.table has it."""
    header, *rest = rows
    if not rest or any(len(row.cells) != len(header.cells) + 1 for row in rest):
        return False
    if all(row.opening.startswith('"') for row in rows):
        return True
    names = [row.cells[0] for row in rest]
    named = counts_from(1, names) or (len(header.cells) > 1 and not any(map(is_number, names)))
    return named and separator in "\t " and not any(map(is_number, header.cells))


def _without_comments(seen: list[Row]) -> tuple[list[Row], list[Row]]:
    """Separate the rows from the comments.

    A name may begin with # too. So a line like `#1 Depot,3,4` is a row if it has as many cells as
    the others, and they begin with names.
    """
    plain = [row for row in seen if not _is_marked(row)]
    model = (plain or seen)[-1].cells if seen else []

    def is_comment(row: Row) -> bool:
        fits = len(row.cells) == len(model) and not is_number(model[0])
        return _is_marked(row) and (row.opening[1:].strip() in ("", "#") or not fits)

    return [row for row in seen if not is_comment(row)], list(filter(is_comment, seen))


def _is_marked(row: Row) -> bool:
    """Tell whether a row begins like a comment. A missing value such as #N/A does not count."""
    return row.opening.startswith(_MARKS) and not is_missing(row.cells[0])


def _head(path: PathLike, lines: list[str], separator: str) -> list[Row]:
    """Return the first rows that this separator gives, without those that may be comments."""
    head: list[Row] = []
    with suppress(InputError):  # A wrong separator may garble quotes. Real faults show later.
        for row in islice((r for r in _rows(path, lines, separator) if not _is_marked(r)), _HEAD):
            head.append(row)
    return head


def _rows(path: PathLike, lines: list[str], separator: str) -> Iterator[Row]:
    """Yield the rows that are not empty, with each cell trimmed and no empty cells at the end."""
    rest, line = iter(lines), 1
    for text in rest:
        bare = text.strip()
        if separator == _SPACES:
            text = _REMARK.sub("", bare).replace("\t", " ")
        may_be_comment = bare.startswith(_MARKS)  # Its quotes need not be closed.
        reader = csv.reader(
            [text] if may_be_comment else chain([text], rest),
            delimiter=separator,
            skipinitialspace=True,
            strict=not may_be_comment,
        )
        try:
            cells = [cell.strip() for cell in next(reader)]
        except csv.Error as error:
            raise InputError(f"{path}, row {line}: {error}; check its quotes") from None
        while cells and not cells[-1]:
            cells.pop()
        if bare == '""':  # This is how a missing value is saved in a table of one column.
            yield Row(line, [""])
        elif cells and not _IGNORED.fullmatch(bare):
            yield Row(line, cells, bare[:2])
        line += reader.line_num
