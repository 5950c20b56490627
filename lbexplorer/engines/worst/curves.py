"""A worst case as a function: its pieces, each with worst inputs that Python has replayed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby, pairwise
from random import Random

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Play
from lbexplorer.engines.search.envelopes import Envelope, Peak, Witness
from lbexplorer.engines.search.findings import CLOSENESS, Finding
from lbexplorer.engines.search.geometry import Geometry, dimension, geometry
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.measures.smoothness import Smoothness
from lbexplorer.engines.symbolic.domains import Domain
from lbexplorer.engines.symbolic.linear import Space, reusable_space
from lbexplorer.engines.symbolic.pieces import Interval, Part, Quotient, joined
from lbexplorer.engines.symbolic.polynomials import Coefficient, value_at
from lbexplorer.engines.worst.extremes import Extreme, reproduced
from lbexplorer.running.plugins.sources import Plugin


@dataclass(frozen=True, kw_only=True)
class WrittenInput:
    """An input whose numbers are formulas in the curve's variable, as is each probability.

    If it is not `attained`, the formulas also have `delta`, and the ratio tends to the curve as
    that falls to 0. In a general metric the positions are names of points, and `distances` has
    the formula for each pair of them; a pair that is missing is joined through a server. `base` is
    OPT, or the cost of the rival.
    """

    servers: tuple[str, ...]
    requests: tuple[str, ...]
    distances: tuple[tuple[str, str, str], ...]
    predictions: Labels
    outcomes: tuple[tuple[Labels, str], ...]
    rival_outcomes: tuple[tuple[Labels, str], ...]
    cost: str
    base: str
    attained: bool


@dataclass(frozen=True, kw_only=True)
class Evidence(Interval):
    """A worst input for this interval: as formulas, and as an `example` replayed `at` one value.

    A curve without a proof has no formulas, and an interval that is one irrational point has no
    example.
    """

    written: WrittenInput | None
    at: Fraction | None
    example: Extreme | None


@dataclass(frozen=True, kw_only=True)
class Piece(Interval):
    """The curve is `formula` on this interval. The intervals of the `witnesses` cover it."""

    formula: str
    witnesses: tuple[Evidence, ...]
    quotient: Quotient = field(repr=False, compare=False)

    def at(self, value: Fraction) -> Number:
        """The formula's value here."""
        return self.quotient.at(value)


@dataclass(frozen=True)
class Curve:
    """A function of the `variable`, which is "eps" or "error", as ascending pieces.

    If it is `proved`, each piece is the exact supremum. If not, inputs reach it, and worse ones may
    exist.
    """

    variable: str
    pieces: tuple[Piece, ...]
    proved: bool

    def at(self, value: Fraction) -> Number | None:
        """The function's value, or None if no piece holds this value of the variable."""
        return next((piece.at(value) for piece in self.pieces if value in piece), None)


class Tracing:
    """It turns the envelopes of a complete search into curves, and replays their witnesses.

    The variable is ε if `eps` is None, and otherwise 1 + error. It raises an `Obstacle` if Python
    does not repeat a witness.
    """

    def __init__(self, plugin: Plugin, eps: Fraction | None, reads_floats: bool) -> None:
        self._plugin, self._eps, self._reads_floats = plugin, eps, reads_floats
        self._variable, self._shift = ("eps", 0) if eps is None else ("error", 1)

    def curve(self, envelope: Envelope, measure: Measure) -> Curve:
        peaks, pieces = envelope.parts(), []
        for formula, parts in joined(peaks):
            _share_witnesses(formula, parts, peaks)
            runs = groupby(parts, key=lambda part: self._written(peaks[part]))
            witnesses = [self._evidence(text, list(run), peaks, measure) for text, run in runs]
            quotient = formula.shifted() if self._shift else formula
            shape = {"formula": quotient.text(self._variable), "quotient": quotient}
            pieces.append(Piece(**self._ends(parts), **shape, witnesses=tuple(witnesses)))  # type: ignore[arg-type]
        return Curve(self._variable, tuple(pieces), proved=True)

    def _ends(self, parts: list[Part]) -> dict[str, object]:
        # The error enters each region through one linear cut, so its pieces have rational ends.
        ends = vars(Interval.of(parts[0][:2], parts[-1][:2]))
        return {**ends, "low": ends["low"] - self._shift, "high": ends["high"] - self._shift}

    def _evidence(
        self, written: WrittenInput, parts: list[Part], peaks: Mapping[Part, Peak], measure: Measure
    ) -> Evidence:
        domain, random = Domain(tuple(part[:2] for part in parts)), Random(0)
        values = [domain.rational(), domain.sample(random), domain.sample(random)]
        shown = [(x, self._replayed(peaks[parts[0]], x, measure)) for x in values if x is not None]
        at, example = (shown[0][0] - self._shift, shown[0][1]) if shown else (None, None)
        return Evidence(**self._ends(parts), written=written, at=at, example=example)  # type: ignore[arg-type]

    def _replayed(self, peak: Peak, x: Fraction, measure: Measure) -> Extreme:
        assert peak.witness
        measure = Smoothness(x - 1) if self._shift else measure
        finding = next(f for f in _findings(peak, peak.witness, x, measure) if f.is_close)
        eps, setting = self._eps or x, peak.witness.cell.setting
        finding = reproduced(self._plugin, finding, measure, eps, setting, self._reads_floats)
        return Extreme.of(finding, proved=False)

    def _written(self, peak: Peak) -> WrittenInput:
        witness = peak.witness
        assert witness
        shape = _geometry(witness)

        def text(number: object) -> str:
            linear = shape.space.linear(number)
            form = linear.form
            return self._text(witness, form[witness.base], form[witness.drift], linear.bottom)

        servers, requests, distances = shape.written(witness.last, text)
        plays = [tuple((c, self._formula(p)) for c, p in play) for play in witness.plays]
        return WrittenInput(
            servers=servers,
            requests=requests,
            distances=distances,
            predictions=(*witness.predictions, witness.last or 0)[: len(servers)],
            outcomes=plays[0],
            rival_outcomes=plays[1] if len(plays) > 1 else (),
            cost=self._text(witness, *witness.totals[0]),
            base=self._text(witness, *witness.totals[1]),
            attained=peak.is_attained,
        )

    def _text(
        self, witness: Witness, base: Coefficient, drift: Coefficient, bottom: Coefficient
    ) -> str:
        """Write (base + δ·drift)/bottom, or the same with 1/δ, in the witness's unit."""
        fixed, factor = (
            self._formula(Quotient.of(x, bottom * witness.base[0])) for x in (base, drift)
        )
        if factor == "0":
            return fixed
        # Without brackets, a reader would take 1/3δ for 1/(3δ).
        if " " in factor:
            factor = f"({factor})"
        elif "/" in factor:
            factor = f"-({factor[1:]})" if factor[0] == "-" else f"({factor})"
        term = f"{factor}/delta" if witness.far else f"{factor}*delta"
        term = {"1*delta": "delta", "-1*delta": "-delta"}.get(term, term)
        return term if fixed == "0" else f"{fixed} + {term}".replace("+ -", "- ")

    def _formula(self, quotient: Quotient) -> str:
        return (quotient.shifted() if self._shift else quotient).text(self._variable)


def _share_witnesses(formula: Quotient, parts: list[Part], peaks: dict[Part, Peak]) -> None:
    """Within one piece, let a part use its neighbour's witness wherever that holds too."""
    for neighbour, part in (*pairwise(reversed(parts)), *pairwise(parts)):
        peak = peaks[neighbour]
        is_as_high = Quotient.of(peak.top, peak.bottom) == formula
        if is_as_high and not Domain((part[:2],)) - peak.found_on:
            peaks[part] = peak


def _geometry(witness: Witness) -> Geometry:
    return geometry(witness.cell, reusable_space(dimension(witness.cell), Space))


def _findings(peak: Peak, witness: Witness, x: Fraction, measure: Measure) -> Iterator[Finding]:
    """The witness at one value of the variable, with ever smaller δ."""
    value, delta = Quotient.of(peak.top, peak.bottom).at(x), CLOSENESS
    plays = tuple(Play.of((c, Fraction(p.at(x))) for c, p in play) for play in witness.plays)
    base, drift = ([value_at(c, x) for c in vector] for vector in (witness.base, witness.drift))
    while True:
        length = 1 / delta if witness.far else delta
        if witness.far or delta * value_at(witness.reach, x) < 1:
            point = [b + length * d for b, d in zip(base, drift, strict=True)]
            instance = _geometry(witness).instance(point, witness.predictions, witness.last)
            yield Finding(value, peak.is_attained, measure.fitted(instance), plays)
        delta /= 10
