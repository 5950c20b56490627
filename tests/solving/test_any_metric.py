from fractions import Fraction
from itertools import permutations

import brute
import pytest

import lbexplorer


@pytest.mark.parametrize(("k", "eps", "value"), [(2, None, 3), (3, 1, 13), (3, "3/2", "25/3")])
def test_the_value_in_the_worst_metric(k, eps, value):
    found = lbexplorer.solve(k=k, eps=eps, metric="any", precision="1e-4")
    assert found.high - Fraction(1, 10**4) <= found.low <= found.high == Fraction(value)
    assert found.tight == (eps and value == 13)


@pytest.mark.slow
def test_the_tree_is_reported_and_its_leaves_replay(lbx, lbx_json):
    question = ("solve", "--k", 3, "--eps", 2, "--metric", "any", "--bound", "6.9")
    found = lbx_json(*question)
    assert (found["metric"], found["achievable"]) == ("any", False)
    leaves = {tuple(leaf["choices"]): leaf for leaf in found["adversary"]["leaves"]}
    seen = {}
    for play in permutations(range(3)):
        document = leaves[play]["instance"]
        game = lbexplorer.play(document, algorithms="follow").instance
        ratio = brute.ratio(game, play)
        assert ratio == Fraction(leaves[play]["ratio"])
        assert ratio > Fraction("6.9") or (ratio > 3 and brute.is_perfect(game))
        # A request may depend only on the choices before it.
        for t in range(2):
            request = document["distances"][3 + t][:3], document["predictions"][t]
            assert seen.setdefault(play[:t], request) == request
    assert "replayed in exact fractions" in lbx(*question).stdout
    assert "rests on z3" in lbx("solve", "--k", 2, "--metric", "any").stdout
