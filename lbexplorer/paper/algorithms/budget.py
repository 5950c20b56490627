"""The paper's A_ε (Theorems 20 and 21)."""

from lbexplorer.core.model.kinds import Distance, Label
from lbexplorer.core.model.pairing import Pairing
from lbexplorer.core.model.turn import Board, Turn
from lbexplorer.paper.algorithms.greedy import greedy

# Π is slow to find only when the two free sets differ in more servers than this.
_WORTH_A_SHORTCUT = 8


class Budget:
    """Deviate to a cheaper server when ε times the predicted cost so far pays for the excess."""

    def __init__(self) -> None:
        self.balance: Distance = 0  # B_t
        self.predicted: set[Label] = set()
        self.repeated = False
        # The differences between our free servers and those of the predictions.
        self.only_ours: set[Label] = set()
        self.only_theirs: set[Label] = set()

    def __call__(self, turn: Turn) -> Label:
        if len(turn.free) == len(turn.servers):
            self.pairing = Pairing(Board.behind(turn))
        if self.repeated or turn.prediction in self.predicted:
            # Nothing else matters from here on, and a search merges games that forget alike.
            vars(self).clear()
            self.repeated = True
            return greedy(turn)
        p = turn.prediction
        self.predicted.add(p)

        predicted_cost = turn.cost(p)
        self.balance += turn.eps * predicted_cost
        default = self._stand_in(turn) if p in self.only_theirs else p  # b_t
        choice, excess = self._cheapest_admissible(turn, default, predicted_cost)
        if choice != default:
            self.balance -= excess
        if choice != p:
            _use(choice, self.only_ours, self.only_theirs)
            _use(p, self.only_theirs, self.only_ours)
        return choice

    def _stand_in(self, turn: Turn) -> Label:
        """c_t: our free server that Π pairs with the predicted one, which we have used."""
        ours, theirs, p = self.only_ours, self.only_theirs, turn.prediction
        # Shortcut: where the winner w is known, c_t matters only if it is w, and so waives an
        # excess. In every other case any candidate but w will do.
        if len(ours) > _WORTH_A_SHORTCUT and (winner := self._sure_winner(turn)):
            w, excess = winner
            waived = excess > 0 and w in ours and self.pairing.joins(ours, theirs, w, p)
            return w if waived else next(other for other in ours if other != w)
        return self.pairing.partner(ours, theirs, p)

    def _cheapest_admissible(
        self, turn: Turn, default: Label, predicted_cost: Distance
    ) -> tuple[Label, Distance]:
        """Of `default`, which wins ties, and the servers whose excess the balance covers."""
        choice = default
        charge: Distance = 0
        cost = predicted_cost if default == turn.prediction else turn.cost(default)
        # Shortcut: on the line, cost and excess both grow outwards, so only a neighbour can win.
        for w in turn.neighbours():
            if w != choice and (cheaper := turn.cost(w)) < cost:
                excess = _excess(turn, w, cheaper, predicted_cost)
                if excess <= self.balance:
                    choice, cost, charge = w, cheaper, excess
        return choice, charge

    def _sure_winner(self, turn: Turn) -> tuple[Label, Distance] | None:
        """On the line, the strictly nearest free server and its excess, if that is admissible."""
        if turn.metric != "line":
            return None
        w, *others = sorted(turn.neighbours(), key=turn.cost)
        cost = turn.cost(w)
        alone = self.pairing.stands_alone(w) and all(turn.cost(s) > cost for s in others)
        excess = _excess(turn, w, cost, turn.cost(turn.prediction))
        return (w, excess) if alone and excess <= self.balance else None


def _excess(turn: Turn, w: Label, cost: Distance, predicted_cost: Distance) -> Distance:
    """Δ_t(w)."""
    detour: Distance = turn.distance(turn.servers[w], turn.servers[turn.prediction])
    return cost + detour - predicted_cost


def _use(label: Label, user: set[Label], other: set[Label]) -> None:
    """One side uses a server: either the difference shrinks, or the other side alone has it."""
    if label in user:
        user.remove(label)
    else:
        other.add(label)
