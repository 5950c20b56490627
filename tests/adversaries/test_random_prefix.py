from fractions import Fraction
from itertools import permutations
from pathlib import Path

import pytest
from scipy.optimize import linprog

import lbexplorer

COIN = f"{Path(__file__).parents[2]}/examples/coin.py:coin"


def family(k, eps):
    games = lbexplorer.run(
        k=k, eps=eps, algorithms="follow", adversaries="random-prefix", cases=True
    ).results
    return [game.instance for game in games if game.algorithm == "follow"]


def least_ratio(instances, eps, *, on_perfect_too):
    """The least expected ratio of any consistent algorithm, by a linear program.

    There is one unknown for each input and matching: the probability of that matching. An algorithm
    is online if inputs that begin alike give their common beginning the same distribution.
    """
    k = len(instances[0].servers)
    matchings = list(permutations(range(k)))
    unknowns = [(instance, matching) for instance in instances for matching in matchings]

    def chance(instance, start):
        return [int(own is instance and m[: len(start)] == start) for own, m in unknowns]

    def cost(instance, matching):
        pairs = zip(instance.requests, matching, strict=True)
        return sum(abs(request - instance.servers[label]) for request, label in pairs)

    equal, at_most = [], []
    first_with = {}
    for instance in instances:
        equal.append(([*chance(instance, ()), 0], 1))
        for length in range(1, k):
            seen = instance.requests[:length], instance.predictions[:length]
            if (other := first_with.setdefault(seen, instance)) is not instance:
                for start in permutations(range(k), length):
                    pairs = zip(chance(instance, start), chance(other, start), strict=True)
                    equal.append(([*(a - b for a, b in pairs), 0], 0))
        opt = min(cost(instance, matching) for matching in matchings)
        ratios = [float(cost(own, m) / opt) if own is instance else 0 for own, m in unknowns]
        perfect = (
            len(set(instance.predictions)) == k and cost(instance, instance.predictions) == opt
        )
        if perfect:
            at_most.append(([*ratios, 0], 1 + float(eps)))
        if on_perfect_too or not perfect:
            at_most.append(([*ratios, -1], 0))
    objective = [0] * len(unknowns) + [1]
    return linprog(objective, *zip(*at_most, strict=True), *zip(*equal, strict=True)).fun


@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("eps", [Fraction(1, 10), Fraction(1), Fraction(7)])
@pytest.mark.slow
def test_the_bound_is_the_value_of_the_linear_program_over_the_family(k, eps):
    bound = lbexplorer.bounds(k=k, eps=eps).randomised_lower
    assert least_ratio(family(k, eps), eps, on_perfect_too=False) == pytest.approx(float(bound))


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_plateau_holds_however_large_eps_is(k):
    rows = lbexplorer.bounds(k=k, eps=100).bounds
    (plateau,) = (row.value for row in rows if row.name == "plateau of G_k")
    best = least_ratio(family(k, plateau - 1), 100, on_perfect_too=True)
    assert best == pytest.approx(float(plateau))
    assert lbexplorer.bounds(k=k, eps=plateau - 1).randomised_lower >= plateau


@pytest.mark.parametrize(
    ("k", "eps", "value"), [(2, "1/10", "11"), (3, "1/10", "1187/27"), (4, "1", "49/16")]
)
def test_bounds_and_the_mixture_give_the_same_value(lbx_json, k, eps, value):
    assert lbx_json("bounds", "--k", k, "--eps", eps)["randomised_lower"] == value
    run = lbexplorer.run(k=k, eps=eps, algorithms="combine", adversaries="random-prefix")
    combine, mixture = run.results
    assert mixture.consistency == 1 + Fraction(eps)
    assert combine.robustness >= mixture.robustness == mixture.bound == Fraction(value)


def test_bounds_has_the_formula_without_eps():
    assert lbexplorer.bounds(k=3).randomised_lower == "1 + 4/(3*eps) + 8/(27*eps^2)"


@pytest.mark.parametrize(("k", "eps"), [(3, 1), (5, 9)])
def test_a_randomised_plugin_meets_it_by_default(k, eps):
    run = lbexplorer.run(k=k, eps=eps, algorithms=[COIN, "harmonic", "greedy"])
    assert not run.errors
    met = [game.algorithm for game in run.results if game.adversary == "random-prefix"]
    assert met == [COIN, "harmonic", "first-use mixture"]
    assert any(game.algorithm == "greedy" for game in run.results)


def test_the_columns_say_that_a_family_gives_lower_bounds(lbx):
    screen = lbx("run", "--k", 3, "--eps", 1, "--algorithm", "harmonic").stdout
    assert "consistency ≥  robustness ≥" in screen


def test_too_many_servers_for_a_family_are_refused(lbx):
    refused = lbx("run", "--k", 501, "--eps", 1, "--algorithm", "harmonic", status=2)
    assert "k ≤ 500" in refused.stderr
