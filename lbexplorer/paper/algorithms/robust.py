from lbexplorer.core.model.online_assignment import OnlineAssignment
from lbexplorer.core.model.turn import Board, Turn


class Robust:
    """Raghvendra's robust matching with t = 3.

    It keeps an auxiliary matching, augments it along the path of least t-net cost, and serves
    from the path's free end, ties to the lowest label.
    """

    t = 3
    auxiliary: OnlineAssignment | None = None

    def __call__(self, turn: Turn) -> int:
        if self.auxiliary is None:
            self.auxiliary = OnlineAssignment(turn.servers, Board.behind(turn).metric, self.t)
        return self.auxiliary.add(turn.request)
