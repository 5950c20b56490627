"""A scenario's expectations, and how they are checked against a command's results."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import PurePath

from lbexplorer.api.batch.scenario_commands import Command, Record
from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.numbers import (
    Number,
    decimal_text,
    exact_text,
    parse_number,
    parse_unbounded,
)

_COMPARISONS = ("equal", "at_least", "at_most", "within")
_WORDS = {
    "verdict": ("forced", "inconsistent", "unbounded", "escaped", "consistent", "unknown"),
    "status": ("proved", "refuted", "unknown"),
}
_NUMERIC_SELECTORS = ("piece", "k", "eps", "noise", "seed")
_ALWAYS_EXACT = ("k", "lower", "upper", "bound", "theorem_bound")


@dataclass(frozen=True)
class Test:
    """What one field of a result must be. `within` is a relative tolerance on `equal`."""

    field: str
    equal: object = None
    at_least: Number | None = None
    at_most: Number | None = None
    within: Number | None = None

    def passes(self, actual: object) -> bool:
        if not isinstance(actual, int | float | Fraction):
            return actual is not None and actual == self.equal
        if self.within is not None and isinstance(self.equal, Fraction) and actual != math.inf:
            close = abs(Fraction(actual) - self.equal) <= self.within * abs(self.equal)
        else:
            close = self.equal is None or actual == self.equal
        high_enough = self.at_least is None or actual >= self.at_least
        return close and high_enough and (self.at_most is None or actual <= self.at_most)

    def __str__(self) -> str:
        words = "", "within a relative ", "at least ", "at most "
        parts = zip(words, (self.equal, self.within, self.at_least, self.at_most), strict=True)
        return " ".join(word + _text(value) for word, value in parts if value is not None)


@dataclass(frozen=True)
class Expectation:
    """One [[expect]]. Its `tests` apply to each result that has the values in `where`."""

    where: Record
    tests: tuple[Test, ...]


@dataclass(frozen=True)
class Mismatch:
    """A test that failed. `pin` is the value that --update may write in its place, if any."""

    subject: str
    expected: str
    actual: str
    field: str = ""
    pin: object = None

    def __str__(self) -> str:
        return f"{self.subject}: expected {self.expected}, actual {self.actual}"


def parse_expectation(table: object, command: Command) -> Expectation:
    if not isinstance(table, dict):
        raise InputError("expect must be a table; start each one with [[expect]]")
    selectors, numbers, words = map(str.split, (command.selectors, command.numbers, command.words))
    where: Record = {}
    tests = []
    for key, value in table.items():
        if key in selectors:
            where[key] = parse_number(value, key) if key in _NUMERIC_SELECTORS else str(value)
        elif key in numbers or key in words:
            tests.append(_test(key, value, key in numbers))
        else:
            mend = suggest(key, [*selectors, *numbers, *words])
            raise InputError(f"unknown key {quoted(key)} under [[expect]]; {mend}")
    if not tests:
        raise InputError(f"an [[expect]] tests nothing; add one of {', '.join(numbers + words)}")
    return Expectation(where, tuple(tests))


def _test(field: str, value: object, is_number: bool) -> Test:
    table = value if isinstance(value, dict) else {"equal": value}
    parts = {key.replace("-", "_"): part for key, part in table.items()}
    allowed = _COMPARISONS if is_number else _COMPARISONS[:1]
    for key in parts:
        if key not in allowed:
            raise InputError(f"unknown key {quoted(key)} in {field}; {suggest(key, allowed)}")
    if not parts or ("within" in parts and "equal" not in parts):
        raise InputError(f"{field} needs a value, as in {{ equal = 41, within = 1e-6 }}")
    if is_number:
        numbers = {key: parse_unbounded(number, f"{field}.{key}") for key, number in parts.items()}
        if not 0 <= numbers.get("within", 0) < math.inf:
            raise InputError(f"{field}.within must be a relative tolerance, such as 1e-6")
        return Test(field, **numbers)
    if not isinstance(parts["equal"], str | bool):
        raise InputError(f"{field} must be text in quotes, true or false")
    if field in _WORDS and parts["equal"] not in _WORDS[field]:
        mend = suggest(str(parts["equal"]), _WORDS[field])
        raise InputError(f"there is no {field} {quoted(parts['equal'])}; {mend}")
    return Test(field, parts["equal"])


def mismatches(
    expectation: Expectation, records: Sequence[Record], implied: str | None
) -> Iterator[Mismatch]:
    """Yield each test that a selected record fails. Its field `implied` must also be true."""
    chosen = [r for r in records if all(_is(r.get(k), v) for k, v in expectation.where.items())]
    if not chosen:
        yield Mismatch(_subject(expectation.where) or "the command", "a result", "none")
    unsound = [record for record in chosen if implied and not record.get(implied, True)]
    for test in expectation.tests:
        # One command may give records of several kinds, as `worst` does for values and for pieces.
        tested = [record for record in chosen if test.field in record] or chosen
        # A new value can be written only for an exact test, and if all records agree on it.
        agreed = len({record.get(test.field) for record in tested}) == 1
        can_pin = agreed and test.equal is not None and test.within is None
        for record in tested:
            if not test.passes(actual := record.get(test.field)):
                exact = bool(record.get("exact", True)) or not isinstance(actual, Fraction)
                exact |= test.field in _ALWAYS_EXACT
                exact &= not isinstance(actual, float) or actual == math.inf
                pin = actual if can_pin and exact and record not in unsound else None
                subject = f"{_subject(record)} {test.field}".strip()
                yield Mismatch(subject, str(test), _text(actual, exact), test.field, pin)
    for record in unsound:
        yield Mismatch(f"{_subject(record)} {implied}".strip(), "true", _text(record[str(implied)]))


def _is(actual: object, wanted: object) -> bool:
    """Compare a selector. The actual path of a certificate starts with the scenario's folder."""
    if isinstance(wanted, str) and wanted.lower().endswith(".json"):
        return str(PurePath(str(actual))).endswith(str(PurePath(wanted)))
    return bool(actual == wanted)


def _subject(record: Record) -> str:
    """Name a result in a message, as in "budget prefix k=3 eps=1"."""
    names = ("algorithm", "adversary", "instance", "case", "name")
    words = [name for name in map(record.get, names) if name and isinstance(name, str)]
    words += [f"{record['measure']} piece {record['piece']}"] if "piece" in record else []
    if "eps" in record and ("algorithm" in record or "valid" not in record):
        words += [
            f"{n}={_text(record[n])}" for n in _NUMERIC_SELECTORS if record.get(n) is not None
        ]
    return " ".join(words)


def _text(value: object, exact: bool = True) -> str:
    if not isinstance(value, Fraction | float):
        return str(value).lower() if value is None or isinstance(value, bool) else str(value)
    if not exact:
        return f"{decimal_text(value, 15)} (inexact)"
    text, decimal = exact_text(value), decimal_text(value)
    if "/" not in text or len(text) < 8:
        return text
    return decimal if parse_number(decimal) == value else f"{text} (≈{decimal})"
