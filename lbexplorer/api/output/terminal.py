"""Prose and tables within a screen's width. Lines break only at spaces, so no number is cut."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest

from rich.cells import cell_len

_GAP = "  "
_NARROWEST_PROSE = 20
_WORD = re.compile(r"[a-zA-Z]{4}")
# What a line's continuation is indented by: a tree's stems, a step's number, or a label.
_MARGIN = re.compile(r" +[a-zA-Z][\w ]*?  +|[ │]*(?:[├└]─ |▼ |\d+\. )?")
_RELATION = re.compile(r" ([=≈<>≤≥]|[+-](?= \d*δ)) ")
_GLUE = "\0"  # Stands for a space at which no line may break. Printable text never contains it.


def wrapped(text: str, width: int, margin: str = "") -> list[str]:
    """Wrap a text. A relation such as "a ≤ b", or "4 + δ", is kept on one line if it fits."""

    def lines(words: str) -> list[str]:
        found = textwrap.wrap(
            words, width, subsequent_indent=margin, break_long_words=False, break_on_hyphens=False
        )
        return [line.replace(_GLUE, " ") for line in found] or [""]

    glued = lines(_RELATION.sub(rf"{_GLUE}\1{_GLUE}", text))
    return glued if max(map(len, glued)) <= width else lines(text)


def prose(line: str, width: int) -> list[str]:
    margin = _MARGIN.match(line)
    assert margin
    return wrapped(line, width, re.sub("[^│]", " ", margin[0].replace("├", "│")))


def glossary(terms: Sequence[tuple[str, str]], width: int) -> Iterator[str]:
    indent = max((len(term) for term, _ in terms), default=0) + len(_GAP)
    for term, meaning in terms:
        yield from wrapped(term.ljust(indent) + meaning, width, " " * indent)


def is_prose(cells: Sequence[str]) -> bool:
    """Tell whether a column holds words, and so may be wrapped. The first cell is its title."""
    return max(map(len, cells)) > _NARROWEST_PROSE and any(map(_WORD.search, cells[1:]))


def table(titles: Sequence[str], rows: Sequence[Sequence[str]], width: int) -> Iterator[str]:
    """Lay out a table in the first of three ways that fits the width.

    The first is an ordinary table. In the second, the values of the first column become headings
    above their rows. In the third, each cell has a line of its own.
    """
    columns = list(zip(titles, *rows, strict=True))
    if widths := _widths(columns, width):
        yield from _ruled(titles, [line for row in rows for line in _lines(row, widths)], widths)
    elif widths := _widths(columns[1:], width - len(_GAP)):
        body = []
        for heading, group in groupby(rows, key=lambda row: row[0]):
            body += wrapped(heading, width)
            body += [line for row in group for line in _lines(["", *row[1:]], [0, *widths])]
        yield from _ruled(["", *titles[1:]], body, [0, *widths])
    else:
        for number, row in enumerate(rows):
            yield from [""] if number else []
            yield from glossary([pair for pair in zip(titles, row, strict=True) if pair[1]], width)


def _ruled(titles: Sequence[str], body: list[str], widths: Sequence[int]) -> list[str]:
    head = list(_lines(titles, widths))
    return [*head, "─" * max(map(cell_len, head + body)), *body]


def _lines(row: Sequence[str], widths: Sequence[int]) -> Iterator[str]:
    for parts in zip_longest(*map(_cell_lines, row, widths), fillvalue=""):
        padded = (part + " " * (w - cell_len(part)) for part, w in zip(parts, widths, strict=True))
        yield _GAP.join(padded).rstrip()


def _widths(columns: Sequence[Sequence[str]], screen: int) -> list[int] | None:
    """Choose the columns' widths, or return None if they cannot fit the screen.

    Columns of prose are narrowed, from left to right, but never below their longest word.
    """
    widths = [max(map(cell_len, cells)) for cells in columns]
    excess = sum(widths) + len(_GAP) * (len(columns) - 1) - screen
    for i, cells in enumerate(columns):
        if excess > 0 and is_prose(cells):
            least = max(_NARROWEST_PROSE, *map(cell_len, " ".join(cells).split()))
            given = min(excess, widths[i] - least)
            widths[i], excess = widths[i] - given, excess - given
    return widths if excess <= 0 else None


def _cell_lines(cell: str, width: int) -> list[str]:
    if len(cell) <= width:
        return [cell]
    return [line for clause in re.split(r"(?<=;) ", cell) for line in wrapped(clause, width)]
