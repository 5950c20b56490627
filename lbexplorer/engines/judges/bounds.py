"""The judge of `prove`: whether a bound, a formula in ε, holds on a region for every ε of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.cones.cone import POSITIVE
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Plays, agree
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.endings import Ending, Ratio
from lbexplorer.engines.search.examination import NUDGES, Claim, contradiction, plainly
from lbexplorer.engines.search.findings import Counterexample, Finding, Searched
from lbexplorer.engines.search.geometry import dimension
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.measures.smoothness import Smoothness, error_of
from lbexplorer.engines.search.stages import Step
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.chance import Conditions, hold_at, play_at
from lbexplorer.engines.symbolic.domains import Domain
from lbexplorer.engines.symbolic.linear import reusable_space
from lbexplorer.engines.symbolic.parametric import ParametricSpace
from lbexplorer.engines.symbolic.polynomials import EPS
from lbexplorer.readers.formula import Formula
from lbexplorer.running.exact.context import CONTEXT, Obstacle
from lbexplorer.running.plugins.sources import Plugin

_UNSHOWN = "the bound fails, but only at an irrational ε, or on a tie that floats break otherwise"


@dataclass(frozen=True)
class Bounds:
    """Do these `formulas`, each under its measure's name, hold for every ε in (low, high]?

    z3 rechecks each obligation within `solver_seconds`, unless that is None. With `export`, the
    obligations are returned too.
    """

    low: Fraction
    high: Fraction
    formulas: Mapping[str, Formula]
    solver_seconds: float | None = None
    export: bool = False

    @property
    def measures(self) -> list[Measure]:
        return [
            measure for measure in (*MEASURES, Smoothness(None)) if measure.name in self.formulas
        ]

    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, list["Bound"]]:
        space = reusable_space(dimension(cell), ParametricSpace)
        domain = Domain.half_open(self.low, self.high)
        games = SymbolicGames(plugin, space, cell, space.scalar(EPS), domain)
        games.solver_seconds = self.solver_seconds or games.solver_seconds
        judges = [Bound(m, self.formulas[m.name], games) for m in self.measures]
        if self.export or self.solver_seconds is not None:
            from lbexplorer.engines.search.obligations import Obligations  # It loads z3.

            games.obligations = Obligations(
                games.geometry,
                (self.low, self.high),
                self._title(cell),
                self.solver_seconds,
                self.export,
            )
        return games, judges

    def beaten_in(self, games: Searched) -> Searched:
        """A counterexample among ordinary games at the highest ε, as one more check on a proof."""
        for name, game in games.findings.items():
            if found := _counterexample(name, self.formulas[name], self.high, game):
                return Searched(counterexample=found)
        return Searched()

    def _title(self, cell: Cell) -> str:
        texts = (f"{name} <= {' '.join(f.text.split())}" for name, f in self.formulas.items())
        claim = " and ".join(texts).replace("ε", "eps").replace("·", "*")
        labels = "" if cell.setting.any_metric else f"labels from left to right {cell.row}, "
        return f"{claim} {cell.setting}; {labels}first choices {cell.opening}"


def _counterexample(
    name: str, formula: Formula, eps: Fraction, game: Finding
) -> Counterexample | None:
    """The game as a counterexample, if it counts for the measure of this name and is one."""
    error = Fraction(error_of(game.instance)) if name == Smoothness.name else Fraction(0)
    play, bound = game.plays[0], _evaluated(formula, eps, error)
    if game.value <= bound:
        return None
    return Counterexample(
        name, eps, game.instance, play.likeliest, game.value, bound, play.outcomes
    )


def _evaluated(formula: Formula, eps: Fraction, error: Fraction) -> Fraction:
    try:
        return formula.at(eps, error)
    except ZeroDivisionError:
        raise InputError(
            f"{formula.text!r} divides by zero for some eps in the range; narrow it"
        ) from None


class Bound:
    def __init__(self, measure: Measure, formula: Formula, games: SymbolicGames) -> None:
        self.measure, self.result = measure, Searched()
        self._formula, self._games = formula, games
        self._factors_by_domain: dict[Domain | None, tuple[Fraction, Fraction]] = {}

    def may_be_beaten(self, step: Step, ending: Ending) -> bool:
        return True

    def is_beaten(self, ending: Ending) -> bool:
        return self._beating_ratio(ending) is not None

    def _beating_ratio(self, ending: Ending) -> Ratio | None:
        """A ratio that is above the bound on the current region."""
        for ratio in ending.ratios(self._games.geometry):
            if ratio.cost > self._allowed(ending, ratio):
                return ratio
        return None

    def _allowed(self, ending: Ending, ratio: Ratio) -> Fraction:
        """The highest cost that keeps to the bound."""
        at_no_error, slope = self._factors()
        if not ending.is_open:
            return at_no_error * ratio.base
        predicted = self._games.geometry.cost(ending.gaps, ending.predictions, None)
        return at_no_error * ratio.base + slope * (predicted - ratio.base)

    def _factors(self) -> tuple[Fraction, Fraction]:
        """The bound at no error, and its slope in the error. Each new domain of ε is checked."""
        space, formula = self._games.space, self._formula
        if space.domain not in self._factors_by_domain:
            low, high = (_evaluated(formula, self._games.eps, Fraction(error)) for error in (0, 1))
            if high < low:
                raise InputError(
                    f"{formula.text!r} falls as the error grows, for some eps in the range, but "
                    "the worst ratio never does; mend it"
                )
            # The formula may have made the domain smaller.
            self._factors_by_domain[space.domain] = low, high - low
        return self._factors_by_domain[space.domain]

    def record(self, ending: Ending, predictions: Labels) -> None:
        """Look in the current region for a counterexample that Python repeats."""
        space, ratio = self._games.space, self._beating_ratio(ending)
        assert ratio
        claim = Claim(space.cone, predictions, (ending.play,), space.domain)
        self._refute(islice(self._games.examiner.inputs(claim, ratio.last), NUDGES))

    def _refute(self, games: Iterable[tuple[Instance, Fraction, Plays]]) -> None:
        """Replay games that the search takes to be above the bound, until Python confirms one."""
        plugin = self._games.plugin
        for instance, eps, claimed in games:
            if self.measure.needs_distinct_predictions and self._games.cell.predictions_unread:
                # The search took them to be perfect. Others may count too, under a higher bound.
                instance = replace(instance, predictions=instance.optimum())
            instance = self.measure.fitted(instance)
            game = Finding.of_game(instance, plainly(plugin, instance, eps))
            if found := _counterexample(self.measure.name, self._formula, eps, game):
                self.result += Searched(counterexample=found)
                return
            if not agree(claimed, game.plays) and not CONTEXT.reads_floats:
                raise Obstacle(contradiction(plugin, instance, eps, claimed, game.plays))
        self.result += Searched(doubt=_UNSHOWN)

    def judge_curved(self, ending: Ending, predictions: Labels, conditions: Conditions) -> None:
        from lbexplorer.engines.symbolic.curved import Undecided  # It loads z3.

        games = self._games
        for ratio in ending.ratios(games.geometry):
            excess = ratio.cost - self._allowed(ending, ratio)
            region = games.curved(conditions)
            try:
                point = region.find((region.sign(excess), POSITIVE))
            except Undecided:
                self.result += Searched(doubt="z3 ran out of time; raise --solver-timeout")
                return
            if point:
                coordinates, eps = point
                instance = games.geometry.instance(coordinates, predictions, ratio.last)
                is_inside = hold_at(conditions, coordinates, eps)
                plays = (play_at(ending.play, coordinates, eps),) if is_inside else ()
                self._refute([(instance, eps, plays)])
                return
