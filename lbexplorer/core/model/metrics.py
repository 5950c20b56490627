"""Metric spaces."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias, cast

from lbexplorer.core.model.kinds import Distance, Point
from lbexplorer.core.model.scaling import scaled, short_scale

Rows: TypeAlias = tuple[tuple[Fraction, ...], ...]

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True)
class Metric:
    """A metric space, given by its name and its distance function.

    If it is `exact`, distances are fractions. Otherwise they are floats, or they are the entries of
    a matrix that is a metric only up to its rounding.
    """

    name: str
    distance: Callable[[Point, Point], Distance]
    exact: bool = True


@dataclass(frozen=True)
class Matrix:
    """A table of distances, as a distance function on row numbers."""

    rows: Rows

    def __call__(self, a: int, b: int) -> Fraction:
        return self.rows[a][b]

    @cached_property
    def in_integers(self) -> "Matrix":
        """This table scaled so that it holds integers, or itself if those would be very long."""
        scale = short_scale(entry for row in self.rows for entry in row)
        if scale is None or not isinstance(self.rows[0][0], Fraction):
            return self
        return Matrix(cast("Rows", tuple(tuple(scaled(row, scale)) for row in self.rows)))


def _line(a: Fraction, b: Fraction) -> Fraction:
    return abs(a - b)


def _manhattan(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    total = abs(a[0] - b[0])
    for axis in range(1, len(a)):
        total += abs(a[axis] - b[axis])
    return total


def _great_circle(a: Sequence[float], b: Sequence[float]) -> float:
    """Return the km between two (longitude, latitude) pairs, accurately at any distance."""
    (u, _), (v, opposite) = _with_antipode(*a), _with_antipode(*b)
    return 2 * EARTH_RADIUS_KM * math.atan2(math.dist(u, v), math.dist(u, opposite))


@lru_cache(maxsize=2**13)
def _with_antipode(longitude: float, latitude: float) -> tuple[Sequence[float], Sequence[float]]:
    """Return the point on the unit sphere, and the point opposite to it."""
    east, north = math.radians(longitude % 360), math.radians(latitude)
    ring = 0.0 if abs(latitude) == 90 else math.cos(north)
    x, y, z = ring * math.cos(east), ring * math.sin(east), math.sin(north)
    return (x, y, z), (-x, -y, -z)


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
