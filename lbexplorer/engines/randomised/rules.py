"""Finding the probabilities for one box, in floats.

A matching's *excess* is half of what it costs beyond OPT. A ratio of at most B means that the
expected excess is at most (B - 1)/2 times OPT. For each corner of the box and each place of the
second request, that gives a few *limits*, which are linear inequalities in `right` and `far`.

Each place of the second request has its own `far`. Eliminating it leaves an interval for `right`.
So no linear program is needed: `right` is taken from the intersection of those intervals. Then two
neighbouring places can be the ends of one interval of the rule if some `far` suits them both.
"""

from fractions import Fraction
from itertools import pairwise, permutations, product
from math import ceil
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lbexplorer.certificate.random_checker import Box
from lbexplorer.engines.randomised.table import Intervals, Rule, second_predictions

Floats: TypeAlias = NDArray[np.float64]

_MARGIN = 1 - 1e-9  # The search allows itself a little less than the checker does.
_ROUNDING = 1e-14
_FIRST_SHARES = np.array([0, 1, 4, 8, 16, 24, 32, 40, 48, 56, 60, 63, 64]) / 64
_MOST_PLACES = 400
_MOST_HALVINGS = 45


class Allowance(NamedTuple):
    """The expected excess that is allowed for each unit of OPT, always and if predicted well."""

    always: float
    if_perfect: float

    @classmethod
    def of(cls, eps: Fraction | None, bound: Fraction) -> "Allowance":
        always = float(bound - 1) / 2 * _MARGIN
        return cls(always, always if eps is None else min(always, float(eps) / 2 * _MARGIN))


def rule_for(k: int, box: Box, allowed: Allowance) -> Rule | None:
    """Return probabilities that keep to the allowance in the whole box, if any are found."""
    if k == 3:
        return _rule_for_three(_Limits(box, allowed))
    low, high = _right_for_two(box, allowed)
    return Rule(_short(low, high)) if low <= high else None


def _right_for_two(box: Box, allowed: Allowance) -> tuple[float, float]:
    """With the request a from server 0 and b from server 1, a wrong move has excess b or a."""
    on_0, on_1 = (allowed.if_perfect if box.prediction == s else allowed.always for s in (0, 1))
    low, high = 0.0, 1.0
    for a, b in ((float(share), float(1 - share)) for share in box.request):
        low = max(low, 1 - on_1 * b / a) if a else low
        high = min(high, on_0 * a / b) if b else high
    return low, high


def _rule_for_three(limits: "_Limits") -> Rule | None:
    """Add a place between every two neighbours that no one `far` suits, until there are none."""
    segments, shares = np.repeat(range(3), len(_FIRST_SHARES)), np.tile(_FIRST_SHARES, 3)
    rows = new_rows = limits.at(segments, shares)
    low, high, right = 0.0, 1.0, -1.0
    for _ in range(_MOST_HALVINGS):
        least, most = _range_of_right(new_rows)
        low, high = max(low, least), min(high, most)
        if low > high or len(shares) > _MOST_PLACES:
            break
        # Near an end of its range, `right` would leave so little room that many places are needed.
        quarter = (high - low) / 4 if high - low > 100 * _ROUNDING else 0
        if not low + quarter <= right <= high - quarter:
            right = _short(low + quarter, high - quarter)
        lows, highs = _ranges_of_far(rows, right)
        apart = np.maximum(lows[:, 1:], lows[:, :-1]) > np.minimum(highs[:, 1:], highs[:, :-1])
        (before,) = np.nonzero(apart.any(axis=0) & (segments[1:] == segments[:-1]))
        if not len(before):
            parts = [segments == segment for segment in range(3)]
            second = (
                tuple(_merged(shares[part], least_far[part], most_far[part]) for part in parts)
                for least_far, most_far in zip(lows, highs, strict=True)
            )
            return Rule(right, tuple(second))
        between = (shares[before] + shares[before + 1]) / 2
        new_rows = limits.at(segments[before], between)
        rows = np.insert(rows, before + 1, new_rows, axis=2)
        shares = np.insert(shares, before + 1, between)
        segments = np.insert(segments, before + 1, segments[before])
    return None


def _crossings(play: tuple[int, ...] | None) -> Floats:
    """Count the edges of a matching over each of the four pieces between the five points.

    The answer is by the segment of the second request, then by the server that the last one is on.
    Without a `play`, which lists the servers in the order taken, the matching is an optimal one.
    """
    counts = np.zeros((3, 3, 4))
    for segment, last in product(range(3), repeat=2):
        first, *others = (point + (point > segment) for point in (1, 2, 3))
        servers = [0, *others]
        requests = [first, segment + 1, servers[last]]
        for request, label in zip(
            requests if play else sorted(requests), play or range(3), strict=True
        ):
            counts[segment, last, slice(*sorted((request, servers[label])))] += 1
    return counts


_OPT = _crossings(None)
_EXCESS = {play[:2]: (_crossings(play) - _OPT) / 2 for play in permutations(range(3))}

# The expected excess is that of the play (0, 1), plus these multiples of `right` and of `far`. They
# differ between far <= right and far > right. The latter is of use only in the last segment.
_WITHIN = _EXCESS[1, 0] - _EXCESS[0, 1], _EXCESS[1, 2] - _EXCESS[1, 0]
_BEYOND = _EXCESS[1, 2] - _EXCESS[0, 2], _EXCESS[0, 2] - _EXCESS[0, 1]
# The limits of each segment, as the server of the last request and the case. The first three are
# floors for `far`, and the other two are ceilings. Some repeat, so that all segments have five.
_FLOORS, _CEILINGS = 3, 2
_NEAR = [(0, _WITHIN), (0, _WITHIN), (0, _WITHIN), (1, _WITHIN), (2, _WITHIN)]
_LIMITS = [_NEAR, _NEAR, [(0, _WITHIN), (0, _BEYOND), (1, _WITHIN), (2, _WITHIN), (2, _WITHIN)]]
_LASTS = np.array([[last for last, _ in limits] for limits in _LIMITS])
_TERMS = np.array(
    [
        [[term[segment, last] for term in (*case, _EXCESS[0, 1], _OPT)] for last, case in limits]
        for segment, limits in enumerate(_LIMITS)
    ]
)


class _Limits:
    """The limits at the corners of one box."""

    def __init__(self, box: Box, allowed: Allowance) -> None:
        self._allowed = allowed
        corners = [
            [float(request * middle), float((1 - request) * middle), float(1 - middle)]
            for request, middle in product(set(box.request), set(box.middle))
        ]
        # With the second request at either end of a segment, one of the four pieces is empty.
        empty = [[[*corner[:i], 0, *corner[i:]] for corner in corners] for i in range(4)]
        pieces = np.array([empty[:3], empty[1:]])
        # The axes are: end, term, segment, limit, corner and piece.
        terms = np.einsum("sltp,escp->etslc", _TERMS, pieces)
        # One more term for each second prediction is 0 exactly where the predictions are perfect.
        flaws = np.ones_like(terms[:, : len(second_predictions(box.prediction))])
        for index, second in enumerate(second_predictions(box.prediction)):
            if box.prediction is not None and second is not None:
                last = 3 - box.prediction - second
                excess = np.einsum("sp,escp->esc", _EXCESS[box.prediction, second][:, last], pieces)
                flaws[:, index] = excess[:, :, None] + np.not_equal(_LASTS, last)[..., None]
        self._at_start, self._at_end = np.concatenate([terms, flaws], axis=1)

    def at(self, segments: NDArray[np.intp], shares: Floats) -> Floats:
        """Return the arrays x, y and z of the limits x·right + y·far <= z at these places.

        Each is by second prediction, then by place, then by limit, with the floors first.
        """
        share = shares[:, None, None]
        terms = (1 - share) * self._at_start[:, segments] + share * self._at_end[:, segments]
        right, far, constant, opt, *flaws = terms.reshape(len(terms), len(shares), -1)
        allowed = np.where(np.array(flaws) == 0, self._allowed.if_perfect, self._allowed.always)
        x, y, z = rows = np.zeros((3, len(flaws), len(shares), opt.shape[-1] + 2))
        # Where OPT is 0 a probability must be exactly 0 or 1, which rounding must not rule out.
        room = np.where(opt > 0, allowed * opt, _ROUNDING * constant) - constant
        x[..., 1:-1], y[..., 1:-1], z[..., 1:-1] = right, far, room
        # The first floor is far >= 0. The last ceiling is far <= right, or in segment 2 far <= 1.
        y[..., 0] = -1
        x[..., -1], y[..., -1], z[..., -1] = np.where(segments < 2, -1, 0), 1, segments == 2
        return rows


def _range_of_right(rows: Floats) -> tuple[float, float]:
    """Add each floor to each ceiling, with the weights that make `far` cancel."""
    split = 1 + (rows.shape[-1] - 2) * _FLOORS // (_FLOORS + _CEILINGS)
    floors, ceilings = rows[..., :split, None], rows[..., None, split:]
    x, z = floors[::2] * ceilings[1] - ceilings[::2] * floors[1]
    if ((x == 0) & (z < 0)).any():
        return 1.0, 0.0
    low, high = _ranges(x.ravel(), z.ravel())
    return float(low), float(high)


def _ranges_of_far(rows: Floats, right: float) -> tuple[Floats, Floats]:
    x, y, z = rows
    return _ranges(y, z - x * right)


def _ranges(slopes: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Along the last axis, find the probabilities p that have slope·p <= limit for each slope."""
    with np.errstate(all="ignore"):
        ends = limits / slopes
    return ends.max(-1, where=slopes < 0, initial=0), ends.min(-1, where=slopes > 0, initial=1)


def _merged(shares: Floats, lows: Floats, highs: Floats) -> Intervals:
    """Join neighbouring places into intervals, for as long as one `far` suits them all."""
    intervals = []
    places = list(zip(shares.tolist(), lows.tolist(), highs.tolist(), strict=True))
    _, low, high = places[0]
    for before, (_, next_low, next_high) in pairwise(places):
        if max(low, next_low) > min(high, next_high):
            intervals.append((before[0], _short(low, high)))
            _, low, high = before
        low, high = max(low, next_low), min(high, next_high)
    return (*intervals, (1.0, _short(low, high)))


def _short(low: float, high: float) -> float:
    """Return the number with the fewest binary digits from `low` to `high`."""
    unit = 1.0
    while ceil(low * unit) > high * unit:
        unit *= 2
    return ceil(low * unit) / unit
