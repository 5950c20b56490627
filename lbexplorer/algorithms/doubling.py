from lbexplorer.algorithms.follow import follow
from lbexplorer.algorithms.robust import Robust
from lbexplorer.algorithms.tracking import Bijection, References
from lbexplorer.model.kinds import Distance
from lbexplorer.model.turn import Turn


class Doubling:
    """The deterministic combiner of Antoniadis et al., over `follow` and `robust`.

    When the tracked cost passes the limit, the limit doubles and the other reference takes over.
    If that one is past the new limit too, the limit jumps to the cheaper cost, which also sets the
    first limit. So the total is at most 9 times the cheaper reference's, at every scale.
    """

    def __init__(self) -> None:
        self.totals: list[Distance] = [0, 0]
        self.limit: Distance = 0
        self.tracked = 0
        self.bijection = Bijection()

    def __call__(self, turn: Turn) -> int:
        if len(turn.free) == len(turn.servers):
            self.references = References(turn, (follow, Robust))
        bridge = self.references.bridge()
        labels = self.references.serve(turn)
        for side, label in enumerate(labels):
            self.totals[side] += turn.cost(label)
        if self.totals[self.tracked] > self.limit:
            self.limit = max(2 * self.limit, min(self.totals))
            if self.totals[1 - self.tracked] <= self.limit:
                self.tracked = 1 - self.tracked
                self.bijection.switch(bridge.into(self.tracked))
        return self.bijection.serve(labels[self.tracked])
