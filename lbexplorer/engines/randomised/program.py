"""The best randomised algorithm on a finite tree of inputs, as one linear program in floats.

The inputs use a few *points* of the line, which are numbered from the left. Which predictions are
perfect, and which servers are a request's neighbours, depends only on the order of the points. So a
program is built once, and can then be solved for any lengths of the gaps between them.

For each prefix of the tree, each set of servers taken before its last request and each neighbour of
that request, one variable is the probability that the algorithm is there and takes that neighbour.
Variable 0 is the robustness. Each whole input gives a row that limits its expected cost, and the
dual values of those rows are the weights of a lower certificate.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csr_array

from lbexplorer.core.base.deadline import check_deadline, seconds_left

Floats: TypeAlias = NDArray[np.float64]
# A point and its predicted server. That is None once the predictions cannot be perfect.
Request: TypeAlias = tuple[int, int | None]
Prefix: TypeAlias = tuple[Request, ...]
Edge: TypeAlias = tuple[int, int]  # The points of a request and of a server.

_NEGLIGIBLE = 1e-9


class Row(NamedTuple):
    """The input that has all but its last request in `prefix`, and that one on the server `last`.

    Its expected cost is limited by consistency if it is `perfect`, and else by robustness.
    """

    prefix: Prefix
    last: int
    perfect: bool


class Solved(NamedTuple):
    """The least robustness, its derivative by each gap, and the rows with a positive weight."""

    value: float
    slopes: Floats
    weights: dict[Row, float]


def next_requests(servers: tuple[int, ...], prefix: Prefix, point: int) -> list[Request]:
    """List a request at `point` with each prediction that may still be perfect, or else with None.

    Predictions are perfect if they are distinct, and no two cross a gap in opposite directions.
    """
    edges = [(start, servers[label]) for start, label in prefix if label is not None]
    if len(edges) < len(prefix):
        return [(point, None)]
    predicted = {label for _, label in prefix}
    return [
        (point, label)
        for label, server in enumerate(servers)
        if label not in predicted and not any(_opposed((point, server), edge) for edge in edges)
    ] or [(point, None)]


def _opposed(one: Edge, other: Edge) -> bool:
    (left, right), (back_from, back_to) = (one, other) if one[0] < one[1] else (other, one)
    return max(left, back_to) < min(right, back_from)


class Program:
    """The program for the inputs that begin with one of `prefixes`, each of k - 1 requests."""

    def __init__(self, servers: tuple[int, ...], prefixes: Iterable[Prefix]) -> None:
        self._servers = servers
        self._rows: list[Row] = []
        self._variables = 1
        self._equations = 0
        self._flows: list[tuple[int, int, int]] = []  # An equation, a variable and its sign.
        self._paid: list[tuple[int, int, int, int]] = []  # A row, a variable and its edge.
        self._optimal: list[Edge] = []  # The k edges of each row's optimal matching.
        self._follow(sorted(prefixes, key=repr), 0, {frozenset(): []}, [])
        equation, variable, sign = np.array(self._flows).T
        self._balance = csr_array((sign, (equation, variable)), dtype=float)
        self._paid_columns = np.array(self._paid).T
        self._optimal_columns = np.array(self._optimal).T
        self._perfect = np.array([row.perfect for row in self._rows])

    def _follow(
        self,
        prefixes: list[Prefix],
        made: int,
        arrivals: dict[frozenset[int], list[int]],
        paid: list[tuple[int, int, int]],
    ) -> None:
        """Add the variables and rows of prefixes that agree in their first `made` requests.

        `arrivals` has the variables that lead to each set of servers taken by then, and `paid` has
        every variable of those moves, with its edge.
        """
        check_deadline()
        if made == len(self._servers) - 1:
            self._add_rows(prefixes[0], arrivals, paid)
            return
        by_next_request = defaultdict(list)
        for prefix in prefixes:
            by_next_request[prefix[made]].append(prefix)
        for (point, _), alike in by_next_request.items():
            after, moves = defaultdict(list), []
            for taken, variables in arrivals.items():
                self._flows += ((self._equations, variable, -1) for variable in variables)
                for label in self._neighbours(point, taken):
                    self._flows.append((self._equations, self._variables, 1))
                    moves.append((self._variables, point, self._servers[label]))
                    after[taken | {label}].append(self._variables)
                    self._variables += 1
                self._equations += 1
            self._follow(alike, made + 1, after, paid + moves)

    def _neighbours(self, point: int, taken: frozenset[int]) -> list[int]:
        free = [label for label in range(len(self._servers)) if label not in taken]
        left = [label for label in free if self._servers[label] <= point][-1:]
        if left and self._servers[left[0]] == point:
            return left
        return left + [label for label in free if self._servers[label] > point][:1]

    def _add_rows(
        self,
        prefix: Prefix,
        arrivals: dict[frozenset[int], list[int]],
        paid: list[tuple[int, int, int]],
    ) -> None:
        servers, labels = self._servers, set(range(len(self._servers)))
        rows = [Row(prefix, last, False) for last in sorted(labels)]
        if prefix[-1][1] is not None:
            rows.append(Row(prefix, min(labels - {label for _, label in prefix}), True))
        left_over = [
            (v, servers[min(labels - taken)]) for taken in arrivals for v in arrivals[taken]
        ]
        for row in rows:
            index, last = len(self._rows), servers[row.last]
            self._rows.append(row)
            self._paid += ((index, *move) for move in paid)
            self._paid += ((index, variable, last, server) for variable, server in left_over)
            self._optimal += zip(
                sorted([last, *(point for point, _ in prefix)]), servers, strict=True
            )

    def solve(self, gaps: Floats, eps: float, scale: float) -> Solved | None:
        """Solve for these gaps. `scale` is a guess at the value. Return None if HiGHS gives up."""
        check_deadline()
        places = np.concatenate([[0], np.cumsum(gaps)])
        row, variable, start, end = self._paid_columns
        source, target = self._optimal_columns
        count, perfect = len(self._rows), self._perfect
        opt = np.abs(places[source] - places[target]).reshape(count, -1).sum(axis=1)
        # HiGHS has absolute tolerances, so each row is divided by the excess that it allows.
        unit = np.maximum(opt, gaps[gaps > 0].min()) * np.where(perfect, min(eps, 1), scale)
        (robust,) = np.nonzero(~perfect)
        entries = np.concatenate(
            [np.abs(places[start] - places[end]) / unit[row], -(opt * scale / unit)[robust]]
        )
        where = np.concatenate([row, robust]), np.concatenate([variable, 0 * robust])
        found = linprog(  # type: ignore[call-overload]  # The stubs omit sparse matrices.
            np.eye(1, self._variables)[0],
            csr_array((entries, where), shape=(count, self._variables)),
            perfect * (1 + eps) * opt / unit,
            self._balance,
            np.eye(1, self._equations)[0],
            method="highs-ds",
            options={"time_limit": max(seconds_left(), 0)},
        )
        if not found.success or found.fun * scale < 1:  # No true value is below 1.
            check_deadline()
            return None
        value, duals = found.fun * scale, -found.ineqlin.marginals
        weights = duals * scale / unit
        limits = np.repeat(weights * np.where(perfect, 1 + eps, value), len(self._servers))
        slopes = _load(start, end, weights[row] * found.x[variable], len(places))
        slopes -= _load(source, target, limits, len(places))
        (used,) = np.nonzero(duals > _NEGLIGIBLE)
        return Solved(value, slopes, {self._rows[i]: float(weights[i]) for i in used})


def _load(start: NDArray[np.intp], end: NDArray[np.intp], weights: Floats, points: int) -> Floats:
    """For each gap, add up the weights of the edges that cross it."""
    opened = np.bincount(np.minimum(start, end), weights, points)
    closed = np.bincount(np.maximum(start, end), weights, points)
    return np.cumsum(opened - closed, dtype=float)[:-1]
