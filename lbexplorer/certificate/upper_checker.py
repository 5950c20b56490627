"""Check an upper-bound certificate for online matching with predictions on the line.

    python upper_checker.py FILE.json

A valid certificate proves: some deterministic (1+eps)-consistent algorithm on k servers has
robustness at most `bound`. That is for one eps, or for every eps in (eps_low, eps_high], or, if
eps is null, with no predictions. If `servers` is given, it is for those positions only. This file
uses the standard library alone. It derives the game from k, eps, the bound and the servers.

The servers, numbered from the left, and the requests so far cut the line into segments. A
*position* is a State, the segments' lengths, and the cost paid. The certificate lists cones of
positions for each state. Of the nearest free servers on the left and on the right, the algorithm
takes one that leads into no listed cone.

Why that works.
1. The start is in no cone (`check_start`).
2. If a request leaves only options that lead into cones, the position before it was in a cone
   (`check_move`). So the algorithm always has an option.
3. The cones of a finished game are not read from the file. They are cost > bound*OPT, and, if the
   predictions may be perfect, cost > (1+eps)*OPT (`cones_of`). Nothing is divided by OPT, so this
   covers OPT = 0: a game that ends outside these cones then has cost 0.
4. An optimal matching never has two edges that cross a positive length in opposite directions,
   because swapping their servers would save at least twice that length. So OPT crosses each segment
   as often as the net `flow` says. And the predictions cannot be perfect once one repeats, or once
   one's edge runs against the flow of the earlier ones on a positive length. The algorithm then
   goes on in the *blind* state, which forgets them. A state has all the cones of its blind state,
   so that keeps it outside the cones. For moves that lead only into such inherited cones, step 2 is
   that of the blind state.
5. A request that coincides with other points lies in several segments. The algorithm puts it in the
   leftmost, and keeps that order of the points from then on. This makes segments of length 0, and
   every inequality is checked for all lengths >= 0 (`corners`), so steps 1 to 4 cover them.
6. A state is not listed if its mirror image has a smaller (gaps, taken), and its cones are then the
   reflections of that image's (`mirror`). On reaching it, the algorithm reflects the whole line,
   with all later requests, and goes on from the image. That changes no cost and no optimum. So it
   only ever moves from listed states, which is where step 2 is checked. If the two have the same
   (gaps, taken), each is listed and checked by itself, and their cones need not be reflections of
   each other. The rule ignores the predictions, so going blind never calls for a reflection. Fixed
   servers are reflected only if they are symmetric.
7. A request outside the servers is first moved onto the nearest one. That lowers the cost of every
   matching by the same amount, so perfect predictions stay perfect, and a ratio of at least 1 that
   holds afterwards held before (`check_bound`).
"""

import json
import re
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, pairwise, product, zip_longest
from math import lcm
from typing import NamedTuple, TypeAlias

MAX_BYTES = 128 * 2**20
MAX_K = 8
MAX_DIGITS = 4000
MAX_DEGREE = 200
MAX_ITEMS = 10_000  # cuts, cones of a state, or forms of a cone
MAX_HALVINGS = 100
MAX_BITS = 100_000  # of a power of eps at a cut
NUMBER = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*|(\.[0-9]+)?([eE][+-]?[0-9]{1,3})?)")


class UnreadableError(Exception):
    """The file is not a certificate, or is past the limits above."""


class InvalidError(Exception):
    """The certificate does not prove its claim."""


class Polynomial:
    """In eps, with integer coefficients from the constant upwards. It mixes with integers."""

    def __init__(self, terms: Iterable[int]) -> None:
        self.terms = tuple(terms)
        while self.terms and not self.terms[-1]:
            self.terms = self.terms[:-1]

    def __add__(self, other: "Value") -> "Polynomial":
        return Polynomial(a + b for a, b in zip_longest(self.terms, terms_of(other), fillvalue=0))

    def __mul__(self, other: "Value") -> "Polynomial":
        terms = [0] * (len(self.terms) + len(terms_of(other)))
        for j, b in enumerate(terms_of(other)):
            for i, a in enumerate(self.terms):
                terms[i + j] += a * b
        return Polynomial(terms)

    __radd__, __rmul__ = __add__, __mul__


Value: TypeAlias = int | Polynomial
Labels: TypeAlias = tuple[int, ...]
Servers: TypeAlias = tuple[Fraction, ...] | None  # None if the claim is for all positions.
Form: TypeAlias = list[Value]  # [*a, c] with c > 0, for the strict inequality c*paid > a.lengths


class State(NamedTuple):
    """Gap g lies between servers g and g+1, and `gaps` has that of each request. All are sorted."""

    gaps: Labels
    taken: Labels
    predicted: Labels | None  # None in a blind state


class Cone(NamedTuple):
    """Where the segments in `zero` have length 0 and all `forms` hold, if eps is in `cells`."""

    zero: frozenset[int]
    forms: list[Form]
    cells: int  # a set of bits
    blind: bool


class Move(NamedTuple):
    """A request splits `segment`. The predictions stay perfect only if those in `zero` vanish."""

    segment: int
    prediction: int | None
    zero: frozenset[int]
    gaps: Labels
    options: list[list[Cone]]  # The cones that each option leads into, by the cost paid before it.


class Cut(NamedTuple):
    """A value of eps: `low` if that equals `high`, and else the root of `rising` between them."""

    low: Fraction
    high: Fraction
    rising: tuple[int, ...] = ()


Eps: TypeAlias = Fraction | tuple[Fraction | Cut, Fraction | Cut] | None  # A pair is a range.


class Claim(NamedTuple):
    """With a range, `bound` is (numerator, denominator), as the terms of polynomials in eps."""

    k: int
    eps: Eps
    bound: Fraction | tuple[tuple[int, ...], tuple[int, ...]]
    servers: Servers


class Checked(NamedTuple):
    """A Claim, and the first `step` at fault if the certificate is not `valid`."""

    k: int
    eps: Eps
    bound: Fraction | tuple[tuple[int, ...], tuple[int, ...]]
    servers: Servers
    valid: bool
    step: str | None = None
    fault: str | None = None


def check(certificate: object, progress: Callable[[int, int], None] | None = None) -> Checked:
    try:
        proof, entries = read_header(certificate)
    except InvalidError as fault:
        raise UnreadableError(str(fault)) from None
    try:
        proof.check_all(entries, progress)
    except InvalidError as fault:
        return Checked(*proof.claim, False, proof.step, str(fault))
    return Checked(*proof.claim, True)


class Proof:
    """Cell i is the range of eps above cut i, up to cut i+1. A single eps counts as one cell."""

    def __init__(self, claim: Claim, cuts: list[Cut]) -> None:
        self.claim, self.k, self.cuts, self.step = claim, claim.k, cuts, "the bound"
        self.all_cells = (1 << len(cuts) - 1) - 1
        self.listed: dict[State, list[Cone]] = {}
        self.widths = None  # Of the gaps, in a unit that makes them whole.
        if claim.servers:
            unit = lcm(*(position.denominator for position in claim.servers))
            self.widths = [int((b - a) * unit) for a, b in pairwise(sorted(claim.servers))]
        self.bound: tuple[Value, Value] = (
            claim.bound.as_integer_ratio()
            if isinstance(claim.bound, Fraction)
            else (Polynomial(claim.bound[0]), Polynomial(claim.bound[1]))
        )
        self.consistency: tuple[Value, Value] = (
            (1 + claim.eps).as_integer_ratio()
            if isinstance(claim.eps, Fraction)
            else (Polynomial([1, 1]), 1)
        )

    # The game.

    def ranks(self, gaps: Labels) -> list[int]:
        """Each server's rank among all points. Segment i joins the points of rank i and i+1."""
        return [server + sum(gap < server for gap in gaps) for server in range(self.k)]

    def gap_of_segments(self, gaps: Labels) -> list[int]:
        return sorted([*range(self.k - 1), *gaps])

    def flow(self, gaps: Labels, servers: Labels) -> list[int]:
        """For each segment, the requests to its left minus those of `servers` to its left."""
        points = [1] * (self.k + len(gaps))
        for server, rank in enumerate(self.ranks(gaps)):
            points[rank] = -1 if server in servers else 0
        return list(accumulate(points[:-1]))

    def mirror(self, state: State) -> State | None:
        """The state that is listed instead of this one, if there is such."""
        gaps = tuple(sorted(self.k - 2 - gap for gap in state.gaps))
        taken, predicted = (
            tuple(sorted(self.k - 1 - server for server in servers or ())) for servers in state[1:]
        )
        if (self.widths and self.widths != self.widths[::-1]) or (gaps, taken) >= state[:2]:
            return None
        return State(gaps, taken, None if state.predicted is None else predicted)

    def cones_of(self, state: State) -> list[Cone]:
        if image := self.mirror(state):
            last = self.k - 2 + len(state.gaps)
            return [
                cone._replace(
                    zero=frozenset(last - i for i in cone.zero),
                    forms=[[*reversed(form[:-1]), form[-1]] for form in cone.forms],
                )
                for cone in self.cones_of(image)
            ]
        blind = state.predicted is None
        inherited = [] if blind else self.cones_of(state._replace(predicted=None))
        if len(state.gaps) < self.k:
            require(state in self.listed, f"it needs {state}, which is not listed")
            return inherited + self.listed[state]
        # An optimal matching crosses each segment as often as the flow says.
        top, bottom = self.bound if blind else self.consistency
        form = [*(top * abs(edges) for edges in self.flow(state.gaps, state.taken)), bottom]
        return [*inherited, Cone(frozenset(), [form], self.all_cells, blind)]

    def moves(self, state: State) -> Iterator[Move]:
        free = [server for server in range(self.k) if server not in state.taken]
        predictions: list[int | None] = [None]
        if state.predicted is not None:
            predictions = [server for server in range(self.k) if server not in state.predicted]
        for (segment, gap), p in product(enumerate(self.gap_of_segments(state.gaps)), predictions):
            gaps, request = tuple(sorted([*state.gaps, gap])), segment + 1
            ranks, zero, predicted = self.ranks(gaps), frozenset[int](), None
            if state.predicted is not None and p is not None:
                predicted = tuple(sorted([*state.predicted, p]))
                flow = self.flow(state.gaps, state.predicted)
                flow.insert(segment, flow[segment])
                rightwards, leftwards = range(request, ranks[p]), range(ranks[p], request)
                zero = frozenset(
                    [i for i in rightwards if flow[i] < 0] + [i for i in leftwards if flow[i] > 0]
                )
            options = []
            for server in [s for s in free if s <= gap][-1:] + [s for s in free if s > gap][:1]:
                path = range(*sorted([request, ranks[server]]))
                after = State(gaps, tuple(sorted([*state.taken, server])), predicted)
                options.append([before_paying(cone, path) for cone in self.cones_of(after)])
            yield Move(segment, p, zero, gaps, options)

    def corners(self, gaps: Labels, zero: frozenset[int]) -> list[list[tuple[int, int]]]:
        """All possible lengths are nonnegative combinations of these lists of (segment, length)."""
        segments = [(i, gap) for i, gap in enumerate(self.gap_of_segments(gaps)) if i not in zero]
        if self.widths is None:
            return [[(i, 1)] for i, _ in segments]
        # Each gap gives its whole width to one of its segments.
        wide = [(gap, width) for gap, width in enumerate(self.widths) if width]
        choices = [[(i, width) for i, own in segments if own == gap] for gap, width in wide]
        return list(map(list, product(*choices)))

    # The proof.

    def check_all(self, entries: list[object], progress: Callable[[int, int], None] | None) -> None:
        self.check_bound()
        states = [self.read_state(index, entry) for index, entry in enumerate(entries)]
        self.check_start()
        for index, (state, cases) in enumerate(states):
            self.check_state(index, state, cases)
            if progress:
                progress(index + 1, len(states))

    def check_bound(self) -> None:
        top, bottom = self.bound
        require(self.positive(bottom, self.all_cells), "its denominator is not shown positive")
        require(self.nonnegative(top + -1 * bottom, self.all_cells), "it is not shown to reach 1")

    def check_start(self) -> None:
        """Nothing is paid at the start, so a cone is avoided if it implies paid > 0."""
        self.step = "the start"
        something_paid: Form = [*[0] * (self.k - 1), 1]
        for cone in self.cones_of(State((), (), None if self.claim.eps is None else ())):
            corners = self.corners((), cone.zero)
            avoided = (self.implies(f, something_paid, corners, cone.cells) for f in cone.forms)
            require(any(avoided), "one of its cones is not shown to be empty")

    def check_state(self, index: int, state: State, cases: list[object]) -> None:
        self.step = f"state {index}"
        cones = self.cones_of(state)
        moves = {(move.segment, move.prediction): move for move in self.moves(state)}
        covered: dict[object, dict[tuple[int | None, ...], int]] = {name: {} for name in moves}
        for number, entry in enumerate(cases):
            self.step = f"state {index}, case {number}"
            case = table(entry, "segment prediction cones inside weights", "cells")
            name = below(case["segment"], 2 * self.k), optional(case["prediction"], self.k)
            require(name in moves, "there is no such move")
            picks, cells = self.check_case(case, moves[name], cones)
            covered[name][picks] = covered[name].get(picks, 0) | cells
        for name, move in moves.items():
            self.step = f"state {index}, segment {move.segment}, prediction {move.prediction}"
            check_move(move, covered[name])

    def check_case(
        self, case: dict[str, object], move: Move, cones: list[Cone]
    ) -> tuple[tuple[int | None, ...], int]:
        """A position that this move takes into all the picked cones lies `inside` one of `cones`.

        Gives the number of the cone picked for each option, or None, and where in eps that holds.
        """
        written = zip(items(case["cones"], len(move.options)), move.options, strict=True)
        picks = tuple(optional(pick, len(option)) for pick, option in written)
        picked = [option[i] for i, option in zip(picks, move.options, strict=True) if i is not None]
        inside, cells = cones[below(case["inside"], len(cones))], self.read_cells(case)
        require(not cells & ~inside.cells, "its cone is not listed for all its cells")

        # The request has split a segment in two, and the later ones have moved up by one.
        zero, at = move.zero.union(*(cone.zero for cone in picked)), move.segment
        halves = {i + shift for i in inside.zero for shift in {int(i > at), int(i >= at)}}
        require(halves <= zero, "a segment that is 0 in its cone is not shown to be 0")
        premises = [form for cone in picked for form in cone.forms]
        corners = self.corners(move.gaps, zero)
        for goal, weights in zip(
            inside.forms, items(case["weights"], len(inside.forms)), strict=True
        ):
            mixture: Form = [0] * (len(goal) + 1)
            for term in items(weights):
                which, written_weight = items(term, 2)
                premise, weight = premises[below(which, len(premises))], self.value(written_weight)
                require(self.nonnegative(weight, cells), "a weight is not shown to be nonnegative")
                mixture = [total + weight * a for total, a in zip(mixture, premise, strict=True)]
            # Some weight is then positive, which makes the mixture strict, as its premises are.
            require(self.positive(mixture[-1], cells), "its weights may all be 0")
            implied = self.implies(mixture, goal[: at + 1] + goal[at:], corners, cells)
            require(implied, "its weights do not give an inequality of its cone")
        return picks, cells

    def implies(
        self, form: Form, goal: Form, corners: list[list[tuple[int, int]]], cells: int
    ) -> bool:
        """paid > a.lengths/c gives paid > b.lengths/d, if (d*a - c*b).lengths >= 0."""
        d, minus_c = goal[-1], -1 * form[-1]
        margin = [d * a + minus_c * b for a, b in zip(form[:-1], goal[:-1], strict=True)]
        sums = (sum(margin[i] * length for i, length in corner) for corner in corners)
        return all(self.nonnegative(value, cells) for value in sums)

    def nonnegative(self, value: Value, cells: int) -> bool:
        return value >= 0 if isinstance(value, int) else self.has_sign(value, cells, strict=False)

    def positive(self, value: Value, cells: int) -> bool:
        return value > 0 if isinstance(value, int) else self.has_sign(value, cells, strict=True)

    def has_sign(self, value: Polynomial, cells: int, strict: bool) -> bool:
        first, last = (cells & -cells).bit_length() - 1, cells.bit_length()
        return sign_between(value.terms, self.cuts[first], self.cuts[last], strict)

    # Reading.

    def read_state(self, index: int, written: object) -> tuple[State, list[object]]:
        self.step = f"state {index}"
        entry = table(written, "gaps taken predicted cones cases")
        gaps = tuple(sorted(below(gap, self.k - 1) for gap in items(entry["gaps"])))
        require(len(gaps) < self.k, "it has k requests or more")

        def servers(labels: object) -> Labels:
            found = {below(label, self.k) for label in items(labels, len(gaps))}
            require(len(found) == len(gaps), "it names a server twice")
            return tuple(sorted(found))

        blind = entry["predicted"] is None
        require(blind or self.claim.eps is not None, "it has predictions, and the claim has none")
        state = State(gaps, servers(entry["taken"]), None if blind else servers(entry["predicted"]))
        require(state not in self.listed, "it is listed twice")
        require(not self.mirror(state), "its mirror image should be listed instead")
        size, self.listed[state] = self.k - 1 + len(gaps), []
        for number, written_cone in enumerate(few(entry["cones"])):
            self.step = f"state {index}, cone {number}"
            cone = table(written_cone, "zero forms", "cells")
            zero = frozenset(below(segment, size) for segment in items(cone["zero"]))
            forms = [list(map(self.value, items(form, size + 1))) for form in few(cone["forms"])]
            cells = self.read_cells(cone)
            require(all(self.positive(f[-1], cells) for f in forms), "a form does not end in c > 0")
            self.listed[state].append(Cone(zero, forms, cells, blind))
        return state, items(entry["cases"])

    def read_cells(self, entry: dict[str, object]) -> int:
        """ "cells": [i, j] stands for every eps above cut i, up to cut j."""
        if "cells" not in entry:
            return self.all_cells
        first, last = (below(cut, len(self.cuts)) for cut in items(entry["cells"], 2))
        require(first < last, "its cells do not run upwards")
        return (1 << last) - (1 << first)

    def value(self, written: object) -> Value:
        if type(written) is int:
            return written
        require(isinstance(self.claim.eps, tuple), "a coefficient or weight is not an integer")
        return Polynomial(polynomial(written))


def before_paying(cone: Cone, path: range) -> Cone:
    """c*(paid + the lengths on the path) > a.lengths, with the path moved to the right side."""
    forms = [[a + -1 * f[-1] if i in path else a for i, a in enumerate(f)] for f in cone.forms]
    return cone._replace(forms=forms)


def check_move(move: Move, covered: dict[tuple[int | None, ...], int]) -> None:
    """Every way of picking one cone for each option has a case, wherever those cones are listed."""

    def unsettled(side: int) -> Iterator[tuple[int, Cone, int]]:
        """The cones of one option, with the cells in which no case settles them alone."""
        for i, cone in enumerate(move.options[side]):
            alone = tuple(i if other == side else None for other in range(len(move.options)))
            if cells := cone.cells & ~covered.get(alone, 0):
                yield i, cone, cells

    for choice in product(*map(unsettled, range(len(move.options)))):
        picks, cones, cells = zip(*choice, strict=True)
        if move.prediction is None or not all(cone.blind for cone in cones):
            left_open = cells[0] & cells[-1] & ~covered.get(picks, 0)
            require(not left_open, f"no case covers the cones {list(picks)}")


# Signs of polynomials. Only a range of eps needs these.


@lru_cache(2**16)
def sign_between(terms: tuple[int, ...], left: Cut, right: Cut, strict: bool) -> bool:
    """True only if the polynomial is >= 0, or > 0 if `strict`, above `left` and up to `right`."""
    if sign_on(terms, left.low, right.high, strict):
        return True
    # It may vanish at an irrational cut. Take out the factors whose sign is known beside that cut.
    falling = tuple(-a for a in right.rising)
    after_left = without(terms, left.rising)
    before_right = terms if strict else without(terms, falling)
    return (
        sign_on(after_left, left.low, left.high, strict)
        and sign_on(terms, left.high, right.low, strict)
        and sign_on(before_right, right.low, right.high, strict)
    )


def sign_on(terms: tuple[int, ...], a: Fraction, b: Fraction, strict: bool, depth: int = 0) -> bool:
    """The same on (a, b], where eps = (a + b*t)/(1 + t) for some t in (0, infinity]."""
    if a == b:
        return True
    unit = lcm(a.denominator, b.denominator)
    bits = len(terms) * int((1 + abs(a) + abs(b)) * unit).bit_length()
    require(bits <= MAX_BITS, "a polynomial's degree times the length of a cut is too large")
    top, bottom = Polynomial([int(a * unit), int(b * unit)]), Polynomial([unit, unit])
    in_t, power = Polynomial([]), Polynomial([1])
    for term in reversed(terms):
        in_t, power = in_t * top + term * power, power * bottom
    at_b = value_at(terms, b)
    if at_b < 0 or (strict and at_b == 0) or value_at(terms, a) < 0:
        return False
    if all(term >= 0 for term in in_t.terms):
        return True
    halves = pairwise([a, (a + b) / 2, b])
    return depth < MAX_HALVINGS and all(sign_on(terms, *ends, strict, depth + 1) for ends in halves)


def without(terms: tuple[int, ...], factor: tuple[int, ...]) -> tuple[int, ...]:
    """`terms` divided by `factor` as often as that leaves no remainder."""
    if not 1 < len(factor) <= len(terms):
        return terms
    rest, quotient = list(terms), [0] * (len(terms) - len(factor) + 1)
    for i in reversed(range(len(quotient))):
        quotient[i] = rest[i + len(factor) - 1] // factor[-1]
        for j, a in enumerate(factor):
            rest[i + j] -= quotient[i] * a
    return terms if any(rest) else without(tuple(quotient), factor)


def value_at(terms: tuple[int, ...], x: Fraction) -> int:
    """The polynomial's value at x, times a positive number."""
    top, bottom = x.as_integer_ratio()
    return sum(a * pow(top, i) * pow(bottom, len(terms) - i) for i, a in enumerate(terms))


def terms_of(value: Value) -> tuple[int, ...]:
    return (value,) if isinstance(value, int) else value.terms


# The rest only reads the file.


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidError(fault)


def table(value: object, keys: str, optional_keys: str = "") -> dict[str, object]:
    """An object with these keys and no others, since an ignored key might seem to be proved."""
    if not isinstance(value, dict):
        raise InvalidError("it is not an object")
    if missing := [key for key in keys.split() if key not in value]:
        raise InvalidError(f"it lacks {', '.join(missing)}")
    if unknown := value.keys() - {*keys.split(), *optional_keys.split()}:
        raise InvalidError(f"it has the unknown key {str(unknown.pop())[:20]!r}")
    return value


def items(value: object, length: int | None = None) -> list[object]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise InvalidError(
            "a list is missing" if length is None else f"it needs a list of {length}"
        )
    return value


def few(value: object) -> list[object]:
    if len(items(value)) > MAX_ITEMS:
        raise UnreadableError(f"it has a list of more than {MAX_ITEMS} cuts, cones or forms")
    return items(value)


def below(value: object, size: int) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise InvalidError(f"it needs a whole number from 0 to {size - 1}")
    return value


def optional(value: object, size: int) -> int | None:
    return None if value is None else below(value, size)


def polynomial(value: object) -> tuple[int, ...]:
    terms = [term for term in items(value) if type(term) is int]
    require(len(terms) == len(items(value)), "a polynomial is not a list of integers")
    require(len(terms) <= MAX_DEGREE + 1, f"a polynomial has a degree above {MAX_DEGREE}")
    return Polynomial(terms).terms


def number(value: object) -> Fraction:
    text = str(value) if isinstance(value, str | int | float) else ""
    require(len(text) <= MAX_DIGITS, f"a number is longer than {MAX_DIGITS} characters")
    require(NUMBER.fullmatch(text), f'{text[:20]!r} is not a number such as "1/10" or "0.1"')
    return Fraction(text)


def read_cut(written: object) -> Cut:
    if not isinstance(written, dict):
        return Cut(number(written), number(written))
    entry = table(written, "low high rising")
    low, high, rising = number(entry["low"]), number(entry["high"]), polynomial(entry["rising"])
    slope = tuple(i * a for i, a in enumerate(rising))[1:]
    rises = low < high and sign_on(slope, low, high, True)
    crosses = rises and value_at(rising, low) < 0 < value_at(rising, high)
    require(crosses, "a cut's polynomial does not rise through 0")
    return Cut(low, high, rising)


def read_scope(header: dict[str, object]) -> tuple[int, Eps, Servers, list[Cut]]:
    """The k, eps and servers that a claim is about, and the cuts from eps_low to eps_high."""
    require(header["k"] in range(2, MAX_K + 1), f"k is not a whole number from 2 to {MAX_K}")
    k = below(header["k"], MAX_K + 1)
    servers = tuple(map(number, items(header["servers"], k))) if "servers" in header else None
    if "eps" in header:
        eps = None if header["eps"] is None else number(header["eps"])
        require(eps is None or eps > 0, "eps is not positive")
        # This is one cell. Its ends do not matter, since nothing in the proof depends on eps.
        return k, eps, servers, [Cut(Fraction(end), Fraction(end)) for end in (0, 1)]
    cuts = list(map(read_cut, [header["eps_low"], *few(header["cuts"]), header["eps_high"]]))
    ascending = cuts[0].low >= 0 and all(a.high < b.low for a, b in pairwise(cuts))
    require(ascending, "eps_low, the cuts and eps_high do not run upwards from 0 or more")
    low, high = (cut if cut.rising else cut.low for cut in (cuts[0], cuts[-1]))
    return k, (low, high), servers, cuts


def eps_keys(certificate: object) -> str:
    ranged = isinstance(certificate, dict) and "eps" not in certificate
    return "eps_low eps_high cuts" if ranged else "eps"


def read_header(certificate: object) -> tuple[Proof, list[object]]:
    header = table(certificate, f"schema kind k bound states {eps_keys(certificate)}", "servers")
    # Schema 2 differs only in that eps_low and eps_high may be irrational.
    require(header["schema"] in (1, 2), "its schema is not 1 or 2, and may need a later release")
    require(header["kind"] == "upper", 'its kind is not "upper"')
    k, eps, servers, cuts = read_scope(header)
    if not isinstance(eps, tuple):
        return Proof(Claim(k, eps, number(header["bound"]), servers), cuts), items(header["states"])
    bound = table(header["bound"], "numerator denominator")
    fraction = polynomial(bound["numerator"]), polynomial(bound["denominator"])
    return Proof(Claim(k, eps, fraction, servers), cuts), items(header["states"])


def load(path: str) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        require(len(dict(pairs)) == len(pairs), "an object gives the same key twice")
        return dict(pairs)

    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        require(len(data) <= MAX_BYTES, f"it is larger than {MAX_BYTES >> 20} MiB")
        text = data.decode(json.detect_encoding(data))
        require(text.rstrip().endswith("}"), "it is truncated or not a JSON object")
        digits = text.encode(errors="replace").translate(bytes.maketrans(b"123456789", b"0" * 9))
        require(b"0" * (MAX_DIGITS + 1) not in digits, f"a number has over {MAX_DIGITS} digits")
        return json.loads(text, parse_float=str, object_pairs_hook=without_repeats)
    except RecursionError:
        raise UnreadableError("it is nested too deep") from None
    except ValueError as error:
        raise UnreadableError(f"it is truncated or not JSON ({error})") from None
    except (OSError, InvalidError) as error:
        raise UnreadableError(getattr(error, "strerror", None) or str(error)) from None


def main(arguments: list[str]) -> int:
    try:
        if len(arguments) != 1:
            raise UnreadableError("usage: python upper_checker.py FILE.json")
        result = check(load(arguments[0]))
    except UnreadableError as error:
        print(f"Cannot read the certificate: {error}", file=sys.stderr)
        return 2
    sys.set_int_max_str_digits(0)
    parts = zip(Claim._fields, result, strict=False)
    claim = ", ".join(f"{name} = {json.dumps(value, default=str)}" for name, value in parts)
    if result.valid:
        print(f"valid: {claim}\nSome consistent algorithm has robustness at most this upper bound.")
        if isinstance(result.eps, tuple):
            print("That is for every eps with eps_low < eps <= eps_high.")
    else:
        print(f"invalid at {result.step}: {result.fault}")
    return 0 if result.valid else 1


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not give status 1, which means invalid.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(sys.argv[1:]))
