"""Rough pictures of cones in floats, for guessing which cones lie inside which.

Fix a few hundred sample vectors of lengths. A cone's *sketch* lists, for each sample, the most that
the algorithm may have paid without being in the cone. If one cone holds another, its sketch is
nowhere higher. Sketches only order the work and choose which exact tests to try. A wrong guess may
keep a needless cone, but cannot change an answer.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from lbexplorer.engines.solving.game import Labels, Layout
from lbexplorer.engines.solving.lost import Form, LostCone

Floats: TypeAlias = NDArray[np.float64]

_SAMPLES = 256
_ROUNDING = 1e-9


def rounded(forms: Sequence[Form]) -> Floats:
    return np.array([[a / form[-1] for a in form[:-1]] for form in forms])


@lru_cache(1024)
def samples(layout: Layout, gaps: Labels, zero: int) -> Floats:
    """Return the sample lengths as columns: the corners, and many uneven mixtures of them."""
    corners = layout.corners(gaps, zero)
    if not corners:
        return np.zeros((layout.k - 1 + len(gaps), 1))
    largest = max(map(sum, corners)) or 1
    points = np.array([[x / largest for x in corner] for corner in corners]).T
    return np.asarray(points @ _weights(len(corners)))


@lru_cache(256)
def _weights(corners: int) -> Floats:
    random, shape = np.random.default_rng(0), (corners, _SAMPLES)
    weights = np.exp(random.normal(size=shape) * random.uniform(0.3, 4, _SAMPLES))
    weights *= random.random(shape) < random.uniform(2 / corners, 1 + 2 / corners, _SAMPLES)
    weights = np.hstack([np.eye(corners), weights])
    return np.asarray(weights / np.maximum(weights.sum(axis=0), 1e-300))


def sketch_of_projection(rows: Floats, zero: int, segment: int, points: Floats) -> Floats:
    """The sketch of what `lost.projected` gives for these rounded forms."""
    left, right = rows[:, segment], rows[:, segment + 1]
    merged = np.concatenate([rows[:, : segment + 1], rows[:, segment + 2 :]], axis=1)
    if zero >> segment & 3:
        merged[:, segment] = right if zero >> segment & 1 else left
        return np.asarray((merged @ points).max(axis=0))
    slopes = left - right
    up, down = slopes > 0, slopes < 0
    rising, falling = merged[up], merged[down]
    merged[:, segment] = np.minimum(left, right)
    if len(rising) and len(falling):
        u, d = slopes[up][:, None, None], -slopes[down][:, None]
        level = (rising[:, None] * d + falling * u) / (u + d)
        merged = np.concatenate([merged, level.reshape(-1, merged.shape[1])])
    return np.asarray((merged @ points).max(axis=0))


def highest(forms: Sequence[Form], points: Floats) -> list[Form]:
    """Return the forms that are the strongest at some sample. They are likely to be essential."""
    return [forms[i] for i in np.unique((rounded(forms) @ points).argmax(axis=0))]


class Gallery:
    """The sketches of a list of cones that may grow, at the lengths `points`."""

    def __init__(self, cones: Sequence[LostCone], zero: int, points: Floats) -> None:
        self._cones, self._zero, self._points = cones, zero, points
        self._sketches = np.empty((0, points.shape[1]))

    def holders(self, sketch: Floats) -> list[int]:
        """The numbers of the cones that seem to contain the one that has this sketch."""
        return list(map(int, np.flatnonzero(self._reaches(sketch).all(axis=1))))

    def covers(self, sketch: Floats) -> bool:
        """Tell whether the cones together seem to contain the one that has this sketch."""
        return bool(self._reaches(sketch).any(axis=0).all())

    def _reaches(self, sketch: Floats) -> NDArray[np.bool_]:
        if new := self._cones[len(self._sketches) :]:
            self._sketches = np.vstack([self._sketches, *map(self._draw, new)])
        return np.asarray(self._sketches <= sketch + _ROUNDING * (1 + np.abs(sketch)))

    def _draw(self, cone: LostCone) -> Floats:
        if cone.zero & ~self._zero:
            return np.full(self._points.shape[1], np.inf)
        return np.asarray((rounded(cone.forms) @ self._points).max(axis=0))
