"""docs/results.md and theory/certified.py state only what benchmarks/results.py derives."""

import re
import shlex
from collections import defaultdict
from fractions import Fraction
from pathlib import Path

import pytest
import results
import sympy

from lbexplorer.paper.theory.certified import CURVES, RESULTS

PAGE = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
_, *PARTS = re.split(r"^(?:#+ |\*\*(?=Theorem))(Theorem \d+|Theorem \(.*?\)|.*)", PAGE, flags=re.M)
SECTIONS = dict(zip(PARTS[::2], PARTS[1::2], strict=True))
COMMAND = re.compile(r"^(?:(?:\$ )?lbx |(?=python ))(.*)", re.MULTILINE)
DERIVED = {f"lbx {c}": e for section in results.RESULTS.values() for c, e in section.items()}


def test_the_page_has_just_the_commands_of_the_list():
    shown = defaultdict(list)
    for name, text in SECTIONS.items():
        for line in COMMAND.findall(text.replace("\\\n", " ")):
            shown[name].append(shlex.split(line, comments=True))
    assert shown == {name: list(map(shlex.split, own)) for name, own in results.RESULTS.items()}
    assert {name for name in SECTIONS if name.startswith("Theorem")} <= set(shown)


@pytest.mark.parametrize("name", results.RESULTS)
def test_each_long_decimal_of_a_theorem_is_derived(name):
    derived = re.findall(r"\d+\.\d{6,}", str(results.RESULTS[name]))
    for stated in re.findall(r"\d+\.\d{9,}", SECTIONS[name]):
        assert any(number.startswith(stated) for number in derived), stated


@pytest.mark.parametrize(
    "name", ["The optimal algorithm is brittle", "Theorem (random-budget)", "Four and five servers"]
)
def test_each_value_in_a_table_is_derived(name):
    """A cell counts if it holds one number, which may have a rounding after it."""
    table = re.search(r"^\|---.*?\n\n", SECTIONS[name], re.MULTILINE | re.DOTALL)[0]
    stated = re.findall(r"\| ([\d./]+) (?=[|≈])", table)
    assert len(stated) >= 8
    assert set(stated) <= set(re.findall(r"\d[\d./]*", str(results.RESULTS[name])))


@pytest.mark.parametrize("result", RESULTS, ids=lambda result: result.command)
def test_each_certified_result_is_derived(result):
    expected, words = DERIVED[result.command], result.command.split()
    asked = dict(zip(words[2::2], words[3::2], strict=True))
    assert int(asked["--k"]) == result.k
    if result.tight_up_to:
        assert (asked["--bound"], expected) == ("L", results.PROVED)
        assert list(map(Fraction, asked["--eps"].split(".."))) == [0, result.tight_up_to]
    elif result.high:
        assert (Fraction(expected["low"]), Fraction(expected["high"])) == (result.low, result.high)
        assert results.value_of(asked.get("--eps")) == result.eps
    else:
        assert (Fraction(asked["--bound"]), expected) == (result.low, {"achievable": False})


@pytest.mark.parametrize("curve", CURVES, ids=lambda curve: curve.command)
def test_each_certified_curve_is_derived(curve):
    before, piece, _ = DERIVED[curve.command]["pieces"]
    assert Fraction(before["eps_high"]) < curve.start < curve.end < Fraction(piece["eps_high"])
    x, eps = sympy.symbols("x eps")
    polynomial = sympy.Poly(piece["equation"].replace("^", "**"), x, eps)
    terms = {(j, i): a for j, row in enumerate(curve.coefficients) for i, a in enumerate(row) if a}
    assert polynomial.as_dict() == terms
    for at in (curve.start, Fraction(5, 2), curve.end):
        largest, found = polynomial.eval(eps, at).real_roots()[-1], curve.nearest(at)
        assert found.low < largest <= found.high


def test_a_script_that_fails_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(results, "ROOT", tmp_path)
    (tmp_path / "proof.py").write_text("import sys; sys.exit(' '.join(sys.argv[1:]) or None)")
    assert results.derive("python proof.py", {}, None) == []
    assert results.derive("python proof.py no", {}, None) == ["it exits with status 1", "no"]


def test_a_wrong_answer_is_reported():
    assert results.derive("solve --k 2", results.between("3", "3.0"), jobs="1") == []
    found = {"low": "1/2", "pieces": [{"formula": "3"}]}
    wrong = {"low": "0.6", "high": "1", "pieces": [{"formula": lambda text: text == "4"}]}
    assert list(results.differences(found, wrong)) == [
        "low is 1/2",
        "high is missing",
        "pieces[0].formula is 3",
    ]
