from lbexplorer.core.model.few_on_line import MOST_SERVERS, best_addition, remembered
from lbexplorer.core.model.kinds import Label, Point
from lbexplorer.core.model.turn import Board, Turn
from lbexplorer.paper.algorithms.robust import Robust


class Permutation(Robust):
    """With t = 1 the used servers are optimal for every prefix, and the ratio is 2k - 1."""

    t = 1
    requests: tuple[Point, ...] = ()
    takes_neighbours = False

    def __call__(self, turn: Turn) -> Label:
        labels = tuple(range(len(turn.servers)))
        if turn.free == labels and len(labels) <= MOST_SERVERS:
            # Shortcut: if the labels run from left to right, only a neighbour can be chosen.
            self.takes_neighbours = Board.behind(turn).left_to_right == labels
        if not self.takes_neighbours:
            return super().__call__(turn)
        self.requests += (turn.request,)

        def choose() -> Label:
            used = set(labels).difference(turn.free)
            return best_addition(self.requests, turn.servers, labels, used, turn.neighbours())

        return remembered(turn.free, (*turn.servers, *self.requests), choose)
