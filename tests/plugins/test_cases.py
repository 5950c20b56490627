"""Small plugins, each of which once got a wrong answer or none."""

import math
from fractions import Fraction
from pathlib import Path

import brute
import pytest
from samples import searched

import lbexplorer
from lbexplorer.engines.worst.numeric import witness
from lbexplorer.running.plugins.naming import resolve


@pytest.fixture(autouse=True)
def _among_the_cases(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("cases"))


@pytest.mark.parametrize(
    ("spec", "robustness", "consistency"),
    [
        ("latch.py:alg", 241, "17/5"),
        ("numpy_integer.py:alg", 39, "4"),
        ("float_factor.py:alg", 11.5, "17/3"),
        ("credit.py:Credit", 31, "13/3"),
        ("tolerance.py:alg", math.inf, "7"),
        ("dict_by_position.py:alg", math.inf, "3"),
        ("mean.py:alg", math.inf, "13/3"),
        ("debug_print.py:alg", 49, "4"),
        ("float_array.py:alg", math.inf, "3"),
        ("float_greedy.py:greedy", 7, "7"),
        ("relative_import/pkg/alg.py:alg", 7, "7"),
        ("helper_named_queue/alg.py:alg", 7, "7"),
    ],
)
@pytest.mark.slow
def test_the_exact_value(spec, robustness, consistency):
    assert searched(spec, 3, "1/3") == (robustness, Fraction(consistency))


def test_a_constant_made_from_a_root_of_eps():
    assert searched("root_of_eps.py:alg", 3, "1/3") == pytest.approx((26.8564, 4.4641), rel=1e-5)


def test_prove_refutes_the_latch():
    proof = lbexplorer.prove("latch.py:alg", k=3, eps="0..1", robustness="7", recheck=False, jobs=1)
    assert proof.status == "refuted"


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("set_of_strings.py", "order of a set"),
        ("doubling_from_one.py", "without end"),
    ],
)
def test_the_true_reason_for_no_proof(file, reason):
    assert reason in searched(f"{file}:alg", 3, "1/3")


def test_games_in_play_share_no_list_and_no_hidden_coin():
    names = ["shared_list.py:Wallet", "shared_list.py:Fresh", "hidden_coin.py:Mix"]
    play = lbexplorer.play("twenty.json", algorithms=names)
    assert [(result.cost, result.exact) for result in play.results] == [(200, True)] * 2
    assert "turn.flip" in str(play.errors[0])


def test_references_with_helpers_of_one_name():
    references = ["same_helper/one/far.py:far", "same_helper/two/near.py:near"]
    play = lbexplorer.play("same_helper/hit.json", algorithms="combine", references=references)
    assert play.results[0].cost == 0


def test_scipys_assignment_points_to_the_helper():
    assert "turn.optimum()" in searched("scipy_assignment.py:alg", 2, 1)


def in_floats(turn):
    return min(
        turn.free, key=lambda s: abs(math.ldexp(turn.servers[s], 0) - math.ldexp(turn.request, 0))
    )


def test_a_game_that_only_rounding_makes_bad_is_no_witness():
    far = brute.line([10**17, 10**17 + 1], [10**17 + 1, 10**17], [0, 1])
    assert brute.ratio(far, brute.choices(in_floats, far, 1)) == math.inf
    assert witness(resolve(in_floats), far, Fraction(1)).findings == {}


@pytest.mark.slow
@pytest.mark.long
def test_an_unproved_search_comes_close():
    def wary(turn):
        near, wish = min(turn.free, key=turn.cost), turn.prediction
        trusts = wish in turn.free and math.sqrt(turn.cost(wish)) <= 2 * math.sqrt(turn.cost(near))
        return wish if trusts else near

    found = lbexplorer.worst(wary, k=3, eps="1/3", time_limit=600)
    assert not found.robustness.proved
    assert 48 < found.robustness.value <= 49
    assert 3.9 < found.consistency.value <= 4
    assert brute.choices(wary, found.robustness.instance, "1/3") == found.robustness.choices


@pytest.mark.parametrize("file", ["ten.json", "eleven.json"])
def test_a_distant_server_changes_no_game(file):
    play = lbexplorer.play(f"eleven/{file}", algorithms="eleven/near.py:near")
    assert play.results[0].cost == Fraction(3, 10) - Fraction(2, 10)


@pytest.mark.parametrize("name", ["near", "assign"])
def test_a_plugin_that_raises_on_fractions_is_played_on_floats(lbx_json, name):
    spec = f"needs_floats/plain.py:{name}"
    played = lbx_json("play", "needs_floats/in.json", "--algorithm", spec)
    assert played["results"][0]["cost"] == "7"
    assert "played again on floats" in played["notes"][0]


@pytest.mark.parametrize(
    ("statement", "numbers"),
    [
        ("json.dumps([turn.request, turn.eps, turn.servers])", "on floats."),
        ("assert type(turn.request) is Fraction", "plain fractions"),
        ("json.dumps([turn.request, Fraction(turn.cost(0), turn.eps).numerator])", "numerator"),
    ],
)
def test_a_whole_duel_is_played_again_on_the_numbers_that_suit(plugin_file, statement, numbers):
    spec = plugin_file(f"""
        import json
        from fractions import Fraction
        def plugin(turn):
            if turn.history:
                {statement}
            return turn.prediction
    """)
    run = lbexplorer.run(k=3, eps=1, algorithms=[spec, "follow"], adversaries="prefix")
    ours, follow = run.results
    assert (ours.choices, follow.notes) == (follow.choices, ())
    assert numbers in ours.notes[0]


def test_an_error_at_a_threshold_is_not_played_away(plugin_file):
    spec = plugin_file("def plugin(turn):\n    assert turn.cost(0) < 99.9\n    return 0")
    with pytest.raises(lbexplorer.PluginError, match="AssertionError"):
        brute.choices(spec, brute.line([0, 1], ["99.9", 1], [0, 1]), 1)


def test_another_error_on_floats_is_reported_too(plugin_file):
    spec = plugin_file("import json\ndef plugin(turn):\n    json.dumps(turn.eps)\n    return [][0]")
    with pytest.raises(lbexplorer.PluginError, match=r"TypeError.*line 3.*IndexError.*line 4"):
        brute.choices(spec, brute.line([0, 1], [0, 1], [0, 1]), 1)


def test_a_seeded_plugin_is_reported_as_one_seed(lbx):
    coin = ("--algorithm", "seeded/coin.py:harmonic")
    for command in (("play", "seeded/in.json"), ("worst", "--k", 2, "--eps", 1, "--jobs", 1)):
        words = " ".join(lbx(*command, *coin).stdout.split())
        assert "one seed" in words
        assert "turn.flip" in words


def test_hashing_labels_is_no_obstacle():
    assert searched("hashed.py:hashed", 2, 1) == (3, 3)


@pytest.mark.slow
def test_lbxs_own_imports_do_not_time_a_plugin_out():
    found = lbexplorer.worst("squares.py:f", k=2, eps=1, timeout=0.25, jobs=1)
    assert (found.robustness.value, found.robustness.proved) == (5, True)
