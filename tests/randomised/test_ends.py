"""The two searches, and the algorithm `optimal-random`, against known values and brute force."""

from fractions import Fraction

import brute
import pytest
from hypothesis import given, settings
from samples import long

import lbexplorer
from lbexplorer.certificate.random_checker import check
from lbexplorer.engines.randomised.boxes import NoTableError, table_for
from lbexplorer.engines.randomised.lower import adversaries
from lbexplorer.engines.randomised.weighted import prefix_family

slow = pytest.mark.slow


def best_found(k, eps, servers=None):
    """The search alone, without the family that `solve` starts from."""
    servers = servers and tuple(map(Fraction, servers))
    best = max(adversaries(k, eps and Fraction(eps), servers), key=lambda found: found.bound)
    assert check(best.certificate()).valid
    return best.bound


@pytest.mark.parametrize(
    ("k", "eps", "value"), [(2, "1/7", 8), (2, "3/2", 2), (2, None, 2), (3, "1/2", "131/27")]
)
def test_the_search_finds_a_rational_value_exactly(k, eps, value):
    assert best_found(k, eps) == Fraction(value)


@pytest.mark.parametrize(
    ("k", "eps", "least"),
    [
        (3, None, "2.252923"),
        pytest.param(4, None, "2.5224", marks=slow),
        long(4, "1", "3.3606"),
    ],
)
def test_the_search_matches_the_adversaries_that_other_programs_found(k, eps, least):
    assert Fraction(least) <= best_found(k, eps) <= Fraction(least) + Fraction(1, 1000)


@pytest.mark.parametrize("k", [2, 3, 4, 5])
@pytest.mark.parametrize("eps", [Fraction(1, 10**30), Fraction(2, 7), Fraction(9)])
def test_the_weights_of_the_prefix_family_force_its_closed_form(k, eps):
    family = prefix_family(k, eps)
    assert family.bound == eps * ((1 + 2 / (k * eps)) ** k - 1) - 1
    assert check(family.certificate()).valid


@pytest.mark.parametrize(
    ("servers", "eps"), [((0, 1, 100), None), ((-3, "1/3", 7), "1/10"), ((0, 0, 1), "1/4")]
)
@pytest.mark.slow
def test_on_fixed_servers_the_two_ends_meet(servers, eps):
    low, places = best_found(3, eps, servers), tuple(map(Fraction, servers))
    assert check(table_for(3, eps and Fraction(eps), places, low * 101 / 100).certificate()).valid


@pytest.mark.parametrize(("k", "bound"), [(2, "1.9"), (3, "2.4")])
def test_there_is_no_table_below_the_value(k, bound):
    with pytest.raises(NoTableError):
        table_for(k, Fraction(1), None, Fraction(bound))


@slow
@settings(max_examples=300)
@given(brute.instances(max_k=3, metrics=("line",)))
def test_optimal_random_with_any_labels_ties_and_outside_requests(instance):
    (game,) = lbexplorer.play(instance, algorithms="optimal-random", eps=1).results
    most = {2: Fraction("2.000002"), 3: Fraction("2.6559")}[len(instance.servers)]
    assert game.exact
    assert game.cost <= (2 if brute.is_perfect(instance) else most) * brute.opt(instance)


@pytest.mark.parametrize("request_", [Fraction(n, 4) for n in range(-1, 14)])
def test_optimal_random_on_its_own_servers_from_either_side(request_):
    name = 'optimal-random(servers="0,1,3")'
    for second, last in [(0, 3), (1, 0), (1, 3), (2, 1), (request_, 1)]:
        instance = brute.line([3, 0, 1], [request_, second, last], [2, 1, 0])
        (game,) = lbexplorer.play(instance, algorithms=name, eps="1/2").results
        most = Fraction(3, 2) if brute.is_perfect(instance) else Fraction("4.545")
        assert game.cost <= most * brute.opt(instance)


def test_optimal_random_plays_only_when_named_and_up_to_three_servers(lbx, lbx_json):
    assert "optimal-random" in [entry["name"] for entry in lbx_json("list")["algorithms"]]
    assert "optimal-random" not in {r.algorithm for r in lbexplorer.run(k=2, eps=1).results}
    refusal = lbx("run", "--k", 4, "--eps", 1, "--algorithm", "optimal-random", status=2)
    assert "up to 3" in refusal.stderr
