import ast
import copy
import json
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from random import Random

import brute
import pytest

import lbexplorer
from lbexplorer.certificate import checker


def certificate(adversary="prefix", k=3, eps="1/2", slack="1/100"):
    return lbexplorer.tree(adversary, k=k, eps=eps, slack=slack).certificate()


def nudged(text, random):
    return str(
        Fraction(text) + Fraction(random.choice([-1, 1]), random.choice([1, 7, 1000, 10**6]))
    )


def mutate(document, kind, random):
    asks = [node for node in document["nodes"] if "request" in node]
    ask = random.choice(asks)
    leaf = random.choice([node for node in document["nodes"] if "request" not in node])
    if kind == "dropped branch":
        key = random.choice([*ask["branches"], *({"otherwise"} & set(ask))])
        (ask if key == "otherwise" else ask["branches"]).pop(key)
    elif kind == "moved request" and random.random() < 0.5:
        ask["request"] = nudged(ask["request"], random)
    elif kind in ("moved request", "moved server", "potential"):
        numbers = {"moved server": document["servers"], "potential": leaf["potentials"]}.get(
            kind, leaf["requests"]
        )
        at = random.randrange(len(numbers))
        numbers[at] = nudged(numbers[at], random)
    elif kind in ("bound", "eps"):
        document[kind] = str(
            Fraction(document[kind]) * (1 + Fraction(1, 10 ** random.randint(0, 9)))
        )
    elif kind == "prediction":
        other = random.randrange(document["k"])
        ask["prediction"], leaf["predictions"][-1] = random.choice(
            [
                (other, leaf["predictions"][-1]),
                (ask["prediction"], other),
                (leaf["predictions"][-1], ask["prediction"]),
            ]
        )
    elif kind == "verdict":
        leaf["verdict"] = random.choice(["forced", "inconsistent", "unbounded"])
    else:
        ask["branches"][random.choice(list(ask["branches"]))] = document["nodes"].index(
            random.choice([asks[0], ask])
        )


@pytest.mark.parametrize(
    "kind",
    [
        "dropped branch",
        "moved request",
        "moved server",
        "bound",
        "eps",
        "prediction",
        "verdict",
        "potential",
        "cycle",
    ],
)
def test_a_mutant_is_rejected_or_truly_valid(kind):
    random, rejected = Random(kind), 0
    for original in (certificate(name, k) for name in ("prefix", "two-scale") for k in (2, 3, 4)):
        assert lbexplorer.check(original).valid
        assert brute.beats_everyone(original)
        for _ in range(25):
            mutant = copy.deepcopy(original)
            mutate(mutant, kind, random)
            checked = lbexplorer.check(mutant)
            assert brute.beats_everyone(mutant) if checked.valid else checked.node is not None
            rejected += not checked.valid
    assert rejected >= (150 if kind in ("bound", "cycle", "dropped branch") else 15)


def test_predictions_called_perfect_must_be_optimal():
    """This leaf's cost is high enough; only its predictions give it away."""
    leaf = {
        "verdict": "inconsistent",
        "requests": ["1"],
        "predictions": [0],
        "potentials": ["0", "0"],
    }
    root = {"request": "1/100", "prediction": 1, "branches": {"1": 1, "0": 2}}
    document = {
        "schema": 1,
        "k": 2,
        "eps": "1",
        "bound": "1000",
        "servers": ["0", "1"],
        "nodes": [root, leaf, leaf],
    }
    assert "not an optimal matching" in lbexplorer.check(document).fault


@pytest.mark.parametrize(("eps", "valid"), [("1.999", True), ("2", False)])
def test_a_cost_on_the_boundary_is_still_consistent(eps, valid):
    """The first request is halfway, so deviating has ratio 3 exactly."""
    assert lbexplorer.check({**certificate(k=2, eps=1, slack="1/2"), "eps": eps}).valid == valid


def test_the_first_node_at_fault_is_named(lbx, tmp_path):
    document = certificate(k=4)
    document["nodes"][3]["requests"][0] = document["nodes"][5]["requests"][0] = "1/2"
    (tmp_path / "c.json").write_text(json.dumps(document))
    assert "Invalid at node 3" in lbx("check", tmp_path / "c.json", status=1).stdout
    assert (
        "not a valid certificate" in lbx("run", "--adversary", tmp_path / "c.json", status=2).stderr
    )


@pytest.mark.slow
def test_a_large_certificate_is_small_and_nearly_tight(lbx, lbx_json, tmp_path):
    lbx("tree", "--k", 100, "--eps", "0.1", "--out", tmp_path / "c.json")
    checked = lbx_json("check", tmp_path / "c.json")
    assert (checked["valid"], checked["k"], checked["eps"]) == (True, 100, "1/10")
    assert (
        1 - Fraction(1, 10**6)
        < Fraction(checked["bound"]) / (1 + 2 * sum(20**j for j in range(1, 100)))
        < 1
    )
    assert len(json.loads((tmp_path / "c.json").read_text())["nodes"]) == 199


GOOD = json.dumps(certificate())
UNREADABLE = {
    "truncated": (GOOD[:200], "truncated"),
    "empty": ("", "truncated"),
    "deep": ("[" * 10**6, "nested"),
    "a list": ("[]", "not a JSON object"),
    "repeated key": (GOOD.replace('"k": 3', '"k": 3, "k": 3'), "twice"),
    "huge k": (GOOD.replace('"k": 3', '"k": 1000000'), "k is not"),
    "huge exponent": (GOOD.replace('"1/2"', '"1e999999999"'), "not a number"),
    "nan": (GOOD.replace('"1/2"', "NaN"), "not a number"),
    "later schema": (GOOD.replace('"schema": 1', '"schema": 2'), "later release"),
    "wrong kind": (GOOD.replace('"k": 3', '"k": 3, "kind": "upper"'), "its kind is 'upper'"),
    "unknown keys": (
        GOOD.replace('"k": 3', '"k": 3, "eps_high": "3", "metric": "any"'),
        "'eps_high', 'metric'",
    ),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_an_unreadable_file_is_refused(lbx, tmp_path, name):
    text, cause = UNREADABLE[name]
    (tmp_path / "c.json").write_text(text)
    assert cause in lbx("check", tmp_path / "c.json", status=2).stderr


@pytest.mark.parametrize("node", [0, 1])
def test_an_unknown_key_in_a_node_is_a_fault(node):
    document = certificate()
    assert lbexplorer.check({**document, "kind": "lower"}).valid
    document["nodes"][node]["ratio"] = "100"
    assert "'ratio'" in lbexplorer.check(document).fault


def test_check_states_the_whole_claim(lbx, lbx_json, tmp_path):
    file = lbexplorer.solve(servers="0,1,3", eps="1/3", bound=7, out=tmp_path).files[0]
    bound = lbx_json("check", file)["bound"]
    assert lbx_json("check", file)["servers"] == "0,1,3"
    claim = (
        "every deterministic 4/3-consistent algorithm on the 3 servers at 0, 1, 3 has robustness"
    )
    assert f"Valid: {claim} at least" in " ".join(lbx("check", file).stdout.split())
    file.write_text(file.read_text().replace(f'"bound": "{bound}"', '"bound": "99"'))
    assert f"{claim} at least 99." in " ".join(lbx("check", file, status=1).stdout.split())


def test_a_bound_just_above_the_papers_is_told_from_it(lbx, tmp_path):
    file = lbexplorer.solve(k=3, eps="2.6494359145", bound="L", out=tmp_path).files[0]
    text = " ".join(lbx("check", file).stdout.split())
    ours, papers = re.search(r"at least ([0-9.]+[0-9]).*HIGHER.* ≈ ([0-9.]+)", text).groups()
    eps = Fraction("2.6494359145")
    gap = Fraction(ours) - (1 + 4 / eps + 8 / eps**2)
    assert 0 < gap < Fraction(1, 10**10)
    assert abs(Fraction(ours) - Fraction(papers) - gap) < gap / 10


def test_a_huge_file_is_refused(lbx, tmp_path, monkeypatch):
    monkeypatch.setattr(checker, "MAX_BYTES", 1000)
    with open(tmp_path / "c.json", "wb") as file:
        file.truncate(checker.MAX_BYTES + 1)
    assert "larger than" in lbx("check", tmp_path / "c.json", status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_certificate_saved_on_windows_is_read(tmp_path, encoding):
    (tmp_path / "c.json").write_text(GOOD, encoding=encoding)
    assert lbexplorer.check(tmp_path / "c.json").valid


def test_the_checker_runs_by_itself(tmp_path):
    source = Path(shutil.copy(checker.__file__, tmp_path))
    imports = [
        n
        for n in ast.walk(ast.parse(source.read_text()))
        if isinstance(n, ast.Import | ast.ImportFrom)
    ]
    assert {
        (getattr(n, "module", None) or n.names[0].name).partition(".")[0] for n in imports
    } <= sys.stdlib_module_names
    for text, status in ((GOOD, 0), (GOOD.replace('"1/2"', '"3"'), 1), ("{", 2)):
        (tmp_path / "c.json").write_text(text)
        done = subprocess.run(
            [sys.executable, "-I", "-S", source, tmp_path / "c.json"], capture_output=True
        )
        assert (done.returncode, b"Traceback" in done.stderr) == (status, False)
        assert (b"at least this lower bound" in done.stdout) == (status == 0)


def test_a_certificate_plays_like_its_tree(lbx, lbx_json, tmp_path):
    lbx("tree", "--k", 4, "--eps", "0.1", "--adversary", "two-scale", "--out", tmp_path / "c.json")
    stored = lbx_json("run", "--adversary", tmp_path / "c.json")["results"]
    built = lbx_json("run", "--k", 4, "--eps", "0.1", "--adversary", "two-scale")["results"]
    assert [(r["verdict"], r["instance"]) for r in stored] == [
        (r["verdict"], r["instance"]) for r in built
    ]
    assert (
        "needs k = 4" in lbx("run", "--k", 5, "--adversary", tmp_path / "c.json", status=2).stderr
    )


def test_a_targeted_tree_has_no_certificate(lbx, tmp_path):
    result = lbx(
        "tree", "--eps", 1, "--adversary", "residual", "--out", tmp_path / "c.json", status=2
    )
    assert "no certificate" in result.stderr
