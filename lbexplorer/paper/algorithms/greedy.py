from lbexplorer.core.model.turn import Turn


def greedy(turn: Turn) -> int:
    """The nearest free server, ties to the lowest label. Its ratio is 2^k - 1."""
    return min(turn.neighbours(), key=turn.cost)
