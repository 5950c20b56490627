"""Follow the prediction unless it costs more than three times the nearest free server."""


def cautious(turn):
    nearest = min(turn.free, key=turn.cost)
    if turn.prediction in turn.free and turn.cost(turn.prediction) <= 3 * turn.cost(nearest):
        return turn.prediction
    return nearest
