"""Prose and tables in LaTeX that needs no package, and that fits the width of a page."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, groupby, pairwise, zip_longest
from operator import itemgetter

from lbexplorer.core.base.typesetting import typeset

# A tabular cannot break across pages, so a longer table is written as several.
_LINES_ON_A_PAGE = 44
# The types that a table may have, by how many characters then fit on a line of the article class.
_TYPES = {
    68: "",
    84: r"\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.15}",
    98: r"\scriptsize\setlength{\tabcolsep}{2pt}\renewcommand{\arraystretch}{1.3}",
}
_BETWEEN_COLUMNS = 2
_NARROWEST_WRAPPED = 16

_COMMANDS = "(?:run|worst|prove|solve|discover|check|tree|play|sweep|bounds|verify|list|regress)"
_ADVICE = rf"(?:(?<![^ (])--[a-z]|\blbx {_COMMANDS}\b)"
_HINTS = (
    re.compile(rf" \([^()]*{_ADVICE}[^()]*\)"),
    re.compile(rf"(?:;|, which)(?:(?!\. )[^;])*{_ADVICE}.*?(?=\.(?: |$)|$)"),
    re.compile(rf"(?:^|(?<=\.) )(?:--[a-z-]+|lbx {_COMMANDS}) .*?\.(?= |$)"),
)
_DRAWN_LINE = re.compile(r"([ │]*)([├└]─ |▼ |)(.*)", re.DOTALL)
_FORKS = {"├─ ": r"$\to$ ", "└─ ": r"$\to$ ", "▼ ": r"$\downarrow$ ", "": ""}


def without_hints(line: str) -> str:
    """Leave out the advice about lbx's flags and commands, which has no place in a paper.

    That is a remark in brackets that names one, the rest of a sentence from a semicolon or a
    "which" if it names one, and a sentence that begins with one. The main clause of any other
    sentence stays, because it may be a result or a caveat. `formats.Hint` marks a whole line.
    """
    for hint in _HINTS:
        line = hint.sub("", line)
    return line


def paragraphs(lines: Sequence[str]) -> str:
    """Set each line as a paragraph. Indented lines keep the columns that they have on a screen."""
    blocks: list[str] = []
    for is_indented, group in groupby(lines, key=lambda line: line.startswith(" ")):
        if is_indented:
            blocks += [text for rows in _aligned(group) for text in _tabulars(None, rows)]
        else:
            blocks += [typeset(line) for line in group if line]
    return "\n\n".join(blocks)


def drawing(lines: Sequence[str]) -> str:
    """Set a tree that is drawn in text, with indentation in place of its stems."""
    drawn = []
    for match in filter(None, map(_DRAWN_LINE.match, lines)):
        stems, fork, text = match.groups()
        indent = rf"\hspace*{{{len(stems) / 2:g}em}}" if stems else ""
        drawn.append(rf"\noindent {indent}{_FORKS[fork]}{typeset(text)}\par")
    return "\n".join(drawn)


def commented(text: str) -> str:
    return "\n".join(f"% {line}".rstrip() for line in text.splitlines())


def table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n\n".join(_tabulars(titles, rows))


def _aligned(lines: Iterable[str]) -> list[list[list[str]]]:
    """Read lines as tables, whose columns are parted wherever all their lines have two spaces.

    A new table starts at a line whose columns do not fit those above it.
    """
    blocks: list[list[str]] = []
    masks: list[str] = []  # For each block, a line that is blank wherever all of its lines are.
    for line in (line for line in lines if line.strip(" ─")):
        above = masks[-1] if masks else ""
        both = "".join(a if a != " " else b for a, b in zip_longest(above, line, fillvalue=" "))
        if above and len(_starts(both)) >= max(len(_starts(above)), len(_starts(line))):
            blocks[-1].append(line)
            masks[-1] = both
        else:
            blocks.append([line])
            masks.append(line)
    return [
        [[line[a:b].strip() for a, b in pairwise([*_starts(mask), len(mask)])] for line in block]
        for block, mask in zip(blocks, masks, strict=True)
    ]


def _starts(line: str) -> list[int]:
    """Return the places at which a line's columns start."""
    return [0, *(gap.end() for gap in re.finditer(r"(?<=\S)  +(?=\S)", line))]


def _tabulars(titles: Sequence[str] | None, rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Write a table, in smaller type if it is wide. It has rules only if it has titles."""
    columns = list(zip(*([titles] if titles else []), *rows, strict=True))
    room, widths = _fitted(columns)
    layout = "".join(
        rf"p{{{min(100, 100 * width // room) / 100}\linewidth}}"
        if width < max(map(len, cells))
        else "l"
        for width, cells in zip(widths, columns, strict=True)
    )

    def line(cells: Sequence[str]) -> str:
        wraps = [len(cell) > width for cell, width in zip(cells, widths, strict=True)]
        texts = (r"\raggedright " * wraps[i] + typeset(cell) for i, cell in enumerate(cells))
        # \raggedright gives \\ another meaning in its cell.
        return " & ".join(texts) + (r" \tabularnewline" if wraps[-1] else r" \\")

    def height(cells: Sequence[str]) -> int:
        return max(
            math.ceil(len(cell) / width) or 1 for cell, width in zip(cells, widths, strict=True)
        )

    pages = ((bottom - 1) // _LINES_ON_A_PAGE for bottom in accumulate(map(height, rows)))
    for _, page in groupby(zip(pages, rows, strict=True), key=itemgetter(0)):
        body = [line(row) for _, row in page]
        if titles:
            body = [r"\hline", line(titles), r"\hline", *body, r"\hline"]
        text = "\n".join([rf"\begin{{tabular}}{{{layout}}}", *body, r"\end{tabular}"])
        yield f"{{{_TYPES[room]}\\noindent\n{text}}}" if _TYPES[room] else text


def _fitted(columns: Sequence[Sequence[str]]) -> tuple[int, list[int]]:
    """Choose the largest type that fits. Return the characters on its line, and in each column.

    In a smaller type the widest columns are narrowed too, but none below its longest word.
    """
    natural = [max(1, *map(len, cells)) for cells in columns]
    least = [max([_NARROWEST_WRAPPED, *map(len, " ".join(cells).split())]) for cells in columns]
    for room, is_small in _TYPES.items():
        widths, spare = natural.copy(), room - _BETWEEN_COLUMNS * len(columns)
        while is_small and sum(widths) > spare:
            if not (narrowable := [i for i, width in enumerate(widths) if width > least[i]]):
                break
            widths[max(narrowable, key=widths.__getitem__)] -= 1
        if sum(widths) <= spare:
            break
    return room, widths
