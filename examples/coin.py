"""A randomised plugin: follow the prediction three times in four."""

from fractions import Fraction


def coin(turn):
    if turn.prediction in turn.free and turn.flip(Fraction(3, 4)):
        return turn.prediction
    return min(turn.free, key=turn.cost)
