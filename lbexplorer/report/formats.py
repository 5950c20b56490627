"""A command's result, and its five renderings."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lbexplorer.base.text import csv_text, printable
from lbexplorer.report import escaping

SCHEMA = 1
_WORD = re.compile(r"[a-zA-Z]{4}")


@dataclass(frozen=True)
class Report:
    """`document` is the JSON and `records` the CSV; the other fields are plain text for people.

    In the terminal, a `drawing` takes the table's place.
    """

    document: Mapping[str, object]
    records: Sequence[Mapping[str, object]] = ()
    intro: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    drawing: Sequence[str] = ()


def render(report: Report, output_format: str) -> str:
    renderers = {
        "table": _table,
        "json": _json,
        "csv": _csv,
        "markdown": _markdown,
        "latex": _latex,
    }
    return renderers[output_format](report)


def _json(report: Report) -> str:
    return json.dumps({"schema": SCHEMA, **report.document}, indent=2) + "\n"


def _csv(report: Report) -> str:
    names = list(dict.fromkeys(name for record in report.records for name in record))
    return csv_text([names, *(map(record.get, names) for record in report.records)])


def _rigid_width(cells: Sequence[str]) -> int | None:
    """The width of a column that must not wrap, or None for one of long words or prose."""
    width = max(map(len, cells))
    return None if width > 24 and any(map(_WORD.search, cells[1:])) else width


def _table(report: Report) -> str:
    from rich import box
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Table
    from rich.text import Text

    console = Console(color_system=None, highlight=False)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    least = -2
    for column, *cells in zip(report.columns, *report.rows, strict=True):
        width = _rigid_width([column, *cells])
        table.add_column(Text(printable(column)), overflow="fold", no_wrap=width is not None)
        longest_word = max((len(word) for cell in cells for word in cell.split()), default=0)
        least += 2 + (min(max(16, longest_word), 40) if width is None else width)
    for row in report.rows:
        table.add_row(*(Text(printable(cell)) for cell in row))

    def prose(line: str) -> Padding:
        indent = min(len(line) - len(line.lstrip(" ")), console.width // 2)
        return Padding(Text(printable(line.lstrip(" ")), overflow="fold"), (0, 0, 0, indent))

    parts: list[Sequence[Padding | Table]] = [
        list(map(prose, report.intro)),
        list(map(prose, report.drawing)) or ([table] if report.rows else []),
        list(map(prose, report.notes)),
    ]
    blocks, screen = [], console.width
    for part in filter(None, parts):
        with console.capture() as capture:
            for item in part:
                # A number is never split, even if the table is then wider than the screen.
                console.width = max(screen, least) if item is table else screen
                console.print(item)
        blocks.append("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))
    return "\n".join(blocks)


def _markdown(report: Report) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(escaping.markdown, cells))} |"

    table = [line(report.columns), "|---" * len(report.columns) + "|", *map(line, report.rows)]
    blocks = [
        *(escaping.markdown(text.strip()) for text in report.intro),
        "\n".join(table) if report.rows else "",
        *(escaping.markdown(text.strip()) for text in report.notes),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _latex(report: Report) -> str:
    """A plain tabular that needs no package. The prose goes in comments."""

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(escaping.latex, cells)) + r" \\"

    def comments(texts: Sequence[str]) -> list[str]:
        return [f"% {escaping.latex(text)}" for text in texts if text]

    columns = zip(report.columns, *report.rows, strict=True)
    layout = "".join("l" if _rigid_width(cells) is not None else "p{6cm}" for cells in columns)
    table = [
        rf"\begin{{tabular}}{{{layout}}}",
        r"\hline",
        line(report.columns),
        r"\hline",
        *map(line, report.rows),
        r"\hline",
        r"\end{tabular}",
    ]
    if not report.rows:
        return "\n\n".join(map(escaping.latex, [*report.intro, *report.notes])) + "\n"
    return "\n".join([*comments(report.intro), *table, *comments(report.notes)]) + "\n"
