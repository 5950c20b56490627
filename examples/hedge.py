"""A randomised plugin: follow a prediction that is not too far away, three times in four."""

from fractions import Fraction


def hedge(turn):
    nearest = min(turn.free, key=turn.cost)
    if turn.prediction not in turn.free or turn.cost(turn.prediction) > 4 * turn.cost(nearest):
        return nearest
    return turn.prediction if turn.flip(Fraction(3, 4)) else nearest
