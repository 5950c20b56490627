"""One view of a game on two or three servers of the line, whatever its labels and direction."""

from fractions import Fraction
from typing import NamedTuple

from lbexplorer.core.model.turn import Turn


class Oriented(NamedTuple):
    """The game so far, with the first request between `places[0]` and `places[1]`.

    `labels` and `places` are the servers from left to right. `predictions` are indices into them.
    """

    labels: list[int]
    places: list[Fraction]
    requests: list[Fraction]
    predictions: list[int]


def oriented(turn: Turn) -> Oriented:
    """Move requests from outside onto the outer servers, and mirror the line if need be."""
    labels = sorted(range(len(turn.servers)), key=turn.servers.__getitem__)
    places = [turn.servers[label] for label in labels]
    moves = [*(move[:2] for move in turn.history), (turn.request, turn.prediction)]
    requests = [min(max(request, places[0]), places[-1]) for request, _ in moves]
    if requests[0] > places[1]:
        labels, places = labels[::-1], [-place for place in places[::-1]]
        requests = [-request for request in requests]
    return Oriented(labels, places, requests, [labels.index(label) for _, label in moves])
