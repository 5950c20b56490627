"""Check a lower-bound certificate for online matching with predictions on the line.

    python checker.py FILE.json

A valid certificate proves: every deterministic (1+eps)-consistent algorithm has robustness at least
`bound` on the k `servers`, and so also if it has to cope with all positions. This file uses the
standard library alone, and trusts no cost in the certificate.

The certificate is a tree. An inner node makes a request and answers every server that the
algorithm might take, so any algorithm is led to some leaf. The leaf completes the input, and shows
that every matching which agrees with its path either breaks consistency or has ratio >= bound.
"""

import json
import math
import re
import signal
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

MAX_BYTES = 64 * 2**20
MAX_DEPTH = 16
MAX_K = 300
MAX_DIGITS = 20_000
MAX_STEPS = 10**8  # nodes times k squared
MAX_WORK = 2 * 10**11  # steps times the bits in a number
NUMBER = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*|(\.[0-9]+)?([eE][+-]?[0-9]{1,4})?)")


class UnreadableError(Exception):
    """The file is not a certificate, or is past the limits above."""


class InvalidError(Exception):
    """The certificate does not prove its claim."""


class Checked(NamedTuple):
    """`node` is the first node at fault, if the certificate is not `valid`."""

    k: int
    eps: Fraction
    bound: Fraction
    valid: bool
    node: int | None = None
    fault: str | None = None
    servers: tuple[Fraction, ...] = ()


class Move(NamedTuple):
    request: Fraction
    prediction: int
    options: set[int]  # On this path, the algorithm takes one of these servers.


def check(certificate: object, progress: Callable[[int, int], None] | None = None) -> Checked:
    k, eps, bound, servers, nodes = read_header(certificate)
    pending: list[tuple[int, list[Move]]] = [(0, [])]
    reached, bits = {0}, min(4 * MAX_DIGITS, MAX_WORK // (len(nodes) * k * k))
    while pending:
        if progress:
            progress(len(reached) - len(pending), len(nodes))
        index, path = pending.pop()
        try:
            node = table(nodes[index], "it is not an object")
            if "request" not in node:
                check_leaf(node, path, servers, eps, bound, bits)
                continue
            for written, move in reversed(children(node, path, k)):
                child = index_in(written, len(nodes), "it points to a node that does not exist")
                require(child not in reached, f"node {child} is reached twice, as in a cycle")
                reached.add(child)
                pending.append((child, [*path, move]))
        except InvalidError as fault:
            return Checked(k, eps, bound, False, index, str(fault), tuple(servers))
    return Checked(k, eps, bound, True, servers=tuple(servers))


def children(node: dict[str, object], path: list[Move], k: int) -> list[tuple[object, Move]]:
    """The node's answers. Between them they cover every server that may still be free."""
    only_keys(node, "request prediction branches otherwise")
    require(len(path) < k, "it makes more requests than there are servers")
    request = number(node["request"])
    prediction = index_in(node.get("prediction"), k, "its prediction is not a server's label")
    branches = table(node.get("branches", {}), "its branches are not an object")
    require(set(branches) <= set(map(str, range(k))), "a branch does not name a server")
    taken = {label for move in path if len(move.options) == 1 for label in move.options}
    free = set(range(k)) - taken
    answers = [(branches[str(s)], {s}) for s in sorted(free) if str(s) in branches]
    if others := {s for s in free if str(s) not in branches}:
        require(
            "otherwise" in node, f"it has no answer if the algorithm takes server {min(others)}"
        )
        answers.append((node["otherwise"], others))
    return [(child, Move(request, prediction, options)) for child, options in answers]


def check_leaf(
    leaf: dict[str, object],
    path: list[Move],
    servers: list[Fraction],
    eps: Fraction,
    bound: Fraction,
    bits: int,
) -> None:
    only_keys(leaf, "verdict requests predictions potentials")
    k, left = len(servers), len(servers) - len(path)
    requests = [move.request for move in path] + [number(r) for r in items(leaf, "requests", left)]
    predictions = [move.prediction for move in path] + [
        index_in(p, k, "a prediction is not a server's label")
        for p in items(leaf, "predictions", left)
    ]
    options = [move.options for move in path] + [set(range(k))] * left
    potentials = [number(v) for v in items(leaf, "potentials", k)]
    s, r, v = as_integers(bits, servers, requests, potentials)

    # On the line, matching in sorted order is optimal.
    opt = sum(abs(a - b) for a, b in zip(sorted(r), sorted(s), strict=True))
    # Each server j is used once, so for any v, cost = sum(v) + sum(distance - v[j]) over the edges.
    cost = sum(v) + sum(min(abs(r[t] - s[j]) - v[j] for j in options[t]) for t in range(k))

    if leaf.get("verdict") == "inconsistent":
        require(len(set(predictions)) == k, "its predictions repeat, so they are not perfect")
        predicted = sum(abs(r[t] - s[predictions[t]]) for t in range(k))
        require(predicted == opt, "its predictions are not an optimal matching")
        require(cost > (1 + eps) * opt, "the algorithm's cost is not shown to exceed (1+eps)*OPT")
    elif leaf.get("verdict") == "unbounded":
        require(opt == 0 < cost, "it does not show OPT = 0 < cost")
    else:
        require(leaf.get("verdict") == "forced", "its verdict is unknown")
        require(cost > 0 and cost >= bound * opt, "the cost is not shown to reach bound*OPT")


# The rest only reads the file.


def require(condition: object, fault: str) -> None:
    if not condition:
        raise InvalidError(fault)


def index_in(value: object, size: int, fault: str) -> int:
    if type(value) is not int or not 0 <= value < size:
        raise InvalidError(fault)
    return value


def table(value: object, fault: str) -> dict[str, object]:
    if not isinstance(value, dict):
        raise InvalidError(fault)
    return value


def only_keys(entry: dict[str, object], keys: str) -> None:
    """Refuse any other key, since one that was ignored might seem to be proved."""
    unknown = [repr(str(key)[:20]) for key in entry if key not in keys.split()]
    require(not unknown, f"it has keys that cannot be checked: {', '.join(unknown[:5])}")


def items(entry: dict[str, object], key: str, length: int) -> list[object]:
    value = entry.get(key)
    if not isinstance(value, list) or len(value) != length:
        raise InvalidError(f"{key} is not a list of {length}")
    return value


def number(value: object) -> Fraction:
    text = str(value)
    require(len(text) <= MAX_DIGITS, f"a number is longer than {MAX_DIGITS} characters")
    require(NUMBER.fullmatch(text), f'{text[:20]!r} is not a number such as "1/10" or "0.1"')
    top, _, bottom = text.partition("/")
    return Fraction(Decimal(top)) / Fraction(Decimal(bottom or 1))


def as_integers(bits: int, *lists: list[Fraction]) -> list[list[int]]:
    """The same numbers in a common unit, which changes no ratio and is much faster."""
    unit = 1
    for denominator in {x.denominator for numbers in lists for x in numbers}:
        unit = math.lcm(unit, denominator)
        if unit.bit_length() > bits:
            break
    largest = max(abs(x.numerator) // x.denominator for numbers in lists for x in numbers)
    if unit.bit_length() + largest.bit_length() > bits:
        raise UnreadableError(f"a certificate of its size may use numbers of {bits} bits at most")
    return [[x.numerator * (unit // x.denominator) for x in numbers] for numbers in lists]


def read_header(written: object) -> tuple[int, Fraction, Fraction, list[Fraction], list[object]]:
    try:
        certificate = table(written, "it is not a JSON object")
        missing = {"schema", "k", "eps", "bound", "servers", "nodes"} - set(certificate)
        require(not missing, f"it lacks {', '.join(sorted(missing))}")
        require(certificate["schema"] == 1, "its schema is not 1, and may need a later release")
        kind = certificate.get("kind", "lower")
        require(kind == "lower", f"its kind is {str(kind)[:20]!r}, but its tree is a lower bound's")
        only_keys(certificate, "schema kind k eps bound servers nodes")
        nodes, eps = certificate["nodes"], number(certificate["eps"])
        k = index_in(
            certificate["k"], MAX_K + 1, fault := f"k is not a whole number from 2 to {MAX_K}"
        )
        require(k >= 2, fault)
        require(eps > 0, "eps is not positive")
        if not isinstance(nodes, list) or not nodes:
            raise InvalidError("nodes is not a list that starts with the root")
        require(len(nodes) * k * k <= MAX_STEPS, f"it has more than {MAX_STEPS // k**2} nodes")
        servers = [number(position) for position in items(certificate, "servers", k)]
        return k, eps, number(certificate["bound"]), servers, nodes
    except InvalidError as error:
        raise UnreadableError(str(error)) from None


def load(path: str) -> object:
    def without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
        require(len(dict(pairs)) == len(pairs), "an object gives the same key twice")
        return dict(pairs)

    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
        require(len(data) <= MAX_BYTES, f"it is larger than {MAX_BYTES >> 20} MiB")
        text, depth = data.decode(json.detect_encoding(data)), 0
        for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|([\[{])|([\]}])', text):
            depth += bool(token[1]) - bool(token[2])
            require(depth <= MAX_DEPTH, f"it is nested more than {MAX_DEPTH} deep")
        return json.loads(
            text,
            parse_float=str,
            parse_int=lambda digits: int(digits) if len(digits) < 20 else digits,
            object_pairs_hook=without_repeats,
        )
    except ValueError as error:
        raise UnreadableError(f"it is truncated or not JSON ({error})") from None
    except (OSError, InvalidError) as error:
        raise UnreadableError(getattr(error, "strerror", None) or str(error)) from None


def main(arguments: list[str]) -> int:
    sys.set_int_max_str_digits(0)
    try:
        if len(arguments) != 1:
            raise UnreadableError("usage: python checker.py FILE.json")
        result = check(load(arguments[0]))
    except UnreadableError as error:
        print(f"Cannot read the certificate: {error}", file=sys.stderr)
        return 2
    if result.valid:
        print(f"valid: k = {result.k}, eps = {result.eps}, bound = {result.bound}")
        print("Every consistent algorithm has robustness at least this lower bound.")
        print("The servers are at", ", ".join(map(str, result.servers)))
    else:
        print(f"invalid at node {result.node}: {result.fault}")
    return 0 if result.valid else 1


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not give status 1, which means invalid.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(sys.argv[1:]))
