"""The checks on points and labels, which are the same for every kind of file."""

from collections.abc import Sequence
from fractions import Fraction

from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.numbers import parse_number
from lbexplorer.core.model.kinds import Point
from lbexplorer.core.model.metrics import METRICS, Metric

MAX_ON_LINE = 20_000
MAX_ELSEWHERE = 2_000
MAX_IN_MATRIX = 1_000
LARGEST_FLOAT = 10**150


def parse_label(value: object, size: int, where: str) -> int:
    number = parse_number(value, where)
    if number.denominator != 1 or not 0 <= number < size:
        raise InputError(f"{where} is {quoted(str(value))}, but labels run from 0 to {size - 1}")
    return int(number)


def find_metric(name: object) -> Metric:
    key = str(name).strip().lower().replace("_", "-")
    if key not in METRICS:
        raise InputError(
            f"there is no metric {quoted(name)}; {suggest(key, METRICS)}, or give a matrix"
        )
    return METRICS[key]


def check_sizes(servers: int, requests: int, metric: Metric) -> None:
    limit = MAX_ON_LINE if metric.name == "line" else MAX_ELSEWHERE
    if servers > limit:
        raise InputError(
            f"there are {servers:,} servers, and this metric allows {limit:,}; use fewer"
        )
    if requests > servers:
        raise InputError(
            f"there are {requests:,} requests for {servers:,} servers, so some cannot be served; "
            "add servers or drop requests"
        )


def make_point(coordinates: Sequence[Fraction], metric: Metric, where: str) -> Point:
    """Check that the coordinates suit the metric, and return them in the metric's own form."""
    needed = {"line": 1, "great-circle": 2}.get(metric.name, len(coordinates))
    if len(coordinates) != needed:
        raise InputError(
            f"{where} has {len(coordinates)} coordinates, but {metric.name} takes {needed}; "
            "change the metric or the columns"
        )
    if metric.exact:
        return coordinates[0] if metric.name == "line" else tuple(coordinates)
    if metric.name == "great-circle" and (abs(coordinates[0]) > 360 or abs(coordinates[1]) > 90):
        raise InputError(f"{where} is not on the globe; give longitude, then latitude, in degrees")
    if max(map(abs, coordinates)) > LARGEST_FLOAT:
        raise InputError(f"{where} is beyond ±1e150, too large for this metric; rescale it")
    return tuple(map(float, coordinates))
