"""`random-budget` against brute force, and against the lower bound that it must meet."""

from fractions import Fraction
from itertools import product

import brute
import mpmath
import pytest
import random_budget_proof
from hypothesis import given, settings
from hypothesis import strategies as st

import lbexplorer
from lbexplorer.core.chance.expectation import Sampling
from lbexplorer.paper.algorithms.random_budget import LARGEST_USEFUL_EPS, random_budget
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.referee.expected import expected_cost

PLACES = st.sampled_from([0, 1, 2, 3, 4, 5, 7, 9, 15, 25, 69, 529])
SLACKS = st.sampled_from(list(map(Fraction, ["1/10", "1/2", "1", "5/4", "3"])))


def assert_both_guarantees(instance, eps):
    paid = expected_cost(resolve("random-budget"), instance, eps, Sampling()).cost
    robustness = max(1 + 4 / (3 * eps) + 8 / (27 * eps**2), Fraction("2.2529235"))
    assert paid <= robustness * brute.opt(instance)
    assert paid <= (1 + eps) * brute.opt(instance) or not brute.is_perfect(instance)


@settings(max_examples=200)
@given(st.tuples(*[PLACES] * 6), st.tuples(*[st.integers(0, 2)] * 3), SLACKS)
def test_any_labels_ties_and_outside_requests(places, predictions, eps):
    assert_both_guarantees(brute.line(places[:3], places[3:], predictions), eps)


@pytest.mark.slow
@pytest.mark.parametrize("servers", [(0, 3, 5), (0, 0, 4), (0, 1, 5)])
def test_every_input_on_a_grid(servers):
    for early, last in product(product(range(6), repeat=2), range(3)):
        for first, second in product(range(3), repeat=2):
            instance = brute.line(servers, [*early, servers[last]], [first, second, last])
            assert_both_guarantees(instance, Fraction(1))


@pytest.mark.parametrize(("eps", "value"), [("1", "71/27"), ("1/10", "1187/27")])
def test_it_meets_the_lower_bound_exactly(eps, value):
    run = lbexplorer.run(k=3, eps=eps, algorithms="random-budget", adversaries="random-prefix")
    (game,) = (result for result in run.results if result.algorithm == "random-budget")
    assert (game.consistency, game.robustness) == (1 + Fraction(eps), Fraction(value))


@pytest.mark.slow
def test_z3_proves_the_bound_where_it_is_tight_and_no_better_one():
    def proves(bound):
        return random_budget_proof.prove(random_budget, Fraction(1), bound, cases=[(1, 1, 2)])

    assert proves(Fraction(71, 27))
    assert not proves(Fraction(71, 27) - Fraction(1, 10**6))


def test_the_largest_useful_eps_is_rounded_up():
    assert 0 < float(LARGEST_USEFUL_EPS) - 4 * mpmath.cospi(1 / 9) / 3 < 1e-10


def test_it_is_for_three_servers_only(lbx):
    refusal = lbx("run", "--k", 2, "--eps", 1, "--algorithm", "random-budget", status=2)
    assert "three servers" in refusal.stderr
