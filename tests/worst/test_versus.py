"""One algorithm against another."""

from fractions import Fraction as F

import brute
import by_hand
import pytest
from by_hand import CAUTIOUS, HEDGE, Game, games
from samples import slow

import lbexplorer

RULES = {CAUTIOUS: by_hand.cautious, HEDGE: by_hand.hedge, "greedy": by_hand.greedy}


@pytest.mark.parametrize(
    ("algorithm", "rival", "value"),
    [(CAUTIOUS, "greedy", 31), ("greedy", CAUTIOUS, 7), ("budget", "follow", 4)],
)
@pytest.mark.slow
def test_three_servers(algorithm, rival, value):
    found = lbexplorer.worst(algorithm, k=3, eps="1/2", versus=rival).versus
    assert (found.value, found.proved) == (value, True)
    own, other = (brute.choices(one, found.instance, "1/2") for one in (algorithm, rival))
    assert (own, other) == (found.choices, found.rival_outcomes[0].choices)
    ratio = brute.cost(found.instance, own) / brute.cost(found.instance, other)
    assert ratio == found.ratio == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("algorithm", "rival"),
    [(CAUTIOUS, "greedy"), ("greedy", CAUTIOUS), (HEDGE, CAUTIOUS), ("greedy", HEDGE)],
)
@pytest.mark.parametrize(
    ("servers", "places"), [((0, 20), range(-1, 22)), *slow(((0, 4, 12), range(0, 13, 2)))]
)
def test_the_quotient_is_the_worst_on_a_grid(algorithm, rival, servers, places):
    found = lbexplorer.worst(algorithm, servers=servers, eps=1, versus=rival).versus
    rules = RULES[algorithm], RULES[rival]
    highest = max(game.ratio(*rules) for game in games(len(servers), places, servers=servers))
    assert found.proved
    assert highest <= found.value
    assert Game.of(found.instance).ratio(*rules) == pytest.approx(found.value, rel=1e-5)


@pytest.mark.parametrize("reference", ["follow", "robust"])
def test_doubling_pays_at_most_nine_times_each_reference(reference):
    found = lbexplorer.worst("doubling", k=3, eps=1, versus=reference).versus
    assert found.proved
    assert 1 < found.value <= 9


def test_an_algorithm_ties_with_itself_and_keeps_its_own_state(plugin_file):
    plugin = plugin_file("""
        moves = []
        def plugin(turn):
            moves.append(turn.prediction)
            return min(turn.free, key=turn.cost) if len(moves) == 1 else turn.free[0]
    """)
    assert lbexplorer.worst(plugin, k=3, eps=1, versus=plugin).versus.value == 1


def test_a_rival_that_pays_nothing_makes_the_quotient_infinite():
    assert lbexplorer.worst("follow", k=2, eps=1, versus="greedy").versus.value == by_hand.INF


def test_the_witness_shows_both_games(lbx, lbx_json):
    command = "worst", "--k", 2, "--eps", "1/2", "--algorithm", "budget", "--versus", "follow"
    found = lbx_json(*command)["versus"]
    instance = brute.from_json(found["instance"])
    costs = [brute.cost(instance, found[name]) for name in ("choices", "rival_choices")]
    assert costs[0] / costs[1] == F(found["ratio"]) > 1
    assert found["mistake"] is None
    assert "the rival" in lbx(*command).stdout


def test_the_picture_shows_both_games():
    figure = lbexplorer.figure(lbexplorer.worst("budget", k=2, eps="1/2", versus="follow"))
    titles = [axes.get_title("left") for axes in figure.axes]
    assert [title.split(":")[0] for title in titles] == ["budget", "budget", "budget", "follow"]


def test_a_scenario_finds_the_rival_beside_itself(tmp_path):
    (tmp_path / "rival.py").write_text("def near(turn): return min(turn.free, key=turn.cost)")
    question = 'command = "worst"\nk = 2\neps = 1\nalgorithm = "greedy"\nversus = "rival.py:near"'
    (tmp_path / "tie.toml").write_text(f"{question}\n[[expect]]\nversus = 1")
    assert lbexplorer.regress(tmp_path).failures == []
