from lbexplorer.algorithms.greedy import greedy
from lbexplorer.model.turn import Turn


def follow(turn: Turn) -> int:
    """Follow the prediction (Observation 8); if it is taken, use the nearest free server."""
    return turn.prediction if turn.prediction in turn.free else greedy(turn)
