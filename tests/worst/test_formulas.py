"""`worst` on a range of ε."""

import functools
from fractions import Fraction as F

import brute
import pytest
from by_hand import HEDGE, evaluated

import lbexplorer
from lbexplorer.api.report.curves import worst_inputs

L3, L4 = "1 + 4/eps + 8/eps^2", "1 + 4/eps + 8/eps^2 + 16/eps^3"
WARY = """
    def plugin(turn):
        near = min(turn.free, key=turn.cost)
        trusted = turn.eps**2 * turn.cost(turn.prediction) <= 2 * turn.cost(near)
        return turn.prediction if turn.prediction in turn.free and trusted else near
"""


@functools.cache
def budget_on_three():
    return lbexplorer.worst("budget", k=3, eps="0..5")


def pieces(curve):
    return [(piece.formula, piece.low, piece.high) for piece in curve.pieces]


def test_budget_on_three_servers():
    found = budget_on_three()
    assert pieces(found.robustness) == [(L3, 0, 1), ("1 + 12/eps", 1, 2), ("7", 2, 5)]
    assert pieces(found.consistency)[0][0] == "1 + eps"
    assert (found.robustness.proved, found.consistency.proved) == (True, True)
    assert [(part.low, part.high) for part in found.optimal] == [(0, 1)]
    assert [(part.low, part.high) for part in found.consistent] == [(0, 5)]


@pytest.mark.slow
@pytest.mark.long
def test_budget_on_four_servers_changes_formula_at_a_square_root():
    first, second = lbexplorer.worst("budget", k=4, eps="0.73..0.74").robustness.pieces
    assert (first.formula, second.formula) == (L4, "1 + 12/eps + 24/eps^2")
    assert first.high_polynomial == second.low_polynomial == (-2, 2, 1)
    assert float(first.high) == pytest.approx(3**0.5 - 1, abs=1e-12)


@pytest.mark.parametrize("eps", [F(1, 7), F(1), F(12, 5)])
def test_a_formula_is_what_the_search_at_one_eps_finds(eps):
    at_one = lbexplorer.worst("budget", k=3, eps=eps)
    for name in ("robustness", "consistency"):
        assert getattr(budget_on_three(), name).at(eps) == getattr(at_one, name).value


def test_each_written_input_has_its_formula_as_its_ratio():
    found = budget_on_three()
    for curve in (found.robustness, found.consistency):
        for piece in curve.pieces:
            for evidence in piece.witnesses:
                eps, written = (2 * evidence.low + 5 * evidence.high) / 7, evidence.written
                value = functools.partial(evaluated, eps=eps, delta=F(1, 10**9))
                points = (map(value, side) for side in (written.servers, written.requests))
                instance = brute.line(*points, written.predictions)
                choices = brute.budget(instance, eps)
                assert brute.cost(instance, choices) == value(written.cost)
                assert brute.opt(instance) == value(written.base)
                shortfall = value(piece.formula) - brute.ratio(instance, choices)
                assert shortfall == 0 if written.attained else 0 < shortfall < 1e-5
                assert curve is found.robustness or brute.is_perfect(instance)


def test_the_formulas_are_the_worst_on_a_grid():
    found, grid = lbexplorer.worst("budget", k=2, eps="0..4"), list(brute.grid(2, range(6)))
    for eps in (F(1, 2), F(1), F(2), F(4)):
        ratios = {game: brute.ratio(game, brute.budget(game, eps)) for game in grid}
        perfect = [ratio for game, ratio in ratios.items() if brute.is_perfect(game)]
        assert max(perfect) <= found.consistency.at(eps)
        assert max(ratios.values()) <= found.robustness.at(eps)
    assert max(ratios.values()) == found.robustness.at(eps)


def test_an_irrational_end_is_exact(lbx, lbx_json, plugin_file):
    command = "worst", "--k", 2, "--eps", "0..2", "--algorithm", plugin_file(WARY)
    first, second = lbx_json(*command)["robustness"]["pieces"]
    assert (first["formula"], second["formula"]) == ("1 + 4/eps^2", "3")
    assert first["eps_high_polynomial"] == second["eps_low_polynomial"] == [-2, 0, 1]
    assert first["eps_high"].startswith("1.41421356237")
    assert (first["eps_low"], second["eps_high"]) == ("0", "2")
    assert first["includes_high"] != second["includes_low"]
    assert "(0, √2]" in lbx(*command).stdout


@pytest.mark.slow
def test_one_eps_may_be_a_piece_of_its_own(plugin_file):
    plugin = plugin_file(WARY.replace("turn.eps**2", "(1 if turn.eps == 1 else 2)"))
    found = lbexplorer.worst(plugin, k=2, eps="0..2")
    assert pieces(found.robustness) == [("3", 0, 1), ("5", 1, 1), ("3", 1, 2)]


@pytest.mark.parametrize(
    "question",
    [
        {"algorithm": "budget", "servers": "0,1,3"},
        {"algorithm": "budget", "k": 2, "metric": "any"},
        {"algorithm": "budget", "k": 2, "all_labelings": True},
        {"algorithm": "budget", "k": 2, "error": 1, "versus": "greedy"},
        {"algorithm": HEDGE, "k": 2},
    ],
)
@pytest.mark.slow
def test_every_setting_and_measure_agrees_with_one_eps(question):
    found = lbexplorer.worst(eps="1/2..1", **question)
    at_one = lbexplorer.worst(eps="2/3", **question)
    assert found.reason is at_one.reason is None
    values = {name: curve.at(F(2, 3)) for name, curve in found.curves.items()}
    assert values == {name: extreme.value for name, extreme in at_one.extremes.items()}


@pytest.mark.slow
def test_a_plugin_that_cannot_be_followed_gets_witnessed_points(lbx_json, plugin_file):
    plugin = plugin_file(WARY.replace("turn.eps**2", "float(turn.eps) ** 0.5"))
    found = lbx_json("worst", "--k", 2, "--eps", "0..1", "--algorithm", plugin, "--time-limit", 1)
    assert found["reason"]
    assert not found["robustness"]["proved"]
    assert found["optimal_on"] == found["consistent_on"] == []
    for piece in found["robustness"]["pieces"]:
        example = piece["witnesses"][0]["example"]
        assert piece["eps_low"] == piece["eps_high"] == example["eps"]
        instance = brute.from_json(example["instance"])
        choices = brute.choices(plugin, instance, example["eps"])
        assert brute.ratio(instance, choices) == F(piece["formula"])


@pytest.mark.parametrize(
    "question", [{"eps": "1/2..2"}, {"eps": 1, "error": "0..9"}, {"eps": 1, "versus": "greedy"}]
)
@pytest.mark.slow
def test_an_interrupted_search_resumes_to_the_same_answer(question, tmp_path):
    ask = functools.partial(lbexplorer.worst, "budget", k=2, all_labelings=True, **question)
    file, counts = tmp_path / "saved", []

    def stop(done, total):
        if done == 2 < total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ask(checkpoint=file, progress=stop)
    assert ask(checkpoint=file, progress=lambda done, _: counts.append(done)) == ask()
    assert counts[0] > 1
    with pytest.raises(lbexplorer.InputError, match="checkpoint"):
        lbexplorer.worst("budget", k=2, all_labelings=True, eps=1, checkpoint=file)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--eps 2..1", "must run upwards"),
        ("--eps 0..1..2", "must be a range like 0..1"),
        ("--eps 1 --error -1", "error must be 0 or more"),
        ("--eps 1 --error 5..0", "must run upwards"),
        ("--eps 0..1 --error 0..1", "cannot both be ranges"),
        ("--eps 1 --versus nobody", "nobody"),
    ],
)
def test_a_bad_question_gets_one_message(lbx, options, message):
    said = lbx("worst", "--k", 2, "--algorithm", "budget", *options.split(), status=2).stderr
    assert message in " ".join(said.split())


@pytest.mark.parametrize("question", [{"eps": "0..3"}, {"eps": "1/2", "error": "0..9"}])
def test_the_picture_draws_the_curve(question):
    found = lbexplorer.worst("budget", k=2, **question)
    curve = found.smoothness or found.robustness
    lines = [line.get_xydata() for line in lbexplorer.figure(found).axes[0].lines]
    for piece in curve.pieces:
        end = pytest.approx([float(piece.high), float(piece.at(piece.high))])
        assert any(len(line) > 2 and list(line[-1]) == end for line in lines)


def within_twice(turn):
    near = min(turn.free, key=turn.cost)
    return turn.prediction if turn.cost(turn.prediction) < 2 * turn.cost(near) else near


@pytest.mark.slow
def test_a_fraction_of_delta_has_brackets():
    found = lbexplorer.worst(within_twice, servers=(0, 1), eps="0..1", jobs=1)
    lines = "\n".join(worst_inputs("robustness", found.robustness))
    assert "(1/3)δ" in lines
    assert "/3δ" not in lines
