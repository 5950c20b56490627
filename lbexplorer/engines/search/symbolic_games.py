"""One cell's games, played by the ordinary referee on unknown numbers."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.cones.cone import Cone
from lbexplorer.core.model.kinds import Label
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.constants import possible_key
from lbexplorer.engines.search.examination import Examiner
from lbexplorer.engines.search.geometry import geometry
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.symbolic.regions import Epsilons, Facts
from lbexplorer.running.exact.context import CONTEXT, Obstacle
from lbexplorer.running.plugins.sources import Plugin, python_sources
from lbexplorer.running.referee.game import Game, RandomisedError

if TYPE_CHECKING:
    from lbexplorer.engines.search.obligations import Obligations


class SymbolicGames:
    """`eps` is a known number, or else an unknown that ranges over the `domain`.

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
        self.eps, self.domain = eps, domain
        self.geometry = geometry(cell, space)
        # It is None if the cell puts a request between two fixed servers that coincide.
        self.inputs = Cone.everything(space.dimension).restricted(self.geometry.premises())
        self.examiner = Examiner(plugin, self.geometry, eps, cell.predictions_unread)
        realms = [source.load() for source in python_sources(self.plugin)]
        keys = (possible_key(realm.at_load, len(self.geometry.servers)) for realm in realms)
        self._why_no_hashing = None
        if not all(realm.is_hooked for realm in realms):
            self._why_no_hashing = "hashes a number in code without source", "define it in a file"
        elif key := next(filter(None, keys), None):
            cause = f"may mix positions or distances with plain numbers as keys, such as {key}"
            self._why_no_hashing = cause, "use labels as keys, or a list"
        CONTEXT.has_hashed = CONTEXT.needs_replays = CONTEXT.reads_floats = False

    def explore(
        self, cone: Cone, facts: Facts, domain: Epsilons, bookmark: object = None
    ) -> Iterator[None]:
        """Make each region of the cone current in turn. The `facts` must define the cone."""
        regions = self.space.explore(cone, dict(facts), domain, bookmark)
        return self.obligations.record(self.space, facts, regions) if self.obligations else regions

    def new_game(self) -> Game:
        return Game(self.plugin, self.geometry.servers, self.eps, self.geometry.metric)

    def serve(self, game: Game, predictions: Sequence[Label]) -> None:
        """Play the next requests in the current region."""
        CONTEXT.is_searching, CONTEXT.obstacle = True, None
        CONTEXT.why_no_hashing = self._why_no_hashing
        try:
            for prediction in predictions:
                game.serve(self.geometry.requests[len(game.board.history)], prediction)
        except (PluginError, RandomisedError):
            if not CONTEXT.obstacle:  # Otherwise it came of our own exception.
                raise
        finally:
            CONTEXT.is_searching = False
            check_deadline()  # A move that it cut short counts for nothing, however it ended.
        if CONTEXT.obstacle:
            raise Obstacle(CONTEXT.obstacle)
