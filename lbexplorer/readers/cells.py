"""Recognising what the text of a cell is: a number, a missing value, or the name of a point."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from difflib import get_close_matches

from lbexplorer.core.base.errors import InputError, quoted

_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_NUMBER = re.compile(
    r"[+\-−]?([0-9]+(\.[0-9]*|,[0-9]+)?|[.,][0-9]+)([eE][+-]?[0-9]+)?( ?/ ?[0-9.]+)?"
)
_ZERO = re.compile(
    r"[+\-−]?(0+[.,]?0*(e[+-]?0+)?|0?[.,]0{6,}[0-9]*|[0-9.,]+e-0*([7-9]|[1-9][0-9]+))", re.I
)
_MISSING = re.compile(
    r"|[+-]?(nan|inf|infinity)|<?na>?|n/a|null|none|[-?]|#n/a|#[a-z/0]+[!?]", re.I
)
_INVISIBLE = dict.fromkeys(map(ord, "\0\u00ad\u200b\u200e\u200f\u2060\ufeff"))


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_zero(text: str) -> bool:
    """Tell whether the text is 0, or so tiny that it may be a 0 spoilt by arithmetic on floats."""
    return bool(_ZERO.fullmatch(text))


def is_missing(text: str) -> bool:
    """Tell whether the text is one of the ways, such as NA, in which programs write "no number"."""
    return bool(_MISSING.fullmatch(text))


def counts_from(start: int, texts: Sequence[str], prefix: str = "") -> bool:
    """Tell whether the texts are `start`, `start` + 1, and so on, each after the `prefix`."""
    return all(text == f"{prefix}{number}" for number, text in enumerate(texts, start))


def title_key(title: str) -> str:
    """Return the form in which titles are compared. It is that of names, without letter case."""
    return name_key(title).casefold()


def name_key(name: str) -> str:
    """Return the form in which names are compared.

    Two names have the same key if they differ only in Unicode form, in their spaces, or as 101.0
    differs from 101.
    """
    plain = " ".join(unicodedata.normalize("NFKC", name).translate(_INVISIBLE).split())
    if not _DECIMAL.fullmatch(plain):
        return plain
    digits = format(Decimal(plain), "f")
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


class Names:
    """A list of distinct names, in which a name can be looked up.

    A look-up tries the exact spelling first, and then any single name with the same `name_key`.
    """

    def __init__(self, names: Sequence[str], where: object) -> None:
        self.names = list(names)
        self._exact: dict[str, int] = {}
        self._alike: dict[str, list[int]] = {}
        for place, name in enumerate(names):
            if not self.add(name, place):
                raise InputError(
                    f"{where} uses the name {quoted(name)} twice; make the names distinct"
                )

    def add(self, name: str, place: int) -> bool:
        """Let `name` stand for `place`. Return False, and do nothing, if the name is taken."""
        if unicodedata.normalize("NFC", name) in self._exact:
            return False
        self._exact[unicodedata.normalize("NFC", name)] = place
        self._alike.setdefault(name_key(name), []).append(place)
        return True

    def find(self, name: str) -> int | None:
        if (place := self._exact.get(unicodedata.normalize("NFC", name))) is not None:
            return place
        alike = self._alike.get(name_key(name), ())
        return alike[0] if len(alike) == 1 else None

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.find(name) is not None

    def nearest(self, name: str) -> str | None:
        """Return the known name that this one may be a misspelling of, if there is one."""
        spellings = {title_key(known): known for known in self.names}
        close = get_close_matches(title_key(name), spellings, n=1, cutoff=0.65)
        return spellings[close[0]] if close else None
