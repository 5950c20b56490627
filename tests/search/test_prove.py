from dataclasses import replace
from fractions import Fraction
from itertools import count

import brute
import pytest
from samples import FRACTION, long, random_plugin, searched, slow, two_servers

import lbexplorer
from lbexplorer.core.cones.cone import Cone
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.judges.bounds import Bounds
from lbexplorer.engines.search import obligations
from lbexplorer.engines.search.cell_search import search_cell
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.examination import Examiner
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.obligations import decide
from lbexplorer.engines.search.stages import Stages
from lbexplorer.readers.formula import Formula
from lbexplorer.running.plugins.naming import resolve

L3 = "1 + 4/eps + 8/eps^2"


def check_refutation(proof, algorithm, bound):
    found = proof.counterexample
    assert proof.status == "refuted"
    assert proof.low < found.eps <= proof.high
    assert brute.ratio(found.instance, brute.choices(algorithm, found.instance, found.eps)) > bound(
        found.eps
    )
    assert found.measure == "robustness" or brute.is_perfect(found.instance)


@pytest.mark.slow
@pytest.mark.long
def test_conjecture_28(lbx_json):
    bounds = ("--robustness", L3, "--consistency", "1+eps")
    proof = lbx_json("prove", "--k", 3, "--eps", "0..1", "--algorithm", "budget", *bounds)
    assert (proof["status"], proof["rechecked"]) == ("proved", True)


def test_just_past_the_conjectures_range_it_is_refuted(lbx_json):
    arguments = ("prove", "--k", 3, "--eps", "0..1.01", "--algorithm", "budget", "--no-recheck")
    proof = lbx_json(*arguments, "--robustness", "L", status=1)
    eps, instance = Fraction(proof["eps"]), brute.from_json(proof["instance"])
    assert proof["status"] == "refuted"
    assert 1 < eps <= Fraction(101, 100)
    assert brute.ratio(instance, brute.budget(instance, eps)) > 1 + 4 / eps + 8 / eps**2


@pytest.mark.parametrize(
    ("measure", "text", "bound"),
    [
        ("robustness", "1 + 4/eps - 1e-20", lambda e: 1 + 4 / e - Fraction(1, 10**20)),
        ("consistency", "1 + 0.999*eps", lambda e: 1 + e * Fraction(999, 1000)),
        (
            "robustness",
            "L + (eps - 0.3)*(eps - 0.3001)",
            lambda e: 1 + 4 / e + (e - Fraction("0.3")) * (e - Fraction("0.3001")),
        ),
    ],
)
def test_a_bound_that_is_slightly_too_good_is_refuted(measure, text, bound):
    proof = lbexplorer.prove("threshold", k=2, eps="0..2", jobs=1, **{measure: text})
    check_refutation(proof, "threshold", bound)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("condition", "eps", "status"),
    [
        ("turn.eps == Fraction(2, 7)", "0..1", "refuted"),
        ("turn.eps == 1", "0..1", "refuted"),
        ("turn.eps == 1", "1..2", "proved"),
        ("turn.eps ** 2 == 2", "1..2", "unknown"),
        ("turn.eps != 1 and (a - b) / (turn.eps - 1) < 0", "1..2", "proved"),
        ("turn.eps != 1 and (a - b) / (turn.eps - 1) < 0", "0..2", "refuted"),
        ("turn.eps ** 0.5 > 5", "0..1", "unknown"),
        ("isinstance(turn.eps, Fraction) and x == 777", "0..1", "refuted"),
    ],
)
def test_single_values_of_eps_and_signs_of_divisors_count(plugin_file, condition, eps, status):
    spec = plugin_file(two_servers(condition, FRACTION))
    proof = lbexplorer.prove(spec, k=2, eps=eps, robustness="3", jobs=1)
    assert proof.status == status
    if status == "refuted":
        check_refutation(proof, spec, lambda e: 3)


@pytest.mark.parametrize("seed", [2, *slow(3, 4)])
def test_prove_agrees_with_worst_on_random_plugins(plugin_file, seed):
    spec = plugin_file(
        random_plugin(seed).replace("turn.cost(near) or", "turn.cost(near) / turn.eps or")
    )
    value = lbexplorer.worst(spec, k=2, eps="1/2", jobs=1).robustness.value
    assert (
        lbexplorer.prove(spec, k=2, eps="1/2..1", robustness=str(value), jobs=1).status == "proved"
    )
    lower = value - Fraction(1, 1000)
    check_refutation(
        lbexplorer.prove(spec, k=2, eps="0.4..0.5", robustness=str(lower), jobs=1),
        spec,
        lambda e: lower,
    )


@pytest.mark.parametrize("seed", [2, *slow(1), *map(long, (3, 4, 6, 7, 8, 9))])
def test_on_merged_games_a_bound_holds_exactly_if_worst_says_so(plugin_file, seed):
    """The plugin's factor is constant in ε in value, but not in form, so `worst` has the answer."""
    source = random_plugin(seed).replace("turn.cost(near) or", "turn.cost(near) * SAME or")
    source = source.replace("SAME", "(abs(turn.eps - 1) + turn.eps)")
    if seed % 2:
        source = source.replace("self.paid += turn.cost(choice)", "self.paid = int(choice != near)")
    plugin, setting = (
        resolve(plugin_file(source)),
        Setting(servers=tuple(map(Fraction, (0, 1, 3))) if seed < 7 else None),
    )
    cells = replace(Cells.of(3, False, setting), predictions_unread=False)
    for name, value in zip(
        ("robustness", "consistency"), searched(plugin, 3, 1, setting), strict=True
    ):
        bounds = (
            {str(value): False, f"{value} - 1e-6": True} if value < brute.INF else {"1e9": True}
        )
        for text, is_refuted in bounds.items():
            question = Bounds(Fraction(0), Fraction(1), {name: Formula.parse(text, 3)})
            found = sum((search_cell(plugin, question, cells[i]) for i in range(3)), Searched())
            assert (bool(found.counterexample), found.obstacle, found.doubt) == (
                is_refuted,
                None,
                None,
            )


@pytest.mark.parametrize("answer", ["unknown", "sat"])
def test_only_unsat_from_the_solver_counts(monkeypatch, answer):
    monkeypatch.setattr(obligations, "decide", lambda problem, seconds: answer)
    question = Bounds(Fraction(0), Fraction(1), {"robustness": Formula.parse("L", 2)}, 1.0)
    found = search_cell(resolve("budget"), question, Cells(2, False)[0])
    assert "z3" in (found.doubt or found.unconfirmed)


@pytest.mark.parametrize("fault", ["signs", "union"])
def test_z3_notices_a_fault_in_the_geometry(monkeypatch, fault):
    if fault == "signs":  # One cone loses its positive side.
        signs, calls = Cone.signs, count()
        monkeypatch.setattr(
            Cone,
            "signs",
            lambda c, *f: (
                3 if (s := signs(c, *f)) == 7 and len(c.rays) > 3 and next(calls) == 9 else s
            ),
        )
    else:  # Any two stages are taken for the first of them.
        monkeypatch.setattr(Stages, "_union", lambda stages, a, b: (a.cone, a.facts))
    question = Bounds(Fraction(0), Fraction(1), {"robustness": Formula.parse("L", 3)}, 10.0)
    monkeypatch.setattr(Examiner, "examine", lambda *given: None)
    monkeypatch.setattr(Stages, "claim", lambda *given: None)
    found = search_cell(resolve("budget"), question, Cells(3, False, opened=1)[1])
    assert "z3 disputes" in found.doubt


@pytest.mark.slow
def test_running_out_of_time_is_unknown(lbx_json):
    arguments = ("prove", "--k", 4, "--eps", "0..0.5", "--algorithm", "budget", "--robustness", "L")
    assert lbx_json(*arguments, "--time-limit", 0.2, status=1)["status"] == "unknown"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("obligations")
    proof = lbexplorer.prove(
        "budget", k=2, eps="0..2", robustness="L", consistency="1+eps", smt2=folder
    )
    problems = [path.read_text() for path in sorted(folder.iterdir())]
    assert (proof.status, proof.obligations) == ("proved", len(problems))
    return problems


@pytest.mark.slow
def test_cvc5_agrees_with_the_exported_obligations(exported):
    pytest.importorskip("cvc5")
    from second_solver import cvc5_answer

    assert {cvc5_answer(problem, 60) for problem in exported} == {"unsat"}


def test_the_obligations_are_not_vacuous(exported):
    for problem in exported:
        premises, _, _ = problem.rpartition("(assert (not")
        assert decide(premises, 60) == "sat"


@pytest.mark.parametrize("condition", ["turn.eps ** 2 == 2", "turn.eps == 2 and p == 0"])
def test_a_false_claim_exports_nothing(plugin_file, tmp_path, condition):
    spec = plugin_file(two_servers(condition))
    proof = lbexplorer.prove(spec, k=2, eps="0..2", robustness="3", smt2=tmp_path / "out", jobs=1)
    assert (proof.exported, list((tmp_path / "out").iterdir())) == (False, [])


@pytest.mark.slow
def test_a_value_is_not_remembered_from_another_eps(plugin_file):
    spec = plugin_file("""
        class plugin:
            factor = None
            def __call__(self, turn):
                if plugin.factor is None:
                    plugin.factor = 1 + 2 / turn.eps
                near = min(turn.free, key=turn.cost)
                cheap = turn.cost(turn.prediction) <= plugin.factor * turn.cost(near)
                return turn.prediction if cheap else near
    """)
    proof = lbexplorer.prove(spec, k=2, eps="0..1", robustness="7", jobs=1)
    assert proof.status == "refuted"
    assert lbexplorer.prove(spec, k=2, eps="0..1", robustness="3 + 4/eps").status == "proved"
    assert lbexplorer.worst(spec, k=2, eps="0.1", jobs=1).robustness.value == 43


def test_old_obligations_are_not_mixed_with_new(tmp_path):
    (tmp_path / "old.smt2").touch()
    with pytest.raises(lbexplorer.InputError, match="already holds"):
        lbexplorer.prove("budget", k=2, eps="0..1", robustness="L", smt2=tmp_path)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (L3, 41),
        ("L", 41),
        ("-2^2 + 2*k - ε", Fraction(3, 2)),
        ("(2/eps)**(k-1) + 0.1", Fraction(161, 10)),
        ("eps^-1", 2),
    ],
)
def test_formulas(text, value):
    assert Formula.parse(text, 3).at(Fraction(1, 2)) == value


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "eps.real",
        "x",
        "9^9^9",
        "(eps^64)^64",
        "2^eps",
        "eps^0.5",
        "1/0",
        "1e999999",
        "(" * 250,
        "",
        "True",
        "4eps",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(lbexplorer.InputError, match="formula"):
        Formula.parse(text, 3)


def test_a_pole_in_the_range_is_bad_input():
    with pytest.raises(lbexplorer.InputError, match="divides by zero"):
        lbexplorer.prove("greedy", k=2, eps="0..1", robustness="3 + 1/(2*eps - 1)^2")
