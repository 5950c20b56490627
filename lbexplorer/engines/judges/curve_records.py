"""The judge of `worst` on a range: the highest ratio so far, as a function of ε or of the error.

The rays of a region are polynomials in that variable, and the ratio is highest on one of them. So
each ray gives a rational function on the region's domain, and the worst case is their envelope.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import starmap

from lbexplorer.core.cones.cone import Cone, Form, Vector
from lbexplorer.core.cones.supremum import approach
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Play
from lbexplorer.engines.judges.error_filter import Corner, ErrorFilter
from lbexplorer.engines.judges.records import ABOVE, BELOW, FREE, LEVEL, Suprema, is_threatened
from lbexplorer.engines.search.cell_search import Judge
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.endings import Ending, Ratio
from lbexplorer.engines.search.envelopes import Envelope, Peak, Witness
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.geometry import dimension
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.measures.smoothness import Smoothness
from lbexplorer.engines.search.stages import Step
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.chance import Conditions
from lbexplorer.engines.symbolic.domains import Domain
from lbexplorer.engines.symbolic.linear import reusable_space
from lbexplorer.engines.symbolic.parametric import ParametricSpace
from lbexplorer.engines.symbolic.pieces import Quotient, joined
from lbexplorer.engines.symbolic.polynomials import EPS, Coefficient, terms
from lbexplorer.running.exact.context import Obstacle
from lbexplorer.running.plugins.sources import Plugin

_NO_FORMULA = (
    "draws with probabilities that depend on distances, so its worst case need not be a rational "
    "formula; ask for one value at a time, or test a formula of your own with lbx prove"
)


@dataclass(frozen=True)
class Formulas:
    """What is each measure's worst ratio, as a function of ε on (low, high]?"""

    low: Fraction
    high: Fraction
    measures: Sequence[Measure]

    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, Sequence[Judge]]:
        space = reusable_space(dimension(cell), ParametricSpace)
        domain = Domain.half_open(self.low, self.high)
        games = SymbolicGames(plugin, space, cell, space.scalar(EPS), domain)
        return games, [CurveRecord(measure, games) for measure in self.measures]


@dataclass(frozen=True)
class ErrorCurve:
    """Beside some `suprema` at one ε, what is the smoothness for each error in [low, high]?

    The variable is 1 + error, because a domain holds positive numbers only.
    """

    suprema: Suprema
    low: Fraction
    high: Fraction

    @property
    def measures(self) -> Sequence[Measure]:
        return [*self.suprema.measures, Smoothness(self.high)]

    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, Sequence[Judge]]:
        space = reusable_space(dimension(cell), ParametricSpace)
        domain = Domain.closed(1 + self.low, 1 + self.high)
        games = SymbolicGames(plugin, space, cell, self.suprema.eps, domain)
        curve = ErrorRecord(Smoothness(space.scalar(EPS - 1)), games)
        return games, [*self.suprema.judges(games), curve]


class CurveRecord:
    def __init__(self, measure: Measure, games: SymbolicGames) -> None:
        assert games.domain
        self.measure, self._games, self._space = measure, games, games.space
        self._ratios = cache(lambda ending: list(ending.ratios(games.geometry)))
        self._forms = cache(lambda ending: list(map(self._forms_of, self._ratios(ending))))
        # The envelope only rises, so a (numerator, denominator, domain) that is below it stays so.
        self._below: set[tuple[Coefficient, Coefficient, Domain]] = set()
        self._set(Envelope((Peak(games.domain, 0, 1, games.domain),)))

    def _set(self, envelope: Envelope) -> None:
        self._envelope, self.result = envelope, Searched(envelopes={self.measure.name: envelope})
        self._quotient_rank = cache(self._rank_of_quotient)
        self._ranks = cache(lambda *game: cache(partial(self._rank, *game)))

    def may_be_beaten(self, step: Step, ending: Ending) -> bool:
        return ending.is_open or self._is_threatened(step.cone, step.domain, ending)

    def is_beaten(self, ending: Ending) -> bool:
        return self._is_threatened(self._space.cone, self._space.domain, ending)

    def _is_threatened(self, cone: Cone, domain: Domain | None, ending: Ending) -> bool:
        return is_threatened(cone, self._ranks(ending, domain))

    def _forms_of(self, ratio: Ratio) -> tuple[Form, Form]:
        return self._space.over_one_denominator(ratio.cost, ratio.base)

    def _rank(self, ending: Ending, domain: Domain, ray: Vector) -> int:
        quotients = {(top[ray], bottom[ray], domain) for top, bottom in self._forms(ending)}
        return max(starmap(self._quotient_rank, quotients - self._below), default=BELOW)

    def _rank_of_quotient(self, top: Coefficient, bottom: Coefficient, domain: Domain) -> int:
        rank = max(map(self._peak_rank, _peaks(top, bottom, domain)), default=FREE)
        if rank == BELOW:
            self._below.add((top, bottom, domain))
        return rank

    def _peak_rank(self, peak: Peak) -> int:
        if not self._envelope.is_raised_by(peak._replace(is_attained=True)):
            return BELOW
        return ABOVE if self._envelope.is_raised_by(peak) else LEVEL

    def record(self, ending: Ending, predictions: Labels) -> None:
        geometry, space = self._games.geometry, self._space
        for ratio in self._ratios(ending):
            if self.measure.needs_distinct_predictions and not ending.predictions:
                # The plugin reads no prediction, so its witness can be given perfect ones.
                predictions = ratio.yardstick.likeliest
                if not all(margin >= 0 for margin in geometry.margins(ending.gaps, predictions)):
                    continue
            top, bottom = self._forms_of(ratio)
            for ray in sorted(space.cone.rays, key=_length):
                assert space.domain
                for peak in list(_peaks(top[ray], bottom[ray], space.domain)):
                    if self._peak_rank(peak) != BELOW:
                        for witnessed in self._witnessed(peak, ray, ratio, ending, predictions):
                            if self._envelope.is_raised_by(witnessed):
                                self._set(self._envelope.raised(witnessed))

    def _witnessed(
        self, peak: Peak, ray: Vector, ratio: Ratio, ending: Ending, predictions: Labels
    ) -> Iterator[Peak]:
        """The peak with an input that shows it. That may differ from one value to another."""
        cone = self._space.cone
        rays, (top, bottom) = sorted(cone.rays, key=_length), self._forms_of(ratio)

        def is_level(other: Vector) -> bool:
            others = _peaks(top[other], bottom[other], peak.domain)
            return all(peak.lead_over(rival) == 0 for rival in others)

        best, step = approach(cone, ray, list(filter(is_level, rays)), rays)
        plays = (ending.play, ratio.yardstick)[: self.measure.sides]
        game = predictions, ratio.last, tuple(map(self._written, plays))
        costs = [self._space.linear(number) for number in (ratio.cost, ratio.base)]
        for sign, domain in peak.domain.by_sign(best[0]).items():
            # The drift leaves the unit alone, so that the positions are linear in δ or in 1/δ.
            base, drift = step, (0, *best[1:])
            if sign:
                base = best
                drift = tuple(best[0] * s - step[0] * b for b, s in zip(best, step, strict=True))
            totals = tuple((cost.form[base], cost.form[drift], cost.bottom) for cost in costs)
            witness = Witness(self._games.cell, base, drift, not sign, step[0], *game, totals)
            yield Peak(domain, peak.top, peak.bottom, domain, not any(drift), witness)

    def _written(self, play: Play) -> tuple[tuple[Labels, Quotient], ...]:
        numbers = ((choices, self._space.linear(p)) for choices, p in play.outcomes)
        return tuple((c, Quotient.of(p.form.coefficients[0], p.bottom)) for c, p in numbers)

    def judge_curved(self, ending: Ending, predictions: Labels, conditions: Conditions) -> None:
        raise Obstacle(_NO_FORMULA)


def _peaks(top: Coefficient, bottom: Coefficient, domain: Domain) -> Iterator[Peak]:
    """A quotient that is never negative, wherever it is not 0/0."""
    for sign, part in domain.by_sign(bottom).items():
        if sign:
            yield Peak(part, sign * top, sign * bottom, part)
        else:
            yield from (Peak(paid, 1, 0, paid) for s, paid in part.by_sign(top).items() if s)


def _length(ray: Vector) -> int:
    """Short rays make witnesses that are easy to read."""
    return sum(abs(term) for entry in ray for term in terms(entry))


class ErrorRecord(CurveRecord):
    """Here the rays of a step are integers, so the `ErrorFilter` can clear most steps at once."""

    _filtered: object = None

    def _set(self, envelope: Envelope) -> None:
        super()._set(envelope)
        self._has_changed = True

    def may_be_beaten(self, step: Step, ending: Ending) -> bool:
        if not ending.is_open:
            return super().may_be_beaten(step, ending)
        if self._has_changed:
            self._has_changed, pieces = False, self._pieces()
            if pieces != self._filtered:  # Often only a witness is new.
                self._filtered, self._filter = pieces, ErrorFilter(self._games.geometry, pieces)
        return not self._filter.clears(step.cone, ending)

    def _pieces(self) -> list[tuple[Corner, Corner]]:
        pieces = []
        for formula, parts in joined(self._envelope.parts()):
            low, high = parts[0].low.low, parts[-1].high.low
            pieces.append((Corner(low, formula.at(low)), Corner(high, formula.at(high))))
        return pieces
