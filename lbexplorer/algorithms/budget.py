"""The paper's A_ε (Theorems 20 and 21)."""

from typing import Any

from lbexplorer.algorithms.greedy import greedy
from lbexplorer.model.pairing import Pairing
from lbexplorer.model.turn import Board, Turn

# Π is slow to find only when the two free sets differ in more servers than this.
_WORTH_A_SHORTCUT = 8


class Budget:
    """Deviate to a cheaper server when ε times the predicted cost so far pays for the excess."""

    def __init__(self) -> None:
        self.balance: Any = 0  # B_t
        self.predicted: set[int] = set()
        self.repeated = False
        # The differences between our free servers and those of the predictions.
        self.only_ours: set[int] = set()
        self.only_theirs: set[int] = set()

    def __call__(self, turn: Turn) -> int:
        if not turn.history:
            self.pairing = Pairing(Board.behind(turn))
        p = turn.prediction
        self.repeated |= p in self.predicted
        if self.repeated:
            return greedy(turn)
        self.predicted.add(p)
        predicted_cost = turn.cost(p)
        self.balance += turn.eps * predicted_cost

        choice, cost = p, predicted_cost  # b_t, which wins ties
        if p in self.only_theirs:
            choice = self._reference(turn)
            cost = turn.cost(choice)
        charge = None
        # On the line, cost and excess both grow outwards, so only the neighbours can win.
        for w in turn.neighbours():
            if w != choice and (cheaper := turn.cost(w)) < cost:
                excess = _excess(turn, w, cheaper, predicted_cost)
                if excess <= self.balance:
                    choice, cost, charge = w, cheaper, excess
        if charge is not None:
            self.balance -= charge

        if choice != p:
            _move(choice, self.only_ours, self.only_theirs)
            _move(p, self.only_theirs, self.only_ours)
        return choice

    def _reference(self, turn: Turn) -> int:
        """c_t, or any of its candidates if an admissible server is sure to beat them all."""
        p, ours = turn.prediction, self.only_ours
        if len(ours) > _WORTH_A_SHORTCUT and turn.metric == "line":
            *others, w = sorted(turn.neighbours(), key=turn.cost, reverse=True)
            cost = turn.cost(w)
            alone = self.pairing.stands_alone(w) and all(turn.cost(s) > cost for s in others)
            if alone and w not in ours and _excess(turn, w, cost, turn.cost(p)) <= self.balance:
                return next(iter(ours))
        return self.pairing.partner(ours, self.only_theirs, p)


def _excess(turn: Turn, w: int, cost: Any, predicted_cost: Any) -> Any:
    """Δ_t(w)."""
    return cost + turn.distance(turn.servers[w], turn.servers[turn.prediction]) - predicted_cost


def _move(label: int, user: set[int], other: set[int]) -> None:
    """One side uses a server: either the difference shrinks, or the other side alone has it."""
    if label in user:
        user.remove(label)
    else:
        other.add(label)
