"""What a column's title says about its content."""

import re
from typing import Literal

from lbexplorer.readers.cells import title_key

PREDICTION_TITLES = ("prediction", "predictions")

_WORD_BREAK = re.compile(r"[\W\d_]+|(?<=[a-z])(?=[A-Z])")
_PREFIX = "(start|end|stop|from|to|pickup|dropoff|orig|dest|src|dst|gps|geo)?"
_LATITUDE = re.compile(rf"{_PREFIX}lats?|\w*latitud\w*|breite(ngrad)?")
_LONGITUDE = re.compile(rf"{_PREFIX}(lon|lng|long)s?|\w*longitud\w*|l(ä|ae)nge(ngrad)?")
_PREDICTED = re.compile(r"preds?|predict\w*|forecast\w*|guess\w*|hints?|advice|suggest\w*")


def axis_of(title: str) -> Literal["longitude", "latitude"] | None:
    north, east = _mentions(_LATITUDE, title), _mentions(_LONGITUDE, title)
    return None if north == east else "latitude" if north else "longitude"


def suggests_predictions(title: str) -> bool:
    return _mentions(_PREDICTED, title)


def is_meaningful(title: str) -> bool:
    """Whether lbx would do something with a column of this name, unasked."""
    return title_key(title) in ("x", "y", "z", *PREDICTION_TITLES) or axis_of(title) is not None


def _mentions(word: re.Pattern[str], title: str) -> bool:
    return any(word.fullmatch(title_key(part)) for part in _WORD_BREAK.split(title))
