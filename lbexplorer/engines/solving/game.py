"""The game on the line, as a finite graph of states.

Servers are labelled from the left. They and the requests so far cut the line into *segments*. A
*state* records which requests lie between which servers, and which servers were taken and
predicted. A *position* is a state, the lengths of its segments, and the cost paid so far. The order
in which the requests came, and which of them took which server, matter only through that cost.

Two facts shrink the game. A request outside the servers can be moved onto the nearest one, which
lowers the cost and OPT equally. And the algorithm need only take a *neighbour*: the nearest free
server on the left or on the right (`adversary.py` shows why).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise, product
from math import lcm
from typing import NamedTuple, TypeAlias

Vector: TypeAlias = tuple[int, ...]
Labels: TypeAlias = tuple[int, ...]

_REMEMBERED = 2**16


class State(NamedTuple):
    """All that matters about a game so far, apart from lengths and cost.

    Gap g lies between servers g and g + 1. `gaps` has the gap of each request, `taken` the servers
    that the algorithm has used, and `predicted` those that were predicted. All three are sorted.

    A state is *blind* if `predicted` is None. That means that there are no predictions, or that
    they can no longer turn out perfect, so that only robustness is at stake.
    """

    gaps: Labels
    taken: Labels
    predicted: Labels | None

    @property
    def blind(self) -> "State":
        """The same state, with the predictions forgotten."""
        return State(self.gaps, self.taken, None)


class Option(NamedTuple):
    """An answer to a request: taking `server` leads to `state`.

    `path` has a 1 for each segment between the request and the server, so the cost is path·lengths.
    """

    server: int
    state: State
    path: Vector


class Move(NamedTuple):
    """The adversary's move: a request somewhere in `segment`, which it splits in two.

    `zero` is a set of segments, with bit i for segment i. The predictions can still turn out
    perfect only if all of them have length 0. `gaps` is that of the states that follow.
    """

    segment: int
    prediction: int | None
    zero: int
    gaps: Labels
    options: tuple[Option, ...]


@dataclass(frozen=True)
class Layout:
    """The k servers. They stand at `servers`, which ascend, or else where the adversary likes."""

    k: int
    servers: tuple[Fraction, ...] | None = None

    def __hash__(self) -> int:
        return self.k  # Layouts are keys in many caches, and hashing their fractions is slow.

    @property
    def name(self) -> str:
        return ",".join(map(str, self.servers)) if self.servers else "anywhere"

    @cached_property
    def _widths(self) -> Vector | None:
        """The distances between neighbouring fixed servers, scaled to whole numbers."""
        if self.servers is None:
            return None
        unit = lcm(*(position.denominator for position in self.servers))
        return tuple(int((right - left) * unit) for left, right in pairwise(self.servers))

    def places(self, gaps: Labels) -> list[int]:
        """Number all points from the left, and return the servers' numbers.

        Segment i joins points i and i + 1.
        """
        return [label + sum(gap < label for gap in gaps) for label in range(self.k)]

    def flow(self, gaps: Labels, labels: Labels) -> list[int]:
        """For each segment, count the edges that cross it rightwards minus those that go leftwards.

        The count is the same for every matching of the requests to the servers in `labels`. In an
        optimal one no two edges cross a segment in opposite directions, so it costs |flow|·lengths.
        """
        supply = [1] * (self.k + len(gaps))
        for label, place in enumerate(self.places(gaps)):
            supply[place] = -(label in labels)
        return list(accumulate(supply[:-1]))

    @lru_cache(_REMEMBERED)  # noqa: B019 (Layouts are few and small.)
    def moves(self, state: State) -> tuple[Move, ...]:
        """List the adversary's moves. Unless the state is blind, each has a new prediction.

        A move that spoils the predictions is not listed here: it is a move of the blind state.
        """
        free = [label for label in range(self.k) if label not in state.taken]
        predicted, moves = state.predicted, []
        flow = tuple(self.flow(state.gaps, predicted or ()))
        owners = sorted([*range(self.k - 1), *state.gaps])  # The gap that each segment lies in.
        for segment, gap in enumerate(owners if free else ()):
            gaps = _with(state.gaps, gap)
            # For each server: 1 or -1 on the segments that the way there crosses, by its direction.
            edges = [
                [(segment < i < place) - (place <= i <= segment) for i in range(len(owners) + 1)]
                for place in self.places(gaps)
            ]
            neighbours = [s for s in free if s <= gap][-1:] + [s for s in free if s > gap][:1]
            for prediction in [None] if predicted is None else range(self.k):
                zero, after = 0, None
                if predicted is not None and prediction is not None:
                    if prediction in predicted:
                        continue
                    # Perfect predictions cannot cross a positive length in both directions.
                    crossings = zip(split(flow, segment), edges[prediction], strict=True)
                    zero = sum(1 << i for i, (old, new) in enumerate(crossings) if old * new < 0)
                    after = _with(predicted, prediction)
                options = (
                    Option(s, State(gaps, _with(state.taken, s), after), tuple(map(abs, edges[s])))
                    for s in neighbours
                )
                moves.append(Move(segment, prediction, zero, gaps, tuple(options)))
        return tuple(moves)

    def representative(self, state: State) -> State:
        """Return the state or its mirror image, whichever is solved on behalf of both.

        The choice ignores the predictions, so a state is mirrored exactly if its blind state is.
        """

        def reflect(labels: Labels, last: int) -> Labels:
            return tuple(last - label for label in reversed(labels))

        gaps, taken, predicted = state
        predicted = None if predicted is None else reflect(predicted, self.k - 1)
        image = State(reflect(gaps, self.k - 2), reflect(taken, self.k - 1), predicted)
        symmetric = self._widths is None or self._widths == self._widths[::-1]
        return image if symmetric and image[:2] < state[:2] else state

    @lru_cache(_REMEMBERED)  # noqa: B019
    def corners(self, gaps: Labels, zero: int) -> tuple[Vector, ...]:
        """Return vectors of lengths whose nonnegative combinations are all the possible lengths.

        Lengths are possible if the segments in `zero` have none, and if any fixed servers are at
        their distances, up to a common scale.
        """
        owners, widths = sorted([*range(self.k - 1), *gaps]), self._widths
        size = len(owners)
        allowed = [i for i in range(size) if not zero >> i & 1]
        if widths is None:
            return tuple(tuple(int(i == j) for j in range(size)) for i in allowed)
        # Each gap gives its whole width to one of its segments.
        choices = [[i for i in allowed if owners[i] == g] for g in range(self.k - 1) if widths[g]]
        return tuple(
            tuple(widths[owners[i]] * (i in chosen) for i in range(size))
            for chosen in product(*choices)
        )

    def layers(self, predictions: bool) -> list[list[State]]:
        """Group the representatives so that each can be solved from those in earlier groups.

        The finished games come first, and the start last. With `predictions`, all that is listed
        twice: first the blind states, and then the others.
        """
        layers = [[State((), (), () if predictions else None)]]
        for _ in range(self.k):
            layers.insert(0, sorted(self._next(layers[0])))
        return self.layers(False) + layers if predictions else layers

    def needs(self, state: State) -> set[State]:
        """Return the representatives that must be solved before `state` can be."""
        following = self._next([state])
        return ({state.blind, *following, *(s.blind for s in following)}) - {state}

    def _next(self, states: Sequence[State]) -> set[State]:
        moves = (move for state in states for move in self.moves(state))
        return {self.representative(option.state) for move in moves for option in move.options}


def split(vector: Vector, segment: int) -> Vector:
    """Rewrite coefficients for when `segment` is cut in two: both halves get its coefficient."""
    return vector[: segment + 1] + vector[segment:]


def _with(labels: Labels, label: int) -> Labels:
    return tuple(sorted((*labels, label)))
