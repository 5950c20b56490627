"""The losing move, against z3 on the bare rules of the game and against the solver."""

from fractions import Fraction
from itertools import pairwise, permutations, product
from random import Random

import brute
import pytest
import z3

from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.review.mistakes import achievable_bound, first_mistake
from lbexplorer.engines.review.refutation import Finish, Fork, Position, Refuter
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout, State
from lbexplorer.engines.solving.induction import Induction
from lbexplorer.engines.solving.lost import Question, lost_cones


def is_lost(instance, choices, eps, bound):
    """Ask z3 for a tree of further requests, anywhere on the line, that beats every answer."""
    labels = range(len(instance.servers))

    def pays(requests, matching):
        ways = (
            r - z3.RealVal(instance.servers[s]) for r, s in zip(requests, matching, strict=True)
        )
        return z3.Sum([z3.If(way < 0, -way, way) for way in ways])

    def wins(requests, predictions, taken):
        if len(taken) < len(labels):
            longer = [*requests, z3.FreshReal()], [*predictions, z3.FreshInt()]
            return z3.And([wins(*longer, (*taken, s)) for s in labels if s not in taken])
        cost, opt = pays(requests, taken), z3.FreshReal()
        costs = {matching: pays(requests, matching) for matching in permutations(labels)}
        perfect = [
            z3.And(own == opt, *(p == s for p, s in zip(predictions, matching, strict=True)))
            for matching, own in costs.items()
        ]
        inconsistent = z3.And(z3.Or(perfect), cost > z3.RealVal(1 + eps) * opt)
        return z3.And(
            *(opt <= own for own in costs.values()),
            z3.Or([opt == own for own in costs.values()]),
            z3.Or(cost > z3.RealVal(bound) * opt, inconsistent),
        )

    done, solver = len(choices), z3.Solver()
    requests = list(map(z3.RealVal, instance.requests[:done]))
    solver.add(wins(requests, list(map(z3.IntVal, instance.predictions[:done])), choices))
    return {"sat": True, "unsat": False}[str(solver.check())]


def random_game(random, k):
    """Labels are in any order, points often coincide, and some requests lie outside the servers."""
    span = random.choice([4, 12, 60])
    servers = [random.randint(0, span) for _ in range(k)]
    requests = [random.randint(min(servers) - 1, max(servers) + 1) for _ in range(k)]
    instance = brute.line(servers, requests, [random.randrange(k) for _ in range(k)])
    if random.random() < 0.5:
        instance = brute.line(servers, requests, instance.optimum())
    free, choices = list(range(k)), []
    for request in requests:
        free.sort(key=lambda s: abs(servers[s] - request) * random.uniform(0, 1) ** 2)
        choices.append(free.pop(0))
    return instance, tuple(choices)


def check_against_z3(instance, choices, eps):
    k = len(choices)
    bound = achievable_bound(k, eps, FREE_LINE)
    mistake = first_mistake(instance, choices, eps, bound)
    lost = (t for t in range(1, k) if is_lost(instance, choices[:t], eps, bound))
    assert (mistake and mistake.move) == next(lost, None)
    if mistake:
        assert mistake.took == choices[mistake.move - 1]
        assert not is_lost(instance, (*choices[: mistake.move - 1], mistake.safe), eps, bound)
    return mistake


@pytest.mark.parametrize(("k", "games"), [(2, 12), (3, 24)])
def test_z3_names_the_same_move_and_agrees_that_the_other_was_safe(k, games):
    random = Random(k)
    epsilons = [Fraction(1, 10), Fraction(1), Fraction(3)]
    found = [check_against_z3(*random_game(random, k), epsilons[i % 3]) for i in range(games)]
    assert {mistake and mistake.move for mistake in found} == {None, *range(1, k)}


def leaves(refutation):
    if isinstance(refutation, Finish):
        return [refutation]
    return [leaf for reply in refutation.replies.values() for leaf in leaves(reply)]


def test_a_move_that_only_a_fork_punishes_is_found():
    instance = brute.line([0, 4, 10], [1, 4, 10], [1, 1, 1])
    mistake = check_against_z3(instance, (1, 0, 2), Fraction(1))
    assert (mistake.move, type(mistake.refutation)) == (1, Fork)


@pytest.mark.slow
def test_on_four_servers_a_first_move_loses_just_where_the_solvers_table_says_so():
    layout, eps, servers = Layout(4), Fraction(2), [0, 5, 16, 17]
    bound = achievable_bound(4, eps, FREE_LINE)
    solved, verdicts = Induction(Question(layout, eps, bound)), set()
    assert not solved.run(Effort())
    for request, prediction, side in product([1, 3, 8, 12, 13, 15], [1, 3], [0, 1]):
        gap = sum(server < request for server in servers) - 1
        took, lengths = gap + side, [b - a for a, b in pairwise(sorted([*servers, request]))]
        cones = lost_cones(layout, solved.table, State((gap,), (took,), (prediction,)))
        position = Position(brute.line(servers, [request], [prediction]), (took,))
        refutation = Refuter(layout, eps, bound).refute(position)
        assert bool(refutation) == any(cone.contains(lengths, lengths[took]) for cone in cones)
        verdicts.add(type(refutation))
        for game, played, _, perfect in leaves(refutation) if refutation else ():
            assert (game.requests[0], played[0]) == (request, took)
            assert not perfect or brute.is_perfect(game)
            assert brute.ratio(game, played) > (1 + eps if perfect else bound)
    assert verdicts == {Finish, Fork, type(None)}


@pytest.mark.parametrize(
    ("k", "setting"),
    [(5, FREE_LINE), (3, Setting(any_metric=True)), (3, Setting(servers=(Fraction(1),) * 3))],
)
def test_there_is_no_bound_to_judge_by_where_the_game_is_not_solved(k, setting):
    assert achievable_bound(k, Fraction(1), setting) is None
