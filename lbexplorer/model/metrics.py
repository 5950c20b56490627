"""Metric spaces."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

# A position on the line is a number; other metrics use tuples of coordinates or row indices.
Point: TypeAlias = Any


@dataclass(frozen=True)
class Metric:
    """`distance` returns a `Fraction` if the metric is `exact`, and a float otherwise."""

    name: str
    distance: Callable[[Point, Point], Any]
    exact: bool = True


def _line_distance(a: Point, b: Point) -> Any:
    return abs(a - b)


LINE = Metric("line", _line_distance)
