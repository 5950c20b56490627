"""The checker of algebraic bounds. z3, sympy and the known values judge what it accepts."""

import json
import shutil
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
from lbexplorer.certificate import exact_checker, upper_checker
from lbexplorer.certificate.exact_checker import ABOVE, BELOW, Bivariate, Curve, Root, check
from lbexplorer.certificate.upper_checker import Cut, InvalidError, UnreadableError
from lbexplorer.engines.algebraic import curves
from lbexplorer.engines.solving.cuts import Span
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.every_eps import Claim, settle
from lbexplorer.engines.solving.game import Layout

X, EPS = sympy.symbols("x eps")
WITHOUT_PREDICTIONS = {2: 3, 3: Fraction("3.649435914")}
FILES = {
    "blind lower": ({"k": 3}, "exact-lower"),
    "blind upper": ({"k": 3}, "exact-upper"),
    "fixed lower": ({"servers": "0,1,2", "eps": "1..2"}, "exact-lower"),
    "range lower": ({"servers": "0,1,2", "eps": "1..2"}, "piece-2-lower"),
    "plateau lower": ({"k": 3, "eps": "2..4"}, "piece-2-lower"),
    "plateau upper": ({"k": 3, "eps": "2..4"}, "piece-2-upper"),
    "up to a root": ({"k": 3, "eps": "2..4"}, "piece-1-upper"),
}


@cache
def folder_of(**question):
    with TemporaryDirectory() as folder:
        lbexplorer.solve(**question, out=folder)
        return {file.stem: file.read_text() for file in Path(folder).iterdir()}


@cache
def on_a_curve():
    """Two servers allow x with (εx)² = (ε + 4)² + 1/100, which is just above 1 + 4/ε."""
    span = Span.of(Fraction(1), Fraction(2))
    algebra = curves.AboveCurve(curves.Curve(((-1601, -800, -100), (), (0, 0, 100)), 1), span)
    return json.dumps(settle(Claim(Layout(2), span, algebra), Effort(), {}))


def certificate(name):
    if name == "curve upper":
        return json.loads(on_a_curve())
    question, stem = FILES[name]
    return json.loads(folder_of(**question)[stem])


def accepts(document):
    try:
        return check(document).valid
    except UnreadableError:
        return False


def expression(rows):
    return sum(a * X**j * EPS**i for j, row in enumerate(rows) for i, a in enumerate(row))


def root_at(root, eps):
    polynomial = sympy.Poly(expression(root.polynomial).subs(EPS, eps), X)
    return polynomial.real_roots()[-root.n]


@cache
def is_true(kind, k, eps, root, servers):
    if isinstance(eps, tuple):
        low, high = (Fraction(getattr(end, "low", end)).limit_denominator(10**4) for end in eps)
        inside = (low + (high - low) * Fraction(n, 100) for n in (1, 99))
        return all(is_true(kind, k, one, root, servers) for one in inside)
    value = Fraction(str(root_at(root, eps or 1).evalf(9)))
    nudge = Fraction(1 if kind == "upper" else -1, 10**6)
    if servers:
        return achievable(k, eps, value + nudge, sorted(servers)) == (kind == "upper")
    papers = 1 + sum(2 ** (j + 1) / eps**j for j in range(1, k)) if eps else 1
    return (value + nudge >= max(papers, WITHOUT_PREDICTIONS[k])) == (kind == "upper")


def numbers_in(value):
    """Every place in a JSON value that holds an integer, as (container, key)."""
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, dict | list):
            yield from numbers_in(item)
        elif type(item) is int:
            yield value, key


def overclaim(document, random):
    """Change the bound, the root, ε or the servers."""
    step = random.choice([Fraction(-1, 2), Fraction(-1, 50), Fraction(1, 50), Fraction(3)])
    choice = random.randrange(4)
    if choice == 0 and "servers" in document:
        document["servers"][1] = str(Fraction(document["servers"][1]) + step)
        if random.random() < 0.5:
            del document["servers"]
    elif choice == 1 and "eps" in document:
        document["eps"] = random.choice([None, str(Fraction(document["eps"] or 1) + step)])
    elif choice == 1:
        document[random.choice(["eps_low", "eps_high"])] = random.choice(["1/2", "5/2", "9"])
    else:
        container, key = random.choice(list(numbers_in(document["bound"])))
        container[key] += random.choice([-1, 1, 2])


def damage(document, random):
    body = document.get("trees") or document["states"]
    container, key = random.choice(list(numbers_in(body)))
    old = container[key]
    container[key] = random.choice([0, -old, old + 1, old - 1])


@pytest.mark.parametrize(
    "name",
    [
        "blind lower",
        "blind upper",
        "plateau lower",
        "curve upper",
        *slow("fixed lower", "range lower", "plateau upper"),
    ],
)
@pytest.mark.slow
def test_a_mutant_is_rejected_or_its_claim_is_true(name):
    random, rejected = Random(name), 0
    assert accepts(certificate(name))
    assert is_true(*check(certificate(name))[:5])
    for _ in range(60):
        mutant = certificate(name)
        for mutate in random.choice([[overclaim], [damage], [overclaim, damage]]):
            mutate(mutant, random)
        if accepts(mutant):
            assert is_true(*check(mutant)[:5]), mutant
        else:
            rejected += 1
    assert rejected > 35


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_the_root_cannot_be_moved_by_a_hair(side):
    """A smaller constant term raises the root of this cubic, and a larger one lowers it."""
    document = certificate(f"blind {side}")
    assert document["bound"] == {"polynomial": [-5, -1, -3, 1], "root": 1}
    for change in (-1, 1):
        moved = [a * 10**30 for a in (-5, -1, -3, 1)]
        moved[0] += change
        is_weaker = (change < 0) == (side == "upper")
        assert accepts({**document, "bound": {"polynomial": moved, "root": 1}}) == is_weaker


def test_an_irrational_end_cannot_be_moved_by_a_hair():
    document = certificate("up to a root")
    end = document["eps_high"]
    assert (document["schema"], end["rising"]) == (2, [-8, -4, 0, 1])
    assert upper_checker.check(document).valid
    assert upper_checker.check({**document, "eps_high": end["low"]}).valid
    assert not upper_checker.check({**document, "eps_high": end["high"]}).valid
    plateau = certificate("plateau upper")
    assert plateau["eps_low"] == end
    assert accepts({**plateau, "eps_low": end["high"]})
    assert not accepts({**plateau, "eps_low": end["low"]})


def leaves_of(node):
    for server, child in node["branches"].items():
        yield from leaves_of(child) if isinstance(child, dict) else [(node, server)]


@pytest.mark.parametrize(
    ("trick", "fault"),
    [
        (lambda d: d["trees"].clear(), "no tree"),
        (lambda d: d["trees"][0]["root"]["branches"].pop("1"), "lacks 1"),
        (lambda d: d["trees"][0]["root"]["branches"].update({"1": "forced"}), "not an object"),
        (lambda d: d["trees"][0].update(places=[0] * 9), "high enough"),
        (lambda d: d["trees"][0]["servers"].reverse(), "ascend"),
        (lambda d: d["trees"][0]["root"].update(request=0, segment=1), "in its segment"),
        (lambda d: d.update(servers=["0", "1", "3"]), "spaced"),
        (lambda d: d.update(eps=None), "the claim has none"),
        (lambda d: d.update(eps="2.01"), "high enough"),
        (lambda d: [n.update(prediction=0) for n, _ in leaves_of(d["trees"][0]["root"])], "repeat"),
        (lambda d: d["bound"].update(polynomial=[9, -6, 1]), "repeated root"),
        (lambda d: d["bound"].update(polynomial=[1, 0, 1]), "too few real roots"),
    ],
)
def test_no_trick_gets_a_tree_through(trick, fault):
    document = certificate("fixed lower")
    trick(document)
    assert fault in check(document).fault


def test_predictions_called_perfect_must_be_optimal():
    """Both leaves cost enough to be inconsistent, but the predictions cross in one of them."""

    def last(place, segment, server):
        branches = {server: "inconsistent"}
        return {"request": place, "segment": segment, "prediction": 1, "branches": branches}

    branches = {"0": last(0, 0, "1"), "1": last(2, 1, "0")}
    root = {"request": 1, "segment": 0, "prediction": 0, "branches": branches}
    document = {
        "schema": 1,
        "kind": "exact-lower",
        "k": 2,
        "eps": "1",
        "bound": {"polynomial": [-1000, 1], "root": 1},
        "trees": [{"places": [0, 1, 2], "servers": [0, 2], "root": root}],
    }
    assert "optimal matching" in check(document).fault


def test_a_root_must_be_continuous_on_the_range():
    for rows in (((1, -1), (), (1,)), ((-1,), (-1, 1))):  # x² = ε - 1, and x = 1/(ε - 1)
        for low in (Fraction(1, 2), Fraction(1)):
            with pytest.raises(InvalidError, match="stay apart"):
                Curve(Root(rows, 1), list(Span.of(low, Fraction(2)))).check_continuity()
        Curve(Root(rows, 1), list(Span.of(Fraction(3, 2), Fraction(2)))).check_continuity()


@pytest.mark.parametrize("n", [1, 2])
def test_signs_beside_a_curve_agree_with_its_closed_form(n):
    """The curve is x = ±√(ε + 1), and the cuts are ε = 1, √2 and 3."""
    f, random, answers = X**2 - EPS - 1, Random(n), set()
    cuts = [Cut(Fraction(1), Fraction(1)), Cut(Fraction("1.41"), Fraction("1.42"), (-2, 0, 1))]
    cuts.append(Cut(Fraction(3), Fraction(3)))
    curve, ends = Curve(Root(((-1, -1), (), (1,)), n), cuts), [1, 2**0.5, 3]
    factors = [f, f, X - 2, X + 2, EPS**2 - 2, 2 * X - 3, X - EPS, X * EPS + 3, X**4 - 2 * X**2 - 1]
    for _ in range(60):
        product = sympy.Poly(sympy.prod(random.choices(factors, k=2)), X, EPS)
        p = Bivariate((powers, int(a)) for powers, a in product.terms())
        (first, last), side = sorted(random.sample(range(3), 2)), random.choice([ABOVE, BELOW])
        points = (ends[first] + (ends[last] - ends[first]) * i / 40 for i in range(1, 40))
        beside = ((e, (e + 1) ** 0.5 * (-1) ** (n + 1) + side * 1e-5) for e in points)
        signs = {sum(a * x**j * e**i for (j, i), a in p.terms.items()) > 0 for e, x in beside}
        answer = curve.sign(p, cuts[first], cuts[last], side)
        assert answer == 0 or signs == {answer > 0}
        answers.add(answer)
    assert answers == {-1, 0, 1}


def test_roots_are_isolated_as_sympy_finds_them():
    random = Random(0)
    for _ in range(25):
        terms = (
            *(random.choice([0, random.randint(-9, 9)]) for _ in range(5)),
            random.choice([-2, 1]),
        )
        polynomial = sympy.Poly(terms[::-1], X)
        for n, root in enumerate(polynomial.real_roots()[::-1] if polynomial.is_sqf else [], 1):
            low, high = exact_checker.root_interval(terms, 20, n)
            assert low < root <= high < low + Fraction(1, 10**6)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"metric": "any"}, "unknown key 'metric'"),
        ({"kind": "exact-upper"}, "lacks states"),
        ({"schema": 2}, "later release"),
        ({"servers": ["1", "1", "1"]}, "coincide"),
        ({"bound": {"polynomial": [[0, 1], 1], "root": 1}}, "no range of eps"),
        ({"bound": {"polynomial": [3, 0], "root": 1}}, "degree"),
        ({"bound": {"polynomial": [-3, 1], "root": 0}}, "counted from 1"),
    ],
)
def test_an_unreadable_file_is_refused(lbx, tmp_path, change, cause):
    (tmp_path / "c.json").write_text(json.dumps(certificate("blind lower") | change))
    assert cause in lbx("check", tmp_path / "c.json", status=2).stderr


def test_check_states_the_whole_claim(lbx, lbx_json, tmp_path):
    def words(document):
        (tmp_path / "c.json").write_text(json.dumps(document))
        return " ".join(lbx("check", tmp_path / "c.json").stdout.split())

    assert "[√5 - 1, 2), every" in (text := words(certificate("range lower")))
    assert "on servers at 0, 1, 2 has robustness at least (10 + 6ε + ε²)/(-2 + 2ε + ε²)" in text
    assert "at most the largest real root x of 100ε²x² - 100ε²" in words(certificate("curve upper"))
    # The file may put a root in a wide interval, whose ends say little about it.
    wide = certificate("plateau lower")
    wide["eps_low"] |= {"low": "2", "high": "3"}
    assert "[≈2.649435914 " in words(wide)
    found = lbx_json("check", tmp_path / "c.json")
    assert (found["eps_low_polynomial"], found["kind"]) == ([-8, -4, 0, 1], "lower")
    assert (found["equation"], found["bound"][:11]) == ("x^3 - 3*x^2 - x - 5", "3.649435914")
    assert (found["includes_low"], found["includes_high"]) == (True, False)


@pytest.mark.parametrize(("side", "sign"), [("lower", -1), ("upper", 1)])
def test_the_rounded_bound_in_json_is_true(lbx_json, tmp_path, side, sign):
    (tmp_path / "c.json").write_text(json.dumps(certificate(f"blind {side}")))
    x = Fraction(lbx_json("check", tmp_path / "c.json")["bound"])
    assert 0 < sign * (x**3 - 3 * x**2 - x - 5) < 1e-12


def test_the_manuals_example_is_valid():
    page = (Path(__file__).parents[2] / "docs" / "certificates.md").read_text(encoding="utf-8")
    example = page.partition("## Exact certificates")[2].partition("```jsonc")[2]
    assert accepts(json.loads(example.partition("```")[0]))


def test_the_checker_runs_with_only_its_folder(tmp_path):
    shutil.copytree(Path(exact_checker.__file__).parent, tmp_path / "certificate")
    (tmp_path / "c.json").write_text(json.dumps(certificate("blind lower")))
    command = [sys.executable, "-E", "-S", "-m", "certificate.exact_checker", "c.json"]
    done = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    assert "The best robustness is at least" in done.stdout
