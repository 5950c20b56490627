import shlex
import tomllib
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

import lbexplorer
from lbexplorer.paper.theory.best import optimum
from lbexplorer.paper.theory.certified import RESULTS

ROOT = Path(__file__).parents[2]
EPSILONS = [Fraction(n, 20) for n in (*range(1, 70), 100, 160, 200, 400)]


@pytest.mark.parametrize("k", range(2, 8))
def test_the_best_bounds_fall_with_eps_and_improve_on_the_papers(k):
    found = [lbexplorer.bounds(k=k, eps=eps) for eps in EPSILONS]
    for one in found:
        assert one.lower <= one.best_lower <= one.best_upper <= (one.upper or one.best_upper)
    for smaller, larger in pairwise(found):
        assert smaller.best_lower >= larger.best_lower
        assert smaller.best_upper >= larger.best_upper


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("eps", ["0.7", "2.2", "2.6494", "2.6495", "9"])
def test_the_known_optimum_is_what_solve_finds(k, eps):
    found = lbexplorer.solve(k=k, eps=eps)
    assert optimum(k, Fraction(eps)) == (found.low, found.high)


def test_a_result_without_predictions_is_not_used_where_consistency_binds():
    assert optimum(5, Fraction("3.7")) is None
    assert lbexplorer.bounds(k=5, eps="3.7").best_upper > 9
    assert optimum(4, Fraction("3.396"))[0] > Fraction("4.3961")
    assert optimum(4, Fraction("3.397"))[1] < Fraction("4.4")


@pytest.mark.parametrize("result", RESULTS, ids=lambda result: result.command)
def test_each_quick_result_has_a_scenario(result):
    _, command, *words = shlex.split(result.command)
    asked = {"command": command, **{a[2:]: b for a, b in zip(words[::2], words[1::2], strict=True)}}
    expected = (
        {"status": "proved"} if result.tight_up_to else {"low": result.low, "high": result.high}
    )
    pinned = []
    for file in (ROOT / "scenarios").glob("*.toml"):
        scenario = tomllib.loads(file.read_text(encoding="utf-8"), parse_float=Fraction)
        given = {k: str(v) for k, v in scenario.items() if k not in ("description", "expect")}
        pinned += scenario["expect"] if given == asked else []
    assert pinned == [expected] * (result.k <= 4)


def test_the_reports_show_the_optimum(lbx, lbx_json):
    def words(*arguments):
        return " ".join(lbx(*arguments).stdout.split())

    found = lbx_json("bounds", "--k", 3, "--eps", "3/4")
    assert (found["best_lower"], found["best_upper"], found["upper"]) == ("185/9", "185/9", "281/9")
    assert not found["known_exactly"]
    assert "conjecture" not in {bound["side"] for bound in found["bounds"]}
    assert lbx_json("bounds", "--k", 4)["best_upper"] == lbx_json("bounds", "--k", 4)["lower"]
    worst = words("worst", "--k", 3, "--eps", "3/2", "--algorithm", "budget")
    assert "algorithm is 65/9. This one's is about 1.246 times that." in worst
    assert "between 3.649435914 and 3.649435915" in words("run", "--k", 3, "--eps", 3)
    assert lbx_json("run", "--k", 7, "--eps", 3, "--algorithm", "greedy")["optimum_low"] is None
