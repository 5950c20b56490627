from dataclasses import replace
from fractions import Fraction
from random import Random

import brute
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from lbexplorer import Instance
from lbexplorer.core.model.metrics import METRICS
from lbexplorer.core.model.pairing import Pairing
from lbexplorer.core.model.turn import Board


@given(brute.instances(), st.integers(0, 3))
def test_opt_agrees_with_brute_force(instance, spare):
    instance = replace(instance, requests=instance.requests[spare:] or instance.requests)
    assert len(set(instance.optimum())) == len(instance.requests)
    assert instance.opt() == brute.opt(instance)


@pytest.mark.parametrize(
    ("metric", "unit"), [("line", 1), ("manhattan", 1), ("manhattan", Fraction(1, 3**40))]
)
def test_opt_agrees_with_scipy(metric, unit):
    random = Random(1)

    def point():
        x, y = (random.randrange(1000) + unit for _ in range(2))
        return Fraction(x) if metric == "line" else (Fraction(x), Fraction(y) * (1 + unit))

    servers, requests = ([point() for _ in range(n)] for n in (80, 65))
    instance = Instance(tuple(servers), tuple(requests), (), METRICS[metric])
    costs = [[float(instance.metric.distance(r, s)) for s in servers] for r in requests]
    expected = sum(costs[i][j] for i, j in zip(*linear_sum_assignment(costs), strict=True))
    assert float(instance.opt()) == pytest.approx(expected, rel=1e-12)


@settings(max_examples=300)
@given(brute.instances(max_k=10, predictions="distinct"))
def test_the_pairing_is_the_lexicographically_first_optimum(instance):
    half = len(instance.servers) // 2
    left, right = instance.predictions[:half], instance.predictions[half : 2 * half]
    servers, d = instance.servers, instance.metric.distance
    expected = brute.least_matching(lambda a, b: d(servers[a], servers[b]), left, right)
    pairing = Pairing(Board.start(servers, Fraction(1), instance.metric))
    assert pairing.match(left, right) == expected
    assert {pairing.partner(left, right, b): b for b in right} == expected


@pytest.mark.parametrize(
    ("a", "b", "km"),
    [
        ((0, 0), (90, 0), 10007.557),
        ((10, 90), (77, -90), 20015.114),
        ((179.5, 0), (-179.5, 0), 111.195),
    ],
)
def test_great_circle_distances(a, b, km):
    assert METRICS["great-circle"].distance(a, b) == pytest.approx(km, abs=1e-3)
