"""The checker for randomised algorithms, against slow and obvious readings of its certificates."""

import copy
import json
import random
import subprocess
import sys
from fractions import Fraction
from functools import cache
from itertools import permutations, product

import brute
import pytest

from lbexplorer.certificate import random_checker
from lbexplorer.certificate.random_checker import UnreadableError, check
from lbexplorer.engines.randomised.boxes import table_for
from lbexplorer.engines.randomised.weighted import prefix_family

# Two servers without predictions: the first request is halfway, and the second on either server.
HALFWAY = {
    "schema": 1,
    "kind": "randomised-lower",
    "k": 2,
    "eps": None,
    "bound": "2",
    "servers": ["0", "2"],
    "inputs": [{"requests": ["1", "0"], "robust": "1"}, {"requests": ["1", "2"], "robust": "1"}],
}
# Take the nearer server. That has ratio 3.
GREEDY = {
    "schema": 1,
    "kind": "randomised-upper",
    "k": 2,
    "eps": None,
    "bound": "3",
    "servers": None,
    "boxes": [{"cut": "request", "at": "1/2"}, {"right": "0"}, {"right": "1"}],
}


@cache
def upper(k, eps, bound, servers=None):
    servers = servers and tuple(map(Fraction, servers))
    return table_for(k, eps and Fraction(eps), servers, Fraction(bound)).certificate()


def accepted(certificate):
    try:
        return check(certificate).valid
    except UnreadableError:
        return False


def mutants(certificate, count, seed):
    """Change, drop, repeat or swap a part of the certificate, once or twice."""
    rng = random.Random(seed)

    def slots(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from slots(node[key])

    def changed(value):
        if isinstance(value, int):
            return value + rng.choice([-1, 1])
        try:
            number = Fraction(value)
        except (ValueError, TypeError):
            return rng.choice([None, "1", "request", "middle", []])
        return str(rng.choice([0, 1, -number, number / 2, number * 9 / 8, number + Fraction(1, 8)]))

    for _ in range(count):
        mutant = copy.deepcopy(certificate)
        for _ in range(rng.choice([1, 2])):
            claim = [(mutant, key) for key in ("eps", "bound", "servers") if key in mutant]
            node, key = rng.choice(claim if rng.random() < 0.15 else list(slots(mutant)))
            if not isinstance(node, list) or rng.random() < 0.6:
                node[key] = changed(node[key])
            elif rng.random() < 0.5:
                del node[key]
            else:
                node.insert(rng.randrange(len(node)), rng.choice([node.pop, node.__getitem__])(key))
        yield mutant


def weights_force(certificate):
    """Try every deterministic algorithm: an order of the servers for each input, if they agree."""
    eps, entries = Fraction(certificate["eps"] or 0), certificate["inputs"]
    k = certificate["k"]
    games = [
        brute.line(certificate["servers"], one["requests"], one.get("predictions", [0] * k))
        for one in entries
    ]
    ws, ms = ([Fraction(one.get(key, 0)) for one in entries] for key in ("robust", "consistent"))
    assert min(ws + ms) >= 0
    assert all(brute.is_perfect(game) for game, m in zip(games, ms, strict=True) if m)

    def is_online(orders):
        moves = {}
        return all(
            moves.setdefault((game.requests[:t], game.predictions[:t]), order[:t]) == order[:t]
            for game, order in zip(games, orders, strict=True)
            for t in range(1, k)
        )

    least = min(
        sum((w + m) * brute.cost(*play) for w, m, *play in zip(ws, ms, games, orders, strict=True))
        for orders in product(permutations(range(k)), repeat=len(games))
        if is_online(orders)
    )
    robust, consistent = (
        sum(x * brute.opt(game) for x, game in zip(xs, games, strict=True)) for xs in (ws, ms)
    )
    return (least - (1 + eps) * consistent) / robust


def leaves(certificate):
    """Yield each box of an upper certificate for the free line, with its entry."""
    entries = iter(certificate["boxes"])

    def within(box):
        entry = next(entries)
        if "cut" not in entry:
            yield box, entry
            return
        (low, high), at = box[entry["cut"]], Fraction(entry["at"])
        yield from within({**box, entry["cut"]: (low, at)})
        yield from within({**box, entry["cut"]: (at, high)})

    middle = (1, 1) if certificate["k"] == 2 else (0, 1)
    for prediction in range(certificate["k"]) if certificate["eps"] else [None]:
        yield from within({"request": (0, 1), "middle": middle, "prediction": prediction})


def assert_box_keeps_the_claim(certificate, box, entry, rng):
    """Play inputs inside the box and on its sides, with the last request anywhere."""

    def inside(low, high):
        return low + (high - low) * rng.choice([0, 1, Fraction(rng.randrange(1, 20), 20)])

    k, eps, first = certificate["k"], Fraction(certificate["eps"] or 0), box["prediction"] or 0
    right = Fraction(entry["right"])
    for _ in range(30):
        middle = inside(*box["middle"])
        request, last = inside(*box["request"]) * middle, rng.choice([0, middle, 1, inside(-1, 2)])
        if k == 2:
            game = brute.line([0, 1], [request, last], [first, 1 - first])
            chances = {(0, 1): 1 - right, (1, 0): right}
        else:
            index, segment = rng.randrange(len(entry["second"])), rng.randrange(3)
            second, share = [p for p in range(3) if p != first][index], inside(0, 1)
            pairs = entry["second"][index][segment]
            far = next(Fraction(far) for end, far in pairs if share <= Fraction(end))
            start, end = [0, request, middle, 1][segment : segment + 2]
            requests = [request, start + share * (end - start), last]
            game = brute.line([0, middle, 1], requests, [first, second, 3 - first - second])
            chances = {(1, 2, 0): min(far, right), (1, 0, 2): max(right - far, 0)}
            chances |= {(0, 2, 1): max(far - right, 0), (0, 1, 2): 1 - max(far, right)}
        assert min(chances.values()) >= 0
        paid = sum(chance * brute.cost(game, order) for order, chance in chances.items())
        assert paid <= Fraction(certificate["bound"]) * brute.opt(game)
        assert paid <= (1 + eps) * brute.opt(game) or not (eps and brute.is_perfect(game))


@pytest.mark.parametrize("certificate", [HALFWAY, GREEDY])
def test_a_small_certificate_proves_its_bound_and_no_better_one(certificate):
    assert check(certificate).valid
    better = "2.000001" if certificate is HALFWAY else "2.999999"
    assert "bound" in check({**certificate, "bound": better}).fault


@pytest.mark.parametrize("original", [HALFWAY, prefix_family(3, Fraction(1)).certificate()])
def test_no_mutant_of_a_lower_certificate_passes_for_a_false_claim(original):
    survivors = [mutant for mutant in mutants(original, 400, seed=1) if accepted(mutant)]
    assert 10 < len(survivors) < 200
    assert all(weights_force(mutant) >= Fraction(mutant["bound"]) for mutant in survivors)


@pytest.mark.parametrize(
    ("k", "eps", "bound", "value"),
    [
        (2, "1/2", "3.3", 3),
        (3, None, "3.2", Fraction("2.2529")),
        pytest.param(3, "1", "6", Fraction(71, 27), marks=pytest.mark.slow),
    ],
)
def test_no_mutant_of_an_upper_certificate_passes_for_a_false_claim(k, eps, bound, value):
    original, rng = upper(k, eps, bound), random.Random(2)
    before = list(leaves(original))
    survivors = [mutant for mutant in mutants(original, 100, seed=3) if accepted(mutant)]
    assert 3 < len(survivors) < 70
    for mutant in [original, *survivors]:
        for leaf in leaves(mutant):
            if mutant is original or leaf not in before:
                assert_box_keeps_the_claim(mutant, *leaf, rng)
    assert not accepted({**original, "bound": str(value - Fraction(1, 1000))})


def test_a_table_for_one_eps_is_not_consistent_for_a_smaller_one():
    table = upper(3, "1", "12", servers=(0, 1, 1))
    assert check(table).valid
    assert "perfect predictions" in check({**table, "eps": "1/4"}).fault


def test_a_table_for_some_servers_proves_nothing_about_others():
    table = upper(3, "1/10", "22", servers=(0, 1, 2))
    assert check(table).valid
    assert check({**table, "servers": ["7", "-3", "2"]}).valid
    assert not check({**table, "servers": None}).valid
    assert not check({**table, "servers": ["0", "1", "7"]}).valid


@pytest.mark.parametrize(
    ("boxes", "step", "fault"),
    [
        (GREEDY["boxes"][:2], "the end", "no probabilities"),
        ([*GREEDY["boxes"], {"right": "1"}], "entry 3", "already"),
        ([{"cut": "request", "at": "1"}], "entry 0", "not inside"),
        ([{"cut": "middle", "at": "1/2"}], "entry 0", "not inside"),
        ([{"cut": "request", "at": "1/2"}, {"right": "-1/100"}], "entry 1", "between 0 and 1"),
        ([{"cut": "request", "at": 0.5}], "entry 0", "text"),
        ([{"right": "0", "left": "1"}], "entry 0", "unknown key 'left'"),
    ],
)
def test_a_fault_in_a_table_is_named(boxes, step, fault):
    checked = check({**GREEDY, "boxes": boxes})
    assert (checked.valid, checked.step) == (False, step)
    assert fault in checked.fault


def test_a_weight_for_consistency_needs_perfect_predictions():
    certificate = prefix_family(3, Fraction(1)).certificate()
    certificate["inputs"][0]["consistent"] = "1/1000"
    assert "not perfect" in check({**certificate, "bound": "1"}).fault


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"note": ""}, "unknown key"),
        ({"schema": True}, "schema"),
        ({"kind": "upper"}, "kind"),
        ({"k": 9}, "k is not"),
        ({"eps": "0"}, "not positive"),
        ({"bound": "1e9"}, "not a number"),
        ({"bound": "1" * 1001}, "longer"),
        ({"servers": None}, "list of 2"),
        ({"inputs": HALFWAY["inputs"] * 1001}, "over 2000 inputs"),
        ({"servers": [f"1/{10**600}", f"1/{10**600 + 1}"]}, "common denominator"),
    ],
)
def test_what_is_no_certificate_is_refused(change, complaint):
    with pytest.raises(UnreadableError, match=complaint):
        check({**HALFWAY, **change})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('{"k": 2, "k": 3}', "twice"),
        ("[" * 100_000, "nested"),
        ('{"schema": 1', "truncated"),
        (" " * 200_001, "larger"),
    ],
    ids=lambda value: value[:10],
)
def test_a_broken_or_oversized_file_is_refused(tmp_path, monkeypatch, text, complaint):
    monkeypatch.setattr(random_checker, "MAX_BYTES", 200_000)
    (tmp_path / "file.json").write_text(text)
    with pytest.raises(UnreadableError, match=complaint):
        random_checker.load(str(tmp_path / "file.json"))


@pytest.mark.parametrize(("bound", "status"), [("3", 0), ("2", 1), ("0", 2)])
def test_it_runs_alone_with_the_standard_library(tmp_path, bound, status):
    (tmp_path / "file.json").write_text(json.dumps({**GREEDY, "bound": bound}))
    command = [sys.executable, "-I", "-S", random_checker.__file__, tmp_path / "file.json"]
    assert subprocess.run(command, capture_output=True).returncode == status
