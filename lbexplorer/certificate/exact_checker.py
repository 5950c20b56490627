"""Check a certificate whose bound is an algebraic number, or an algebraic function of eps.

    python -m certificate.exact_checker FILE.json

The `bound` is the n-th largest real root x of a polynomial F(eps, x). Call it r(eps), and let
R(eps) be the least robustness of a deterministic (1+eps)-consistent algorithm on k servers of the
line, or on the given `servers`. A valid certificate proves one of these, for one eps, for a range
(never for eps = 0), or, if eps is null, with no predictions:

    exact-lower: R(eps) >= r(eps), on a range for eps_low <= eps < eps_high;
    exact-upper: R(eps) <= r(eps), on a range for eps_low <= eps <= eps_high.

This file uses only the standard library and upper_checker.py. All numbers in the certificate are
polynomials in eps and x. The cuts divide a range into cells, which here are open at both ends.

Why that works.
1. Fix an eps inside a cell. For all x that are close enough to r(eps) on one side of it, each
   polynomial has one sign. `Curve.sign` finds it, and makes sure that it holds in the whole cell.
2. A lower certificate has a tree for each cell, which is checked with the signs just below r(eps).
   It answers every server that the algorithm may take, and each play ends with cost > x*OPT, or
   with cost > (1+eps)*OPT on perfect predictions. So R(eps) >= x for all those x.
3. An upper certificate is a proof for upper_checker.py with the bound x, which is checked with the
   signs just above r(eps). So R(eps) <= x for all those x.
4. That leaves the cuts. The root r is continuous on the whole range (`check_continuity`). R does
   not rise with eps, so a lower bound carries over to a cut from the cell on its right.
5. If no algorithm meets a bound, the adversary has a finite tree that beats it, because the game
   has k rounds, each with at most k answers. That tree's inequalities are strict, so it also wins
   for a slightly different eps and bound. Hence an upper bound carries over to a cut from either
   side, and some algorithm attains R.
"""

import signal
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple

# The import is relative so that a copy of this folder runs by itself.
from .upper_checker import (
    MAX_DEGREE,
    Claim,
    Cut,
    Eps,
    InvalidError,
    Proof,
    Servers,
    UnreadableError,
    below,
    eps_keys,
    few,
    items,
    load,
    polynomial,
    read_scope,
    require,
    sign_on,
    table,
    value_at,
    without,
)

MAX_DEGREE_OF_A_NUMBER = 40  # in x, of F
MAX_DEGREE_OF_A_CURVE = 6
PRECISIONS = (64, 256, 1024)  # the bits of the root that are tried in turn
BELOW, ABOVE = -1, 1


class Root(NamedTuple):
    """The n-th largest real root x of a polynomial, in which [j][i] is the term of x^j eps^i."""

    polynomial: tuple[tuple[int, ...], ...]
    n: int


class Checked(NamedTuple):
    """A claim, and the first `step` at fault if the certificate is not `valid`."""

    kind: Literal["lower", "upper"]
    k: int
    eps: Eps
    bound: Root
    servers: Servers
    valid: bool
    step: str | None = None
    fault: str | None = None


class Bivariate:
    """A polynomial with `terms[j, i]` as the coefficient of x^j eps^i. It mixes with integers."""

    def __init__(self, terms: Iterable[tuple[tuple[int, int], int]]) -> None:
        sums: dict[tuple[int, int], int] = defaultdict(int)
        for powers, coefficient in terms:
            sums[powers] += coefficient
        self.terms = {powers: total for powers, total in sums.items() if total}

    @staticmethod
    def of(rows: Iterable[Iterable[int]]) -> "Bivariate":
        return Bivariate(((j, i), a) for j, row in enumerate(rows) for i, a in enumerate(row))

    def __add__(self, other: "Bivariate | int") -> "Bivariate":
        return Bivariate([*self.terms.items(), *lifted(other).terms.items()])

    def __mul__(self, other: "Bivariate | int") -> "Bivariate":
        mine, theirs = self.terms.items(), lifted(other).terms.items()
        return Bivariate(((j + n, i + m), a * b) for (j, i), a in mine for (n, m), b in theirs)

    def __sub__(self, other: "Bivariate | int") -> "Bivariate":
        return self + -1 * other

    __radd__, __rmul__ = __add__, __mul__

    @property
    def degree(self) -> int:
        """The highest power of x."""
        return max((j for j, _ in self.terms), default=0)

    def coefficient(self, power: int) -> "Bivariate":
        """The polynomial in eps that multiplies this power of x."""
        return Bivariate(((0, i), a) for (j, i), a in self.terms.items() if j == power)

    def derivative(self) -> "Bivariate":
        return Bivariate(((j - 1, i), j * a) for (j, i), a in self.terms.items())

    def in_eps(self) -> tuple[int, ...]:
        """The terms of a polynomial that has no x."""
        degree = max((i for _, i in self.terms), default=0)
        return tuple(self.terms.get((0, i), 0) for i in range(degree + 1))

    def at(self, eps: Fraction) -> tuple[int, ...]:
        """The terms of the polynomial in x at this eps, times a positive number."""
        terms, degree = [0] * (self.degree + 1), max((i for _, i in self.terms), default=0)
        for (j, i), a in self.terms.items():
            terms[j] += a * eps.numerator**i * eps.denominator ** (degree - i)
        return tuple(terms)


def lifted(value: Bivariate | int) -> Bivariate:
    return Bivariate.of([[value]]) if isinstance(value, int) else value


X, EPS = Bivariate.of([[], [1]]), Bivariate.of([[0, 1]])


def check(certificate: object, progress: Callable[[int, int], None] | None = None) -> Checked:
    is_upper = isinstance(certificate, dict) and certificate.get("kind") == "exact-upper"
    body = "states" if is_upper else "trees"
    try:
        keys = f"schema kind k bound {body} {eps_keys(certificate)}"
        header = table(certificate, keys, "servers")
        require(header["schema"] == 1, "its schema is not 1, and may need a later release")
        require(is_upper or header["kind"] == "exact-lower", "its kind is unknown")
        k, eps, servers, cuts = read_scope(header)
        require(not servers or len(set(servers)) > 1, "its servers all coincide")
        root, entries = read_root(header["bound"], isinstance(eps, tuple)), items(header[body])
    except InvalidError as fault:
        raise UnreadableError(str(fault)) from None
    claim = Checked("upper" if is_upper else "lower", k, eps, root, servers, valid=True)
    proof = (UpperProof if is_upper else LowerProof)(claim, cuts)
    try:
        proof.curve.check_continuity()
        proof.check_all(entries, progress)
    except InvalidError as fault:
        return claim._replace(valid=False, step=proof.step, fault=str(fault))
    return claim


class UpperProof(Proof):
    """The proof of upper_checker.py, with the bound x, and the signs just above the root."""

    side = ABOVE

    def __init__(self, claim: Checked, cuts: list[Cut]) -> None:
        unused_bound = Fraction(1)
        super().__init__(Claim(claim.k, claim.eps, unused_bound, claim.servers), cuts)
        self.curve = Curve(claim.bound, cuts)
        self.bound = (X, 1)  # type: ignore[assignment]
        if isinstance(claim.eps, tuple):
            self.consistency = (1 + EPS, 1)  # type: ignore[assignment]

    def check_bound(self) -> None:
        """The servers do not all coincide, so some input between them has OPT > 0. A bound that
        the rest of the proof shows for that input is at least 1, and there is nothing to check."""

    def has_sign(self, value: Any, cells: int, strict: bool) -> bool:
        if not value.terms:
            return not strict
        first, last = (cells & -cells).bit_length() - 1, cells.bit_length()
        return self.curve.is_positive(frozenset(value.terms.items()), first, last, self.side)

    def value(self, written: object) -> Any:
        if type(written) is int:
            return written
        return Bivariate.of(read_rows(written, isinstance(self.claim.eps, tuple)))


class LowerProof(UpperProof):
    """Checks trees. Of the upper proof it uses only the reading of numbers and their signs."""

    side = BELOW

    def check_all(self, entries: list[object], progress: Callable[[int, int], None] | None) -> None:
        covered = 0
        for index, entry in enumerate(entries):
            self.step = f"tree {index}"
            tree = table(entry, "places servers root", "cells")
            self.cells = self.read_cells(tree)
            self.places = [lifted(self.value(place)) for place in few(tree["places"])]
            servers = [self.place(server) for server in items(tree["servers"], self.k)]
            self.check_servers(servers)
            self.check_node(tree["root"], list(enumerate(servers)), [], [], f"tree {index}")
            covered |= self.cells
            if progress:
                progress(index + 1, len(entries))
        self.step = "the trees"
        require(covered == self.all_cells, "some cell has no tree")

    def place(self, written: object) -> Bivariate:
        return self.places[below(written, len(self.places))]

    def ascend(self, *places: Bivariate) -> bool:
        return all(self.has_sign(b - a, self.cells, strict=False) for a, b in pairwise(places))

    def check_servers(self, servers: list[Bivariate]) -> None:
        """Fixed servers may be shifted and scaled. No play wins if they all coincide."""
        require(self.ascend(*servers), "its servers are not shown to ascend")
        if self.widths:
            for (a, b), width in zip(pairwise(servers), self.widths, strict=True):
                excess = (b - a) * sum(self.widths) - (servers[-1] - servers[0]) * width
                require(not excess.terms, "its servers are not spaced like those of the claim")

    def check_node(
        self,
        written: object,
        points: list[tuple[int, Bivariate]],
        taken: list[int],
        predicted: list[int],
        name: str,
    ) -> None:
        """`points` has (number, place) from left to right. Request t has the number k + t."""
        self.step = f"{name}, after the servers {taken}"
        if len(taken) == self.k:
            return self.check_play(written, points, taken, predicted)
        node = table(written, "request segment prediction branches")
        request, rank = self.place(node["request"]), 1 + below(node["segment"], len(points) - 1)
        inside = self.ascend(points[rank - 1][1], request, points[rank][1])
        require(inside, "its request is not shown to lie in its segment")
        points = [*points[:rank], (self.k + len(taken), request), *points[rank:]]
        predicted = [*predicted, below(node["prediction"], self.k)]
        free = [server for server in range(self.k) if server not in taken]
        branches = table(node["branches"], " ".join(map(str, free)))
        for server in free:
            self.check_node(branches[str(server)], points, [*taken, server], predicted, name)

    def check_play(
        self,
        verdict: object,
        points: list[tuple[int, Bivariate]],
        taken: list[int],
        predicted: list[int],
    ) -> None:
        ranks = {number: rank for rank, (number, _) in enumerate(points)}

        def cost_of(edges: Iterable[tuple[int, int]]) -> Any:
            ends = (sorted([ranks[a], ranks[b]]) for a, b in edges)
            return sum(points[right][1] - points[left][1] for left, right in ends)

        requests = range(self.k, 2 * self.k)
        # On the line, matching in sorted order is optimal.
        opt = cost_of(zip(sorted(requests, key=ranks.__getitem__), range(self.k), strict=True))
        top, bottom = self.bound
        if verdict != "forced":
            require(verdict == "inconsistent", "its verdict is unknown")
            require(self.claim.eps is not None, "it uses predictions, and the claim has none")
            require(len(set(predicted)) == self.k, "its predictions repeat")
            excess = cost_of(zip(requests, predicted, strict=True)) - opt
            require(not excess.terms, "its predictions are not shown to be an optimal matching")
            top, bottom = self.consistency
        margin = bottom * cost_of(zip(requests, taken, strict=True)) - top * opt
        require(self.positive(margin, self.cells), "the cost is not shown to be high enough")


class Curve:
    """The root r(eps) of F, and the signs of polynomials beside it."""

    def __init__(self, root: Root, cuts: list[Cut]) -> None:
        self.f, self.n, self.cuts = Bivariate.of(root.polynomial), root.n, cuts
        self.lead = self.f.coefficient(self.f.degree)
        self.is_positive = cache(self._is_positive)
        self.interval = cache(partial(root_interval, n=root.n))

    def check_continuity(self) -> None:
        """While no root of F meets another or runs off to infinity, each real one is continuous."""
        low, high = self.cuts[0].low, self.cuts[-1].high
        terms = (self.lead * self.norm(self.f.derivative())).in_eps()
        steady = has_no_root(terms, low, high) and (low == 0 or value_at(terms, low) != 0)
        require(steady, "the roots of its polynomial are not shown to stay apart")
        self.interval(self.f.at(high), PRECISIONS[0])  # This fails if there is no n-th root.

    def _is_positive(self, terms: frozenset[Any], first: int, last: int, side: int) -> bool:
        """Tell whether a nonzero polynomial is shown positive in the cells between these cuts."""
        if sign := self.sign(Bivariate(terms), self.cuts[first], self.cuts[last], side):
            return sign > 0
        halves = pairwise([first, (first + last) // 2, last])
        return last - first > 1 and all(self.is_positive(terms, *ends, side) for ends in halves)

    def sign(self, p: Bivariate, left: Cut, right: Cut, side: int) -> int:
        """The sign of a nonzero p beside the root for all eps between the cuts, or 0 if unknown."""
        if not self.remainder(p).terms:  # p is 0 at the root, so its slope decides.
            return side * self.sign(p.derivative(), left, right, side)
        if not has_no_root_between(self.norm(p).in_eps(), left, right):
            return 0
        # p(eps, r(eps)) is continuous and never 0 between the cuts, so one eps tells its sign.
        eps = simple_between(left.high, right.low)
        for bits in PRECISIONS:
            low, high = self.interval(self.f.at(eps), bits)
            for sign in (1, -1):
                if sign_on((sign * p).at(eps), low, high, strict=True):
                    return sign
        return 0

    def remainder(self, p: Bivariate) -> Bivariate:
        """A polynomial of lower degree than F that is 0 at a root of F exactly if p is."""
        while p.degree >= self.f.degree:
            shift = Bivariate([((p.degree - self.f.degree, 0), 1)])
            p = p * self.lead - self.f * (p.coefficient(p.degree) * shift)
        return p

    def norm(self, p: Bivariate) -> Bivariate:
        """A polynomial in eps that is 0 wherever p is 0 at a root r of F.

        The remainders of p, p*x, p*x^2, ... are then all 0 at r. So the matrix of their
        coefficients sends (1, r, r^2, ...) to 0, and its determinant is 0.
        """
        if not any(i for _, i in [*p.terms, *self.f.terms]):
            return lifted(1)  # Nothing depends on eps, so the test at one eps is enough.
        size, rows = self.f.degree, []
        for _ in range(size):
            p = self.remainder(p)
            rows.append([p.coefficient(j) for j in range(size)])
            p = p * X
        return determinant(rows)


def determinant(rows: list[list[Bivariate]]) -> Bivariate:
    total = lifted(0 if rows else 1)
    for j, entry in enumerate(rows[0] if rows else []):
        minor = determinant([row[:j] + row[j + 1 :] for row in rows[1:]])
        total += entry * minor * (-1 if j % 2 else 1)
    return total


def has_no_root(terms: tuple[int, ...], a: Fraction, b: Fraction) -> bool:
    """True only if the polynomial has no root in (a, b]."""
    return any(sign_on(tuple(sign * t for t in terms), a, b, strict=True) for sign in (1, -1))


def has_no_root_between(terms: tuple[int, ...], left: Cut, right: Cut) -> bool:
    """True only if it has no root strictly between the cuts. It may well have one at each."""
    if not right.rising:
        terms = without(terms, (-right.low.numerator, right.low.denominator))
    return has_no_root(terms, left.high, right.low) and all(
        has_no_root(without(terms, cut.rising), cut.low, cut.high) for cut in (left, right)
    )


def simple_between(low: Fraction, high: Fraction) -> Fraction:
    step = Fraction(1)
    while (found := (low // step + 1) * step) >= high:
        step /= 2
    return found


def root_interval(terms: tuple[int, ...], bits: int, n: int) -> tuple[Fraction, Fraction]:
    """An interval (low, high] that holds the n-th largest real root, by Sturm's theorem."""
    chain = [list(map(Fraction, terms)), [Fraction(i * a) for i, a in enumerate(terms)][1:]]
    while len(chain[-1]) > 1:
        rest, divisor = list(chain[-2]), chain[-1]
        while len(rest) >= len(divisor) or (rest and not rest[-1]):
            factor = rest.pop() / divisor[-1]
            for i in range(1, len(divisor) if factor else 0):
                rest[-i] -= factor * divisor[-1 - i]
        require(rest, "its polynomial has a repeated root")
        chain.append([-a / abs(rest[-1]) for a in rest])

    def sign_changes(x: Fraction) -> int:
        values = (sum(a * x**i for i, a in enumerate(link)) for link in chain)
        return sum(a != b for a, b in pairwise(value > 0 for value in values if value))

    high = Fraction(2 + max(map(abs, terms)) // abs(terms[-1]))  # No root is further from 0.
    low, beyond = -high, sign_changes(high)
    require(sign_changes(low) - beyond >= n, "its polynomial has too few real roots")
    while (high - low) * 2**bits > 1:
        middle = (low + high) / 2
        low, high = (middle, high) if sign_changes(middle) - beyond >= n else (low, middle)
    return low, high


# The rest only reads the file.


def read_rows(written: object, with_eps: bool) -> tuple[tuple[int, ...], ...]:
    """A list by the powers of x, of integers or of polynomials in eps."""
    rows = [polynomial([row] if type(row) is int else row) for row in items(written)]
    require(len(rows) <= MAX_DEGREE + 1, f"a degree is above {MAX_DEGREE}")
    require(with_eps or all(len(row) <= 1 for row in rows), "it uses eps, and has no range of eps")
    return tuple(rows)


def read_root(written: object, with_eps: bool) -> Root:
    bound = table(written, "polynomial root")
    rows = read_rows(bound["polynomial"], with_eps)
    most = MAX_DEGREE_OF_A_CURVE if with_eps else MAX_DEGREE_OF_A_NUMBER
    require(1 < len(rows) <= most + 1 and rows[-1], f"its bound's degree is not from 1 to {most}")
    require(below(bound["root"], len(rows)), "its bound's root is counted from 1, the largest")
    return Root(rows, below(bound["root"], len(rows)))


def main(arguments: list[str]) -> int:
    try:
        if len(arguments) != 1:
            raise UnreadableError("usage: python -m certificate.exact_checker FILE.json")
        result = check(load(arguments[0]))
    except UnreadableError as error:
        print(f"Cannot read the certificate: {error}", file=sys.stderr)
        return 2
    if result.valid:
        print(f"valid: k = {result.k}, eps = {result.eps}, servers = {result.servers}")
        relation = "at most" if result.kind == "upper" else "at least"
        print(f"The best robustness is {relation} {result.bound}.")
        if isinstance(result.eps, tuple):
            last = "<=" if result.kind == "upper" else "<"
            print(f"That is for every eps > 0 with eps_low <= eps {last} eps_high.")
    else:
        print(f"invalid at {result.step}: {result.fault}")
    return 0 if result.valid else 1


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # A closed pipe must not give status 1, which means invalid.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    sys.exit(main(sys.argv[1:]))
