from dataclasses import replace
from fractions import Fraction
from itertools import permutations
from random import Random

import brute
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lbexplorer.core.model import pairing
from lbexplorer.core.model.turn import Board
from lbexplorer.paper.algorithms import budget
from lbexplorer.paper.algorithms.catalogue import BUILTINS, builtin_named

DETERMINISTIC = [name for name, builtin in BUILTINS.items() if not builtin.randomised]


@settings(max_examples=200)
@given(brute.instances(), brute.epsilons)
def test_budget_is_the_papers_algorithm(instance, eps):
    assert brute.choices("budget", instance, eps) == brute.budget(instance, eps)


@pytest.mark.parametrize("shortcut_from", [1, 100])
def test_budget_with_many_deviations_and_shuffled_labels(monkeypatch, shortcut_from):
    monkeypatch.setattr(budget, "_WORTH_A_SHORTCUT", shortcut_from)
    monkeypatch.setattr(pairing, "_FEW", shortcut_from)
    random = Random(2)
    for _ in range(60):
        points = [random.randrange(random.choice([4, 12])) for _ in range(14)]
        instance = brute.line(points[:7], points[7:], random.sample(range(7), 7))
        assert brute.choices("budget", instance, 1) == brute.budget(instance, 1)


@given(brute.instances(predictions="distinct"), brute.epsilons)
def test_budget_stays_near_any_distinct_predictions(instance, eps):
    paid = brute.cost(instance, brute.choices("budget", instance, eps))
    assert paid <= (1 + eps) * brute.cost(instance, instance.predictions)


@pytest.mark.parametrize("name", DETERMINISTIC)
@given(data=st.data(), eps=brute.epsilons)
def test_each_builtin_keeps_its_guarantee(name, data, eps):
    builtin = builtin_named(name)
    small = {"max_k": 2, "metrics": ["line"]} if builtin.two_servers_only else {"max_k": 5}
    instance = data.draw(brute.instances(**small))
    ratio = brute.ratio(instance, brute.choices(name, instance, eps))
    setting = len(instance.servers), eps, instance.metric.name == "line"
    assert builtin.robustness(*setting) or builtin.consistency(*setting)
    assert ratio <= (builtin.robustness(*setting) or brute.INF)
    if brute.is_perfect(instance):
        assert ratio <= (builtin.consistency(*setting) or brute.INF)


@given(brute.instances())
def test_greedy_takes_the_nearest_with_ties_to_the_lowest_label(instance):
    free, d = list(range(len(instance.servers))), instance.metric.distance
    for request, choice in zip(
        instance.requests, brute.choices("greedy", instance, 1), strict=True
    ):
        assert choice == min(free, key=lambda s, r=request: d(r, instance.servers[s]))
        free.remove(choice)


@given(brute.instances(max_k=5))
def test_permutation_uses_optimal_servers_for_every_prefix(instance):
    made = brute.choices("permutation", instance, 1)
    for t in range(1, len(made) + 1):
        prefix = replace(instance, requests=instance.requests[:t])
        assert min(brute.cost(prefix, m) for m in permutations(made[:t])) == brute.opt(prefix)


def test_robust_augments_along_the_path_of_least_net_cost():
    random = Random(3)
    for _ in range(100):
        points = [random.randrange(10**9) for _ in range(10)]
        instance, owner, expected = brute.line(points[:5], points[5:], [0] * 5), {}, []
        for new in instance.requests:
            paths = []
            for n in range(len(owner) + 1):
                for middle in permutations(owner, n):
                    starts = [new, *(owner[s] for s in middle)]
                    removed = sum(abs(owner[s] - points[s]) for s in middle)
                    for end in set(range(5)) - set(owner):
                        edges = list(zip((*middle, end), starts, strict=True))
                        added = sum(abs(r - points[s]) for s, r in edges)
                        paths.append((3 * added - removed, end, edges))
            _, end, edges = min(paths)
            owner.update(edges)
            expected.append(end)
        assert brute.choices("robust", instance, 1) == tuple(expected)


@settings(max_examples=200)
@given(brute.instances(metrics=["line"]), st.sampled_from([-12, 0, 12]))
def test_doubling_is_within_nine_times_the_cheaper_at_every_scale(instance, power):
    scale = Fraction(10) ** power
    scaled = brute.line(
        [s * scale for s in instance.servers],
        [r * scale for r in instance.requests],
        instance.predictions,
    )
    names = ("doubling", "follow", "robust")
    doubling, *references = (brute.cost(scaled, brute.choices(n, scaled, 1)) for n in names)
    assert doubling <= 9 * min(references)
    assert brute.choices("doubling", scaled, 1) == brute.choices("doubling", instance, 1)


def plain_doubling(instance):
    """The documented rule, with no comparison put off or left out."""
    runs = [brute.choices(name, instance, 1) for name in ("follow", "robust")]
    ours = {label: label for label in range(len(instance.servers))}
    matching = pairing.Pairing(Board.start(instance.servers, 1, instance.metric))
    limit = tracked = 0
    for t in range(len(instance.requests)):
        prefix = replace(instance, requests=instance.requests[: t + 1])
        totals = [brute.cost(prefix, run[: t + 1]) for run in runs]
        if totals[tracked] > limit:
            limit = max(2 * limit, min(totals))
            if totals[1 - tracked] <= limit:
                tracked, (first, second) = 1 - tracked, (set(run[t:]) for run in runs)
                pairs = matching.match(first - second, second - first).items()
                for old, new in (pair if tracked else pair[::-1] for pair in pairs):
                    ours[new] = ours.pop(old)
        yield ours.pop(runs[tracked][t])


def test_doubling_keeps_to_its_rule():
    random = Random(4)
    for _ in range(400):
        k, reach = random.randint(2, 5), random.choice([4, 30])
        points = [random.randrange(reach) for _ in range(2 * k)]
        instance = brute.line(points[:k], points[k:], random.choices(range(k), k=k))
        assert brute.choices("doubling", instance, 1) == tuple(plain_doubling(instance))


@pytest.mark.parametrize(
    ("request_at", "predicted", "choice"),
    [("1/21", 1, 0), ("1/20", 1, 1), (-5, 1, 0), (5, 1, 1), ("20/21", 0, 1), ("19/20", 0, 0)],
)
def test_threshold_deviates_up_to_and_including_its_threshold(request_at, predicted, choice):
    instance = brute.line([0, 1], [request_at, 0], [predicted, 0])
    assert brute.choices("threshold", instance, "1/10")[0] == choice
