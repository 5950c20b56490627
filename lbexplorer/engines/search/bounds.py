"""The judge of `prove`: whether a bound, a formula in ε, holds on a region for every ε of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import ratio_of
from lbexplorer.core.cones.cone import Cone
from lbexplorer.core.model.kinds import Labels
from lbexplorer.engines.search.cell_search import Ending
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.examination import NUDGES, Claim, contradiction, plainly
from lbexplorer.engines.search.findings import Counterexample, Searched
from lbexplorer.engines.search.geometry import dimension
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.symbolic_games import SymbolicGames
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

    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, list["Bound"]]:
        space = reusable_space(dimension(cell), ParametricSpace)
        domain = Domain.half_open(self.low, self.high)
        games = SymbolicGames(plugin, space, cell, space.scalar(EPS), domain)
        judges = [
            Bound(m, self.formulas[m.name], games) for m in MEASURES if m.name in self.formulas
        ]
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
            if name in self.formulas and game.value > (bound := self.formulas[name].at(self.high)):
                shown = game.instance, game.choices, game.value
                return Searched(counterexample=Counterexample(name, self.high, *shown, bound))
        return Searched()

    def _title(self, cell: Cell) -> str:
        texts = (f"{name} <= {' '.join(f.text.split())}" for name, f in self.formulas.items())
        claim = " and ".join(texts).replace("ε", "eps").replace("·", "*")
        labels = "" if cell.setting.any_metric else f"labels from left to right {cell.row}, "
        return f"{claim} {cell.setting}; {labels}first choices {cell.opening}"


class Bound:
    def __init__(self, measure: Measure, formula: Formula, games: SymbolicGames) -> None:
        self.measure, self.result = measure, Searched()
        self._formula, self._games = formula, games
        self._values: dict[Domain | None, Fraction] = {}

    def may_be_beaten(self, cone: Cone, ending: Ending, conditions: Iterable[Fraction]) -> bool:
        return True

    def is_beaten(self, ending: Ending) -> bool:
        return self._beating_matching(ending) is not None

    def _beating_matching(self, ending: Ending) -> Labels | None:
        """A matching whose cost, times the bound, is below the plugin's on the current region."""
        bound, geometry, (gaps, choices, yardstick) = self._value(), self._games.geometry, ending
        for matching in [yardstick] if yardstick else geometry.matchings(gaps):
            last = matching[-1]
            if geometry.cost(gaps, choices, last) > bound * geometry.cost(gaps, matching, last):
                return matching
        return None

    def _value(self) -> Fraction:
        """The bound as a number. Each new set of values of ε is checked for a division by zero."""
        space = self._games.space
        if space.domain not in self._values:
            try:
                value = self._formula.at(self._games.eps)
            except ZeroDivisionError:
                raise InputError(
                    f"{self._formula.text!r} divides by zero for some eps in the range; narrow it"
                ) from None
            self._values[space.domain] = value  # The formula may have made the set smaller.
        return self._values[space.domain]

    def record(self, ending: Ending, predictions: Labels) -> None:
        """Look in the current region for a counterexample that Python repeats."""
        games, space, choices = self._games, self._games.space, ending.choices
        matching = self._beating_matching(ending)
        assert matching
        claim = Claim(space.cone, predictions, choices, space.domain)
        for instance, eps in islice(games.examiner.inputs(claim, matching[-1]), NUDGES):
            instance = self.measure.fitted(instance)
            played = plainly(games.plugin, instance, eps)
            ratio, bound = ratio_of(instance.cost(played), instance.opt()), self._formula.at(eps)
            if ratio > bound:
                found = Counterexample(self.measure.name, eps, instance, played, ratio, bound)
                self.result += Searched(counterexample=found)
                return
            if played != choices and not CONTEXT.reads_floats:
                raise Obstacle(contradiction(instance, eps, choices, played))
        self.result += Searched(doubt=_UNSHOWN)
