"""Improving one adversary in floats, by giving it more inputs and by moving its points."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from lbexplorer.engines.randomised.program import (
    Floats,
    Prefix,
    Program,
    Request,
    Row,
    next_requests,
)

_MOST_ROUNDS = 12
_LEAST_GAIN = 1 + 1e-7
_MOST_SOLVES = 40
_LONGEST_STRIDE = 3.0  # In one round, a gap grows or shrinks by at most e to this power.


class Draft(NamedTuple):
    """An adversary on whose weighted inputs no algorithm seems to have robustness below `value`.

    `servers` has the point of each server, from the left, and `gaps` the distances between points.
    Every input begins with the request `first`, since an algorithm can treat each first one apart.
    """

    servers: tuple[int, ...]
    gaps: Floats
    first: Request
    weights: dict[Row, float]
    value: float

    def prefixes(self) -> set[Prefix]:
        return {row.prefix for row in self.weights}

    def trimmed(self) -> "Draft":
        """Drop the points that no input uses."""
        asked = (point for prefix in self.prefixes() for point, _ in prefix)
        used = sorted({*self.servers, self.first[0], *asked})
        gaps = np.array([self.gaps[left:right].sum() for left, right in pairwise(used)])
        return self._renumbered({point: number for number, point in enumerate(used)}, gaps)

    def refined(self, random: Random) -> "Draft":
        """Put a new point in each gap."""
        shares = np.array([random.uniform(0.1, 0.9) for _ in self.gaps])
        gaps = np.column_stack([self.gaps * shares, self.gaps * (1 - shares)]).ravel()
        return self._renumbered({point: 2 * point for point in range(len(self.gaps) + 1)}, gaps)

    def _renumbered(self, numbers: dict[int, int], gaps: Floats) -> "Draft":
        def moved(prefix: Prefix) -> Prefix:
            return tuple((numbers[point], label) for point, label in prefix)

        weights = {row._replace(prefix=moved(row.prefix)): w for row, w in self.weights.items()}
        servers = tuple(numbers[point] for point in self.servers)
        return Draft(servers, gaps, (numbers[self.first[0]], self.first[1]), weights, self.value)


@dataclass(frozen=True)
class Climber:
    """Climbs to a local maximum. With `fixed_servers`, it moves only the requests."""

    eps: float
    fixed_servers: bool
    random: Random

    def climb(self, draft: Draft) -> Iterator[Draft]:
        """Yield better and better drafts. The first round uses only the points that `draft` has."""
        for round_number in range(_MOST_ROUNDS):
            grown = self._grown(draft.refined(self.random) if round_number else draft)
            if not grown or (better := self._moved(grown)).value < draft.value * _LEAST_GAIN:
                return
            yield (draft := better)

    def _grown(self, draft: Draft) -> Draft | None:
        """Offer the program many more inputs, and keep those to which it gives a weight."""
        known = {prefix[:n] for prefix in draft.prefixes() for n in range(1, len(prefix) + 1)}
        program = Program(draft.servers, _continuations(draft, (draft.first,), known))
        solved = program.solve(draft.gaps, self.eps, draft.value)
        return solved and draft._replace(weights=solved.weights, value=solved.value).trimmed()

    def _moved(self, draft: Draft) -> Draft:
        """Move the points uphill, keeping their order. The unknowns are the gaps' logarithms."""
        program, best = Program(draft.servers, draft.prefixes()), draft
        # The gaps of a group keep their total: all gaps, or those between two fixed servers.
        groups = np.zeros(len(draft.gaps), np.intp)
        if self.fixed_servers:
            groups = np.searchsorted(draft.servers, np.arange(len(groups)), side="right")
        totals = np.bincount(groups, draft.gaps)[groups]

        def loss(strides: Floats) -> tuple[float, Floats]:
            nonlocal best
            stretched = draft.gaps * np.exp(strides)
            gaps = stretched * totals / np.bincount(groups, stretched)[groups]
            if not (solved := program.solve(gaps, self.eps, draft.value)):
                return 0.0, 0 * strides
            if solved.value > best.value:
                best = draft._replace(gaps=gaps, weights=solved.weights, value=solved.value)
            pulls = solved.slopes * gaps
            pulls -= np.bincount(groups, pulls)[groups] * gaps / totals
            return -np.log(solved.value), -pulls / solved.value

        bounds = [(-_LONGEST_STRIDE, _LONGEST_STRIDE)] * len(groups)
        minimize(
            loss,
            0 * totals,
            jac=True,
            method="TNC",
            bounds=bounds,
            options={"maxfun": _MOST_SOLVES},
        )
        return best.trimmed()


def _continuations(draft: Draft, prefix: Prefix, known: set[Prefix]) -> Iterator[Prefix]:
    """After a `known` prefix a request may come at any point, and after others only on a server."""
    if len(prefix) == len(draft.servers) - 1:
        yield prefix
        return
    points = range(len(draft.gaps) + 1) if prefix in known else sorted(set(draft.servers))
    for point in points:
        for request in next_requests(draft.servers, prefix, point):
            yield from _continuations(draft, (*prefix, request), known)
