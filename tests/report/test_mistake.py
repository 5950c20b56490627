"""How a losing move is explained, and the trace and figure of `play`."""

import json
import re
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import brute
import pytest

import lbexplorer
from lbexplorer.api.pictures.play_plot import play_figure
from lbexplorer.api.report.mistake import advice, review

EXAMPLES = Path(__file__).parents[2] / "examples"
DIGITS = str.maketrans("₀₁₂₃₄·", "01234*")


def reviewed(instance, choices, eps):
    """Review a game as if it were the witness of an algorithm about which nothing is proved."""
    k = len(choices)
    found = SimpleNamespace(
        k=k, eps=eps, metric="line", servers=None, randomised=False, reason="no proof"
    )
    return review(
        found, SimpleNamespace(instance=instance, choices=choices, limit=None, rival_outcomes=())
    )


def sides(inequality, names):
    code = re.sub(r"(\d)δ", r"\1*δ", inequality.translate(DIGITS))
    code = re.sub(r"\b\d[\d.]*", r"Fraction('\g<0>')", code)
    return [eval(side, {"Fraction": Fraction, **names}) for side in code.split(" > ")]


def check_inequalities(lines, instance, eps, **names):
    """Each holds, and has the same two sides in all three of its forms."""
    names |= {f"s{label}": x for label, x in enumerate(instance.servers)}
    names |= {f"r{t}": x for t, x in enumerate(instance.requests, 1)}
    names |= {"d": lambda a, b: abs(a - b), "ε": eps}
    texts, shown = [line for line in lines if " > " in line], []
    for general, in_order, in_numbers in zip(texts[::3], texts[1::3], texts[2::3], strict=True):
        shown.append(sides(in_numbers, names))
        opt = sides(f"0 > {in_order.partition(' > ')[2].partition('·')[2]}", names)[1]
        assert sides(general, {**names, "OPT": opt}) == sides(in_order, names) == shown[-1]
    assert shown
    assert all(left > right for left, right in shown)
    return shown[0]


def test_the_losing_move_of_a_witness_near_its_limit_is_explained_with_delta():
    found = lbexplorer.worst("budget", k=3, eps="3/2")
    witness = found.robustness
    fields, lines = review(found, witness)
    assert fields == {"move": 2, "took": 2, "safe": 1}
    assert "Move 2 lost the game. It took s₂; s₁ was safe." in lines
    assert advice(found)[-1].strip() == "lbx solve --k 3 --eps 1.5"

    found = lbexplorer.worst("permutation", k=3, eps=1)
    witness = found.consistency
    lines = review(found, witness).lines
    assert "δ" in lines[-1]
    delta = witness.instance.servers[1] - witness.limit.servers[1]
    check_inequalities(lines, witness.instance, found.eps, δ=delta)


def test_the_excess_is_what_the_game_costs_beyond_opt():
    instance, choices = brute.line([0, 12, 16], [15, 12, 0], [1, 0, 0]), (1, 0, 2)
    lines = reviewed(instance, choices, Fraction(1)).lines
    cost, opt = brute.cost(instance, choices), brute.opt(instance)
    assert check_inequalities(lines, instance, 1) == [cost - opt, 12 * opt]


def test_a_fork_has_an_inequality_for_each_answer():
    lines = reviewed(brute.line([0, 4, 10], [1, 4, 10], [1, 1, 1]), (1, 0, 2), Fraction(1)).lines
    request = Fraction(re.search(r"puts r₂ at ([\d./]+) with the prediction s₂", lines[2])[1])
    assert re.findall(r"After (s.):", " ".join(lines)) == ["s₀", "s₂"]
    check_inequalities(lines, brute.line([0, 4, 10], [1, request], [1, 2]), 1)


@pytest.mark.parametrize(
    "question",
    [
        {"algorithm": "budget"},
        {"algorithm": "greedy", "metric": "any"},
        {"algorithm": "random-threshold"},
    ],
)
def test_nothing_is_said_of_an_optimal_or_randomised_algorithm_or_in_any_metric(question):
    found = lbexplorer.worst(k=2, eps=1, **question)
    assert review(found, found.consistency) == (None, ())


def test_a_trace_has_each_move_and_names_the_losing_ones(lbx, lbx_json):
    names = (f"--algorithm={name}" for name in ("budget", "follow", "harmonic"))
    command = "play", EXAMPLES / "instance.json", "--trace", *names
    document = lbx_json(*command)
    assert document["optimum"] == {"choices": [0, 1, 2], "costs": ["1", "0", "0"]}
    assert [(result["costs"], result["mistake"]) for result in document["results"]] == [
        (["1", "2", "0"], None),
        (["1", "998", "1000"], {"move": 2, "took": 2, "safe": 0}),
        (None, None),
    ]
    text = " ".join(lbx(*command).stdout.split())
    assert "r₂ = 2 s₂ s₀ for 2 s₂ for 998 s₁ for 0" in text
    assert "no single game: harmonic" in text
    assert "follow: Move 2 lost the game. It took s₂; s₀ was safe." in text


@pytest.mark.parametrize(
    "document",
    [
        {"servers": [0, 5, 9], "requests": [4]},
        {"servers": [[0, 0], [3, 1]], "requests": [[1, 1], [0, 0.5]], "metric": "euclidean"},
        {"servers": [0, 1], "requests": [2, 0], "distances": [[0, 2, 1], [2, 0, 1], [1, 1, 0]]},
        json.loads((EXAMPLES / "tasks.json").read_text()),
    ],
)
def test_the_moves_of_any_input_add_up_to_its_costs(lbx, lbx_json, tmp_path, document):
    (tmp_path / "i.json").write_text(json.dumps(document))
    command = "play", tmp_path / "i.json", "--trace", "--algorithm", "follow"
    found = lbx_json(*command)
    (result,) = found["results"]
    for costs, total in (
        (result["costs"], result["cost"]),
        (found["optimum"]["costs"], found["opt"]),
    ):
        assert sum(map(float, costs)) == pytest.approx(float(total))
    assert lbx(*command).stdout.count(" for ") == 2 * len(result["costs"])


def test_play_draws_the_line_with_fewer_requests_and_other_spaces_as_curves(lbx, tmp_path):
    (tmp_path / "i.json").write_text(json.dumps({"servers": [0, 5, 9], "requests": [4]}))
    lbx("play", tmp_path / "i.json", "--algorithm=greedy", "--plot", tmp_path / "line.svg")
    assert "greedy" in (tmp_path / "line.svg").read_text()
    played = lbexplorer.play(EXAMPLES / "tasks.json", algorithms=["follow", "combine"])
    ends = [curve.get_ydata()[-1] for curve in play_figure(played).axes[0].lines]
    assert ends == [*(float(result.cost) for result in played.results), played.opt]
