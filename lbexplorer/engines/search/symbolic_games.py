"""One cell's games, played by the ordinary referee on unknown numbers."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.chance.draws import Script
from lbexplorer.core.cones.cone import ANY_SIGN, Cone
from lbexplorer.core.model.kinds import Label
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.examination import PLAINER, Examiner
from lbexplorer.engines.search.geometry import geometry
from lbexplorer.engines.symbolic.chance import Coin, Conditions, SymbolicScript
from lbexplorer.engines.symbolic.elements import Element
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.symbolic.regions import Epsilons, Facts
from lbexplorer.running.exact.context import CONTEXT, Obstacle, refuse
from lbexplorer.running.plugins.naming import is_randomised
from lbexplorer.running.plugins.sources import Plugin, python_sources, sides
from lbexplorer.running.referee.game import Game

if TYPE_CHECKING:
    from lbexplorer.engines.search.obligations import Obligations
    from lbexplorer.engines.symbolic.curved import CurvedRegion

# With more servers z3 cannot decide the polynomials that varying probabilities give.
MAX_K_CURVED = 3
_MOST_CONDITIONS = 12


class SymbolicGames:
    """The space may have one variable, which ranges over the `domain`. Usually that is `eps`.

    `inputs` is the cone of all the cell's inputs. If `obligations` is set, every conclusion about
    the geometry is written there, for a solver to check.
    """

    obligations: "Obligations | None" = None

    def __init__(
        self,
        plugin: Plugin,
        space: Space,
        cell: Cell,
        eps: Fraction,
        domain: Epsilons = None,
    ) -> None:
        self.plugin, self.space, self.cell = plugin.loading("hooked"), space, cell
        self.eps, self.domain, self._coin = eps, domain, Coin()
        self.geometry = geometry(cell, space)
        # It is None if the cell puts a request between two fixed servers that coincide.
        self.inputs = Cone.everything(space.dimension).restricted(self.geometry.premises())
        self.examiner = Examiner(plugin, self.geometry, eps, cell.predictions_unread)
        # What the game that is being played assumes, and the other cases that wait for their turn.
        self.conditions: Conditions = ()
        self.other_cases: list[Conditions] = []
        self.solver_seconds = 30.0
        may_curve = len(cell.row) <= MAX_K_CURVED and any(map(_may_draw, sides(self.plugin)))
        space.arbiter = self._arbitrate if may_curve else None
        CONTEXT.reads_floats = CONTEXT.has_shrunk_a_set = False

    def explore(
        self, cone: Cone, facts: Facts, domain: Epsilons, bookmark: object = None
    ) -> Iterator[None]:
        """Make each region of the cone current in turn. The `facts` must define the cone."""
        regions = self.space.explore(cone, dict(facts), domain, bookmark)
        return self.obligations.record(self.space, facts, regions) if self.obligations else regions

    def curved(self, conditions: Conditions) -> "CurvedRegion":
        """The current region, for questions that are not linear."""
        from lbexplorer.engines.symbolic.curved import CurvedRegion  # It loads z3.

        note = self.obligations.discharge if self.obligations else None
        # If the variable is the error, only the error curve has it, and that asks nothing here.
        varies = isinstance(self.eps, Element)
        return CurvedRegion(self.space, conditions, self.solver_seconds, note, varies)

    def _arbitrate(self, number: Element, wanted: int) -> bool:
        """Answer a comparison that no cone can settle. If both answers occur, one of them waits."""
        possible = ANY_SIGN
        for known, signs in self.conditions:
            possible &= signs if known is number else ANY_SIGN
        cases = [signs for signs in (possible & wanted, possible & ~wanted) if signs]
        if len(cases) > 1:
            region = self.curved(self.conditions)
            cases = [signs for signs in cases if region.may_have((region.sign(number), signs))]
        if len(cases) > 1:
            if len(self.conditions) == _MOST_CONDITIONS:
                refuse(f"compares products of distances over {_MOST_CONDITIONS} times", PLAINER)
            self.other_cases.append((*self.conditions, (number, cases[1])))
            self.conditions += ((number, cases[0]),)
        return bool(cases and cases[0] & wanted)

    def new_game(self, side: Plugin | None = None) -> Game:
        return Game(side or self.plugin, self.geometry.servers, self.eps, self.geometry.metric)

    def serve(self, game: Game, predictions: Sequence[Label], script: Script | None = None) -> None:
        """Play the next requests in the current region. The `script` settles the draws."""
        CONTEXT.is_searching, CONTEXT.obstacle = True, None
        self._coin.script = script or SymbolicScript([])
        try:
            for prediction in predictions:
                game.serve(self.geometry.requests[len(game.board.history)], prediction, self._coin)
        except PluginError:
            if not CONTEXT.obstacle:  # Otherwise it came of our own exception.
                raise
        finally:
            CONTEXT.is_searching = False
            check_deadline()  # A move that it cut short counts for nothing, however it ended.
        if CONTEXT.obstacle:
            raise Obstacle(CONTEXT.obstacle)


def _may_draw(plugin: Plugin) -> bool:
    names = (source.load().at_load.names for source in python_sources(plugin))
    return is_randomised(plugin) or any({"flip", "pick"} & mentioned for mentioned in names)
