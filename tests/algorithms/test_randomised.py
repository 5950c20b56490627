import math
from fractions import Fraction
from itertools import product
from pathlib import Path

import brute
import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lbexplorer
from lbexplorer.core.base.reals import to_mpf
from lbexplorer.core.chance.expectation import Sampling
from lbexplorer.paper.algorithms.mixing import make_rule
from lbexplorer.running.plugins.combiners import COMBINERS
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.referee.expected import expected_cost

COIN = f"{Path(__file__).parents[2]}/examples/coin.py:coin"
SLACKS = st.sampled_from([Fraction(1), Fraction(1, 2), Fraction(1, 10), Fraction(1, 1000)])
ROUNDING = 1 + Fraction(1, 10**30)


def expected(algorithm, instance, eps, **sampling):
    return expected_cost(resolve(algorithm), instance, Fraction(eps), Sampling(**sampling))


def stated_factor(name, eps, c, r):
    """M, M-hat and M_r, typed in again from the theorems."""
    with mpmath.workdps(60):
        eps, c, r, log = to_mpf(eps), to_mpf(c), to_mpf(r), mpmath.log
        if name == "combine":
            length = 2 * (1 + 1 / r) / eps
            return Fraction(str(1 + 2 * (1 + r * mpmath.e**length) / length))
        if name == "combine-log":
            length = (2 + 2 * log(c) + (c + 1) * log(1 + 1 / c)) / eps
            return Fraction(str(1 + 2 * (mpmath.e**length - 1) / length))
        length = (2 + 2 * eps * log(c / eps) + (c + 2 * eps - 1) * log(1 + eps / c)) / eps
        cap = (mpmath.e**length - 1) / eps
        return Fraction(str(1 + 2 * eps * cap * (1 + cap) / (length * mpmath.e**length)))


def check_both_inequalities(name, cost, x, y, eps, c, r):
    assert cost <= stated_factor(name, eps, c, r) * y * ROUNDING
    if name == "combine" or y <= c * x:
        assert cost <= (1 + eps) * x * ROUNDING


@st.composite
def stretched(draw):
    """Costs that differ by many orders of magnitude, after a prefix that costs nothing."""
    k = draw(st.integers(2, 5))
    point = st.builds(
        lambda a, n: a * Fraction(30) ** n,
        st.integers(-3, 3),
        st.sampled_from([0, 0, 1, 2, 9, 700]),
    )
    servers, requests = (draw(st.lists(point, min_size=k, max_size=k)) for _ in range(2))
    predictions, hits = draw(st.permutations(range(k))), draw(st.integers(0, k - 1))
    requests[:hits] = [servers[p] for p in predictions[:hits]]
    return brute.line(servers, requests, predictions)


@pytest.mark.parametrize("name", COMBINERS)
@settings(max_examples=120)
@given(
    instance=stretched() | brute.instances(max_k=5),
    eps=SLACKS,
    references=st.sampled_from(
        [("follow", "permutation"), ("greedy", "follow"), ("follow", "budget")]
    ),
    c=st.sampled_from([1, 2, 9]),
    r=st.sampled_from([Fraction(1, 2), 2, 2000]),
)
@pytest.mark.slow
def test_a_combiner_keeps_both_inequalities_on_matching(name, instance, eps, references, c, r):
    cost = expected(lbexplorer.combiner(name, references=references, c=c, r=r), instance, eps).cost
    x, y = (brute.cost(instance, brute.choices(side, instance, eps)) for side in references)
    assert cost * ROUNDING >= brute.opt(instance)
    check_both_inequalities(name, cost, x, y, eps, c, r)


@st.composite
def task_systems(draw):
    n = draw(st.integers(2, 3))
    task = st.lists(st.sampled_from([0, 0, 0, 1, 2, 50, 10**6, "inf"]), min_size=n, max_size=n)
    tasks = draw(st.lists(task.filter(lambda costs: set(costs) != {"inf"}), min_size=1, max_size=5))
    predictions = draw(st.lists(st.integers(0, n - 1), min_size=len(tasks), max_size=len(tasks)))
    idle = draw(st.integers(0, 1))
    return {
        "distances": draw(brute.distances(n)),
        "tasks": [[0] * n] * idle + tasks,
        "predictions": [0] * idle + predictions,
    }


def task_cost(system, states):
    steps = zip((0, *states), states, system["tasks"], strict=False)
    return sum(
        system["distances"][a][b] + (math.inf if t[b] == "inf" else t[b]) for a, b, t in steps
    )


@given(task_systems(), SLACKS, st.permutations(["follow", "work-function"]))
def test_every_guarantee_holds_on_task_systems(system, eps, references):
    play = lbexplorer.play(system, eps=eps, references=references)
    n, costs = len(system["distances"]), {result.algorithm: result.cost for result in play.results}
    assert play.opt == min(
        task_cost(system, s) for s in product(range(n), repeat=len(system["tasks"]))
    )
    for result in play.results[:2]:
        assert result.cost == task_cost(system, result.choices)
    assert costs["work-function"] <= (2 * n - 1) * (play.opt + max(map(max, system["distances"])))
    for name in COMBINERS:
        check_both_inequalities(name, costs[name], *map(costs.get, references), eps, 2, 2 / eps)
    assert False not in [result.held for result in play.results]


def test_the_work_function_algorithm_waits_until_moving_has_paid_for_itself():
    system = {"distances": [[0, 3], [3, 0]], "tasks": [[1, 0]] * 8}
    assert lbexplorer.play(system, algorithms="work-function").results[0].choices == (0,) * 6 + (
        1,
        1,
    )


@pytest.mark.parametrize("shape", ["log", "shifted", "truncated"])
@pytest.mark.parametrize(
    "costs", [(1, 1, 900, 0), (900, 1, 0, 5000), (5, 0, 1, 9), (0, 3, 40, 1), (7, 1, "1e-40", 0)]
)
def test_the_mean_marginal_agrees_with_quadrature(shape, costs):
    rule = make_rule(shape, Fraction(1), Fraction(2), None)
    x, y, dx, dy = map(Fraction, costs)

    def marginal(s):
        level = rule.offset + float(rule.slope * (x + s * dx) / (y + s * dy))
        return min(1, max(0, math.log(level) / float(rule.length)))

    mean = sum(marginal((i + 0.5) / 20_000) for i in range(20_000)) / 20_000
    assert float(rule.mean(x, y, dx, dy)) == pytest.approx(mean, abs=1e-5)


@pytest.mark.parametrize(
    ("instance", "cost"),
    [
        (([0, 2, 1000], [1, 2, 1000], [1, 2, 0]), 26.4473825642503),
        (([0, 6, 7], [7, 8, 0], [0, 2, 1]), 7.83922883796256),
    ],
)
def test_the_reference_costs_of_combine(instance, cost):
    found = expected("combine", brute.line(*instance), 1)
    assert (float(found.cost), found.exact) == (pytest.approx(cost, rel=1e-13), False)


@pytest.mark.parametrize("name", ["combine-log", "harmonic"])
@given(instance=brute.instances(max_k=5, metrics=["line"]))
@pytest.mark.slow
def test_merging_states_changes_no_expectation(name, instance):
    merging = resolve(name).load()

    class Unmerged:
        def __init__(self):
            self.player = merging()

        def __call__(self, turn):
            return self.player(turn)

    merged, replayed = (expected(plugin, instance, 1).cost for plugin in (name, Unmerged))
    assert abs(merged - replayed) <= merged * (ROUNDING - 1)


def test_harmonic_weighs_its_two_neighbours_inversely():
    found = expected("harmonic", brute.line([-9, 0, 4], [1, -9, 4], [0, 0, 0]), 1)
    assert (found.cost, found.exact) == (Fraction(3, 4) * 1 + Fraction(1, 4) * (3 + 4), True)


@given(brute.instances(max_k=2, metrics=["line"]), brute.epsilons)
def test_random_threshold_keeps_its_guarantees(instance, eps):
    cost, opt = expected("random-threshold", instance, eps).cost, brute.opt(instance)
    assert cost <= max(2, 1 + 1 / eps) * opt
    assert cost <= (1 + eps) * opt or not brute.is_perfect(instance)


@pytest.mark.parametrize("eps", [Fraction(1, 100), Fraction(1, 3), Fraction(1), Fraction(2)])
def test_random_threshold_is_tight_on_random_two(eps):
    for result in lbexplorer.run(
        eps=eps, algorithms="random-threshold", adversaries="random-two"
    ).results:
        assert (result.consistency, result.robustness) == (1 + min(eps, 1), 1 + 1 / min(eps, 1))
        assert (result.verdict, result.exact, result.bound) == ("forced", True, result.robustness)


@pytest.mark.parametrize(
    ("arguments", "k", "best", "stated"),
    [
        ("--eps 1/2 --delta 1/2 --adversary random-geometric", 9, "633/64", "601/64"),
        ("--k 12 --eps 1/2 --adversary random-geometric", 12, "633/64", "601/64"),
        ("--k 3 --eps 1/24 --adversary random-fixed-k", 3, "863/24", "15"),
    ],
)
def test_the_mixture_reaches_the_bound_and_nothing_consistent_beats_it(
    lbx_json, arguments, k, best, stated
):
    document = lbx_json("run", *arguments.split())
    *others, mixture = document["results"]
    assert (document["k"], mixture["algorithm"], mixture["verdict"]) == (
        k,
        "first-use mixture",
        "forced",
    )
    assert (mixture["ratio"], mixture["bound"], mixture["theorem_bound"]) == (best, best, stated)
    assert Fraction(mixture["consistency"]) == 1 + Fraction(document["eps"])
    assert {result["verdict"] for result in others} == {"forced", "inconsistent"}
    assert all(Fraction(r["ratio"]) >= Fraction(best) for r in others if r["verdict"] == "forced")


def test_the_stopping_instances_are_perfect_and_padding_must_be_hit():
    run = lbexplorer.run(
        k=6, eps=1, algorithms=lambda turn: turn.free[0], adversaries="random-geometric", cases=True
    )
    results = {result.case: result for result in run.results if result.algorithm == "<lambda>"}
    assert len(results) == 6
    assert all(brute.is_perfect(r.instance) == (case != "terminal") for case, r in results.items())
    assert results["all hits"].verdict == "unbounded"


def test_a_long_family_is_played_whole_however_it_is_shared_out(plugin_file):
    spec = plugin_file("from lbexplorer.paper.algorithms.follow import follow as plugin")
    run = lbexplorer.run(
        eps="1/5", algorithms=[spec, "follow"], adversaries="random-geometric", cases=True
    )
    theirs, ours = (
        [(r.case, r.ratio) for r in run.results if r.algorithm == name] for name in (spec, "follow")
    )
    assert (theirs, len(ours)) == (ours, 21)


def test_combine_is_enumerated_on_forty_one_servers():
    run = lbexplorer.run(
        eps="1/10", algorithms="combine", adversaries="random-geometric", max_outcomes=6
    )
    assert (run.k, run.results[0].method, run.results[0].verdict) == (41, "enumerated", "forced")


def test_sampling_is_seeded_marked_and_near_the_truth():
    instance = brute.line(range(0, 16, 2), [1, 5, 9, 13, 3, 7, 11, 15], [7, 6, 5, 4, 3, 2, 1, 0])
    truth = expected(COIN, instance, 1)
    first, again, other = (
        expected(COIN, instance, 1, max_outcomes=4, seed=seed) for seed in (1, 1, 2)
    )
    assert (truth.method, truth.exact, first.method, first.exact) == (
        "enumerated",
        True,
        "sampled",
        False,
    )
    assert first == again != other
    assert (
        first.floor
        < first.interval[0]
        < truth.cost
        < first.interval[1]
        < truth.cost * Fraction(11, 10)
    )


@pytest.mark.slow
def test_bad_luck_in_sampling_accuses_nobody():
    arguments = {"eps": "0.1", "algorithms": "random-threshold", "adversaries": "random-two"}
    for seed in range(55, 65):
        run = lbexplorer.run(max_outcomes=1, samples=100, seed=seed, **arguments)
        assert {(result.verdict, result.method) for result in run.results} == {
            ("forced", "sampled")
        }
    arguments["algorithms"] = "harmonic"
    arguments["eps"] = "0.5"
    assert (
        lbexplorer.run(max_outcomes=1, samples=5000, **arguments).results[0].verdict
        == "inconsistent"
    )


@pytest.mark.parametrize(
    ("p", "exact"), [(Fraction(1, 3), True), (0.1, True), (1 / 3, False), (math.exp(-800), False)]
)
def test_only_rational_probabilities_give_exact_results(p, exact):
    found = expected(lambda turn: int(turn.flip(p)), brute.line([0, 1], [0, 1], [0, 1]), 1)
    assert (float(found.cost), found.exact) == (pytest.approx(2 * p), exact)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("int(turn.flip(2))", "from 0 to 1"),
        ("turn.pick({0: 0, 1: 0})", "not all zero"),
        ("turn.pick([0, 1])", "needs a mapping"),
        (
            "os.environ.update(N=os.getenv('N', '') + '.') or len(os.environ['N']) % 2",
            "on a replay",
        ),
    ],
)
def test_bad_draws_are_the_plugins_fault(lbx, plugin_file, body, message):
    spec = plugin_file(f"import os\ndef plugin(turn):\n    return {body}")
    assert (
        message
        in lbx("run", "--eps", 1, "--adversary", "random-two", "--algorithm", spec, status=3).stderr
    )


@pytest.mark.slow
def test_any_two_deterministic_plugins_can_be_combined(lbx, lbx_json, plugin_file):
    spec = plugin_file("def plugin(turn):\n    return turn.prediction")
    arguments = ("run", "--eps", 1, "--adversary", "random-geometric", "--algorithm", "combine")
    default, named = (
        lbx_json(*arguments, *extra)["results"][0]
        for extra in ((), ("--references", spec, "permutation"))
    )
    assert default == named != lbx_json(*arguments, "--r", 50)["results"][0]
    assert "drew at random" in lbx(*arguments, "--references", COIN, "greedy", status=3).stderr
