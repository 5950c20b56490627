from lbexplorer.core.model.kinds import Distance
from lbexplorer.core.model.turn import Turn
from lbexplorer.paper.algorithms.follow import follow
from lbexplorer.paper.algorithms.robust import Robust
from lbexplorer.paper.algorithms.tracking import Bijection, Bridge, References


class Doubling:
    """The deterministic combiner of Antoniadis et al., over `follow` and `robust`.

    When the tracked cost passes the limit, the limit doubles and the other reference takes over.
    If that one is past the new limit too, the limit jumps to the cheaper cost, which also sets the
    first limit. So the total is at most 9 times the cheaper reference's, at every scale.
    """

    def __init__(self) -> None:
        self.totals: list[Distance] = [0, 0]
        # The limit is the larger of these. A search is spared comparing them until it is needed.
        self.limits: tuple[Distance, ...] = (0,)
        self.tracked = 0
        self.bijection = Bijection()

    def __call__(self, turn: Turn) -> int:
        if len(turn.free) == len(turn.servers):
            self.references = References(turn, (follow, Robust))
        bridge = self.references.bridge()
        labels = self.references.serve(turn)
        own, other = labels[self.tracked], labels[1 - self.tracked]
        # Shortcut: a switch at the last free move matters only if it leads to another server.
        if len(turn.free) > 2 or bridge.into(1 - self.tracked).get(own, own) != other:
            for side, label in enumerate(labels):
                self.totals[side] += turn.cost(label)
            self._review(bridge)
        return self.bijection.serve(labels[self.tracked])

    def _review(self, bridge: Bridge) -> None:
        own, other = self.totals[self.tracked], self.totals[1 - self.tracked]
        if own <= (limit := max(self.limits)):
            return
        doubled = 2 * limit
        if other <= doubled or other <= own:
            self.tracked = 1 - self.tracked
            self.bijection.switch(bridge.into(self.tracked))
        self.limits = doubled, self.totals[self.tracked]
