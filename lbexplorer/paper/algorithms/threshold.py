from lbexplorer.core.model.turn import Turn
from lbexplorer.paper.theory.formulas import threshold_point


def threshold(turn: Turn) -> int:
    """P_ε of Theorem 11, for two servers on the line.

    With the other server at 0 and the predicted one at 1, it deviates exactly when the request
    is at most x_ε.
    """
    predicted, other = turn.prediction, 1 - turn.prediction
    span = turn.servers[predicted] - turn.servers[other]
    if span != 0 and (turn.request - turn.servers[other]) / span <= threshold_point(turn.eps):
        return other
    return predicted
