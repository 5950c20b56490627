"""The best randomised algorithm for three servers on the line. docs/randomised.md has the proof.

Each move goes to the outer server with the largest probability that the budget allows, if the
later requests were to come on the servers that make this move most costly. A budget limits the
*excess*, which is half of the cost beyond OPT, to a multiple of OPT.
"""

from fractions import Fraction

from lbexplorer.core.model.turn import Turn
from lbexplorer.paper.algorithms.oriented import oriented
from lbexplorer.paper.theory.randomised import prefix_bound

# Just above (4/3)·cos 20°, where G_3(ε) = 1 + ε. From there on, predictions no longer matter.
LARGEST_USEFUL_EPS = Fraction("1.2529234944")


def random_budget_robustness(eps: Fraction) -> Fraction:
    useful = min(eps, LARGEST_USEFUL_EPS)
    return max(prefix_bound(3, useful), 1 + useful)


def random_budget(turn: Turn) -> int:
    if len(turn.free) == 1:
        return turn.free[0]
    labels, (s0, s1, s2), requests, predictions = oriented(turn)
    tight = min(turn.eps, LARGEST_USEFUL_EPS) / 2
    loose = (random_budget_robustness(turn.eps) - 1) / 2

    a, b = requests[0] - s0, s1 - requests[0]
    left = _afforded(a, (loose if predictions[0] == 0 else tight) * b)
    if len(requests) == 1:
        return labels[0 if turn.flip(left) else 1]

    first, second = requests
    if predictions[0] == 0:
        trusted = first <= second and (second <= s1 or predictions[1] == 1)
    else:
        trusted = predictions[1] == 0 and (second <= first or b == 0)
    # These are OPT, and the excess without server 2, if the last request comes on server 2.
    opt = min(first, second) - s0 + abs(max(first, second) - s1)
    spent = left * (first - second) if second < first else (1 - left) * (min(second, s1) - first)
    far = _afforded(s2 - second, (tight if trusted else loose) * opt - spent)
    # As much of `far` as possible falls on the games in which server 1 is taken.
    if turn.history[0].choice == labels[1]:
        return labels[2 if turn.flip(_afforded(1 - left, far)) else 0]
    rest = far - (1 - left)
    return labels[2 if second > s1 and rest > 0 and turn.flip(_afforded(left, rest)) else 1]


def _afforded(price: Fraction, budget: Fraction) -> Fraction:
    """The largest probability of paying this price whose expectation is within the budget."""
    return Fraction(1) if price == 0 or price <= budget else budget / price
