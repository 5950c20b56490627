"""From an adversary's tree with numbers to one with polynomials, and to the bound it approaches.

Take a tree that beats a bound x just below the best that its plan can do, and make the places of
its servers and requests unknowns. Points that coincide share one. The tree still wins as long as
some *margins* are positive: the distance between any two neighbouring points, and cost - x·OPT or
cost - (1+ε)·OPT at each leaf. They are all linear in the unknowns.

A linear program finds places at which the least margin is shared by as many margins as there are
unknowns. We solve those equations again with x, and perhaps ε, as variables. The common margin is
then a polynomial, and its next root is where the tree stops winning.

On two servers at 0 and 1 without predictions, the request r leaves the margins 2 - r - x·r and
1 + r - x·(1 - r). They are equal at r = 1/2, where both are (3 - x)/2. So the tree approaches 3.
"""

import json
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import lcm
from operator import mul
from typing import Any, NamedTuple

from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from lbexplorer.core.cones.mixture import NoMixture, mix
from lbexplorer.engines.algebraic import curves
from lbexplorer.engines.algebraic.curves import NO_RANGE, AboveCurve, Curve, X, evaluated, rows_of
from lbexplorer.engines.solving import upper
from lbexplorer.engines.solving.cuts import Cells, Span, UnluckySampleError
from lbexplorer.engines.solving.game import Layout
from lbexplorer.engines.solving.lost import Question
from lbexplorer.paper.adversaries.tree import Ask, Node, Tree

Edges = Iterable[tuple[Fraction, Fraction]]


class Tight(NamedTuple):
    """A `tree` that beats every bound just below the `curve`, for each ε inside the `span`.

    The tree is the JSON text of an entry of a certificate, or None if Theorem 13 gives the bound.
    """

    curve: Curve
    span: Span
    tree: str | None


def tightened(question: Question, tree: Tree, span: Span | None) -> Tight | None:
    """Derive the curve of a tree that beats the question's bound, around its ε if given a span.

    Return None if that bound is too far below the curve for the same margins to be the least.
    """
    scope = question.eps if span is None else span
    eps, system = question.eps or Fraction(1), _System(question, tree, scope)
    margins = list(system.margins)
    flat = evaluated([a for margin in margins for a in margin], eps, question.bound)
    numbers = [flat[i : i + system.size] for i in range(0, len(flat), system.size)]
    least, *others = _least_margins(numbers)

    level = [[a - b for a, b in zip(margins[i], margins[least], strict=True)] for i in others]
    solution = AboveCurve.reduced(AboveCurve.kernel(level))
    if evaluated(solution[:1], eps, question.bound)[0] < 0:
        solution = tuple(-unknown for unknown in solution)
    solved = [sum(map(mul, margin, solution)) for margin in margins]
    curve = _next_root(solved[least], eps, question.bound)
    if curve is None or min(evaluated(solved, eps, curve.below(eps))) <= 0:
        return None

    places = [sum(map(mul, vector, solution)) for vector in system.places.values()]
    entry = {"places": [curves.rows_json(rows_of(place)) for place in places], **system.shape}
    if span is None:
        return Tight(curve, NO_RANGE, json.dumps(entry))
    # Where the polynomial loses a degree or has a double root, its n-th root may jump.
    f = curves.element_of(curve.rows)
    valid = span.around(eps, map(curve.zeros, [*solved, f.diff(X), f.coeff_wrt(X, f.degree(X))]))
    return Tight(curve, valid, json.dumps(entry))


def _least_margins(numbers: Sequence[Sequence[int]]) -> list[int]:
    """Choose one margin for each unknown, so that all are positive if the chosen ones are equal."""
    corner = mix([[-a for a in row] for row in numbers])
    assert isinstance(corner, NoMixture)  # The tree's own places make every margin positive.
    values = [sum(row[j] * weight for j, weight in corner.weights.items()) for row in numbers]
    lowest = min(values)
    least = [i for i, value in enumerate(values) if value == lowest]
    independent = DomainMatrix.from_list([numbers[i] for i in least], QQ).transpose().rref()[1]
    return [least[i] for i in independent]


def _next_root(margin: Any, eps: Fraction, bound: Fraction) -> Curve | None:
    """Return the curve on which this polynomial has its first root above the bound."""
    found = []
    for factor, _ in margin.factor_list()[1]:
        rows = rows_of(factor)
        if len(rows) > 1 and evaluated([factor.coeff_wrt(X, len(rows) - 1)], eps, bound) == (0,):
            raise UnluckySampleError
        descending = curves.roots_at(rows, eps)[::-1] if len(rows) > 1 else []
        found += [(x, Curve(rows, n)) for n, x in enumerate(descending, 1) if x.low > bound]
    return min(found)[1] if found else None


class _System:
    """The unknowns and margins of a tree.

    `places` writes each point of the tree as a combination of the unknowns, with the first server
    at 0. Fixed servers share one unknown, their scale. `shape` is the tree as a certificate has it,
    with the number of a place for each point.
    """

    def __init__(self, question: Question, tree: Tree, scope: Fraction | Span | None) -> None:
        self._servers, self._bound = tree.servers, question.bound
        self._consistency = curves.consistency(scope)
        requests = sorted(set(_requests(tree.root)) - set(tree.servers))
        free = requests if question.layout.servers else sorted({*tree.servers, *requests})[1:]
        self.size = len(free) + bool(question.layout.servers)
        self.places = {x: [int(x == y) for y in free] for x in sorted({*tree.servers, *requests})}
        if question.layout.servers:
            unit = lcm(*(x.denominator for x in tree.servers))
            for x, vector in self.places.items():
                vector.append(0 if x in free else int((x - tree.servers[0]) * unit))
        self.margins: dict[tuple[Any, ...], None] = {}  # A set that keeps its order.
        root = self._node(tree.root, [], [])
        self.shape = {"servers": list(map(list(self.places).index, tree.servers)), "root": root}

    def _node(self, node: Node, requests: list[Fraction], taken: list[int]) -> dict[str, object]:
        request, prediction = (
            (node.request, node.prediction) if isinstance(node, Ask) else node.requests[0]
        )
        segment = max(0, bisect_left(sorted([*self._servers, *requests]), request) - 1)
        requests = [*requests, request]
        branches = {
            str(server): self._node(node.after(server), requests, [*taken, server])
            if isinstance(node, Ask)
            else self._verdict(requests, [*taken, server])
            for server in range(len(self._servers))
            if server not in taken
        }
        where = {"request": list(self.places).index(request), "segment": segment}
        return {**where, "prediction": prediction, "branches": branches}

    def _verdict(self, requests: list[Fraction], taken: list[int]) -> str:
        """Add the margins of one finished play, and tell which promise the algorithm has broken."""
        for neighbours in pairwise(sorted({*self._servers, *requests})):
            self.margins[self._length([neighbours])] = None
        played = [(request, self._servers[s]) for request, s in zip(requests, taken, strict=True)]
        optimal = list(zip(sorted(requests), self._servers, strict=True))
        cost, opt = (sum(abs(a - b) for a, b in edges) for edges in (played, optimal))
        forced = cost > self._bound * opt
        top, bottom = (X, 1) if forced else self._consistency
        pairs = zip(self._length(played), self._length(optimal), strict=True)
        self.margins[tuple(bottom * paid - top * least for paid, least in pairs)] = None
        return "forced" if forced else "inconsistent"

    def _length(self, edges: Edges) -> tuple[int, ...]:
        """The total length of the edges, as a combination of the unknowns."""
        ends = [(self.places[min(edge)], self.places[max(edge)]) for edge in edges]
        return tuple(sum(right[i] - left[i] for left, right in ends) for i in range(self.size))


def _requests(node: Node) -> list[Fraction]:
    if not isinstance(node, Ask):
        return [request for request, _ in node.requests]
    return [node.request, *(x for server in node.branches for x in _requests(node.after(server)))]


def lower_certificate(
    layout: Layout, eps: Fraction | Span | None, trees: Sequence[Tight]
) -> dict[str, object]:
    """Write trees for one curve as a certificate. On a range, their spans must cover it."""
    cells = Cells(eps if isinstance(eps, Span) else NO_RANGE, (tight.span for tight in trees))
    return {
        **upper.header(layout),
        "kind": "exact-lower",
        "bound": trees[0].curve.to_json(),
        **curves.eps_json(eps, cells),
        "trees": [cells.of(tight.span) | json.loads(tight.tree) for tight in trees if tight.tree],
    }
