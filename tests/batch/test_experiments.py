"""`sweep --measure play`: its games, its means, its file and its refusals."""

import json
import math
import statistics
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import pytest
from samples import slow
from scipy import stats

import lbexplorer
from lbexplorer.api.batch.sweep_instances import Generated

EXAMPLES = Path(__file__).parents[2] / "examples"
TABLES = ("--servers", EXAMPLES / "depots.csv", "--requests", EXAMPLES / "calls.csv")
PLAY = ("sweep", "--measure", "play", "--jobs", 1)
LINE = {"servers": [0, 3, 4, 9], "requests": [3.5, 4, 1, 7]}


def experiment(**arguments):
    return lbexplorer.sweep(measure="play", jobs=1, **arguments)


def test_a_row_on_tables_is_what_play_gives_for_its_seed_and_noise(lbx_json):
    question = (*TABLES, "--metric", "manhattan", "--algorithm", "budget")
    found = lbx_json(*PLAY, *question, "--predictions", "noisy:0..1", "--steps", 4, "--seeds", 2)
    rows = found["rows"]
    assert [(row["seed"], row["noise"]) for row in rows] == [
        (seed, noise) for seed in (0, 1) for noise in ("0", "1/3", "2/3", "1")
    ]
    for row in rows:
        noise = ("--predictions", f"noisy:{row['noise']}", "--seed", row["seed"])
        alone = lbx_json("play", *question, *noise)
        assert (row["cost"], row["opt"]) == (alone["results"][0]["cost"], alone["opt"])
        assert row["prediction_error"] == alone["prediction_error"]
    assert "Read 5 servers" in found["notes"][0]


@pytest.mark.parametrize("metric", ["line", *slow("euclidean", "manhattan")])
def test_generated_games_agree_with_brute_force(metric):
    def distance(a, b):
        if metric == "line":
            return abs(a - b)
        return math.dist(a, b) if metric == "euclidean" else abs(a[0] - b[0]) + abs(a[1] - b[1])

    rows = experiment(
        k=5,
        instances=["uniform", "clustered"],
        metric=metric,
        algorithms=["greedy", "follow"],
        predictions="noisy:1",
        seeds=3,
    ).rows
    assert len({row["opt"] for row in rows}) == 6
    for row in rows:
        instance = Generated(row["instance"], metric).instance(5, row["seed"])
        requests, free, cost = instance.requests, list(instance.servers), 0
        opt = min(sum(map(distance, requests, order)) for order in permutations(free))
        for request in requests:
            free.sort(key=lambda server, request=request: distance(request, server))
            cost += distance(request, free.pop(0))
        ratio = cost / opt if row["algorithm"] == "greedy" else 1 + Fraction(row["relative_error"])
        assert Fraction(row["opt"]) == pytest.approx(opt)
        assert Fraction(row["ratio"]) == pytest.approx(ratio)
        assert row["exact"] == (metric != "euclidean")


def test_the_generators_keep_their_instances_and_their_shapes():
    uniform, clustered = (Generated(n, "line").instance(200, 0) for n in ("uniform", "clustered"))
    assert (uniform.requests[0], clustered.requests[0]) == (
        Fraction("0.526104"),
        Fraction("0.623298"),
    )
    assert list(uniform.servers) == sorted(uniform.servers)
    assert stats.kstest(list(map(float, uniform.requests)), "uniform").pvalue > 0.05
    points = sorted([*clustered.servers, *clustered.requests])
    assert 0 <= points[0] < points[-1] <= 1
    assert len({int(100 * x) for x in points}) <= 5 * 11


def test_the_means_and_intervals_are_those_of_the_rows():
    done = experiment(k=8, algorithms="budget", predictions="noisy:0,1/2", seeds=12, seed=5)
    assert sorted({row["seed"] for row in done.rows}) == list(range(5, 17))
    rows = [row for row in done.rows if row["noise"] == "1/2"]
    ratios, mean = [float(Fraction(row["ratio"])) for row in rows], done.means[1]
    assert (mean.noise, mean.games, mean.exact) == (Fraction(1, 2), 12, False)
    assert mean.ratio == pytest.approx(statistics.mean(ratios))
    errors = [Fraction(row["prediction_error"]) / Fraction(row["opt"]) for row in rows]
    assert mean.relative_error == pytest.approx(statistics.mean(errors))
    assert mean.interval == pytest.approx(tuple(stats.ttest_1samp(ratios, 0).confidence_interval()))


def test_a_randomised_algorithm_plays_once_a_seed_or_gets_its_expected_cost():
    question = {"instances": LINE, "algorithms": "harmonic", "predictions": "perfect"}
    expected = lbexplorer.play(LINE, algorithms="harmonic").results[0].ratio
    drawn = experiment(**question, seeds=100)
    assert {row["method"] for row in drawn.rows} == {"sampled"}
    low, high = drawn.means[0].interval
    assert low < expected < high
    (mean,) = experiment(**question, max_outcomes=100).means
    assert (mean.ratio, mean.exact, mean.games) == (expected, True, 1)


def test_own_predictions_are_played_once_even_if_they_repeat_or_opt_is_zero(lbx, tmp_path):
    instance = {"servers": [0, 1], "requests": [0, 1], "predictions": [1, 1], "eps": "1/3"}
    (tmp_path / "i.json").write_text(json.dumps(instance))
    output = lbx(*PLAY, "--instance", tmp_path / "i.json").stdout
    assert "ε = 1/3. Each line is one game." in " ".join(output.split())
    assert ["follow", "undefined", "inf"] in [line.split() for line in output.splitlines()]


@pytest.mark.parametrize("suffix", ["csv", *slow("jsonl")])
def test_a_cut_file_resumes_to_the_same_rows_and_means_but_not_on_other_data(tmp_path, suffix):
    out = tmp_path / f"r.{suffix}"
    question = {"algorithms": ["budget", "harmonic"], "steps": 3, "seeds": 3, "out": out}
    first, whole = experiment(instances=LINE, **question), out.read_bytes()
    out.write_bytes(whole[: len(whole) * 2 // 3])
    again = experiment(instances=LINE, resume=True, **question)
    assert (out.read_bytes(), again.means, again.rows) == (whole, first.means, ())
    assert 0 < again.resumed < again.total == 18
    with pytest.raises(lbexplorer.InputError, match="other data"):
        experiment(instances=LINE | {"requests": [3, 4, 1, 7]}, resume=True, **question)
    with pytest.raises(lbexplorer.InputError, match="another sweep"):
        experiment(instances=LINE, resume=True, seed=1, **question)


@pytest.mark.slow
def test_a_failure_costs_only_its_own_game_and_hidden_coins_are_caught(plugin_file):
    picky = plugin_file("def plugin(turn):\n    return turn.prediction // (turn.request > 0.1)")
    coin = "import os\ndef plugin(turn):\n    return turn.free[-(os.urandom(1)[0] % 2)]"
    algorithms = [picky, plugin_file(coin, "coin.py")]
    done = experiment(k=6, algorithms=algorithms, predictions="perfect", seeds=8)
    games = (Generated("uniform", "line").instance(6, seed) for seed in range(8))
    failures = sum(min(game.requests[:-1]) <= 0.1 for game in games)
    assert 0 < failures < 8
    assert [(mean.games, mean.failed) for mean in done.means] == [(8 - failures, failures), (0, 8)]
    assert "seed = 7" in done.errors[-1]
    assert "on a replay" in done.errors[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--measure play", "k is missing"),
        ("--measure play --k 5 --predictions noisy:1..0", "must run upwards"),
        ("--measure play --k 5 --predictions noisy:0..0", "must run upwards"),
        ("--measure play --k 5 --predictions noisy:0..2", "not within 0..1"),
        ("--measure play --k 5 --predictions noisy:-1..1", "not within 0..1"),
        ("--measure play --k 5 --predictions noisy:0-1", "a range like noisy:0..1"),
        ("--measure play --k 5 --predictions noisy", "a range like noisy:0..1"),
        ("--measure play --k 5 --predictions noisy:0,0.5..1", "one range or a list"),
        ("--measure play --k 5 --predictions perfect --steps 3", "need a range of noise"),
        ("--measure play --k 5 --log", "starts above 0"),
        ("--measure play --k 5 --seeds 0", "seeds must be"),
        ("--measure play --k 5 --seeds 9999999", "fewer steps or seeds"),
        ("--measure play --k 5 --seed -1", "0 or more"),
        ("--measure play --k 5 --instance gaussian", "uniform, clustered or a JSON file"),
        ("--measure play --k 5 --metric plane", "euclidean or manhattan"),
        ("--measure play --k 5 --metric euclidean --algorithm harmonic", "on the line only"),
        ("--measure play --k 5 --adversary prefix", "--adversary does not apply"),
        ("--measure play --k 5 --time-limit 1", "--time-limit does not apply"),
        ("--measure play --k 5 --against consistency --plot p.png", "use --measure worst"),
        ("--measure play --k 5 --against error", "add --plot"),
        ("--measure play --k 5 --instance instance.json", "leave out --k"),
        ("--measure play --instance instance.json --metric line", "leave out --metric"),
        ("--measure play --instance instance.json --against noise --plot p.png", "add --predic"),
        ("--measure play --instance tasks.json", "use lbx play"),
        ("--measure play --servers depots.csv", "add --requests"),
        ("--measure play --servers depots.csv --instance uniform", "either those or --instance"),
        ("--k 3 --eps 1 --servers depots.csv", "add --measure play"),
        ("--k 3 --eps 1 --seeds 0", "add --measure play"),
        ("--k 3 --eps 1 --predictions noisy:0..1", "add --measure play"),
        ("--k 3 --eps 1 --against error --plot p.png", "add --measure play"),
        ("--k 3 --eps 1 --against consistency --plot p.png", "use --measure worst"),
        ("--k 3 --measure worst", "eps is missing"),
    ],
)
def test_bad_options_get_one_message_and_write_nothing(lbx, tmp_path, options, message):
    folders = {".json": EXAMPLES, ".csv": EXAMPLES, ".png": tmp_path}
    words = [folders[s] / w if (s := Path(w).suffix) in folders else w for w in options.split()]
    (line,) = lbx("sweep", *words, "--out", tmp_path / "r.csv", status=2).stderr.splitlines()
    assert message in line
    assert list(tmp_path.iterdir()) == []
