"""The fast paths for many servers choose exactly as the plain ones do."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from random import Random

import brute
import pytest

import lbexplorer
from lbexplorer import Instance
from lbexplorer.core.model import online_assignment, pairing
from lbexplorer.core.model.metrics import LINE, METRICS, Matrix, Metric
from lbexplorer.core.model.turn import Board
from lbexplorer.paper.algorithms import budget

# Between them: many ties and none; integers of one word, of two, and of more; growing scales.
SPACES = {
    "line, ties": (LINE, lambda r: Fraction(r.randrange(25))),
    "line, decimals": (LINE, lambda r: Fraction(str(r.random()))),
    "line, near ties": (LINE, lambda r: r.randrange(9) + Fraction(r.randrange(3), 2**70)),
    "line, fractions": (LINE, lambda r: Fraction(r.randrange(999), r.randrange(1, 999))),
    "grid": (
        METRICS["manhattan"],
        lambda r: (Fraction(r.randrange(9), r.choice([1, 3])), r.randrange(9)),
    ),
    "plane": (METRICS["euclidean"], lambda r: (r.random(), r.random())),
    "plane, near ties": (
        METRICS["euclidean"],
        lambda r: (r.randrange(6) / 10, r.randrange(6) / 10),
    ),
    "plane, two scales": (METRICS["euclidean"], lambda r: (r.random() * r.choice([1, 1e-30]), 0.0)),
}


def sample(space, k):
    (metric, point), random = SPACES[space], Random(k)
    servers, requests = (tuple(point(random) for _ in range(k)) for _ in range(2))
    return Instance(servers, requests, tuple(random.sample(range(k), k)), metric)


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("name", ["budget", "permutation", "robust", "doubling"])
def test_arrays_and_shortcuts_change_no_choice(monkeypatch, name, space):
    def choices(size):
        monkeypatch.setattr(online_assignment, "WORTH_ARRAYS", size)
        monkeypatch.setattr(pairing, "_FEW", size)
        monkeypatch.setattr(budget, "_WORTH_A_SHORTCUT", size)
        return brute.choices(name, sample(space, 44), "1/2")

    assert choices(1) == choices(1000)


@pytest.mark.parametrize("space", SPACES)
def test_a_pairing_that_follows_changing_sets_is_the_first_optimum(monkeypatch, space):
    monkeypatch.setattr(pairing, "_FEW", 1)
    instance, random = sample(space, 12), Random(1)
    servers = instance.servers
    table = [[Fraction(instance.metric.distance(a, b)) for b in servers] for a in servers]
    moving = pairing.Pairing(Board.start(servers, Fraction(1), instance.metric))
    labels = list(range(12))
    for _ in range(25):
        labels.insert(random.randrange(12), labels.pop(random.randrange(12)))
        size = random.randint(2, 4)
        left, right = labels[:size], labels[-size:]
        expected = brute.least_matching(lambda a, b: table[a][b], left, right)
        assert {moving.partner(left, right, b): b for b in right} == expected
        assert {a: b for a in left for b in right if moving.joins(left, right, a, b)} == expected
        assert moving.match(left, right) == expected


def test_of_the_best_subsets_of_servers_on_the_line_the_leftmost_is_used():
    random = Random(5)
    for _ in range(200):
        servers, requests = (
            sorted(random.choices(range(9), k=k)) for k in (7, random.randint(1, 5))
        )
        instance = brute.line(servers, requests, [])
        subsets = combinations(range(7), len(requests))
        assert instance.optimum() == min(subsets, key=lambda s: (brute.cost(instance, s), s[::-1]))


def test_a_large_play_in_integers_is_the_game_in_fractions():
    instance = sample("grid", 100)
    instance = replace(instance, servers=tuple((x, Fraction(y)) for x, y in instance.servers))
    shares = []
    play = lbexplorer.play(
        instance, algorithms=["budget", "greedy"], progress=lambda *share: shares.append(share)
    )
    for result in play.results:
        assert result.choices == brute.choices(result.algorithm, instance, "1/10")
        assert result.cost == brute.cost(instance, result.choices)
    assert shares == sorted(shares)
    assert shares[-1] == (2, 2)


class Opaque(Fraction):
    """Like the numbers of a search, it cannot be taken apart."""

    def as_integer_ratio(self):
        raise AssertionError("a symbolic number was taken apart")


@pytest.mark.parametrize("name", ["budget", "robust", "doubling"])
def test_a_matrix_may_mix_symbolic_entries_with_plain_ones(name):
    def on_matrix(kind):
        x = [Fraction(n * n % 23, 2) for n in range(16)]
        rows = [[abs(a - b) for b in x] for a in x]
        rows = [
            [kind(d) if i != 8 and j else d for j, d in enumerate(r)] for i, r in enumerate(rows)
        ]
        metric = Metric("matrix", Matrix(rows))
        return Instance(range(8), range(8, 16), (3, 6, 0, 7, 1, 5, 2, 4), metric)

    assert brute.choices(name, on_matrix(Opaque), 2) == brute.choices(name, on_matrix(Fraction), 2)
