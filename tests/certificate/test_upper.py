import ast
import copy
import json
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest
import sympy
from game_formula import achievable
from samples import slow

import lbexplorer
from lbexplorer.api.commands.solve import solve
from lbexplorer.certificate import upper_checker
from lbexplorer.certificate.upper_checker import Cut, UnreadableError, check, sign_between
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout
from lbexplorer.engines.solving.induction import Induction
from lbexplorer.engines.solving.lost import Question
from lbexplorer.engines.solving.upper import upper_certificate
from lbexplorer.engines.symbolic.polynomials import polynomial, terms
from lbexplorer.engines.symbolic.roots import roots

QUESTIONS = {
    "two": {"k": 2, "eps": "1/2"},
    "three": {"k": 3, "eps": 1},
    "blind": {"k": 3, "precision": "1e-3"},
    "fixed": {"servers": "0,1,3", "eps": 1, "precision": "1e-3"},
    "range of two": {"k": 2, "eps": "0..2", "bound": "L"},
    "range": {"k": 3, "eps": "0..2.5", "bound": "L"},
}


@cache
def text_of(name):
    with TemporaryDirectory() as folder:
        return solve(**QUESTIONS[name], out=folder).files[-1].read_text()


def certificate(name):
    return json.loads(text_of(name))


def accepts(document):
    try:
        return check(document).valid
    except UnreadableError:
        return False


@cache
def is_true(k, eps, bound, servers):
    if not isinstance(eps, tuple):
        return achievable(k, eps, bound, servers)

    def at(terms, x):
        return sum(a * x**i for i, a in enumerate(terms))

    points = (eps[1], eps[0] + Fraction(1, 2))
    return all(is_true(k, x, at(bound[0], x) / at(bound[1], x), servers) for x in points)


def overclaim(document, random):
    """A lower bound, a smaller ε, a wider range, or more servers to cover."""
    step = random.choice([Fraction(1, 100), Fraction(1, 2)])
    if "eps_high" in document:
        if random.random() < 0.5:
            document["eps_high"] = str(Fraction(document["eps_high"]) + step)
        else:
            document["bound"]["numerator"][random.randrange(2)] -= 1
    elif "servers" in document and random.random() < 0.3:
        del document["servers"]
    elif document["eps"] and random.random() < 0.5:
        document["eps"] = str(Fraction(document["eps"]) * (1 - step))
    else:
        document["bound"] = str(Fraction(document["bound"]) - step)


def damage(document, random):
    state = random.choice(document["states"])
    cone = random.choice(state["cones"] or [{"zero": [], "forms": [[1]]}])
    case = random.choice(state["cases"] or [{"weights": [[[0, 1]]], "cones": [0]}])

    def drop(things):
        return things and things.pop(random.randrange(len(things)))

    def change(things, at):
        old = things[at]
        if isinstance(old, list):
            return change(old, random.randrange(len(old)))
        things[at] = random.choice([0, -old, old + 1, old - 1, 2 * old])

    form = random.choice(cone["forms"] or [[1]])
    term = random.choice(random.choice(case["weights"] or [[]]) or [[0, 1]])
    random.choice(
        [
            lambda: drop(document["states"]),
            lambda: drop(state["cones"]),
            lambda: drop(state["cases"]),
            lambda: drop(cone["forms"]),
            lambda: drop(document.get("cuts")),
            lambda: change(term, 1),
            lambda: change(form, random.randrange(len(form))),
            # The format has no weak form. These are the ways to ask for one.
            lambda: cone.update(strict=False),
            lambda: cone["zero"].append(random.randrange(len(form))),
            lambda: term.__setitem__(1, 0),
            lambda: case["cones"].__setitem__(random.randrange(len(case["cones"])), None),
            lambda: random.choice([cone, case]).update(cells=sorted(random.sample(range(4), 2))),
        ]
    )()


@pytest.mark.parametrize(
    "name", [*(q for q in QUESTIONS if q not in ("range", "fixed")), *slow("range", "fixed")]
)
def test_a_mutant_is_rejected_or_its_claim_is_true(name):
    random, rejected = Random(name), 0
    assert accepts(certificate(name))
    for _ in range(80):
        mutant = certificate(name)
        for mutate in random.choice([[overclaim], [damage], [overclaim, damage, damage]]):
            mutate(mutant, random)
        if accepts(mutant):
            assert is_true(*check(mutant)[:4]), mutant
        else:
            rejected += 1
    assert rejected > 60


def forgery():
    """A proof of the false R_3 ≤ 3.6 that is sound in all but one thing: its start is lost."""
    proof = Induction(Question(Layout(3), None, Fraction(18, 5)), cases={})
    assert proof.run(Effort())
    document = upper_certificate(proof, Effort())
    assert (check(document).step, len(document["states"][-1]["cones"]) > 1) == ("the start", True)
    return document, document["states"][-1]


@pytest.mark.parametrize(
    ("trick", "fault"),
    [
        ("drop the cases", "no case covers"),
        ("point elsewhere", "do not give an inequality"),
        ("weigh nothing", "may all be 0"),
        ("weigh by zero", "may all be 0"),
        ("weigh negatively", "nonnegative"),
        ("pick nothing", "whole number"),
        ("a cone without forms", "not shown to be empty"),
        ("a cone on a point", "not shown to be 0"),
        ("a reversed form", "c > 0"),
        ("a harmless twin", "listed twice"),
    ],
)
def test_no_trick_hides_a_lost_start(trick, fault):
    document, start = forgery()
    guilty = [case for case in start["cases"] if case["inside"]]
    del start["cones"][1:]
    for case in guilty:
        case["inside"], case["weights"] = 0, case["weights"][:1]
    changes = {
        "weigh nothing": {"weights": [[]]},
        "weigh by zero": {"weights": [[[0, 0]]]},
        "weigh negatively": {"weights": [[[0, -1]]]},
        "pick nothing": {"cones": [None, None]},
        "a cone without forms": {"inside": 1, "weights": []},
        "a cone on a point": {"inside": 1},
        "a reversed form": {"inside": 1},
    }
    cones = {
        "a cone without forms": {"zero": [], "forms": []},
        "a cone on a point": {"zero": [0, 1], "forms": [[-99, -99, 1]]},
        "a reversed form": {"zero": [], "forms": [[0, 0, -1]]},
    }
    for case in guilty:
        case.update(changes.get(trick, {}))
    start["cones"] += [cones[trick]] if trick in cones else []
    if trick == "drop the cases":
        start["cases"] = [case for case in start["cases"] if case not in guilty]
    if trick == "a harmless twin":
        document["states"].append(copy.deepcopy(start))
    assert fault in check(document).fault


def test_strictness_decides_at_the_papers_bound():
    document = certificate("three")
    assert (document["bound"], accepts(document)) == ("13", True)
    assert not accepts({**document, "bound": f"{13 * 10**50 - 1}/{10**50}"})


@pytest.mark.parametrize("name", ["three", "range"])
def test_every_state_and_most_cases_are_needed(name):
    document = certificate(name)
    for index, state in enumerate(document["states"]):
        others = document["states"][:index] + document["states"][index + 1 :]
        assert "not listed" in check({**document, "states": others}).fault
        checked = check({**document, "states": [{**state, "cases": state["cases"][1:]}, *others]})
        assert checked.valid or checked.step.startswith("state 0, segment")
        assert not accepts({**document, "states": [{**state, "cases": []}, *others]})


def test_a_case_counts_only_in_its_cells():
    document = certificate("range")
    index, case = next(
        (i, case)
        for i, s in enumerate(document["states"])
        for case in s["cases"]
        if "cells" in case
    )
    del case["cells"]
    assert check(document).step.startswith(f"state {index}, case")
    document = certificate("range")
    for case in document["states"][0]["cases"]:
        case["cells"] = [0, 1]
    assert "no case covers" in check(document).fault


def test_signs_of_polynomials_agree_with_sympy():
    random, x, answers = Random(0), sympy.Symbol("x"), set()
    factors = [(-2, 0, 1), (-1, -1, 1), (1, -3, 1), (-1, 1), (-3, 2), (1, 0, 1), (0, 1)]
    ends = sorted({Cut(Fraction(0), Fraction(0)), *(c for f in factors for c in roots(f))})

    def exact(cut):
        own = sympy.real_roots(sympy.Poly(cut.rising[::-1], x)) if cut.rising else [cut.low]
        return next(sympy.sympify(r) for r in own if cut.low <= r <= cut.high)

    numbers = list(map(exact, ends))
    for _ in range(60):
        product = random.choice([1, -1])
        for factor in random.choices(factors, k=random.randint(1, 3)):
            product *= polynomial(factor)
        first = random.randrange(len(ends) - 1)
        last = min(first + random.choice([1, 1, 2]), len(ends) - 1)
        poly = sympy.Poly(terms(product)[::-1], x)
        middles = [(ends[i].high + ends[i + 1].low) / 2 for i in range(first, last)]
        nonnegative = all(poly.eval(sympy.Rational(m)) > 0 for m in middles)
        zeros = [i for i in range(first + 1, last + 1) if numbers[i] in sympy.real_roots(poly)]
        for strict, truth in ((False, nonnegative), (True, nonnegative and not zeros)):
            answer = sign_between(terms(product), ends[first], ends[last], strict)
            assert answer == truth or (truth and zeros and zeros[0] < last)
            answers.add(answer)
    assert answers == {True, False}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[: len(text) // 2], "truncated"),
        (lambda text: text.replace('"states": [', '"states": ' + "[" * 10**5), "nested"),
        (lambda text: text.replace('"k": 3', '"k": 3, "k": 2'), "same key twice"),
        (lambda text: text.replace('"k": 3', '"k": 3, "metric": "any"'), "unknown key 'metric'"),
        (lambda text: text.replace('"k": 3', '"k": 30'), "from 2 to 8"),
        (lambda text: text.replace('"k": 3', '"k": ' + "7" * 10**6), "digits"),
        (lambda text: text.replace('"schema": 1', '"schema": 3'), "later release"),
        (lambda text: text.replace('"eps_low": "0"', '"eps_low": "3"'), "upwards"),
        (lambda text: text.replace('"rising":[', '"rising":[1,'), "rise through 0"),
        (
            lambda text: text.replace('"0.1"', f'"1/{"7" * 1900}"').replace("-1,0,", "-1," * 200),
            "too large",
        ),
    ],
)
def test_an_unreadable_file_is_refused(lbx, tmp_path, change, cause):
    text = text_of("range").replace(
        '"cuts": [', '"cuts": [{"low":"0.1","high":"0.2","rising":[-1,0,50]},'
    )
    (tmp_path / "c.json").write_text(change(text))
    assert cause in lbx("check", tmp_path / "c.json", status=2).stderr


def test_a_huge_file_is_refused(lbx, tmp_path, monkeypatch):
    monkeypatch.setattr(upper_checker, "MAX_BYTES", 1000)
    (tmp_path / "c.json").write_text(text_of("three"))
    assert "larger than" in lbx("check", tmp_path / "c.json", status=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_still_checks(lbx_json, tmp_path, encoding):
    text = json.dumps(certificate("range of two"), indent=2, sort_keys=True)
    (tmp_path / "c.json").write_text(text, encoding=encoding, newline="\r\n")
    checked = lbx_json("check", tmp_path / "c.json")
    assert (checked["valid"], checked["eps_high"], checked["bound"]) == (True, "2", "(4 + eps)/eps")


def test_the_first_fault_is_named_and_progress_is_shown(lbx, tmp_path):
    document, seen = certificate("three"), []
    assert lbexplorer.check(document, progress=lambda *both: seen.append(both)).valid
    assert seen[-1] == (len(document["states"]),) * 2
    for index in (4, 7):
        document["states"][index]["cases"][2]["weights"][0][0][1] = -1
    (tmp_path / "c.json").write_text(json.dumps(document))
    assert "Invalid at state 4, case 2" in lbx("check", tmp_path / "c.json", status=1).stdout
    assert "no adversary" in lbx("run", "--adversary", tmp_path / "c.json", status=2).stderr


def test_solve_claims_no_upper_bound_that_the_checker_refuses(lbx_json, tmp_path, monkeypatch):
    monkeypatch.setattr("lbexplorer.engines.solving.evidence.fault_in", lambda *_: "a fault")
    found = lbx_json("solve", "--k", 2, "--eps", 1, "--out", tmp_path, status=1)
    assert (found["status"], found["high"], found["tight"]) == ("unknown", None, None)
    assert not (tmp_path / "upper.json").exists()


def test_the_checker_stands_alone(tmp_path):
    source = Path(upper_checker.__file__).read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(source)))
    modules = [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
    modules += [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    assert {module.split(".")[0] for module in modules} <= sys.stdlib_module_names
    (tmp_path / "alone.py").write_text(source, encoding="utf-8")
    (tmp_path / "c.json").write_text(text_of("three"))
    command = [sys.executable, "-I", "-S", "alone.py", "c.json"]
    output = subprocess.run(
        command, cwd=tmp_path, check=True, capture_output=True, text=True
    ).stdout
    assert output.startswith('valid: k = 3, eps = "1", bound = "13"')


def test_the_manuals_example_is_valid():
    page = (Path(__file__).parents[2] / "docs" / "certificates.md").read_text(encoding="utf-8")
    assert accepts(json.loads(page.partition("```jsonc")[2].partition("```")[0]))


def test_the_bound_must_be_a_ratio():
    document = certificate("range of two")
    negated = {key: [-a for a in terms] for key, terms in document["bound"].items()}
    assert "denominator" in check({**document, "bound": negated}).fault
    # Between coincident servers nothing costs anything, but a request outside them has ratio 1.
    coincident = {**certificate("two"), "servers": ["0", "0"]}
    assert accepts({**coincident, "bound": "1"})
    assert "reach 1" in check({**coincident, "bound": "1/2"}).fault


def test_a_case_cannot_lean_on_a_cone_outside_its_cells():
    document = certificate("range")
    state = document["states"][0]
    state["cones"][state["cases"][0]["inside"]]["cells"] = [0, 1]
    assert "not listed for all its cells" in check(document).fault
