"""`lbx solve --randomised` and `lbx check`, as a user meets them."""

import json
from fractions import Fraction

import pytest

import lbexplorer
from lbexplorer.api.commands import solve as solve_module
from lbexplorer.core.base.deadline import Overdue
from lbexplorer.engines.randomised import boxes, search


def solve(**arguments):
    return lbexplorer.solve(randomised=True, **arguments)


def words(result):
    return " ".join(result.stdout.split())


@pytest.mark.parametrize(("eps", "value"), [("1/4", 5), ("2", 2), (None, 2)])
def test_two_servers_give_theorem_34(eps, value):
    found = solve(k=2, eps=eps, precision="0.001")
    assert (found.status, found.low, found.high) == ("proved", value, value + Fraction(1, 1000))


def test_the_files_hold_the_two_ends_and_may_be_written_again(lbx, lbx_json, tmp_path):
    lbx("solve", "--randomised", "--k", 2, "--precision", "1%", "--out", tmp_path)
    found = lbx_json("solve", "--randomised", "--k", 3, "--precision", "10%", "--out", tmp_path)
    lower, upper = (lbx_json("check", file) for file in found["files"])
    assert (lower["kind"], lower["bound"]) == ("randomised-lower", found["low"])
    assert (upper["kind"], upper["bound"]) == ("randomised-upper", found["high"])
    assert found["adversary"] == json.loads((tmp_path / "lower.json").read_text())
    assert 1.09 < Fraction(found["high"]) / Fraction(found["low"]) <= 1.1
    assert (
        "Valid: some randomised algorithm without predictions on 3 servers of the line has ratio "
        "at most 2.478." in words(lbx("check", tmp_path / "upper.json"))
    )
    refusal = lbx("run", "--adversary", tmp_path / "lower.json", status=2)
    assert "about randomised algorithms" in refusal.stderr


def test_check_prints_the_whole_claim_or_the_fault(lbx, tmp_path):
    solve(servers="5,1", eps="1/2", precision="1%", out=tmp_path)
    claim = "randomised 1.5-consistent algorithm on servers at 1, 5 has robustness"
    assert f"every {claim} at least 3." in words(lbx("check", tmp_path / "lower.json"))
    upper = tmp_path / "upper.json"
    assert f"some {claim} at most 3.03." in words(lbx("check", upper))
    upper.write_text(upper.read_text().replace('"303/100"', '"3"'))
    assert "Invalid at entry" in lbx("check", upper, status=1).stdout
    upper.write_text(upper.read_text()[:200])
    assert "truncated" in lbx("check", upper, status=2).stderr


@pytest.mark.parametrize(
    ("question", "status", "files"),
    [
        ({"k": 3, "eps": 1, "bound": "2.6"}, "refuted", ["lower.json"]),
        ({"k": 3, "bound": "2.5"}, "proved", ["upper.json"]),
        ({"k": 2, "eps": "1/2", "bound": "1 + 1/eps"}, "proved", []),
        ({"k": 4, "eps": 1, "bound": "L"}, "proved", []),
        ({"servers": "0,0,1,1", "bound": "2.1"}, "unknown", ["lower.json"]),
    ],
)
def test_a_bound_is_decided_or_called_unknown(tmp_path, question, status, files):
    found = solve(**question, out=tmp_path)
    assert (found.status, [file.name for file in found.files]) == (status, files)


def test_beyond_three_servers_the_upper_end_is_a_known_one(lbx):
    shown = words(lbx("solve", "--randomised", "--servers", "0,0,1,1"))
    assert "between 2 and 4.396096125" in shown
    assert "only up to k = 3" in shown
    assert "that of a deterministic algorithm" in shown


@pytest.mark.parametrize(("stop", "status"), [(Overdue, 0), (KeyboardInterrupt, 130)])
def test_a_search_that_is_stopped_shows_and_saves_its_bracket(
    lbx, monkeypatch, tmp_path, stop, status
):
    def only_coarse(k, eps, servers, bound, progress):
        if bound < Fraction("2.3"):
            raise stop
        return boxes.table_for(k, eps, servers, bound)

    monkeypatch.setattr(search, "table_for", only_coarse)
    shown = words(lbx("solve", "--randomised", "--k", 3, "--out", tmp_path, status=status))
    saved = lbexplorer.check(tmp_path / "upper.json")
    assert saved.valid
    assert 2.3 < saved.bound < 2.5
    assert f"between 2.252923494 and {float(saved.bound)}. Unfinished" in shown


def test_with_no_time_the_bracket_is_the_known_one():
    found = solve(k=5, eps=1, time_limit=1e-9)
    assert (found.status, found.low, found.high) == ("unknown", Fraction("3.37824"), 61)
    assert found.reason == solve_module._TIME_LIMIT


@pytest.mark.parametrize(("k", "value"), [(2, 3), (3, Fraction(131, 27))])
def test_a_precision_that_no_table_reaches_is_met_by_the_known_algorithm(lbx, k, value):
    shown = words(lbx("solve", "--randomised", "--k", k, "--eps", "1/2", "--precision", "1e-12"))
    assert f"is exactly {value}." in shown
    assert "known without a search" in shown


def test_a_table_that_the_checker_refuses_is_never_claimed(monkeypatch):
    monkeypatch.setattr(boxes, "rule_for", lambda *_: boxes.Rule(0.5, ((((1.0, 0.5),),) * 3,)))
    found = solve(servers="0,1,100", precision="1%")
    assert (found.status, round(found.high, 4)) == ("unknown", Fraction("2.2529"))
    assert "rounding spoiled" in found.reason


def test_progress_rises_to_its_total():
    seen = []
    solve(k=2, precision="0.1%", progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert 0.95 < seen[-1] <= 1


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--k 6", "from 2 to 5"),
        ("--k 3 --eps 0..1 --bound L", "one eps"),
        ("--k 3 --metric any", "for the line"),
        ("--k 3 --precision 0%", "positive number or percentage"),
        ("--k 3 --checkpoint saved", "leave out --checkpoint"),
        ("--servers 1,1,1", "coincide"),
    ],
)
def test_a_question_out_of_reach_is_refused(lbx, arguments, complaint):
    assert complaint in lbx("solve", "--randomised", *arguments.split(), status=2).stderr
