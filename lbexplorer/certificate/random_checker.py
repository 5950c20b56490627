"""Check a certificate about randomised algorithms for online matching with predictions on the line.

    python random_checker.py FILE.json

This file uses the standard library alone, and trusts no cost in the certificate. The adversary is
oblivious: it fixes the whole input in advance. An algorithm has robustness R if its expected cost
is at most R*OPT on every input. It is (1+eps)-consistent if its expected cost is at most
(1+eps)*OPT on every input with perfect predictions, which are distinct and cost exactly OPT. If
`eps` is null there are no predictions, and every algorithm counts as consistent.

A LOWER certificate proves: every consistent randomised algorithm has robustness at least `bound`,
already on the given `servers`. It lists inputs, each with weights w >= 0 and m >= 0, where m > 0 is
allowed only if the predictions are perfect.
1. Let V be the least sum of (w+m)*cost that a deterministic algorithm can have on these inputs.
   Such an algorithm must make the same moves on inputs as long as they agree, and is free in all
   else. `least_cost` tries every free server at every move.
2. A randomised algorithm is a mixture of deterministic ones, so its sum of (w+m)*(expected cost) is
   at least V as well.
3. If it is consistent and has robustness R, that sum is at most R*sum(w*OPT) + (1+eps)*sum(m*OPT).
   So R >= (V - (1+eps)*sum(m*OPT)) / sum(w*OPT), provided that the divisor is positive.

An UPPER certificate proves: some consistent randomised algorithm on k = 2 or 3 servers has
robustness at most `bound`, wherever the servers are, or on the given `servers` if there are any.
The certificate is that algorithm, as a table of probabilities.

The algorithm. It numbers the servers from the left, and moves a request that lies outside them onto
the nearest one. If the first request lies to the right of server 1, it plays the whole game in a
mirror. So the first request lies between servers 0 and 1. Its place is a share of the way from
server 0 to server 1, called `request`. With three servers, the place of server 1 is a share of the
way from server 0 to server 2, called `middle`. (Any share describes a way of length 0.) For each
first prediction, the certificate cuts the range of these two shares into boxes.
- The first request takes server 1 with the probability `right` of its box, and else server 0.
- Three servers and the first request cut the line into three segments. The second request lies at
  some share of the way along one of them. For each second prediction and each segment, the box cuts
  that share into intervals, each with a probability `far` that the second request takes server 2.
  As much of `far` as possible falls on the event that the first request took server 1. A second
  prediction that repeats the first cannot be perfect, and is read as the lowest other label.
- The last request takes the server that is left.

Why finitely many inputs decide. Both limits, `bound` and 1+eps, are at least 1.
1. Moving a request in from outside lowers the cost of every matching by the same amount. Perfect
   predictions stay perfect, and a limit that holds afterwards held before. Nor does it matter if
   the line is shifted, mirrored or scaled, and if all servers coincide, every matching is optimal.
2. Move the last request by a distance d onto the server that it has in an optimal matching, which
   is the predicted matching if the predictions are perfect. OPT falls by d, the algorithm's cost
   falls by at most d, and perfect predictions stay perfect. So again a limit that holds afterwards
   held before, and the last request need only be tried on each server.
3. Fix that server, a box, and for k = 3 an interval. The probabilities are then constant, and the
   points keep their order. With the outer servers at 0 and 1, each position is affine in each share
   while the other shares are held fixed. Hence so are the cost of each matching, the expected cost,
   and OPT, which is the cost of matching in sorted order. At any input, all these are therefore one
   and the same weighted average of their values at the corners.
4. So robustness at the corners gives robustness everywhere. And the predicted matching never costs
   less than OPT. If it costs OPT at some input, it does so at every corner that has a positive
   weight for that input. So consistency at the corners that have perfect predictions is enough.
5. The boxes and intervals are closed, and cover everything, because each is made by cutting a
   larger one in two. Where they touch, the algorithm may use any of them.
"""

import json
import re
import signal
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from math import lcm
from typing import NamedTuple, TypeAlias

KINDS = LOWER, UPPER = "randomised-lower", "randomised-upper"
MAX_BYTES = 64 * 2**20
MAX_K = 8
MAX_INPUTS = 2000
MAX_DIGITS = 1000  # of a number, and of the common denominator of a lower certificate's numbers
NUMBER = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*|\.[0-9]+)?")
ZERO, ONE = Fraction(0), Fraction(1)

Labels: TypeAlias = tuple[int, ...]
Interval: TypeAlias = tuple[Fraction, Fraction]
Progress: TypeAlias = Callable[[int, int], None]


class UnreadableError(Exception):
    """The file is not a certificate, or is past the limits above."""


class InvalidError(Exception):
    """The certificate does not prove its claim."""


class Checked(NamedTuple):
    """The claim, and the first `step` at fault if the certificate is not `valid`."""

    kind: str
    k: int
    eps: Fraction | None
    bound: Fraction
    servers: tuple[Fraction, ...] | None
    valid: bool = False
    step: str | None = None
    fault: str | None = None


class Input(NamedTuple):
    requests: list[Fraction]
    predictions: Labels  # It is empty if there are no predictions.
    w: Fraction
    m: Fraction


class Box(NamedTuple):
    prediction: int | None
    request: Interval
    middle: Interval


def check(certificate: object, progress: Progress | None = None) -> Checked:
    claim, entries = read_claim(certificate)
    steps = lower_steps if claim.kind == LOWER else upper_steps
    step = None
    try:
        for done, name in enumerate(steps(claim, entries)):
            step = name
            if progress:
                progress(done, len(entries) + 1)
    except InvalidError as fault:
        return claim._replace(step=step, fault=str(fault))
    return claim._replace(valid=True)


def lower_steps(claim: Checked, entries: list[object]) -> Iterator[str]:
    """Check a lower certificate. Yield the name of each step before taking it."""
    assert claim.servers
    inputs = []
    for index, entry in enumerate(entries):
        yield f"input {index}"
        inputs.append(read_input(entry, claim))

    yield "the weighted sum"
    shown = forced(claim.servers, inputs, claim.eps)
    require(shown >= claim.bound, "the weights do not force a robustness as high as the bound")


def forced(places: Sequence[Fraction], inputs: Sequence[Input], eps: Fraction | None) -> Fraction:
    """The bound that these inputs force on servers at these places."""
    place_unit = common_unit([*places, *(r for one in inputs for r in one.requests)])
    weight_unit = common_unit([weight for one in inputs for weight in (one.w, one.m)])
    servers = [int(server * place_unit) for server in places]
    games, robust, consistent = [], 0, 0
    for index, one in enumerate(inputs):
        requests = [int(request * place_unit) for request in one.requests]
        w, m = int(one.w * weight_unit), int(one.m * weight_unit)
        opt = optimum(servers, requests)
        require(
            not m or is_perfect(servers, requests, one.predictions, opt),
            f"input {index} has a weight for consistency, but its predictions are not perfect",
        )
        seen = zip(requests, one.predictions or [0] * len(servers), strict=True)
        games.append((list(seen), w + m))
        robust, consistent = robust + w * opt, consistent + m * opt
    require(robust > 0, "no input has both a weight for robustness and a positive OPT")
    least = least_cost(servers, games, 0)[()]
    return (least - (ONE + (eps or 0)) * consistent) / robust


def least_cost(
    servers: list[int], games: list[tuple[list[tuple[int, int]], int]], made: int
) -> dict[Labels, int]:
    """For each set of servers taken in `made` moves, the least weighted cost of the other moves.

    A game is a list of (request, prediction) and a weight. These agree in their first `made` moves.
    """
    labels = range(len(servers))
    least = dict.fromkeys(combinations(labels, made), 0)
    if made == len(servers):
        return least
    by_next_move = defaultdict(list)
    for game in games:
        by_next_move[game[0][made]].append(game)
    for (request, _), alike in by_next_move.items():
        weight, later = sum(game[1] for game in alike), least_cost(servers, alike, made + 1)
        now = [weight * abs(request - server) for server in servers]
        for taken in least:
            free = (s for s in labels if s not in taken)
            least[taken] += min(now[s] + later[tuple(sorted((*taken, s)))] for s in free)
    return least


def upper_steps(claim: Checked, entries: list[object]) -> Iterator[str]:
    """Check an upper certificate. Yield the name of each step before taking it.

    Each entry deals with the first box that is still open. It cuts it in two, or gives its table.
    """
    open_boxes = whole_boxes(claim.k, claim.eps, claim.servers)[::-1]
    for index, entry in enumerate(entries):
        yield f"entry {index}"
        require(open_boxes, "every box already has its probabilities")
        box = open_boxes.pop()
        if isinstance(entry, dict) and "cut" in entry:
            open_boxes += halves(box, entry)[::-1]
        else:
            check_box(claim, box, entry)
    yield "the end"
    require(not open_boxes, "some box has no probabilities")


def whole_boxes(k: int, eps: Fraction | None, servers: Sequence[Fraction] | None) -> list[Box]:
    """The boxes before any cut. Fixed servers have one `middle`, and another in the mirror."""
    middles = [(ZERO, ONE)]
    if k == 2:
        middles = [(ONE, ONE)]  # Server 1 is the outer one.
    elif servers:
        left, middle, right = sorted(servers)
        place = (middle - left) / (right - left) if left < right else ZERO
        middles = [(share, share) for share in sorted({place, 1 - place})]
    predictions = [None] if eps is None else list(range(k))
    return [Box(p, (ZERO, ONE), middle) for middle in middles for p in predictions]


def halves(box: Box, entry: object) -> list[Box]:
    name, written = fields(entry, "cut", "at")
    require(name in ("request", "middle"), 'it cuts neither "request" nor "middle"')
    at, (low, high) = number(written), box.request if name == "request" else box.middle
    require(low < at < high, "its cut is not inside its box")
    if name == "request":
        return [box._replace(request=half) for half in ((low, at), (at, high))]
    return [box._replace(middle=half) for half in ((low, at), (at, high))]


def check_box(claim: Checked, box: Box, entry: object) -> None:
    first, *rest = fields(entry, "right") if claim.k == 2 else fields(entry, "right", "second")
    right = probability(first)
    predicted = () if box.prediction is None else (box.prediction,)
    # At each corner: server 0, the first request, and the other servers, scaled to whole numbers.
    corners = [
        whole_numbers([ZERO, request * middle, middle, ONE])
        for request, middle in product(set(box.request), set(box.middle))
    ]
    if claim.k == 2:
        left, other = whole_numbers([1 - right, right])
        for s0, r, s1, _ in corners:
            check_corner(claim, [s0, s1], [r], predicted, {(0, 1): left, (1, 0): other})
        return
    seconds = [(*predicted, p) for p in range(3) if p != box.prediction] if predicted else [()]
    for predictions, segments in zip(seconds, items(rest[0], len(seconds)), strict=True):
        for segment, written in enumerate(items(segments, 3)):
            for interval, far in read_intervals(written):
                plays = plays_of(right, far)
                for points, share in product(corners, interval):
                    start, end = points[segment : segment + 2]
                    x = start * share.denominator + (end - start) * share.numerator
                    s0, r, s1, s2 = (point * share.denominator for point in points)
                    check_corner(claim, [s0, s1, s2], [r, x], predictions, plays)


def plays_of(right: Fraction, far: Fraction) -> dict[Labels, int]:
    """The orders in which the algorithm takes three servers, with their odds as whole numbers."""
    one, right_odds, far_odds = whole_numbers([ONE, right, far])
    both = min(right_odds, far_odds)
    odds = {
        (1, 2, 0): both,
        (1, 0, 2): right_odds - both,
        (0, 2, 1): far_odds - both,
        (0, 1, 2): one - right_odds - far_odds + both,
    }
    return {play: share for play, share in odds.items() if share}


def check_corner(
    claim: Checked, servers: list[int], early: list[int], predicted: Labels, odds: dict[Labels, int]
) -> None:
    """Check both limits on the `early` requests, followed by a last one on each server in turn."""
    total = sum(odds.values())
    for last, place in enumerate(servers):
        requests = [*early, place]
        opt = optimum(servers, requests)
        paid = sum([share * cost(servers, requests, play) for play, share in odds.items()])
        if paid * claim.bound.denominator > claim.bound.numerator * opt * total:
            raise InvalidError("at a corner, the expected cost is above bound*OPT")
        if claim.eps is not None and is_perfect(servers, requests, (*predicted, last), opt):
            require(
                (paid - opt * total) * claim.eps.denominator <= claim.eps.numerator * opt * total,
                "at a corner with perfect predictions, the expected cost is above (1+eps)*OPT",
            )


def cost(servers: list[int], requests: list[int], labels: Labels) -> int:
    total = 0
    for turn, label in enumerate(labels):
        total += abs(requests[turn] - servers[label])
    return total


def optimum(servers: list[int], requests: list[int]) -> int:
    """On the line, matching in sorted order is optimal."""
    return cost(sorted(servers), sorted(requests), tuple(range(len(servers))))


def is_perfect(servers: list[int], requests: list[int], predictions: Labels, opt: int) -> bool:
    return len(set(predictions)) == len(servers) and cost(servers, requests, predictions) == opt


def whole_numbers(numbers: list[Fraction]) -> list[int]:
    unit = lcm(*(x.denominator for x in numbers))
    return [x.numerator * (unit // x.denominator) for x in numbers]


def common_unit(numbers: list[Fraction]) -> int:
    unit = 1
    for denominator in {x.denominator for x in numbers}:
        if (unit := lcm(unit, denominator)) > 10**MAX_DIGITS:
            raise UnreadableError(f"its numbers' common denominator has over {MAX_DIGITS} digits")
    return unit


# The rest only reads the file.


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidError(fault)


def fields(entry: object, *keys: str) -> list[object]:
    """Return the values of an object that has exactly these keys."""
    if not isinstance(entry, dict):
        raise InvalidError("it is not a JSON object")
    for key in entry:
        require(key in keys, f"it has the unknown key {str(key)[:20]!r}")
    for key in keys:
        require(key in entry, f"it lacks the key {key!r}")
    return [entry[key] for key in keys]


def items(value: object, length: int | None = None) -> list[object]:
    if not isinstance(value, list) or not value or length not in (None, len(value)):
        raise InvalidError(f"it needs a list of {length or 'one or more'} and has something else")
    return value


def whole(value: object, allowed: range, fault: str) -> int:
    if type(value) is not int or value not in allowed:
        raise InvalidError(fault)
    return value


def number(value: object) -> Fraction:
    if not isinstance(value, str):
        raise InvalidError('a number is not written as text, such as "1/10"')
    return parse(value)


@lru_cache(2**16)
def parse(text: str) -> Fraction:
    require(len(text) <= MAX_DIGITS, f"a number is longer than {MAX_DIGITS} characters")
    require(NUMBER.fullmatch(text), f'{text[:20]!r} is not a number such as "1/10" or "0.1"')
    return Fraction(text)


def probability(value: object) -> Fraction:
    require(0 <= (chance := number(value)) <= 1, "a probability is not between 0 and 1")
    return chance


def read_intervals(written: object) -> Iterator[tuple[Interval, Fraction]]:
    """Read pairs [where an interval ends, its `far`]. The intervals must run from 0 to 1."""
    start = ZERO
    for pair in items(written):
        text, far = items(pair, 2)
        require(start < (end := number(text)), "the ends of its intervals do not ascend from 0")
        yield (start, end), probability(far)
        start = end
    require(start == 1, "its intervals do not end at 1")


def read_input(entry: object, claim: Checked) -> Input:
    predictions: Sequence[object] = ()
    if claim.eps is None:
        requests, w = fields(entry, "requests", "robust")
        m: object = "0"
    else:
        requests, labels, w, m = fields(entry, "requests", "predictions", "robust", "consistent")
        predictions = items(labels, claim.k)
    require(number(w) >= 0 and number(m) >= 0, "a weight is negative")
    return Input(
        [number(request) for request in items(requests, claim.k)],
        tuple(whole(p, range(claim.k), "a prediction is not a label") for p in predictions),
        number(w),
        number(m),
    )


def read_claim(certificate: object) -> tuple[Checked, list[object]]:
    """Return the claim, and the list that is to prove it."""
    try:
        lower = isinstance(certificate, dict) and certificate.get("kind") == LOWER
        keys = ("schema", "kind", "k", "eps", "bound", "servers", "inputs" if lower else "boxes")
        if isinstance(certificate, dict):
            whole(certificate.get("schema"), range(1, 2), "its schema is not 1")
            require(certificate.get("kind") in KINDS, f"its kind is not {LOWER} or {UPPER}")
        _, _, size, slack, limit, places, proof = fields(certificate, *keys)
        most = MAX_K if lower else 3
        k = whole(size, range(2, most + 1), f"k is not a whole number from 2 to {most}")
        eps, bound, entries = None if slack is None else number(slack), number(limit), items(proof)
        require(eps is None or eps > 0, "eps is not positive")
        require(lower or bound >= 1, "the bound is below 1")
        require(not lower or len(entries) <= MAX_INPUTS, f"it has over {MAX_INPUTS} inputs")
        servers = tuple(map(number, items(places, k))) if lower or places is not None else None
        return Checked(LOWER if lower else UPPER, k, eps, bound, servers), entries
    except InvalidError as error:
        raise UnreadableError(str(error)) from None


def load(path: str) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        require(len(table := dict(pairs)) == len(pairs), "an object gives the same key twice")
        return table

    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        require(len(data) <= MAX_BYTES, f"it is larger than {MAX_BYTES >> 20} MiB")
        return json.loads(data, object_pairs_hook=without_repeats)
    except RecursionError:
        raise UnreadableError("it is nested too deeply") from None
    except ValueError as error:
        raise UnreadableError(f"it is truncated or not JSON ({error})") from None
    except (OSError, InvalidError) as error:
        raise UnreadableError(getattr(error, "strerror", None) or str(error)) from None


def main(arguments: list[str]) -> int:
    try:
        if len(arguments) != 1:
            raise UnreadableError("usage: python random_checker.py FILE.json")
        result = check(load(arguments[0]))
    except UnreadableError as error:
        print(f"Cannot read the certificate: {error}", file=sys.stderr)
        return 2
    servers = ", ".join(map(str, result.servers)) if result.servers else "anywhere on the line"
    claim = f"{result.kind}, k = {result.k}, eps = {result.eps}, bound = {result.bound}"
    fault = f"invalid at {result.step}: {result.fault}"
    print(f"valid: {claim}, servers: {servers}" if result.valid else fault)
    return 0 if result.valid else 1


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not give status 1, which means invalid.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(sys.argv[1:]))
