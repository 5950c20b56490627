"""Algorithms on the line, and their expected costs, written with nothing of lbx.

A rule gets (servers, free labels, request, prediction), and returns each choice's probability.
"""

from fractions import Fraction
from itertools import combinations_with_replacement, permutations, product
from pathlib import Path
from typing import NamedTuple

import sympy

EXAMPLES = Path(__file__).parents[2] / "examples"
CAUTIOUS, HEDGE = f"{EXAMPLES}/cautious.py:cautious", f"{EXAMPLES}/hedge.py:hedge"
INF = float("inf")


class Game(NamedTuple):
    servers: tuple
    requests: tuple
    predictions: tuple

    @staticmethod
    def of(instance):
        return Game(instance.servers, instance.requests, instance.predictions)

    def cost(self, labels):
        return sum(abs(r - self.servers[s]) for r, s in zip(self.requests, labels, strict=True))

    def opt(self):
        pairs = zip(sorted(self.requests), sorted(self.servers), strict=True)
        return sum(abs(r - s) for r, s in pairs)

    def error(self):
        if len(set(self.predictions)) < len(self.predictions):
            return INF
        return quotient(self.cost(self.predictions), self.opt()) - 1

    def expected(self, rule, made=()):
        if len(made) == len(self.servers):
            return self.cost(made)
        free = [s for s in range(len(self.servers)) if s not in made]
        odds = rule(self.servers, free, self.requests[len(made)], self.predictions[len(made)])
        return sum(p * self.expected(rule, (*made, s)) for s, p in odds if p)

    def ratio(self, rule, rival=None):
        return quotient(self.expected(rule), self.expected(rival) if rival else self.opt())


def quotient(top, bottom):
    return Fraction(top) / bottom if bottom else INF if top else 1


def games(k, places, distinct=False, servers=None):
    """Every input with its points on these places."""
    labels = list(permutations(range(k)) if distinct else product(range(k), repeat=k))
    for row in [servers] if servers else combinations_with_replacement(places, k):
        for requests, predictions in product(product(places, repeat=k), labels):
            yield Game(row, requests, predictions)


def _nearest(servers, free, request):
    return min(free, key=lambda s: abs(request - servers[s]))


def greedy(servers, free, request, prediction):
    return [(_nearest(servers, free, request), 1)]


def trusting(factor, chance):
    def rule(servers, free, request, prediction):
        near = _nearest(servers, free, request)
        is_close = abs(request - servers[prediction]) <= factor * abs(request - servers[near])
        p = chance if is_close and prediction in free else 0
        return [(prediction, p), (near, 1 - p)]

    return rule


cautious, hedge = trusting(3, 1), trusting(4, Fraction(3, 4))


def harmonic(servers, free, request, prediction):
    left = [s for s in free if servers[s] < request]
    right = [s for s in free if servers[s] >= request]
    sides = [_nearest(servers, side, request) for side in (left, right) if side]
    if len(sides) == 1:
        return [(sides[0], 1)]
    a, b = (abs(request - servers[s]) for s in sides)
    return [(sides[0], Fraction(b) / (a + b)), (sides[1], Fraction(a) / (a + b))]


def evaluated(formula, **values):
    """A formula of lbx's, as sympy reads it."""
    names = {name: sympy.Rational(value) for name, value in values.items()}
    return Fraction(str(sympy.sympify(formula, locals=names)))
