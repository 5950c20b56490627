"""How the adversary wins from one position of a real game on the line, if it can.

The adversary has two kinds of play. It can *finish* with exact hits: a request on every server that
some matching of the requests so far leaves free. The hits add nothing to that matching's cost, and
the algorithm must pay the distance from its own free servers to them. Or it can *fork*: make one
request after which each neighbour loses. The last request of any game is worst on a server, so it
is a finish, and these two kinds cover every way to win.

We use the plain method of `solving/step.py`, which keeps every cone, and not the solver's table.
With at most three requests to come that is quicker, and it needs no numpy. It also covers positions
that the table leaves out: those after a request outside the servers, or a move past a neighbour.
The *overhang* is how far the requests so far lie outside the servers. Every matching pays it, so
the forms here have it as one more length, after the segments.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, pairwise, product
from math import inf
from operator import mul
from typing import NamedTuple, TypeAlias

from lbexplorer.core.base.numbers import Number, ratio_of
from lbexplorer.core.base.simplest import simplest_between
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.scaling import common_scale
from lbexplorer.engines.solving import lost
from lbexplorer.engines.solving.game import Labels, Layout, Move, Option, State
from lbexplorer.engines.solving.lost import LostCone

# An open interval of places for a request. Any part beyond the request's segment stands for the
# end of the segment on that side.
_Places: TypeAlias = tuple[Number, Number]


class Position(NamedTuple):
    """The requests so far, and the labels of the servers that the algorithm took for them."""

    seen: Instance
    choices: Labels

    def after(self, request: Fraction, prediction: int, choice: int) -> "Position":
        requests, predictions = (*self.seen.requests, request), (*self.seen.predictions, prediction)
        seen = replace(self.seen, requests=requests, predictions=predictions)
        return Position(seen, (*self.choices, choice))

    @property
    def row(self) -> list[int]:
        """The labels from left to right."""
        return sorted(range(len(self.seen.servers)), key=self.seen.servers.__getitem__)

    def matched_to(self, labels: Labels) -> Labels:
        """Match the requests to these servers in order, which is the cheapest way."""
        requests, in_order = self.seen.requests, [label for label in self.row if label in labels]
        times = sorted(range(len(requests)), key=requests.__getitem__)
        return tuple(in_order[times.index(t)] for t in range(len(requests)))

    @property
    def may_be_perfect(self) -> bool:
        """Whether some further requests would make the predictions an optimal matching."""
        predicted, cost = self.seen.predictions, self.seen.cost
        distinct = len(set(predicted)) == len(predicted)
        return distinct and cost(predicted) == cost(self.matched_to(predicted))


class Finish(NamedTuple):
    """A whole game that ends with exact hits, which the algorithm answers as cheaply as it can.

    If it is `perfect`, the predictions are the `optimum` and the cost is above (1+ε)·OPT. If not,
    the cost is above the bound times OPT.
    """

    game: Instance
    choices: Labels
    optimum: Labels
    perfect: bool

    @property
    def ratio(self) -> Number:
        return ratio_of(self.game.cost(self.choices), self.game.cost(self.optimum))


class Fork(NamedTuple):
    """A request, and how the adversary goes on after each neighbour, by its label.

    If the predictions play no part in that, `prediction` is None.
    """

    request: Fraction
    prediction: int | None
    replies: Mapping[int, "Refutation"]


Refutation: TypeAlias = Finish | Fork


@dataclass
class Refuter:
    """An adversary that wants a cost above `bound`·OPT, or (1+ε)·OPT on perfect predictions.

    If it can have either, it chooses the second if it `prefers_perfect`.
    """

    layout: Layout
    eps: Fraction
    bound: Fraction
    prefers_perfect: bool = False

    def __post_init__(self) -> None:
        self._known: dict[tuple[State, int], list[LostCone]] = {}

    def refute(self, position: Position) -> Refutation | None:
        """Return a way to win that has the fewest forks, or None if the position is not lost."""
        if finishes := list(self._finishes(position)):
            return max(finishes, key=lambda f: (f.perfect == self.prefers_perfect, f.ratio))
        depths = range(self.layout.k - len(position.choices) - 1)
        return next(filter(None, (self._fork(position, depth) for depth in depths)), None)

    def _finishes(self, position: Position) -> Iterator[Finish]:
        seen, row = position.seen, position.row
        tries = [(position.matched_to(s), False) for s in combinations(row, len(seen.requests))]
        tries += [(seen.predictions, True)] if position.may_be_perfect else []
        free = [label for label in row if label not in position.choices]
        for matching, perfect in tries:
            hit = [label for label in row if label not in matching]
            ended = position
            for label, choice in zip(hit, free, strict=True):
                ended = ended.after(seen.servers[label], label, choice)
            finish = Finish(*ended, (*matching, *hit), perfect)
            if finish.ratio > (1 + self.eps if perfect else self.bound):
                yield finish

    def _fork(self, position: Position, depth: int) -> Fork | None:
        """Find the simplest fork after which the adversary needs at most `depth` more of them."""
        board, row, forks = _Board(position), position.row, []
        for move in self._moves(board.state):
            by_option = [
                set(board.places(move, option, self._cones(option.state, depth)))
                for option in move.options
            ]
            forks += [(place, move) for place in board.shared(move.segment, by_option)]
        if not forks:
            return None
        servers = position.seen.servers
        request, move = min(forks, key=lambda fork: (fork[0] not in servers, fork[0].denominator))
        prediction = None if move.prediction is None else row[move.prediction]
        # A prediction that repeats an earlier one can never turn out perfect.
        told = position.seen.predictions[0] if prediction is None else prediction
        replies = {}
        for label in (row[option.server] for option in move.options):
            reply = self.refute(position.after(request, told, label))
            assert reply
            replies[label] = reply
        return Fork(request, prediction, replies)

    def _moves(self, state: State) -> list[Move]:
        return [m for s in dict.fromkeys((state.blind, state)) for m in self.layout.moves(s)]

    def _cones(self, state: State, depth: int) -> list[LostCone]:
        """List the cones in which the adversary wins with at most `depth` forks in a row."""
        if (state, depth) not in self._known:
            inherited = [] if state.predicted is None else self._cones(state.blind, depth)
            own = [*self._finishing_cones(state), *self._forking_cones(state, depth)]
            self._known[state, depth] = list(dict.fromkeys(inherited + own))
        return self._known[state, depth]

    def _finishing_cones(self, state: State) -> Iterator[LostCone]:
        layout, (gaps, taken, predicted) = self.layout, state
        top, bottom = (self.bound if predicted is None else 1 + self.eps).as_integer_ratio()
        used = layout.flow(gaps, taken)
        for labels in [predicted] if predicted else combinations(range(layout.k), len(gaps)):
            # The optimum pays for its flow, and the hits cost the difference of the two flows.
            flows = zip(layout.flow(gaps, labels), used, strict=True)
            allowed = (top * abs(best) - bottom * abs(best - own) for best, own in flows)
            yield LostCone(0, ((*allowed, top, bottom),))

    def _forking_cones(self, state: State, depth: int) -> Iterator[LostCone]:
        for move in self.layout.moves(state) if depth else ():
            by_option = [
                [lost.before_paying(c, (*o.path, 0)) for c in self._cones(o.state, depth - 1)]
                for o in move.options
            ]
            for cones in product(*by_option):
                both = lost.intersection(move, cones)
                forms = tuple(lost.projected(both, move.segment))
                yield LostCone(lost.joined(both.zero, move.segment), forms)


class _Board:
    """A position as the solver sees it: a state, and lengths that are scaled to whole numbers."""

    def __init__(self, position: Position) -> None:
        seen, rank = position.seen, position.row.index
        servers = sorted(seen.servers)
        inside = [min(max(request, servers[0]), servers[-1]) for request in seen.requests]
        gaps = [max(0, bisect_left(servers, request) - 1) for request in inside]
        predicted = tuple(sorted(map(rank, seen.predictions))) if position.may_be_perfect else None
        self.state = State(
            tuple(sorted(gaps)), tuple(sorted(map(rank, position.choices))), predicted
        )
        self._points = sorted([*servers, *inside])
        overhang = sum(abs(a - b) for a, b in zip(seen.requests, inside, strict=True))
        scale = common_scale([*servers, *seen.requests])
        lengths = [*(right - left for left, right in pairwise(self._points)), overhang]
        self._lengths = [int(length * scale) for length in lengths]
        self._paid = int(seen.cost(position.choices) * scale)

    def places(self, move: Move, option: Option, cones: list[LostCone]) -> Iterator[_Places]:
        """For each cone, yield the places of the request from which the option leads into it."""
        at, lengths = move.segment, self._lengths
        left, right = self._points[at : at + 2]
        # The lengths with the request at the left end of its segment, and at the right end.
        ends = [[*lengths[:cut], 0, *lengths[cut:]] for cut in (at, at + 1)]
        paid = [self._paid + sum(map(mul, option.path, end)) for end in ends]
        positive = [sum(1 << i for i, length in enumerate(end) if length) for end in ends]
        for cone in cones:
            spoilt = [bool((cone.zero | move.zero) & segments) for segments in positive]
            if all(spoilt):
                continue
            low, high = right if spoilt[0] else -inf, left if spoilt[1] else inf
            for form in cone.forms:
                on_left = form[-1] * paid[0] - sum(map(mul, form, ends[0]))
                on_right = form[-1] * paid[1] - sum(map(mul, form, ends[1]))
                if on_left <= 0 and on_right <= 0:
                    break
                if on_left <= 0 or on_right <= 0:
                    edge = left + (right - left) * Fraction(on_left, on_left - on_right)
                    low, high = (low, min(high, edge)) if on_left > 0 else (max(low, edge), high)
            else:
                yield low, high

    def shared(self, segment: int, by_option: list[set[_Places]]) -> list[Fraction]:
        """List simple places in the segment at which every option loses, from left to right."""
        left, right = self._points[segment : segment + 2]
        found = set()
        for intervals in product(*by_option):
            low, high = max(low for low, _ in intervals), min(high for _, high in intervals)
            if low < high and (low < left or high > right):
                found.add(left if low < left else right)
            elif low < high:
                found.add(simplest_between(Fraction(low), Fraction(high)))
        return sorted(found)
