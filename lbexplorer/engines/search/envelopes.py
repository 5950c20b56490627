"""The highest of many ratios, each of which is a function of one variable on some of its values."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, cmp_to_key
from typing import NamedTuple

from lbexplorer.core.cones.cone import Vector
from lbexplorer.core.model.kinds import Label, Labels
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.symbolic.domains import Domain
from lbexplorer.engines.symbolic.pieces import Interval, Part, Quotient
from lbexplorer.engines.symbolic.polynomials import Coefficient, polynomial
from lbexplorer.engines.symbolic.roots import before


@dataclass(frozen=True)
class Witness:
    """A worst input in the coordinates of its `cell`, which are polynomials in the variable.

    It is `base` + δ·`drift` for a small δ > 0, or `base` + `drift`/δ if it is `far`. The drift is 0
    where the ratio is attained, and δ is small enough if δ·`reach` < 1. `plays` has each outcome's
    choices and probability. `totals` has the ratio's numerator and denominator, each as its value
    on the base, its value on the drift, and a divisor of both.
    """

    cell: Cell
    base: Vector
    drift: Vector
    far: bool
    reach: Coefficient
    predictions: Labels
    last: Label | None
    plays: tuple[tuple[tuple[Labels, Quotient], ...], ...]
    totals: tuple[Vector, ...]


class Peak(NamedTuple):
    """The ratio `top`/`bottom` on a `domain`, where `bottom` is positive or the ratio is 1/0.

    Its witness holds on all of `found_on`. Of two equal peaks the one with more of that is kept,
    so that few witnesses cover the range, and then the one that is attained.
    """

    domain: Domain
    top: Coefficient
    bottom: Coefficient
    found_on: Domain
    is_attained: bool = False
    witness: Witness | None = None

    def on(self, domain: Domain) -> "Peak":
        return self._replace(domain=domain)

    def lead_over(self, other: "Peak") -> Coefficient:
        """It has the sign of this ratio less the other."""
        return self.top * other.bottom - other.top * self.bottom

    def gains_on(self, old: "Peak", shared: Domain) -> list[Domain]:
        """Where on a shared domain it is higher than an old peak, or as high with more merit."""
        signs = shared.by_sign(self.lead_over(old))
        gains = [signs[1]] if 1 in signs else []
        return [*gains, signs[0]] if 0 in signs and self.merit > old.merit else gains

    @property
    def merit(self) -> tuple[object, ...]:
        return *self.found_on.width, self.is_attained


@dataclass(frozen=True)
class Envelope:
    """The highest peak so far at each value of the variable. Their domains do not overlap."""

    peaks: tuple[Peak, ...]

    @cached_property
    def _overlaps(self) -> Callable[[Domain], list[tuple[Peak, Domain]]]:
        return cache(lambda domain: [(p, d) for p in self.peaks if (d := domain & p.domain)])

    def __reduce__(self) -> tuple[object, ...]:
        return Envelope, (self.peaks,)

    def is_raised_by(self, new: Peak) -> bool:
        return any(new.gains_on(old, shared) for old, shared in self._overlaps(new.domain))

    def raised(self, new: Peak) -> "Envelope":
        peaks = []
        for old in self.peaks:
            rest: Domain | None = old.domain
            shared = new.domain & old.domain
            for part in new.gains_on(old, shared) if shared else ():
                peaks.append(new.on(part))
                rest = rest and rest - part
            peaks += [old.on(rest)] if rest else []
        return Envelope(tuple(peaks))

    def __add__(self, other: "Envelope") -> "Envelope":
        for peak in other.peaks:
            self = self.raised(peak)
        return self

    def at_most(self, bound: Quotient) -> "Envelope":
        """Its part that keeps to a bound, whose denominator must be positive."""
        top, bottom = map(polynomial, bound)
        signs = ((p, p.domain.by_sign(p.top * bottom - top * p.bottom)) for p in self.peaks)
        return Envelope(tuple(p.on(by[s]) for p, by in signs for s in (-1, 0) if s in by))

    def within(self, other: "Envelope") -> "Envelope":
        shared = ((a, a.domain & b.domain) for a in self.peaks for b in other.peaks)
        return Envelope(tuple(peak.on(domain) for peak, domain in shared if domain))

    def intervals(self) -> tuple[Interval, ...]:
        return Interval.all_of(part[:2] for part in self.parts())

    def parts(self) -> dict[Part, Peak]:
        """The points and open intervals of the range in ascending order, each with its peak."""

        def order(a: Part, b: Part) -> int:
            return -1 if before(a.low, b.low) or before(a.high, b.high) else 1

        peaks = {
            Part(*ends, Quotient.of(peak.top, peak.bottom)): peak
            for peak in self.peaks
            for ends in peak.domain.pieces
        }
        return {part: peaks[part] for part in sorted(peaks, key=cmp_to_key(order))}
