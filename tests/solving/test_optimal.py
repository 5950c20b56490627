from fractions import Fraction

import brute
import pytest
from hypothesis import given, settings

import lbexplorer
from lbexplorer.api.commands.solve import solve


@pytest.mark.parametrize("eps", [Fraction(1, 2), Fraction(3, 2), Fraction(3)])
def test_worst_confirms_that_it_is_consistent_and_meets_the_value(eps):
    value, found = solve(k=3, eps=eps), lbexplorer.worst("optimal", k=3, eps=eps)
    assert found.reason is None
    assert found.consistency.value <= 1 + eps
    assert value.low <= found.robustness.value <= value.high


@settings(max_examples=150)
@given(brute.instances(max_k=4, metrics=("line",)))
def test_any_labels_ties_and_outside_requests(instance):
    eps = Fraction(1, 2)
    ratio = brute.ratio(instance, brute.choices("optimal", instance, eps))
    assert ratio <= {2: 9, 3: 41, 4: 169}[len(instance.servers)]
    assert ratio <= 1 + eps or not brute.is_perfect(instance)


def test_worst_confirms_it_on_fixed_servers():
    found = lbexplorer.worst('optimal(servers="0,1,3")', servers="3,0,1", eps=1)
    value = solve(servers="3,0,1", eps=1)
    assert (found.reason, found.consistency.value) == (None, 2)
    assert value.low <= found.robustness.value <= value.high < 13


def test_it_is_listed_but_plays_only_when_named(lbx, lbx_json):
    assert "optimal" in [entry["name"] for entry in lbx_json("list")["algorithms"]]
    assert "optimal" not in {result.algorithm for result in lbexplorer.run(k=3, eps=1).results}
    (game,) = lbexplorer.run(k=3, eps=1, algorithms="optimal", adversaries="prefix").results
    assert (game.verdict, round(game.ratio, 6)) == ("forced", 13)
    assert "up to 5" in lbx("run", "--k", 6, "--eps", 1, "--algorithm", "optimal", status=2).stderr
