from lbexplorer.core.model.turn import Turn
from lbexplorer.paper.algorithms.greedy import greedy


def follow(turn: Turn) -> int:
    """Follow the prediction (Observation 8); if it is taken, use the nearest free server."""
    return turn.prediction if turn.prediction in turn.free else greedy(turn)
