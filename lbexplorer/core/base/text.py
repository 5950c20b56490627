"""Making users' text safe to show in terminals and spreadsheets."""

import csv
import io
import re
from collections.abc import Iterable

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_SIGNED_NUMBER = re.compile(r"-?[0-9][0-9./]*(e[+-]?[0-9]+)?")


def printable(text: str) -> str:
    """Escape line breaks and other control characters, which a terminal would obey."""
    return text if text.isprintable() else _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def csv_value(value: object) -> str:
    """Write a value as a cell, in such a way that no spreadsheet takes it for a formula."""
    if value is None:
        return ""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _SIGNED_NUMBER.fullmatch(text)
    return printable(f"'{text}" if risky else text)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(csv_value, row) for row in rows)
    return text.getvalue()
