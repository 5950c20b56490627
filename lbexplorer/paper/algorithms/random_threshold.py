from lbexplorer.core.model.turn import Turn
from lbexplorer.paper.theory.randomised import following_probability


def random_threshold(turn: Turn) -> int:
    """The optimal randomised algorithm for two servers on the line (Theorem 34)."""
    predicted, other = turn.prediction, 1 - turn.prediction
    span = turn.servers[predicted] - turn.servers[other]
    x = (turn.request - turn.servers[other]) / span if span != 0 else 1
    if 0 < x < 1:
        return predicted if turn.flip(max(following_probability((1 - x) / x, turn.eps))) else other
    return predicted if x >= 1 else other
