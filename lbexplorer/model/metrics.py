"""Metric spaces."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.model.kinds import Distance, Point

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True)
class Metric:
    """`distance` returns a `Fraction` if the metric is `exact`, and a float otherwise."""

    name: str
    distance: Callable[[Point, Point], Distance]
    exact: bool = True


@dataclass(frozen=True)
class Matrix:
    """A table of distances, as a distance function on row numbers."""

    rows: tuple[tuple[Fraction, ...], ...]

    def __call__(self, a: int, b: int) -> Fraction:
        return self.rows[a][b]


def _line(a: Fraction, b: Fraction) -> Fraction:
    return abs(a - b)


def _manhattan(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    return sum(map(_line, a[1:], b[1:]), _line(a[0], b[0]))


def _great_circle(a: Sequence[float], b: Sequence[float]) -> float:
    """Kilometres between (longitude, latitude) pairs in degrees; accurate at any separation."""
    u, v = _on_unit_sphere(*a), _on_unit_sphere(*b)
    return 2 * EARTH_RADIUS_KM * math.atan2(math.dist(u, v), math.dist(u, [-x for x in v]))


def _on_unit_sphere(longitude: float, latitude: float) -> tuple[float, float, float]:
    east, north = math.radians(longitude % 360), math.radians(latitude)
    ring = 0.0 if abs(latitude) == 90 else math.cos(north)
    return ring * math.cos(east), ring * math.sin(east), math.sin(north)


LINE = Metric("line", _line)
METRICS = {
    metric.name: metric
    for metric in (
        LINE,
        Metric("manhattan", _manhattan),
        Metric("euclidean", math.dist, exact=False),
        Metric("great-circle", _great_circle, exact=False),
    )
}
