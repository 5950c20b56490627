from dataclasses import replace
from fractions import Fraction

import brute
import pytest
from hypothesis import given, settings
from samples import searched

import lbexplorer
from lbexplorer.running.plugins.sources import Given, Plugin


def as_builtin(function):
    """In this process, so that it may assert and take notes."""
    return Plugin("probe", Given(function), builtin=True)


@settings(max_examples=40)
@given(brute.instances(max_k=5))
def test_the_optimum_so_far_agrees_with_brute_force(instance):
    notes = []

    def probe(turn):
        notes.append((turn.optimum(), turn.opt()))
        return turn.free[0]

    brute.choices(as_builtin(probe), instance, 1)
    for t, (labels, cost) in enumerate(notes, 1):
        prefix = replace(instance, requests=instance.requests[:t])
        assert len(set(labels)) == t
        assert brute.cost(prefix, labels) == cost == brute.opt(prefix)


@settings(max_examples=40)
@given(brute.instances(max_k=6))
def test_a_shadow_plays_its_own_game_however_it_is_overruled(instance):
    own, servers = brute.budget(instance, Fraction(1, 2)), instance.servers

    def probe(turn):
        t = len(turn.history)
        if t % 3 != 1:  # It catches up on the moves at which it was not asked.
            shadow = turn.shadow("budget")
            prefix = replace(instance, requests=instance.requests[: t + 1])
            assert (shadow.own, shadow.total) == (own[t], brute.cost(prefix, own[: t + 1]))
            theirs = set(range(len(servers))) - set(own[:t])
            pairs = brute.least_matching(
                lambda a, b: turn.distance(servers[a], servers[b]), turn.free, theirs
            )
            assert pairs[shadow.choice] == own[t]
        return turn.free[-1]

    brute.choices(as_builtin(probe), instance, "1/2")


@pytest.mark.slow
def test_both_are_exact_in_a_search():
    def permutation(turn):
        return next(label for label in turn.optimum() if label in turn.free)

    assert searched(permutation, 3, 1) == (5, 5)
    assert searched(lambda turn: turn.shadow("budget").choice, 3, 1) == (13, 2)
    claim = {"k": 2, "eps": "0..2", "robustness": "L", "jobs": 1}
    assert (
        lbexplorer.prove(lambda turn: turn.shadow("threshold").choice, **claim).status == "proved"
    )


def test_a_randomised_shadow_has_its_expected_cost():
    instance = {"servers": [0, 4, 9, 30], "requests": [1, 3, 5, 30]}
    algorithms = ["harmonic", lambda turn: turn.shadow("harmonic").choice]
    direct, shadowed = lbexplorer.play(instance, algorithms=algorithms).results
    assert (shadowed.method, shadowed.cost) == ("enumerated", direct.cost)


def test_an_unknown_shadow_is_the_plugins_fault():
    with pytest.raises(lbexplorer.PluginError, match="did you mean 'greedy'"):
        brute.choices(lambda turn: turn.shadow("gredy"), brute.line([0, 1], [0, 1], [0, 1]), 1)


def test_a_lambda_that_holds_an_equal_number_goes_on_with_its_game():
    def plugin(turn):
        span, side[0] = turn.servers[-1] - turn.servers[0], 0 if turn.history else -1
        return turn.shadow(lambda t: t.free[side[0] if span else 0]).own

    side = [0]
    instance = {"servers": [0, 1, 500], "requests": [0, 0, 0]}
    assert lbexplorer.play(instance, algorithms=plugin).results[0].choices == (2, 0, 1)
