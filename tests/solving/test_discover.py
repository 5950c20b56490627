import json
from fractions import Fraction
from itertools import product

import brute
import numpy as np
import pytest

import lbexplorer
from lbexplorer.solving import minimax
from lbexplorer.solving.discovery import search_round


@pytest.mark.parametrize("eps", [Fraction(1, 2), Fraction(3)])
def test_the_vectorised_minimax_agrees_with_plain_recursion(eps):
    servers, grid = [0, 35, 140], [-10, 0, 20, 35, 60, 90, 140]

    def value(requests, predictions, made):
        if len(made) == 2:
            labels = (*made, 3 - sum(made))
            ends = [
                brute.line(servers, (*requests, servers[s]), (*predictions, s)) for s in range(3)
            ]
            ratios = [brute.ratio(end, labels) for end in ends]
            caught = any(
                r > 1 + eps and brute.is_perfect(e) for r, e in zip(ratios, ends, strict=True)
            )
            return brute.INF if caught else max(ratios)
        return max(
            min(
                value((*requests, r), (*predictions, p), (*made, s))
                for s in range(3)
                if s not in made
            )
            for r, p in product(grid, range(3))
        )

    found, _, _ = minimax.solve(np.array(servers, float), np.array(grid, float), float(eps))
    assert found == pytest.approx(float(value((), (), ())))


@pytest.mark.parametrize(
    ("eps", "goal"),
    [("1/2", Fraction(999, 1000) * 41), ("1", Fraction(999, 1000) * 13), ("3", Fraction(29, 8))],
)
def test_a_few_rounds_reach_the_known_bounds(eps, goal):
    rounds = (search_round(3, Fraction(eps), (0, n), None, 60)[0] for n in range(12))
    assert any(bound >= goal for bound in rounds)


def test_what_is_discovered_holds_by_brute_force(lbx, lbx_json, tmp_path):
    arguments = ("discover", "--k", 2, "--eps", 3)
    found = lbx_json(*arguments, "--out", tmp_path / "c.json")
    assert (found["bound"], found["lower"], found["beats_paper"]) == ("3", "7/3", True)
    assert brute.beats_everyone(json.loads((tmp_path / "c.json").read_text()))
    assert "HIGHER than the paper's" in lbx("check", tmp_path / "c.json").stdout


def test_a_better_certificate_or_another_file_is_not_overwritten(lbx, tmp_path):
    out = tmp_path / "best.json"
    lbx("tree", "--k", 2, "--eps", 1, "--slack", "1e-30", "--out", out)
    saved = out.read_bytes()
    assert "higher bound" in lbx("discover", "--k", 2, "--eps", 1, "--out", out).stdout
    assert out.read_bytes() == saved
    out.write_text('{"servers": [1]}')
    assert (
        "not a certificate" in lbx("discover", "--k", 2, "--eps", 1, "--out", out, status=2).stderr
    )


def test_an_interrupted_search_returns_its_best():
    def interrupt(done, total):
        raise KeyboardInterrupt

    found = lbexplorer.discover(k=2, eps=1, jobs=1, progress=interrupt)
    assert (found.interrupted, found.rounds) == (True, 1)
    assert brute.beats_everyone(found.certificate)
