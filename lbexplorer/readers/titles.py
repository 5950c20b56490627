"""Recognising what a column holds from its title."""

import re
from collections.abc import Sequence
from typing import Literal

from lbexplorer.readers.cells import counts_from, title_key

PREDICTION_TITLES = ("prediction", "predictions")
SUMS, MEANS = ("total", "totals", "grand total", "sum"), ("average", "mean")

_WORD_BREAK = re.compile(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])")
_PREFIX = "(start|end|stop|from|to|pickup|dropoff|orig|dest|src|dst|gps|geo)?"
_LATITUDE = re.compile(rf"{_PREFIX}lats?|\w*latitud\w*|breite(ngrad)?")
_LONGITUDE = re.compile(rf"{_PREFIX}(lon|lng|long)s?|\w*longitud\w*|l(ä|ae)nge(ngrad)?")
_PREDICTED = re.compile(r"preds?|predict\w*|forecast\w*|guess\w*|hints?|advice|suggest\w*")
_LENGTH = re.compile(
    r"len(gth)?|dist(ance)?|weight|cost|(travel)?time|duration|minutes|km|miles?|(kilo)?met(er|re)s?"
)
# The titles of a road's two ends, in lower case and without punctuation.
_POINT = "(node|vertex|point|city|station|stop|place|location|id|name)"
_ENDS = (
    (
        f"{_POINT}?(from|source|src|origin|orig|start){_POINT}*",
        f"{_POINT}?(to|target|dst|destination|dest|end){_POINT}*",
    ),
    (f"{_POINT}[1a]", f"{_POINT}[2b]"),
    ("u", "v"),
    ("tail", "head"),
)


def are_default_titles(titles: Sequence[str]) -> bool:
    """Tell whether these are the titles that pandas or R give to columns without names."""
    return counts_from(0, titles) or any(counts_from(1, titles, prefix) for prefix in "VX")


def is_index_title(title: str) -> bool:
    """Tell whether pandas or R give this title to their column of row numbers."""
    return title in ("", "...1") or title.startswith("Unnamed: ")


def axis_of(title: str) -> Literal["longitude", "latitude"] | None:
    north, east = _mentions(_LATITUDE, title), _mentions(_LONGITUDE, title)
    return None if north == east else "latitude" if north else "longitude"


def suggests_predictions(title: str) -> bool:
    return _mentions(_PREDICTED, title)


def suggests_length(title: str) -> bool:
    return _mentions(_LENGTH, title)


def is_summary(title: str) -> bool:
    """Tell whether this is a name such as Total, Row sum or All."""
    return title_key(title) == "all" or _mentions(re.compile("|".join((*SUMS, *MEANS))), title)


def end_columns(titles: Sequence[str]) -> tuple[int, int] | None:
    """Return the places of the two titles that name the ends of a road, such as from and to."""
    keys = [re.sub(r"[\W_]", "", title_key(title)) for title in titles]
    for pair in _ENDS:
        starts, ends = ([i for i, key in enumerate(keys) if re.fullmatch(p, key)] for p in pair)
        if len(starts) == len(ends) == 1:
            return starts[0], ends[0]
    return None


def is_meaningful(title: str) -> bool:
    """Tell whether lbx would use a column with this title without being told to."""
    return title_key(title) in ("x", "y", "z", *PREDICTION_TITLES) or axis_of(title) is not None


def _mentions(word: re.Pattern[str], title: str) -> bool:
    """Tell whether some word of the title, such as "lat" in "startLat", matches the pattern."""
    return any(word.fullmatch(title_key(part)) for part in _WORD_BREAK.split(title))
