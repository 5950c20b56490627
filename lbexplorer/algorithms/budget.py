"""The paper's A_ε (Theorems 20 and 21)."""

from typing import Any

from lbexplorer.algorithms.greedy import greedy
from lbexplorer.model.pairing import Pairing
from lbexplorer.model.turn import Board, Turn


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
            choice = self.pairing.partner(self.only_ours, self.only_theirs, p)
            cost = turn.cost(choice)
        charge = None
        # On the line, cost and excess both grow outwards, so only the neighbours can win.
        for w in turn.neighbours():
            if w != choice and (cheaper := turn.cost(w)) < cost:
                excess = cheaper + turn.distance(turn.servers[w], turn.servers[p]) - predicted_cost
                if excess <= self.balance:
                    choice, cost, charge = w, cheaper, excess
        if charge is not None:
            self.balance -= charge

        if choice != p:
            _move(choice, self.only_ours, self.only_theirs)
            _move(p, self.only_theirs, self.only_ours)
        return choice


def _move(label: int, user: set[int], other: set[int]) -> None:
    """One side uses a server: either the difference shrinks, or the other side alone has it."""
    if label in user:
        user.remove(label)
    else:
        other.add(label)
