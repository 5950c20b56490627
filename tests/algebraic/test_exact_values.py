from fractions import Fraction

import mpmath
import pytest
import sympy
from game_formula import achievable

import lbexplorer
from lbexplorer import solve
from lbexplorer.api.commands import solve as command
from lbexplorer.engines.algebraic import envelope, exact
from lbexplorer.engines.algebraic.closed_forms import closed_form
from lbexplorer.readers.formula import Formula

CUBIC = [-5, -1, -3, 1]


def number(text):
    names = {"sqrt": mpmath.sqrt, "cbrt": mpmath.cbrt, "cos": mpmath.cos, "arccos": mpmath.acos}
    return eval(text, {**names, "π": mpmath.pi})


@pytest.mark.parametrize(
    ("question", "polynomial"),
    [
        ("--k 3", CUBIC),
        ("--k 3 --eps 3", CUBIC),
        ("--k 3 --precision 2", CUBIC),
        ("--k 4 --precision 1", [-5, -5, -3, 1]),
        ("--servers 0,1,2", [-5, -2, 1]),
        ("--servers=-1,0,3 --eps 1", [-8, 1]),
        ("--k 3 --eps 3/2", [-65, 9]),
    ],
)
def test_the_values_polynomial_is_derived_and_proved(lbx_json, question, polynomial):
    found = lbx_json("solve", *question.split())
    assert (found["polynomial"], found["polynomial_proved"]) == (polynomial, True)
    assert (found["closed_form"] is None) == (len(polynomial) == 2)
    if found["closed_form"]:
        assert abs(mpmath.polyval(polynomial[::-1], value := number(found["closed_form"]))) < 1e-12
        assert Fraction(found["low"]) < float(value) < Fraction(found["high"])


def test_there_is_no_polynomial_without_a_bracket(lbx_json):
    for question in (("--bound", 4), ("--bound", 3), ("--time-limit", "1e-6")):
        found = lbx_json("solve", "--k", 3, *question)
        assert (found["polynomial"], found["polynomial_proved"]) == (None, False)


@pytest.mark.parametrize("why", ["not tried", "refused"])
def test_a_value_without_checked_certificates_only_agrees(lbx, monkeypatch, tmp_path, why):
    monkeypatch.setattr(command, "_MOST_SERVERS_ALWAYS_PROVED", 2)
    monkeypatch.setattr(exact, "fault_in", lambda *_: "a fault")
    found = solve(k=3, out=tmp_path if why == "refused" else None)
    assert (found.polynomial, found.polynomial_proved, found.exact_files) == ((*CUBIC,), False, ())
    assert "it is not proved to be the value" in " ".join(lbx("solve", "--k", 3).stdout.split())


@pytest.mark.parametrize(
    "polynomial",
    [(-5, -2, 1), (-19, -8, 3), (-2, 0, 0, 1), (-5, 6, 0, 1), (1, -3, 0, 1), (-4, -35, -2, 1)],
)
def test_a_closed_form_is_the_root_that_was_asked_for(polynomial):
    for root in sympy.Poly(polynomial[::-1], sympy.Symbol("x")).nroots(30):
        if root.is_real:
            assert abs(number(closed_form(polynomial, Fraction(str(root)))) - float(root)) < 1e-12


def test_a_long_closed_form_is_left_out():
    assert closed_form((-99991, -7919, -104729, 7907), Fraction(13)) is None
    assert closed_form((-1, -1, 0, 0, 0, 1), Fraction(1)) is None


def test_an_end_without_a_short_form_is_named(lbx):
    text = lbx("solve", "--k", 3, "--eps", "2..3").stdout
    assert "For ε in (2, ε_1):\n  1 + 4/ε + 8/ε²\n\nFor ε in [ε_1, 3]:" in text
    assert "ε_1 ≈ 2.64943591448949 is a root of ε³ - 4ε - 8." in text


def test_three_servers_for_every_eps(lbx_json, tmp_path):
    found = lbx_json("solve", "--k", 3, "--eps", "0..10", "--out", tmp_path)
    papers, plateau = found["pieces"]
    assert (papers["formula"], plateau["polynomial"]) == ("1 + 4/eps + 8/eps^2", CUBIC)
    assert papers["eps_high_polynomial"] == plateau["eps_low_polynomial"] == [-8, -4, 0, 1]
    assert (papers["eps_low"], plateau["eps_high"], found["proved"]) == ("0", "10", True)
    assert [lbexplorer.check(file).valid for file in found["files"]] == [True] * 5


@pytest.mark.parametrize(
    ("high", "formulas"), [(1, ["1 + 4/eps"]), (2, ["1 + 4/eps"]), (3, ["1 + 4/eps", "3"])]
)
def test_two_servers_have_the_pieces_of_theorem_11(high, formulas):
    pieces = solve(k=2, eps=(0, high)).pieces
    assert [piece.formula for piece in pieces] == formulas
    for eps in (Fraction(n, 2) for n in range(8)):
        assert sum(eps in piece.interval for piece in pieces) == (0 < eps <= high)


def test_a_piece_that_the_probes_miss_is_found(monkeypatch):
    monkeypatch.setattr(envelope.Envelope, "_probe", lambda *_: False)
    pieces = solve(k=3, eps="2.6..2.649435915").pieces
    assert [len(piece.coefficients) for piece in pieces] == [2, 4]


@pytest.mark.parametrize(
    ("servers", "ends", "degrees"),
    [
        ("0,0,1", "0..3", [1, 1]),
        pytest.param("0,1,7000", "0.02..0.03", [1, 2, 1], marks=pytest.mark.slow),
    ],
)
def test_z3_agrees_with_each_piece_on_fixed_servers(lbx_json, servers, ends, degrees):
    places, x = list(map(Fraction, servers.split(","))), sympy.Symbol("x")
    pieces = lbx_json("solve", "--servers", servers, "--eps", ends)["pieces"]
    for piece, degree in zip(pieces, degrees, strict=True):
        eps = (Fraction(piece["eps_low"]) + Fraction(piece["eps_high"])) / 2
        eps = eps.limit_denominator(1000)
        polynomial = sympy.Poly(sympy.sympify(piece["equation"]).subs("eps", eps), x)
        value = Fraction(str(polynomial.real_roots()[-piece["root"]].evalf(10)))
        assert (polynomial.degree(), piece["formula"] is None) == (degree, degree > 1)
        assert degree > 1 or abs(Formula.parse(piece["formula"], 3).at(eps) - value) < 1e-6
        assert achievable(3, eps, value + Fraction(1, 10**6), places)
        assert not achievable(3, eps, value - Fraction(1, 10**6), places)


@pytest.mark.slow
@pytest.mark.long
def test_four_servers_leave_the_papers_bound_for_a_cubic_curve():
    papers, curve = solve(k=4, eps="1.98..1.99").pieces
    assert papers.formula == "1 + 4/eps + 8/eps^2 + 16/eps^3"
    assert papers.interval.high_polynomial == (-512, -512, -320, -192, -64, 8, 20, 16, 6, 1)
    assert curve.coefficients == ((-16, -6, 1, 1), (-24, -28, -11, -2), (-8, -6, 1, 1), (0, 0, 1))
    assert (curve.root, curve.formula) == (1, None)


def test_an_interrupted_search_shows_its_pieces_and_resumes(monkeypatch, tmp_path):
    question, settle, calls = (
        {"k": 3, "eps": "2..3", "checkpoint": tmp_path / "c"},
        envelope.every_eps.settle,
        [],
    )

    def once(*arguments):
        calls.append(len(arguments[2]))
        if len(calls) == 2:
            raise KeyboardInterrupt
        return settle(*arguments)

    monkeypatch.setattr(envelope.every_eps, "settle", once)
    with pytest.raises(KeyboardInterrupt) as stop:
        solve(**question)
    so_far, resumed = stop.value.partial, solve(**question)
    assert (so_far.status, so_far.pieces) == ("unknown", resumed.pieces[:1])
    assert (resumed.status, len(resumed.pieces)) == ("proved", 2)
    assert calls[0] == 0 < calls[2]  # The states of the first piece were not solved again.


def test_pieces_that_the_checker_refuses_are_not_shown(lbx_json, monkeypatch):
    monkeypatch.setattr(envelope, "fault_in", lambda *_: "a fault")
    found = lbx_json("solve", "--k", 2, "--eps", "0..3", status=1)
    assert (found["status"], found["pieces"], found["proved"]) == ("unknown", [], False)
