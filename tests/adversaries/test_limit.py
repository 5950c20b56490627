"""Trees at their limit, compared with the same trees at a far smaller slack."""

import math
from fractions import Fraction

import pytest

import lbexplorer
from lbexplorer.readers.formula import Formula

TINY = Fraction(1, 10**40)


def numbers(tree):
    """Each position and each ratio of the tree as it is played."""
    leaves = [vertex.leaf for vertex in tree.vertices if vertex.leaf]
    points = [*tree.servers, *(r for leaf in leaves for r in leaf.instance.requests)]
    return [*points, *(leaf.ratio for leaf in leaves)]


def limits(tree):
    leaves = [vertex.leaf for vertex in tree.vertices if vertex.leaf]
    points = [*tree.servers, *(r for leaf in leaves for r in leaf.instance.requests)]
    return [*map(tree.limit.position, points), *map(tree.limit.ratio, leaves)]


def assert_close(found, played):
    for limit, number in zip(found, played, strict=True):
        assert number > 10**30 if limit == math.inf else abs(limit - number) < 1e-20


@pytest.mark.parametrize(
    ("adversary", "k", "epsilons"),
    [
        ("prefix", 2, "1/100 2 50"),
        ("prefix", 6, "1/100 1 2 3 50"),
        ("two-scale", 2, "1/100 1.99"),
        ("two-scale", 5, "1/100 1 1.99"),
        ("endpoint", 3, "1.01 2"),
    ],
)
def test_formulas_and_limits_hold_on_the_whole_range(adversary, k, epsilons):
    formulas = limits(lbexplorer.tree(adversary, k=k))
    for eps in map(Fraction, epsilons.split()):
        values = [Formula.parse(f, k).at(eps) if isinstance(f, str) else f for f in formulas]
        assert values == limits(lbexplorer.tree(adversary, k=k, eps=eps))
        assert_close(values, numbers(lbexplorer.tree(adversary, k=k, eps=eps, slack=TINY)))


@pytest.mark.parametrize("case", ["WPU U>P r2>0", "PWU U<W r2<W", "UWP 0<U<P W<r2<0"])
def test_the_residual_trees_have_their_limits(case):
    drawn = lbexplorer.tree("residual", eps="3/4", case=case)
    played = lbexplorer.tree("residual", eps="3/4", case=case, slack=TINY)
    assert_close(limits(drawn), numbers(played))


def test_the_screen_has_the_limit_and_json_the_tree_as_it_is_played(lbx, lbx_json):
    screen = lbx("tree", "--k", 2, "--eps", "0.1").stdout
    assert all(text in screen for text in ("at 1/21,", "forced, ratio 41\n", "slack of 1e-9"))
    assert Fraction(
        lbx_json("tree", "--k", 2, "--eps", "0.1")["nodes"][0]["request"]
    ) > 1 / Fraction(21)
    assert "at 11/210," in lbx("tree", "--k", 2, "--eps", "0.1", "--slack", "0.1").stdout


def test_a_tree_in_eps_has_formulas_in_every_format(lbx, lbx_json):
    assert "forced, ratio 1 + 4/ε + 8/ε²" in lbx("tree", "--k", 3).stdout
    tikz = lbx("tree", "--k", 3, "--format", "tikz").stdout
    assert r"$r_{1}$ at $\varepsilon/(2 + \varepsilon)$\\ predicted $s_{1}$" in tikz
    assert r"$s_{2}$~at~$\varepsilon/(2 + \varepsilon) + 2/\varepsilon$" in tikz
    found = lbx_json("tree", "--k", 2)
    assert (found["eps"], found["bound"]) == (None, "1 + 4/eps")
    assert found["nodes"][-1]["instance"]["requests"] == ["eps/(2 + eps)", "1"]


@pytest.mark.parametrize(
    "arguments",
    [
        "--k 3 --out t.tex --out t.html",
        "--k 3 --out t.tex --out t.json",
        "--k 3 --algorithm greedy",
        "--k 13",
        "--adversary residual",
    ],
)
def test_what_needs_a_number_asks_for_eps(lbx, monkeypatch, tmp_path, arguments):
    monkeypatch.chdir(tmp_path)
    assert "--eps" in lbx("tree", *arguments.split(), status=2).stderr
    assert not list(tmp_path.iterdir())
