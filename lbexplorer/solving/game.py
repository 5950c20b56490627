"""The game on the line, as a finite graph of states.

Servers are labelled from the left. They and the requests so far cut the line into *segments*. A
*position* is a state, the lengths of its segments, and the cost paid so far. The order in which the
requests came, and which of them took which server, matter only through that cost.

Two facts shrink the game. A request outside the servers can be moved onto the nearest end, which
lowers the cost and OPT equally. And the algorithm need only take a neighbour: the nearest free
server on the left or on the right (`adversary.py` shows why).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise, product
from math import lcm
from typing import NamedTuple, TypeAlias

Vector: TypeAlias = tuple[int, ...]
Labels: TypeAlias = tuple[int, ...]

_REMEMBERED = 2**16


class State(NamedTuple):
    """Gap g lies between servers g and g + 1, and `gaps` has that of each request. All ascend.

    `predicted` is None if there are no predictions, or if they can no longer be perfect.
    """

    gaps: Labels
    taken: Labels
    predicted: Labels | None

    @property
    def blind(self) -> "State":
        """The same state, once the predictions are known not to be perfect."""
        return State(self.gaps, self.taken, None)


class Option(NamedTuple):
    """Taking `server` leads to `state`, and costs the segments that `path` marks with 1."""

    server: int
    state: State
    path: Vector


class Move(NamedTuple):
    """A request that splits `segment` in two.

    The predictions can stay perfect only if the segments in the bit set `zero` have length 0.
    """

    segment: int
    prediction: int | None
    zero: int
    options: tuple[Option, ...]


@dataclass(frozen=True)
class Line:
    """The space: k servers that the adversary places, or that stand at `servers`, ascending."""

    k: int
    servers: tuple[Fraction, ...] | None = None

    def __hash__(self) -> int:
        return self.k  # Hashing fractions would cost more than most look-ups save.

    @property
    def name(self) -> str:
        return ",".join(map(str, self.servers)) if self.servers else "anywhere"

    def segments(self, state: State) -> int:
        return self.k - 1 + len(state.gaps)

    def places(self, gaps: Labels) -> list[int]:
        """Each server's rank among all points. Segment i joins the points of rank i and i + 1."""
        return [label + sum(gap < label for gap in gaps) for label in range(self.k)]

    def flow(self, gaps: Labels, labels: Labels) -> list[int]:
        """How many more edges cross each segment rightwards than leftwards, in any matching."""
        supply = [1] * (self.k + len(gaps))
        for label, place in enumerate(self.places(gaps)):
            supply[place] = -(label in labels)
        return list(accumulate(supply[:-1]))

    def moves(self, state: State) -> tuple[Move, ...]:
        """The adversary's moves that keep perfect predictions possible, if they still are.

        A matching is optimal exactly if no two of its edges cross a length in opposite directions.
        """
        return _moves(self, state)

    def mirrored(self, state: State) -> State:
        def reflect(labels: Labels, last: int) -> Labels:
            return tuple(last - label for label in reversed(labels))

        gaps, taken, predicted = state
        predicted = None if predicted is None else reflect(predicted, self.k - 1)
        return State(reflect(gaps, self.k - 2), reflect(taken, self.k - 1), predicted)

    def representative(self, state: State) -> State:
        """Of a state and its mirror image, the one that is solved.

        Predictions play no part in the choice, so a state and its blind one are mirrored together.
        """
        image, widths = self.mirrored(state), _widths(self)
        symmetric = widths is None or widths == widths[::-1]
        return image if symmetric and image[:2] < state[:2] else state

    def corners(self, gaps: Labels, zero: int) -> tuple[Vector, ...]:
        """The lengths that are possible with `zero` are the nonnegative combinations of these."""
        return _corners(self, gaps, zero)

    def layers(self, predictions: bool) -> list[list[State]]:
        """The representatives, grouped so that each needs only those in earlier groups."""
        layers = [[State((), (), () if predictions else None)]]
        for _ in range(self.k):
            layers.insert(0, sorted(set(self._next(layers[0]))))
        return self.layers(False) + layers if predictions else layers

    def needs(self, state: State) -> set[State]:
        """The representatives from which `state` is solved."""
        following = set(self._next([state]))
        return ({state.blind, *following, *(s.blind for s in following)}) - {state}

    def _next(self, states: Sequence[State]) -> Iterator[State]:
        for state in states:
            for move in self.moves(state):
                yield from (self.representative(option.state) for option in move.options)


def split(vector: Vector, segment: int) -> Vector:
    """Coefficients for the segments, after one of them is cut in two."""
    return vector[: segment + 1] + vector[segment:]


@lru_cache(_REMEMBERED)
def _moves(line: Line, state: State) -> tuple[Move, ...]:
    free = [label for label in range(line.k) if label not in state.taken]
    predicted, moves = state.predicted, []
    flow = tuple(line.flow(state.gaps, predicted or ()))
    owners = sorted([*range(line.k - 1), *state.gaps])
    for segment, gap in enumerate(owners if free else ()):
        gaps = _with(state.gaps, gap)
        edges = [
            [(segment < i < place) - (place <= i <= segment) for i in range(len(owners) + 1)]
            for place in line.places(gaps)
        ]
        neighbours = [s for s in free if s <= gap][-1:] + [s for s in free if s > gap][:1]
        for prediction in [None] if predicted is None else range(line.k):
            zero, after = 0, None
            if predicted is not None and prediction is not None:
                if prediction in predicted:
                    continue
                crossings = zip(split(flow, segment), edges[prediction], strict=True)
                zero = sum(1 << i for i, (old, new) in enumerate(crossings) if old * new < 0)
                after = _with(predicted, prediction)
            options = (
                Option(s, State(gaps, _with(state.taken, s), after), tuple(map(abs, edges[s])))
                for s in neighbours
            )
            moves.append(Move(segment, prediction, zero, tuple(options)))
    return tuple(moves)


def _with(labels: Labels, label: int) -> Labels:
    return tuple(sorted((*labels, label)))


@lru_cache(64)
def _widths(line: Line) -> Vector | None:
    if line.servers is None:
        return None
    unit = lcm(*(position.denominator for position in line.servers))
    return tuple(int((right - left) * unit) for left, right in pairwise(line.servers))


@lru_cache(_REMEMBERED)
def _corners(line: Line, gaps: Labels, zero: int) -> tuple[Vector, ...]:
    owners, widths = sorted([*range(line.k - 1), *gaps]), _widths(line)
    size = len(owners)
    allowed = [i for i in range(size) if not zero >> i & 1]
    if widths is None:
        return tuple(tuple(int(i == j) for j in range(size)) for i in allowed)
    # Each gap gives its whole width to one of its segments.
    choices = [[i for i in allowed if owners[i] == g] for g, width in enumerate(widths) if width]
    return tuple(
        tuple(widths[owners[i]] * (i in chosen) for i in range(size))
        for chosen in product(*choices)
    )
