"""A command's report, and how it is written in each output format."""

import html
import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from lbexplorer.api.output import latex, terminal
from lbexplorer.core.base import escaping
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.base.text import csv_text, printable

SCHEMA = 1


class Hint(str):
    """A whole line of advice about lbx itself, which LaTeX leaves out.

    Most hints need no mark: see `latex.without_hints`.
    """


@dataclass(frozen=True)
class Report:
    """What a command has to say, in a form from which every format can be written.

    `document` becomes the JSON, and `records` the rows of the CSV. Both may hold fractions, which
    are written as exact text. In the CSV, the items of a list are parted by spaces.

    The other fields are plain text for people, shown in this order: the `intro`, a table of
    `columns` and `rows`, the `terms` that explain its words, and the `notes`. The terminal and
    notebooks show a `drawing` in place of the table, if there is one. If `rows` are abridged to fit
    a screen, LaTeX takes `full_rows` instead. It puts the prose around a table in comments, unless
    the table is only evidence for a `result_in_prose`.

    Formulas are written as for a terminal, as in "L_3 = 1 + 4/ε + 8/ε^2". LaTeX finds them itself.
    """

    document: Mapping[str, object]
    records: Sequence[Mapping[str, object]] = ()
    intro: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    drawing: Sequence[str] = ()
    terms: Sequence[tuple[str, str]] = ()
    full_rows: Sequence[Sequence[str]] = ()
    result_in_prose: bool = False


def render(report: Report, output_format: str) -> str:
    renderers = {
        "table": _table,
        "json": _json,
        "csv": _csv,
        "markdown": _markdown,
        "latex": _latex,
        "html": _html,
    }
    return renderers[output_format](report)


def _json(report: Report) -> str:
    return json.dumps({"schema": SCHEMA, **report.document}, indent=2, default=exact_text) + "\n"


def _csv(report: Report) -> str:
    def cell(value: object) -> object:
        return " ".join(map(str, value)) if isinstance(value, list | tuple) else value

    names = list(dict.fromkeys(name for record in report.records for name in record))
    return csv_text([names, *(map(cell, map(record.get, names)) for record in report.records)])


def _table(report: Report) -> str:
    width = shutil.get_terminal_size().columns

    def prose(lines: Sequence[str]) -> list[str]:
        return [part for line in lines for part in terminal.prose(printable(line), width)]

    body = prose(report.drawing)
    if report.rows and not body:
        titles, *rows = (list(map(printable, row)) for row in (report.columns, *report.rows))
        body = list(terminal.table(titles, rows, width))
    terms = list(terminal.glossary([(a, printable(b)) for a, b in report.terms], width))
    blocks = (prose(report.intro), body, terms, prose(report.notes))
    return "\n\n".join("\n".join(lines).strip("\n") for lines in blocks if lines) + "\n"


def _afterwords(report: Report) -> list[str]:
    return [*(f"{term}: {meaning}" for term, meaning in report.terms), *report.notes]


def _html(report: Report) -> str:
    """A fragment, for notebooks."""

    def element(tag: str, text: str) -> str:
        # Jupyter would set whatever lies between two dollar signs as mathematics.
        safe = html.escape(printable(text)).replace("$", "<span>$</span>")
        return f'<{tag} style="text-align:left;margin:0">{safe}</{tag}>'

    def prose(lines: Sequence[str]) -> str:
        return "".join(
            element("pre" if line.startswith(" ") else "p", line) if line else "<br>"
            for line in lines
        )

    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(element(tag, cell) for cell in cells)}</tr>"

    body = "".join(element("pre", line) for line in report.drawing)
    if report.rows and not body:
        rows = "".join(row("td", cells) for cells in report.rows)
        body = f"<table><thead>{row('th', report.columns)}</thead><tbody>{rows}</tbody></table>"
    blocks = (prose(report.intro), body, prose(_afterwords(report)))
    return "".join(f'<div style="margin:0.7em 0">{block}</div>' for block in blocks if block)


def _markdown(report: Report) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(map(escaping.markdown, cells))} |"

    def prose(lines: Sequence[str]) -> Iterator[str]:
        """A table among the lines becomes a block of code, which keeps its columns."""
        for indented, group in groupby(lines, key=lambda text: text.startswith(" ")):
            texts = list(group)
            if indented and any(set(text.strip()) == {"─"} for text in texts):
                yield "\n".join(f"    {printable(text)}" for text in texts)
            else:
                yield from (escaping.markdown(text.strip()) for text in texts)

    table = [line(report.columns), "|---" * len(report.columns) + "|", *map(line, report.rows)]
    blocks = [
        *prose(report.intro),
        "\n".join(table) if report.rows else "",
        *prose(_afterwords(report)),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _latex(report: Report) -> str:
    """A fragment that needs no package. Its legend has only the terms that its table uses."""

    def prose(lines: Sequence[str]) -> str:
        kept = (latex.without_hints(line) for line in lines if not isinstance(line, Hint))
        return latex.paragraphs(list(kept))

    rows = report.full_rows or report.rows
    shown = " ".join(cell for row in (report.columns, *rows) for cell in row)
    terms = [f"{term}: {meaning}" for term, meaning in report.terms if term.split(", ")[0] in shown]
    before, after = prose(report.intro), prose([*terms, *report.notes])
    if rows and not report.result_in_prose:
        before, after = latex.commented(before), latex.commented(after)
    body = latex.table(report.columns, rows) if rows else latex.drawing(report.drawing)
    return "\n\n".join(filter(None, (before, body, after))) + "\n"
