import json
import math
from fractions import Fraction
from random import Random

import brute
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import lbexplorer
from lbexplorer.paper.algorithms import catalogue
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.scoring.matching import counted_choices
from lbexplorer.running.workers.pool import Workers
from lbexplorer.running.workers.supervisor import own_moves


@pytest.mark.parametrize(
    ("metric", "theirs"), [("euclidean", "euclidean"), ("manhattan", "cityblock")]
)
def test_opt_on_data_agrees_with_scipy_and_guarantees_hold(lbx_json, tmp_path, metric, theirs):
    random = Random(4)
    sides = [
        [(random.randrange(999) / 8, random.randrange(999) / 8) for _ in range(70)]
        for _ in range(2)
    ]
    for name, points in zip("sr", sides, strict=True):
        (tmp_path / f"{name}.csv").write_text("X,Y\n" + "".join(f"{x},{y}\n" for x, y in points))
    files = ("--servers", tmp_path / "s.csv", "--requests", tmp_path / "r.csv")
    document = lbx_json(
        "play", *files, "--columns", "X,Y", "--metric", metric, "--predictions", "noisy:0.2"
    )
    costs = cdist(sides[1], sides[0], theirs)
    assert float(Fraction(document["opt"])) == pytest.approx(
        costs[linear_sum_assignment(costs)].sum()
    )
    assert Fraction(document["prediction_error"]) > 0
    for result in document["results"]:
        assert float(Fraction(result["cost"])) == pytest.approx(
            costs[range(70), result["choices"]].sum()
        )
        assert result["exact"] == (metric == "manhattan")
        assert result["held"] is (None if result["algorithm"] == "follow" else True)


def test_a_guarantee_can_be_seen_to_break(monkeypatch):
    monkeypatch.setattr(catalogue.formulas, "classical_ratio", lambda k: 2)
    assert (
        lbexplorer.play(brute.line([0, 2], [1, 0], [1, 0]), algorithms="permutation")
        .results[0]
        .held
        is False
    )


def test_noise_is_seeded_and_perfect_predictions_have_no_error():
    instance = {"servers": list(range(30)), "requests": [x + 0.25 for x in range(30)]}

    def predictions(source, seed):
        return lbexplorer.play(instance, algorithms="follow", predictions=source, seed=seed)

    assert (
        predictions("perfect", 0).prediction_error
        == predictions("noisy:0", 5).prediction_error
        == 0
    )
    assert predictions("noisy:0.5", 1) == predictions("noisy:0.5", 1) != predictions("noisy:0.5", 2)


def test_with_spare_servers_no_guarantee_is_claimed_and_the_last_move_is_asked():
    play = lbexplorer.play({"servers": [0, 5, 9], "requests": [6, 8], "predictions": [0, 1]})
    assert play.opt == 2
    assert all(result.guarantees == () for result in play.results)
    assert {result.algorithm: result.choices for result in play.results}["greedy"] == (1, 2)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        ({"servers": [0], "requests": [1, 2]}, "2 requests for 1 servers"),
        ({"servers": [0, 1], "requests": [1, "x"]}, r"requests\[1\]"),
        ({"servers": [0, 1], "requests": [1, 2], "predictions": [0]}, "needs 2"),
        (
            {"servers": [0, 1], "requests": [1, 2], "prediction": [0, 1]},
            "did you mean 'predictions'",
        ),
        ({"servers": [[0, 1]], "requests": [[1, 2]]}, "line takes 1"),
        ({"servers": [[0, 1]], "requests": [[1]], "metric": "manhattan"}, "different numbers"),
        (
            {"servers": [[0, 95]], "requests": [[1, 2]], "metric": "great-circle"},
            "longitude, then latitude",
        ),
        ({"servers": [0] * 20_001, "requests": [1]}, "allows 20,000"),
        ({"distances": [[0, 1], [1, 0]], "tasks": [["inf", math.inf]]}, "not all infinite"),
        ({"distances": [[0, 1], [1, 0]], "tasks": [[0, -1]]}, "from 0"),
        ([1, 2], "must hold an object"),
    ],
)
def test_a_bad_instance_is_refused(instance, message):
    with pytest.raises(lbexplorer.InputError, match=message):
        lbexplorer.play(instance)


def test_what_run_and_worst_emit_replays(lbx, lbx_json, tmp_path):
    file, budget = tmp_path / "out.json", ("--algorithm", "budget")

    def replayed(document, *extra):
        file.write_text(json.dumps(document))
        return lbx_json("play", file, *budget, *extra)["results"][0]["ratio"]

    run = lbx_json("run", "--k", 3, "--eps", "3/4", *budget)
    assert replayed(run, "--pick", 3) == run["results"][2]["ratio"]
    assert "add --pick" in lbx("play", file, status=2).stderr
    assert replayed(run["results"][0]["instance"], "--eps", "3/4") == run["results"][0]["ratio"]
    worst = lbx_json("worst", "--k", 3, "--eps", "3/2", *budget)
    assert replayed(worst) == worst["robustness"]["ratio"]
    assert replayed(worst, "--pick", "consistency") == "5/2"


@pytest.mark.parametrize("name", ["combine", "combine-log", "combine-shifted"])
def test_an_eps_below_the_combiners_limit_is_bad_input(name):
    with pytest.raises(lbexplorer.InputError, match="combiners need eps of at least"):
        lbexplorer.play({"servers": [0, 2], "requests": [1, 0]}, algorithms=name, eps="1e-6")
    for command in (lbexplorer.run, lbexplorer.sweep):
        with pytest.raises(lbexplorer.InputError, match="combiners need eps of at least"):
            command(k=2, algorithms=name, adversaries="random-two", eps="1e-6")


def test_a_plugin_on_labels_out_of_order_gets_a_warning():
    def notes(servers, algorithm):
        play = lbexplorer.play({"servers": servers, "requests": [1, 0]}, algorithms=algorithm)
        return " ".join(play.origin.notes)

    assert "labels are not in order" in notes([2, 0], lambda turn: turn.free[0])
    assert not notes([0, 2], lambda turn: turn.free[0])
    assert not notes([2, 0], "greedy")


def test_moves_in_a_worker_are_counted_and_progress_ends_whole():
    k, ticks = 120, []
    instance = lbexplorer.Instance(tuple(range(k)), tuple(range(k)), tuple(range(k)))
    with Workers(jobs=1) as workers:
        for games in (1, 2):
            workers.submit(resolve("greedy"), counted_choices, instance, Fraction(1))()
            assert own_moves(workers.session) == games * k
    names = ["greedy", "follow", lambda turn: turn.free[0]]
    lbexplorer.play(instance, algorithms=names, progress=lambda *tick: ticks.append(tick))
    assert ticks == sorted(ticks)
    assert ticks[-1] == (3, 3)
