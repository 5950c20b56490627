import json
import math
from fractions import Fraction
from random import Random

import brute
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import lbexplorer
from lbexplorer.algorithms import catalogue

CLEAN = "name,X,Y\ncafé,0.5,1\nb,2,-3.25\nc,4,4\n"
POINTS = ((0.5, 1), (2, -3.25), (4, 4))


@pytest.fixture
def read(tmp_path):
    def save_and_read(servers, requests=None, **arguments):
        for name, content in (("s.csv", servers), ("r.csv", requests or servers)):
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return lbexplorer.read_data(tmp_path / "s.csv", tmp_path / "r.csv", **arguments)

    return save_and_read


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "letter case": CLEAN.replace("X,Y", " x , y"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "title": "Stations, as of May\n\n" + CLEAN,
    "quotes": CLEAN.replace("b,2", '"b, ""the other""\nplace","2"'),
}


@pytest.mark.parametrize("variant", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, variant):
    assert read(SAVED[variant], columns="X,Y", metric="euclidean").servers == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("-3.25", "n/a"), "s.csv, row 3, column Y must be a number"),
        (CLEAN.replace("-3.25", ""), "s.csv, row 3, column Y is empty"),
        (CLEAN.replace("-3.25", "nan"), "row 3, column Y"),
        (CLEAN.replace("-3.25", "-3,25"), "row 3 has 4 cells"),
        (CLEAN.replace("-3.25", "1e200"), "too large"),
        ("X;Y\n1,234;5\n", "row 2, column X: the comma in '1,234' is ambiguous"),
        (CLEAN.replace("b,", '"b,'), "check its quotes"),
        (CLEAN.replace("Y", "Z"), "no column 'Y'"),
        (CLEAN.replace("name", "X"), "two columns"),
        (CLEAN + "Total,6.5,1.75\n", "row 5 looks like a total"),
        ("X,Y\n", "no rows"),
        ("", "is empty"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(read, text, message):
    with pytest.raises(lbexplorer.InputError) as refusal:
        read(text or "\n", columns="X,Y", metric="euclidean")
    assert message in str(refusal.value)


@pytest.mark.parametrize("text", ["1\n0.1\n", "position\n1\n0.1\n"])
def test_one_column_needs_no_options(read, text):
    assert read(text).servers == (1, Fraction(1, 10))


@pytest.mark.parametrize(
    "text", ["1x\n2\n", "NA\n2\n", 'x\n""\n2\n', "x\nunknown\n2\n", "x\n1,5\n2,5\n", "a,b\n1,2\n"]
)
def test_without_column_names_nothing_is_guessed(read, text):
    with pytest.raises(lbexplorer.InputError):
        read(text)


def test_predictions_come_from_a_column_as_labels_or_ids(read):
    servers = "id,x\nnorth,0\nsouth,5\n"
    assert read(servers, "x,Prediction\n1,1\n2,0\n", columns="x").predictions == (1, 0)
    named = read(servers, "x,guess\n1,south\n", columns="x", prediction_column="guess", ids="id")
    assert named.predictions == (1,)
    with pytest.raises(lbexplorer.InputError, match="row 2, column prediction is '2', but labels"):
        read(servers, "x,prediction\n1,2\n", columns="x")


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (",a,b,c\na,0,1,2\nb,1,0,1\nc,2,1,0\n", None),
        ("a,b,c\n0,1,2\n1,0,1\n2,1,0\n", None),
        ("point,C,A,B\na,2,0,1\nb,1,1,0\nc,0,2,1\n", None),
        ("a,b,c\n0,1,3\n1,0,1\n3,1,0\n", r"d\(a, c\) > d\(a, b\) \+ d\(b, c\)"),
        (f"a,b,c\n0,1,2.{'0' * 30}1\n1,0,1\n2.{'0' * 30}1,1,0\n", "triangle"),
        ("a,b,c\n0,1,2\n1,0,1\n1,1,0\n", "differ"),
        ("a,b,c\n1,1,2\n1,0,1\n2,1,0\n", "must be 0"),
        ("a,b,c\n0,1,2\n1,0,1\n", "square"),
    ],
)
def test_a_distance_matrix_is_checked(read, tmp_path, matrix, message):
    (tmp_path / "m.csv").write_text(matrix)
    files = ("point\na\nb\n", "point\nc\nb\n")
    if message:
        with pytest.raises(lbexplorer.InputError, match=message):
            read(*files, matrix=tmp_path / "m.csv")
    else:
        assert lbexplorer.play(read(*files, matrix=tmp_path / "m.csv")).opt == 2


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
