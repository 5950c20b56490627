from fractions import Fraction

import pytest
import sympy

import lbexplorer
from lbexplorer.paper.theory import algebra, formulas, randomised
from lbexplorer.paper.theory.claims import CLAIMS

MODULES = {"f": formulas, "r": randomised}
# The formulas that each claim is about. It must fail if any of them is changed.
ABOUT = {
    "two-server-suprema": "f.deviation_ratio f.following_ratio",
    "two-server-threshold": "f.threshold_point f.two_server_value",
    "prefix-recurrence": "f.next_position f.position",
    "prefix-limit": "f.lower_bound f.leading_term",
    "consistency-three": "f.lower_bound f.classical_ratio",
    "two-scale-limit": "f.two_scale_point f.two_scale_bound",
    "endpoint": "f.endpoint_position f.endpoint_ratio",
    "gamma": "f.gamma",
    "general-robustness": "f.general_robustness",
    "simple-robustness": "f.simple_robustness",
    "three-server-bound": "f.three_server_robustness f.three_server_robustness_wide",
    "critical-eps": "f.critical_eps f.three_server_margin",
    "three-server-branches": "f.three_server_value",
    "polynomials": "f.next_cost_polynomial f.next_excess_polynomial f.recurrence_robustness",
    "closed-form": "f.closed_form_robustness",
    "leading-coefficient": "f.leading_term",
    "uniform-range": "f.uniform_robustness",
    "random-two-value": "r.two_server_value r.two_server_request r.following_probability",
    "random-fixed-k": "r.fixed_k_bound r.fixed_k_growth",
    "greedy-mixture": "r.capacity",
    "random-geometric": "r.geometric_bound r.geometric_depth",
    "lower-rate": "r.geometric_depth",
    "random-prefix": "r.prefix_growth r.prefix_bound r.capacity",
    "random-three-value": "r.prefix_bound",
    "log-potentials": "r.kappa r.log_length",
    "log-factor": "r.log_factor",
    "shifted-potentials": "r.shifted_length",
    "shifted-factor": "r.shifted_factor",
    "truncated-potentials": "r.truncated_length",
    "truncated-factor": "r.truncated_factor r.baseline_factor",
    "upper-rate": "r.shifted_length",
}
SUBJECTS = [(claim, subject) for claim in CLAIMS for subject in ABOUT[claim.name].split()]


def test_every_claim_holds_and_gives_its_method(lbx_json):
    claims = lbx_json("verify")["claims"]
    assert len(claims) == len(CLAIMS)
    assert all(claim["holds"] and claim["statement"] and claim["theorem"] for claim in claims)
    assert [c["name"] for c in claims if c["method"] == "listed values"] == ["greedy-mixture"]


def perturb(monkeypatch, subject):
    module, name = subject.split(".")
    original = getattr(MODULES[module], name)

    def perturbed(*arguments):
        value = original(*arguments)
        return (
            tuple(x * 1001 / 1000 for x in value)
            if isinstance(value, tuple)
            else value * 1001 / 1000
        )

    monkeypatch.setattr(MODULES[module], name, perturbed)


@pytest.mark.parametrize(("claim", "subject"), SUBJECTS, ids=[f"{c.name}-{s}" for c, s in SUBJECTS])
def test_a_claim_fails_when_its_formula_is_perturbed(monkeypatch, claim, subject):
    perturb(monkeypatch, subject)
    assert not claim.holds()


def test_every_formula_is_the_subject_of_a_claim():
    functions = {
        f"{prefix}.{name}"
        for prefix, module in MODULES.items()
        for name, value in vars(module).items()
        if getattr(value, "__module__", "") == module.__name__ and name[0] != "_"
    }
    assert list(ABOUT) == [claim.name for claim in CLAIMS]
    assert functions - {subject for _, subject in SUBJECTS} == {"f.geometric_sum"}


def test_a_failed_claim_exits_1(lbx, monkeypatch):
    perturb(monkeypatch, "f.gamma")
    assert "FAILS" in lbx("verify", status=1).stdout


def test_the_algebra_proves_only_what_is_true():
    u, k, eps = algebra.u, algebra.k, algebra.eps
    assert algebra.same((2 + 4 / eps) ** (k + 1) * eps, (2 * eps + 4) * (2 + 4 / eps) ** k)
    assert not algebra.same((2 + 4 / eps) ** k, (2 + 3 / eps) ** k)
    assert algebra.at_most(u, 1 + 2 * u)
    assert not algebra.at_most(2 * u, 1 + u)
    assert not algebra.at_most(0, 1 / (u - 1))


@pytest.mark.parametrize(
    ("k", "eps", "lower", "upper"),
    [
        (2, "1/10", "41", "41"),
        (3, "1/10", "841", "841"),
        (3, "0.6055", None, "lower"),
        (3, "3/4", "185/9", "281/9"),
        (3, "3/2", "65/9", "137/9"),
        (4, "1/10", "16841", "20413"),
        (7, "2", "13", "2731"),
        (3, "3", "29/9", None),
    ],
)
def test_the_best_bounds(lbx_json, k, eps, lower, upper):
    document = lbx_json("bounds", "--k", k, "--eps", eps)
    assert document["lower"] == (lower or document["lower"])
    assert document["upper"] == (document["lower"] if upper == "lower" else upper)
    assert document["known_exactly"] == (document["lower"] == document["upper"])


def test_theorem_25_stops_at_its_irrational_end():
    assert not lbexplorer.bounds(k=3, eps="0.6056").known_exactly


@pytest.mark.parametrize("k", [2, 3, 4, 9])
def test_symbolic_bounds_agree_with_numeric_ones(k):
    eps = Fraction(1, 100)
    formula = {(b.name, b.theorem, b.range): b.value for b in lbexplorer.bounds(k=k).bounds}
    numeric = lbexplorer.bounds(k=k, eps=eps).bounds
    assert len(numeric) >= 10
    for bound in numeric:
        value = sympy.sympify(formula[bound.name, bound.theorem, bound.range]).subs("eps", eps)
        assert abs(value.evalf(40) / bound.value - 1) < 1e-30


@pytest.mark.parametrize(
    ("eps", "factors"),
    [
        ("1", (43.9106735776081, 43.9106735776081, 28.4473825642502)),
        ("1/2", (2162.67361336677, 1113.16969046523, 238.861054564123)),
    ],
)
def test_the_combiners_factors(lbx_json, eps, factors):
    found = {b["name"]: b for b in lbx_json("bounds", "--k", 2, "--eps", eps)["bounds"]}
    for name, expected in zip(("M", "M_hat", "M_0"), factors, strict=True):
        assert found[name]["exact"] is False
        assert float(found[name]["value"]) == pytest.approx(expected, rel=1e-13)
