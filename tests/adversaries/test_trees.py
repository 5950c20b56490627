from fractions import Fraction

import brute
import pytest
from samples import ASSIGNMENTS, RESIDUAL, slow

import lbexplorer
from lbexplorer.paper.adversaries.catalogue import ADVERSARIES
from lbexplorer.paper.adversaries.tree import Ask
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.scoring.duel import play_tree

SLACK = Fraction(1, 10**9)


def lower_bound(k, eps):
    return 1 + sum(2 ** (j + 1) / Fraction(eps) ** j for j in range(1, k))


def every_game(tree):
    """One result for each sequence of legal moves, which is any order of the labels."""
    for script in brute.permutations(range(len(tree.servers))):
        plugin = resolve(lambda turn, script=script: script[len(turn.history)])
        result = play_tree(plugin, "", tree, replay=False)
        assert result.choices == script
        yield result


def check_leaf(result, eps):
    instance = result.instance
    assert len(instance.requests) == len(instance.servers)
    assert list(instance.servers) == sorted(instance.servers)
    assert (result.cost, result.opt) == (brute.cost(instance, result.choices), brute.opt(instance))
    assert result.ratio == brute.ratio(instance, result.choices)
    assert (result.verdict == "unbounded") == (result.opt == 0 < result.cost)
    if result.verdict != "unbounded":
        assert (result.verdict == "inconsistent") == (
            brute.is_perfect(instance) and result.ratio > 1 + eps
        )


@pytest.mark.parametrize("k", [2, 3, 4, *slow(5)])
@pytest.mark.parametrize(
    ("name", "eps"),
    [
        *(("prefix", e) for e in ("1/10", "1", "2", "7")),
        *(("two-scale", e) for e in ("1/10", "19/10")),
    ],
)
def test_a_universal_tree_beats_every_sequence_of_moves(name, k, eps):
    eps = Fraction(eps)
    (tree,) = ADVERSARIES[name].trees(k, eps, SLACK)
    assert tree.bound == lower_bound(k if name == "prefix" else 2, eps)
    for result in every_game(tree):
        check_leaf(result, eps)
        assert result.verdict != "escaped"
        assert result.verdict != "forced" or result.ratio >= tree.bound * (1 - 3 * SLACK)


@pytest.mark.parametrize(("name", "eps"), [("prefix", 10**12), ("two-scale", Fraction(1999, 1000))])
def test_a_large_slack_keeps_every_inequality_strict(name, eps):
    (tree,) = ADVERSARIES[name].trees(3, Fraction(eps), Fraction(9, 10))
    assert "escaped" not in {result.verdict for result in every_game(tree)}


@pytest.mark.parametrize("name", [*slow("residual"), "endpoint"])
def test_a_targeted_tree_answers_every_sequence_of_moves(name):
    eps = Fraction(3, 2)
    for tree in ADVERSARIES[name].trees(3, eps, SLACK):
        assert isinstance(tree.root, Ask)
        results = list(every_game(tree))
        for result in results:
            check_leaf(result, eps)
        assert [result.verdict for result in results].count("forced") == 1


@pytest.mark.parametrize("eps", ["1/100", "1/10", "1/2", "1", "2"])
def test_prefix_forces_budget_to_the_lower_bound(eps):
    for k in range(2, 13):
        (result,) = lbexplorer.run(k=k, eps=eps, algorithms="budget", adversaries="prefix").results
        assert result.verdict == "forced"
        assert result.bound == lower_bound(k, eps)
        assert result.ratio == (result.bound + 1) / (1 + SLACK) - 1
        assert result.ratio > result.bound * (1 - Fraction(1, 10**6))


def test_prefix_shows_greedy_inconsistent():
    for k in range(2, 13):
        (result,) = lbexplorer.run(
            k=k, eps="1/10", algorithms="greedy", adversaries="prefix"
        ).results
        assert result.verdict == "inconsistent"


@pytest.mark.parametrize(
    ("name", "eps", "limit"), [("endpoint", "3/2", 9), ("residual", "3/4", 17)]
)
def test_budget_approaches_the_targeted_limit(name, eps, limit):
    (result,) = lbexplorer.run(eps=eps, algorithms="budget", adversaries=name).results
    assert (result.verdict, result.bound) == ("forced", limit)
    assert limit - Fraction(1, 10**6) < result.ratio < limit


@pytest.mark.parametrize("eps", RESIDUAL)
def test_residual_approaches_each_column_and_exceeds_none(eps):
    results = lbexplorer.run(
        eps=eps, algorithms="budget", adversaries="residual", cases=True
    ).results
    assert {result.verdict for result in results} == {"forced"}
    for assignment, limit in zip(ASSIGNMENTS, map(Fraction, RESIDUAL[eps]), strict=True):
        best = max(result.ratio for result in results if result.case.startswith(assignment))
        assert limit * (1 - Fraction(1, 10**6)) < best <= limit
    for result in results:
        (w, p, u), optimum = result.choices, result.instance.optimum()
        assert result.case[:3] == "".join({w: "W", p: "P", u: "U"}[label] for label in optimum)
