"""One cell's games, played by the ordinary referee on symbolic numbers."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from lbexplorer.base.deadline import check_deadline
from lbexplorer.base.errors import PluginError
from lbexplorer.cones.cone import INTEGERS, Cone, Ring
from lbexplorer.cones.supremum import total
from lbexplorer.exact.context import CONTEXT
from lbexplorer.model.kinds import Label
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import Game, RandomisedError
from lbexplorer.referee.quiet import describe, play_quietly
from lbexplorer.search.cells import Cell
from lbexplorer.search.geometry import Fact, geometry
from lbexplorer.symbolic.linear import Space
from lbexplorer.symbolic.regions import Obstacle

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
    def __init__(self, plugin: Plugin, space: Space, cell: Cell) -> None:
        self.plugin, self.space, self.cell = plugin, space, cell
        self.geometry = geometry(cell, space)
        # Between coincident fixed servers there is no room for a request.
        self.inputs = restricted(Cone.everything(space.dimension), self.geometry.premises())
        self.count = 0
        space.has_hashed = space.needs_replays = False

    def regions(self, eps: Fraction, domain: "Domain | None" = None) -> Iterator[tuple[Label, ...]]:
        """Make each region current in turn, and yield the plugin's k choices on it.

        The cell must fix all predictions. The caller may compare numbers too: the parts that this
        splits off come round later.
        """
        space, predictions = self.space, self.cell.predictions
        for _ in space.explore(self.inputs, domain=domain) if self.inputs else ():
            if space.choices is None:
                game = self.new_game(eps)
                try:
                    self.serve(game, predictions)
                except PluginError as error:
                    raise self.verdict_on(error, space.cone, predictions, eps) from None
                space.choices = (*game.choices, *game.board.free)
                if self.is_due_a_replay():
                    self.replay(space.cone, predictions, eps, space.choices)
            yield space.choices

    def new_game(self, eps: Fraction) -> Game:
        return Game(self.plugin, self.geometry.servers, eps, self.geometry.metric)

    def serve(self, game: Game, predictions: Sequence[Label]) -> None:
        """Play the next requests in the current region."""
        space = CONTEXT.search = self.space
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

    def is_due_a_replay(self) -> bool:
        """Count a finished game, and say whether to check it with ordinary numbers."""
        self.count += 1
        return not self.plugin.builtin and (len(self.cell.row) < 4 or self.count % 8 == 1)

    def verdict_on(
        self, error: PluginError, cone: Cone, predictions: Sequence[Label], eps: Fraction
    ) -> Obstacle:
        """If it fails on ordinary numbers too, that is raised, as the plugin's own fault."""
        self.replay(cone, predictions, eps, None)
        rewrite = "keep to adding, scaling and comparing distances there"
        return Obstacle(f"fails only on symbolic numbers: {error.problem}; {rewrite}")

    def replay(
        self,
        cone: Cone,
        predictions: Sequence[Label],
        eps: Fraction,
        choices: tuple[Label, ...] | None,
    ) -> None:
        """Play a point of the cone with ordinary numbers."""
        if (sample := self.sample(cone, eps)) is None:
            return
        eps, point = sample
        padded = (*predictions, *self.cell.row)[: len(self.cell.row) - 1]
        instance = self.geometry.instance(point, padded, self.cell.row[0])
        replayed = play_quietly(self.plugin, instance, eps)
        if choices is not None and replayed != choices:
            raise Obstacle(
                f"plays differently on symbolic numbers, as on {describe(instance, eps)}; "
                "it must depend on the values in its turns alone"
            )

    def sample(self, cone: Cone, eps: Fraction) -> tuple[Fraction, list[Fraction]] | None:
        """A rational ε of the current region, if it has one, and a point inside the cone there."""
        rays, domain = cone.rays, self.space.domain
        if domain is not None:
            if (member := domain.rational()) is None:
                return None
            eps = member
            rays = [tuple(x if type(x) is int else x.at(eps) for x in ray) for ray in rays]
        return eps, list(total(rays))
