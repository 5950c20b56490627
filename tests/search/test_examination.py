"""The cross-examination withholds a proof wherever the search and Python differ."""

import json
import re
from fractions import Fraction

import brute
import pytest
from samples import searched, two_servers

import lbexplorer
from lbexplorer.core.model.plays import certain
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.judges.bounds import Bounds
from lbexplorer.engines.search.cell_search import search_cell
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Finding, Searched
from lbexplorer.engines.worst.extremes import confirmed
from lbexplorer.engines.worst.first_games import first_games
from lbexplorer.readers.formula import Formula
from lbexplorer.running.exact.stand_ins import STAND_INS
from lbexplorer.running.plugins.naming import resolve


@pytest.fixture
def _faulty_imitation(monkeypatch):
    """The search takes every arc tangent for 0.5."""
    monkeypatch.setitem(STAND_INS, "math.atan", lambda original, x: 0.5)


@pytest.mark.usefixtures("_faulty_imitation")
@pytest.mark.parametrize(
    "condition",
    [
        "0 < b and math.atan(b) < 0.002",
        "math.atan(b / 100_000) > 0.8",
        "math.atan(x) < -1.5",
        "a <= 3 * b + 1e-12 * (math.atan(0) < 0.1)",
        "float(b) >= 0 and math.atan(b) > 1.5",
    ],
)
def test_a_difference_at_any_scale_is_named(plugin_file, condition):
    spec = plugin_file(two_servers(condition, "import math"))
    pattern = r"at move 1 of (.*) at eps = 1 it takes server (\d), and not"
    document, server = re.search(pattern, searched(spec, 2, 1)).groups()
    assert brute.choices(spec, brute.from_json(json.loads(document)), 1)[0] == int(server)


@pytest.mark.usefixtures("_faulty_imitation")
def test_a_difference_at_a_small_eps_is_found(plugin_file):
    plugin = resolve(plugin_file(two_servers("math.atan(turn.eps) < 0.01", "import math")))
    question = Bounds(Fraction(0), Fraction(1), {"robustness": Formula.parse("3", 2)})
    assert "plays otherwise" in search_cell(plugin, question, Cells(2, False)[0]).obstacle


def test_a_witness_that_python_does_not_repeat_withholds_the_proof(plugin_file):
    plugin = resolve(plugin_file(two_servers("False")))
    wrong = Finding(Fraction(7), True, brute.line([0, 4], [1, 4], [0, 1]), (certain((1, 0)),))
    for floats in (False, True):
        found = Searched({"robustness": wrong, "consistency": wrong}, reads_floats=floats)
        assert (
            "takes server 0, and not 1"
            in confirmed(plugin, found, Searched(), 1, FREE_LINE).obstacle
        )


@pytest.mark.parametrize(
    ("condition", "robustness"),
    [("0.1 * float(a) <= 0.3 * float(b)", 7), ("1.1 * float(a) <= 3.3 * float(b)", 7)],
)
def test_a_tie_that_rounding_breaks_is_proved_with_a_note(plugin_file, condition, robustness):
    spec = plugin_file(two_servers(condition))
    found = lbexplorer.worst(spec, k=2, eps=1, jobs=1)
    assert (found.reason, found.robustness.value) == (None, robustness)
    assert "real numbers" in found.notes[0]
    played = lbexplorer.play(found.robustness.instance, algorithms=spec, eps=1).results[0]
    assert (played.choices, played.ratio) == (found.robustness.choices, robustness)


def test_a_tolerance_below_the_floats_resolution_is_no_contradiction(plugin_file):
    spec = plugin_file(two_servers("p in turn.free and float(a) <= float(b) + 1e-12"))
    assert searched(spec, 3, 1)[0] == brute.INF


def test_exact_arithmetic_gets_no_note(plugin_file):
    spec = plugin_file(two_servers("print(float(a)) or 0.1 * a <= 0.3 * b"))
    found = lbexplorer.worst(spec, k=2, eps=1, jobs=1)
    assert (found.robustness.value, found.notes) == (7, ())


@pytest.mark.parametrize("setting", [FREE_LINE, Setting(servers=(Fraction(0), Fraction(3)))])
def test_a_difference_at_one_eps_is_not_taken_for_rounding(plugin_file, monkeypatch, setting):
    monkeypatch.setitem(STAND_INS, "math.ldexp", lambda original, x, power: 0.0)
    spec = plugin_file(two_servers("float(a) >= 0 and math.ldexp(turn.eps, 0) == 1", "import math"))
    assert "plays otherwise" in searched(spec, 2, 1, setting)


def test_a_difference_on_a_tie_alone_is_found(plugin_file, monkeypatch):
    """The search sees the tie, but takes it to make no difference."""
    monkeypatch.setitem(STAND_INS, "math.atan", lambda original, x: 0.5)
    spec = plugin_file(two_servers("a == 7 * b > 0 and math.atan(a) != 0.5", "import math"))
    assert "plays otherwise" in searched(spec, 2, 1)


def test_ordinary_games_check_a_proof_too(plugin_file):
    bounds = Bounds(Fraction(0), Fraction(1), {"robustness": Formula.parse("3", 2)})
    for condition, is_beaten in (("True", True), ("False", False)):
        plugin = resolve(plugin_file(two_servers(condition), f"{condition}_.py"))
        found = bounds.beaten_in(
            first_games(plugin, Cells.of(2, False), Fraction(1), bounds.measures)[1]
        )
        assert bool(found.counterexample) == is_beaten
