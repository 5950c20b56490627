"""The worst ratio at a prediction error."""

import functools
from fractions import Fraction as F

import brute
import by_hand
import pytest
from by_hand import CAUTIOUS, HEDGE, Game, evaluated, games
from samples import slow

import lbexplorer


@functools.cache
def curve_of(algorithm, k, eps):
    found = lbexplorer.worst(algorithm, k=k, eps=eps, error="0..100")
    assert found.smoothness.proved
    assert found.smoothness.at(F(0)) == found.consistency.value
    return found.smoothness


@pytest.mark.parametrize(
    ("algorithm", "eps", "values"),
    [
        ("budget", "1/2", {"0": "3/2", "1/10": "33/20", "1": 3, "5": 9, "20": 23, "100": 41}),
        (CAUTIOUS, "1", {"0": "13/3", "2": "13/3", "5": "25/3", "20": 21, "100": 31}),
    ],
)
def test_the_curves_on_three_servers(algorithm, eps, values):
    curve = curve_of(algorithm, 3, eps)
    assert [curve.at(F(error)) for error in values] == list(map(F, values.values()))
    assert (curve.pieces[0].low, curve.pieces[-1].high) == (0, 100)


@pytest.mark.parametrize("error", [F(5), *slow(F(0), F(1, 3), F(20))])
def test_one_error_gives_the_curves_value_and_a_witness(error):
    found = lbexplorer.worst(CAUTIOUS, k=3, eps=1, error=error).smoothness
    assert (found.value, found.proved) == (curve_of(CAUTIOUS, 3, "1").at(error), True)
    game = Game.of(found.instance)
    assert game.error() <= error
    assert game.ratio(by_hand.cautious) == found.ratio == pytest.approx(found.value, rel=1e-5)


@pytest.mark.parametrize(
    ("algorithm", "rule", "k", "places"),
    [
        (CAUTIOUS, by_hand.cautious, 2, range(6)),
        (HEDGE, by_hand.hedge, 2, range(6)),
        (CAUTIOUS, by_hand.cautious, 3, (0, 1, 4, 8)),
    ],
)
def test_no_input_on_a_grid_is_above_the_curve_and_some_are_on_it(algorithm, rule, k, places):
    curve = curve_of(algorithm, k, "1")
    points = {(game.error(), game.ratio(rule)) for game in games(k, places, distinct=True)}
    gaps = [curve.at(error) - ratio for error, ratio in points if error <= 100]
    assert min(gaps) == 0


def test_each_written_input_is_on_the_curve():
    for piece in curve_of("budget", 3, "1/2").pieces:
        for evidence in piece.witnesses:
            error, written = (2 * evidence.low + 5 * evidence.high) / 7, evidence.written
            value = functools.partial(evaluated, error=error, delta=F(1, 10**9))
            points = (map(value, side) for side in (written.servers, written.requests))
            instance = brute.line(*points, written.predictions)
            assert Game.of(instance).error() <= error
            ratio = brute.ratio(instance, brute.budget(instance, F(1, 2)))
            assert 0 <= value(piece.formula) - ratio < 1e-5


def test_follow_pays_exactly_what_the_predictions_cost(lbx_json):
    found = lbx_json("worst", "--k", 2, "--eps", 1, "--algorithm", "follow", "--error", "0..7")
    (piece,) = found["smoothness"]["pieces"]
    assert (piece["formula"], piece["error_low"], piece["error_high"]) == ("1 + error", "0", "7")


@pytest.mark.parametrize("setting", [{"servers": "0,1,3"}, {"k": 2, "metric": "any"}])
@pytest.mark.slow
def test_the_curve_in_other_settings_agrees_with_one_error(setting):
    ask = functools.partial(lbexplorer.worst, CAUTIOUS, eps=1, **setting)
    assert ask(error="0..9").smoothness.at(F(7, 2)) == ask(error="7/2").smoothness.value


def test_a_plugin_that_cannot_be_followed_gets_a_witnessed_staircase(plugin_file):
    plugin = plugin_file("""
        def plugin(turn):
            return min(turn.free, key=lambda s: round(turn.cost(s)) - 2 * (s == turn.prediction))
    """)
    curve = lbexplorer.worst(plugin, k=2, eps=1, error="0..9", time_limit=1).smoothness
    assert not curve.proved
    assert (curve.pieces[0].low, curve.pieces[-1].high) == (0, 9)
    for piece in curve.pieces:
        instance = piece.witnesses[0].example.instance
        assert Game.of(instance).error() <= piece.low
        assert brute.ratio(instance, brute.choices(plugin, instance, 1)) == F(piece.formula)


@pytest.mark.parametrize(("k", "recheck"), [(2, True), *slow((3, False))])
def test_theorem_20_is_proved(k, recheck):
    claim = {"eps": "0..1", "smoothness": "(1+eps)*(1+error)"}
    proof = lbexplorer.prove("budget", k=k, recheck=recheck, **claim)
    assert (proof.status, proof.rechecked) == ("proved", recheck)


@pytest.mark.parametrize(
    ("k", "bound"),
    [(2, "(1+eps)*(1 + 0.99*error)"), (2, "1 + 9*error"), *slow((3, "1 + eps + error"))],
)
def test_a_bound_below_theorem_20_is_refuted(k, bound):
    found = lbexplorer.prove("budget", k=k, eps="0..1", smoothness=bound).counterexample
    ratio = brute.ratio(found.instance, brute.budget(found.instance, found.eps))
    assert ratio > evaluated(bound, eps=found.eps, error=Game.of(found.instance).error())


@pytest.mark.parametrize("bound", ["1 + error^2", "1/(1 + error)", "9 - error"])
def test_a_bound_that_is_not_a_rising_line_is_refused(bound):
    with pytest.raises(lbexplorer.InputError, match="error"):
        lbexplorer.prove("budget", k=2, eps="0..1", smoothness=bound)


def leftwards(turn):
    def weighted(s):
        return turn.cost(s) * (2 if turn.servers[s] > turn.request else 1)

    return min(turn.free, key=weighted)


@pytest.mark.slow
def test_a_plugin_that_reads_no_prediction_is_refuted_with_perfect_ones():
    bound = "12 + 100*error"  # The consistency is 17.
    proof = lbexplorer.prove(leftwards, k=3, eps="0..1", smoothness=bound, recheck=False, jobs=1)
    assert proof.status == "refuted"
    assert proof.counterexample.ratio > proof.counterexample.bound == 12
    assert brute.is_perfect(proof.counterexample.instance)


def has_repeat(turn):
    return any(move.prediction == turn.prediction for move in turn.history)


def irrational_after_a_repeat(turn):
    near, far = sorted(turn.free, key=turn.cost)[:2]
    x, y = turn.cost(near), turn.cost(far)
    return far if has_repeat(turn) and 50 * x * x > y * y and turn.flip(F(1, 2)) else near


@pytest.mark.slow
@pytest.mark.long
def test_the_curve_is_proved_beside_a_bracketed_robustness():
    found = lbexplorer.worst(irrational_after_a_repeat, servers=(0, 1, 3), eps=1, error="0..1")
    assert found.smoothness.proved
    assert found.smoothness.at(F(0)) == found.consistency.value
    assert 0 < found.robustness.high - found.robustness.value <= F(1, 1000)
