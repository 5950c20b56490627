"""`worst` and `prove` on randomised plugins."""

from fractions import Fraction as F

import by_hand
import pytest
from by_hand import HEDGE, Game, evaluated, games
from samples import slow

import lbexplorer

SQUARES = """
    def plugin(turn):
        a, b = map(turn.cost, turn.free)
        return turn.free[a + b > 0 and turn.flip(a * a / (a * a + b * b))]
"""


def check(found, rule, grid):
    """The witnesses have the ratios that are claimed, and no input of the grid does worse."""
    for extreme in (found.robustness, found.consistency):
        ratio = Game.of(extreme.instance).ratio(rule)
        assert ratio == extreme.ratio == pytest.approx(extreme.value, rel=1e-5)
        assert sum(outcome.probability for outcome in extreme.outcomes) == 1
    assert Game.of(found.consistency.instance).error() == 0
    for game in grid:
        assert game.ratio(rule) <= (found.robustness if game.error() else found.consistency).high


@pytest.mark.parametrize(
    ("k", "places", "values"), [(2, range(6), (7, F(3, 2))), (3, (0, 1, 5), (F(59, 2), 4))]
)
def test_constant_probabilities_are_exact(k, places, values):
    found = lbexplorer.worst(HEDGE, k=k, eps=1)
    assert (found.robustness.value, found.consistency.value) == values
    assert (found.randomised, found.reason) == (True, None)
    check(found, by_hand.hedge, games(k, places))


@pytest.mark.slow
def test_constant_probabilities_on_fixed_servers_and_in_any_metric():
    found = lbexplorer.worst(HEDGE, servers="0,5,7", eps=1)
    check(found, by_hand.hedge, games(3, (0, 1, 4, 6, 7), servers=(0, 5, 7)))
    assert lbexplorer.worst(HEDGE, k=2, eps=1, metric="any").robustness.value == 7


@pytest.mark.slow
def test_prove_decides_a_bound_on_the_expected_cost():
    assert lbexplorer.prove(HEDGE, k=2, eps="0..1", robustness="7").status == "proved"
    found = lbexplorer.prove(HEDGE, k=2, eps="0..1", robustness="6.99").counterexample
    assert Game.of(found.instance).ratio(by_hand.hedge) == found.ratio > F("6.99")


@pytest.mark.parametrize("eps", [F(1, 10), *slow(F(1, 2), F(1))])
def test_theorem_34_from_worst(eps):
    found = lbexplorer.worst("random-threshold", k=2, eps=eps)
    assert (found.robustness.value, found.consistency.value) == (1 + 1 / eps, 1 + eps)
    assert found.optimal


@pytest.mark.slow
def test_theorem_34_from_prove():
    claim = {"k": 2, "eps": "0..1", "consistency": "1 + eps"}
    assert lbexplorer.prove("random-threshold", robustness="1 + 1/eps", **claim).status == "proved"
    found = lbexplorer.prove("random-threshold", robustness="0.99 + 1/eps", **claim).counterexample
    played = lbexplorer.play(found.instance, algorithms="random-threshold", eps=found.eps)
    assert played.results[0].ratio > evaluated("0.99 + 1/eps", eps=found.eps)


@pytest.mark.parametrize(("k", "value", "places"), [(2, 3, range(6)), *slow((3, 5, (0, 1, 3, 40)))])
def test_harmonic_has_an_exact_value_that_is_not_attained(k, value, places):
    found = lbexplorer.worst("harmonic", k=k, eps=1)
    robustness = found.robustness
    assert (robustness.value, robustness.proved, robustness.attained) == (value, True, False)
    check(found, by_hand.harmonic, games(k, places, distinct=True))


@pytest.mark.slow
def test_an_irrational_value_is_bracketed(lbx_json, plugin_file):
    # With a = 1 and the last request on server 1, the ratio is 1 + 2b/(1 + b²), which peaks at 2.
    # The weight 2 makes it 1 + 4b/(2 + b²), which peaks at 1 + √2.
    plugin = plugin_file(SQUARES.replace("a * a", "2 * a * a"))
    found = lbx_json("worst", "--k", 2, "--eps", 1, "--algorithm", plugin)["robustness"]
    low, high = F(found["value"]), F(found["high"])
    assert not found["proved"]
    assert (low - 1) ** 2 < 2 < (high - 1) ** 2
    assert high - low <= F(1, 1000)


@pytest.mark.slow
def test_a_combiner_gets_a_witness_from_exact_expectations():
    found = lbexplorer.worst("combine", k=2, eps=1, time_limit=2)
    assert (found.robustness.proved, found.robustness.high) == (False, None)
    (played,) = lbexplorer.play(found.robustness.instance, algorithms="combine", eps=1).results
    assert played.method != "sampled"
    assert played.ratio == pytest.approx(found.robustness.value, rel=1e-9)


@pytest.mark.slow
def test_each_outcome_has_a_state_of_its_own(plugin_file):
    plugin = plugin_file("""
        moods = []
        def plugin(turn):
            if not moods:
                moods.append(turn.flip(0.5))
            if moods[0] and turn.prediction in turn.free:
                if turn.cost(turn.prediction) <= 3 * min(map(turn.cost, turn.free)):
                    return turn.prediction
            return min(turn.free, key=turn.cost)
    """)
    found = lbexplorer.worst(plugin, k=3, eps=1).robustness

    def mean(game):
        return (game.ratio(by_hand.cautious) + game.ratio(by_hand.greedy)) / 2

    assert found.proved
    assert mean(Game.of(found.instance)) == found.ratio
    assert max(map(mean, games(3, (0, 1, 4)))) <= found.value


def test_python_cross_examines_the_probabilities(monkeypatch):
    from lbexplorer.engines.symbolic.chance import SymbolicScript

    monkeypatch.setattr(SymbolicScript, "_fraction", lambda self, value: F(1, 2))
    found = lbexplorer.worst("random-threshold", k=2, eps=1, jobs=1, time_limit=2)
    assert found.robustness.high is None
    assert "Python" in found.reason


def test_the_picture_has_the_expected_cost():
    found = lbexplorer.worst(HEDGE, k=2, eps=1)
    titles = [axes.get_title("left") for axes in lbexplorer.figure(found).axes]
    assert "expected ratio 7" in titles[0]
    assert "probability 0.75" in " ".join(titles[0].split())


def soft(turn):
    return turn.pick({s: 1 / (1 + turn.cost(s)) for s in turn.free})


def soft_in_floats(turn):
    return turn.pick({s: 1 / (1 + float(turn.cost(s))) for s in turn.free})


def approaching(turn):
    near, far = sorted(turn.free, key=turn.cost)
    return far if turn.flip(min(F(1, 2), turn.cost(near))) else near


def reaching_seldom(turn):
    near, far = sorted(turn.free, key=turn.cost)
    gap = turn.distance(*turn.servers)
    if 1000 < gap < 1001:
        return far if turn.flip(1 / gap) else near
    return far if turn.flip(min(F(1, 2), turn.cost(near))) else near


@pytest.mark.parametrize(
    ("plugin", "attained"),
    [(soft, True), *slow((soft_in_floats, True), (approaching, False), (reaching_seldom, True))],
)
def test_infinity_is_proved_and_known_to_be_attained_or_not(plugin, attained):
    found = lbexplorer.worst(plugin, k=2, eps=1, jobs=1)
    assert found.reason is None
    for extreme in (found.robustness, found.consistency):
        assert (extreme.value, extreme.attained) == (by_hand.INF, attained)


@pytest.mark.slow
def test_the_screen_compares_with_the_best_randomised_algorithm(lbx):
    said = lbx("worst", "--k", 3, "--eps", "1/2", "--algorithm", HEDGE).stdout
    assert "any 1.5-consistent randomised algorithm is 131/27" in " ".join(said.split())
