"""One cell's games, played by the ordinary referee on symbolic numbers."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from lbexplorer.base.deadline import check_deadline
from lbexplorer.base.errors import PluginError
from lbexplorer.cones.cone import INTEGERS, Cone, Ring
from lbexplorer.exact.context import CONTEXT, Obstacle
from lbexplorer.model.kinds import Label
from lbexplorer.plugins.sources import Plugin, python_sources
from lbexplorer.referee.game import Game, RandomisedError
from lbexplorer.search.cells import Cell
from lbexplorer.search.examination import Claim, Examiner
from lbexplorer.search.geometry import Fact, geometry
from lbexplorer.symbolic.linear import Space

if TYPE_CHECKING:
    from lbexplorer.symbolic.domains import Domain


def restricted(cone: Cone, facts: Iterable[Fact], ring: Ring = INTEGERS) -> Cone | None:
    """The part of an integer cone on which the facts hold, if there is any."""
    for form, wanted in facts:
        signs = cone.signs(form, ring)
        if not signs & wanted:
            return None
        if signs & ~wanted:
            (cone,) = cone.split(form, [signs & wanted], ring)
    return cone


class SymbolicGames:
    def __init__(self, plugin: Plugin, space: Space, cell: Cell, eps: Fraction) -> None:
        self.plugin, self.space, self.cell, self.eps = plugin.loading("hooked"), space, cell, eps
        self.geometry = geometry(cell, space)
        # Between coincident fixed servers there is no room for a request.
        self.inputs = restricted(Cone.everything(space.dimension), self.geometry.premises())
        self.examiner = Examiner(plugin, self.geometry, eps, unread=cell.blind)
        self.count = 0
        self._is_hooked = all(source.load().is_hooked for source in python_sources(self.plugin))
        space.has_hashed = space.needs_replays = space.reads_floats = False

    def regions(self, domain: "Domain | None" = None) -> Iterator[tuple[Label, ...]]:
        """Make each region current in turn, and yield the plugin's k choices on it.

        The cell must fix all predictions. The caller may compare numbers too: the parts that this
        splits off come round later.
        """
        space, predictions = self.space, self.cell.predictions
        for _ in space.explore(self.inputs, domain=domain) if self.inputs else ():
            if space.choices is None:
                game = self.new_game()
                try:
                    self.serve(game, predictions)
                except PluginError as error:
                    claim = Claim(space.cone, predictions, (), space.domain)
                    raise self.examiner.verdict_on(error, claim) from None
                space.choices = (*game.choices, *game.board.free)
                if self.is_due_an_examination():
                    claim = Claim(space.cone, predictions, space.choices, space.domain)
                    self.examiner.examine(claim)
            yield space.choices
        self.examiner.finish()

    def new_game(self) -> Game:
        return Game(self.plugin, self.geometry.servers, self.eps, self.geometry.metric)

    def serve(self, game: Game, predictions: Sequence[Label]) -> None:
        """Play the next requests in the current region."""
        space = CONTEXT.search = self.space
        CONTEXT.is_hooked = self._is_hooked
        try:
            for prediction in predictions:
                game.serve(self.geometry.requests[len(game.board.history)], prediction)
        except (PluginError, RandomisedError):
            if not space.obstacle:  # Otherwise it came of our own exception.
                raise
        finally:
            CONTEXT.search = None
            check_deadline()  # A move that it cut short counts for nothing, however it ended.
        if space.obstacle:
            raise Obstacle(space.obstacle)

    def is_due_an_examination(self) -> bool:
        """Count a finished game, and say whether it is among those that are cross-examined."""
        self.count += 1
        every = 1 if len(self.cell.row) < 4 else 16
        return (self.count - 1) % (16 * every if self.plugin.builtin else every) == 0
