"""Worst cases in any metric and on fixed servers, and the merging of games."""

from fractions import Fraction
from itertools import combinations, permutations, product
from random import Random

import brute
import composites
import pytest
from samples import cost_in, in_order, long, random_plugin, regions, searched, slow, two_servers

import lbexplorer
from lbexplorer.core.cones.edges import few_edges, many_edges
from lbexplorer.core.cones.supremum import supremum
from lbexplorer.core.model.metrics import Matrix, Metric
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.judges.records import Suprema
from lbexplorer.engines.search.cell_search import search_cell
from lbexplorer.engines.search.cells import Cells, completed
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.geometry import dimension
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.running.plugins.naming import resolve

ANY = Setting(any_metric=True)


def on(*positions):
    return Setting(servers=tuple(map(Fraction, positions)))


@pytest.mark.parametrize(
    ("algorithm", "setting", "eps", "robustness"),
    [
        ("budget", ANY, "3/4", "185/9"),
        ("budget", ANY, "1", "15"),
        ("budget", ANY, "2", "9"),
        ("permutation", ANY, "1", "5"),
        ("budget", on(0, 1, 2), "1/10", "83"),
        ("greedy", on(0, 1, 2), "1", "7"),
        ("greedy", on(0, 1, 2, 3), "1", "11"),
        # Harada's bound, k + 1.
        ("permutation", on(0, 1, 2), "1", "4"),
        ("permutation", on(0, 1, 2, 3), "1", "5"),
    ],
)
def test_known_values(algorithm, setting, eps, robustness):
    k = len(setting.servers or "any")
    assert searched(algorithm, k, eps, setting)[0] == Fraction(robustness)


def metric_plugin(seed):
    """A random rule without coordinates, which also measures from one request to another."""
    source = random_plugin(seed).replace("abs(turn.request - turn.servers[0])", "turn.cost(0)")
    earlier = "sum(turn.distance(turn.request, m.request) for m in turn.history)"
    return source.replace("* turn.request", f"* {earlier}").replace("turn.servers[wish]", earlier)


def small_metrics(points, lengths):
    pairs = list(combinations(range(points), 2))
    for values in product(lengths, repeat=len(pairs)):
        d = [[0] * points for _ in range(points)]
        for (a, b), value in zip(pairs, values, strict=True):
            d[a][b] = d[b][a] = value
        if all(d[a][c] <= d[a][b] + d[b][c] for a, b, c in product(range(points), repeat=3)):
            yield Metric("matrix", Matrix(tuple(tuple(map(Fraction, row)) for row in d)))


def check(plugin, values, instances):
    highest = 0
    for instance in instances:
        ratio = brute.ratio(instance, brute.choices(plugin, instance, 1))
        assert ratio <= values[0], instance
        assert ratio <= values[1] or not brute.is_perfect(instance), instance
        highest = max(highest, ratio)
    assert highest > 1


@pytest.mark.parametrize("seed", [long(1), *range(2, 7)])
def test_no_small_metric_beats_a_random_plugin(plugin_file, seed):
    k, plugin = 3 if seed == 1 else 2, resolve(plugin_file(metric_plugin(seed)))
    metrics = list(small_metrics(2 * k - 1, (0, 1, 2) if k == 3 else range(6)))
    games = list(product(metrics, product(range(k), repeat=k - 1), range(k)))
    instances = (
        lbexplorer.Instance(
            tuple(range(k)), (*range(k, 2 * k - 1), last), (*predicted, last), metric
        )
        for metric, predicted, last in Random(0).sample(games, min(len(games), 1500))
    )
    check(plugin, searched(plugin, k, 1, ANY), instances)


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.slow
def test_no_grid_beats_a_random_plugin_on_fixed_servers(plugin_file, seed):
    servers = [(0, 1, 2), (4, 0, 0), (Fraction(1, 2), 3, -1), (0, 2, 3)][seed - 1]
    plugin = resolve(plugin_file(random_plugin(seed)))
    games = product(
        product([*servers, -2, Fraction(3, 2)], repeat=2), product(range(3), repeat=2), range(3)
    )
    instances = (
        brute.line(servers, (*asked, servers[last]), (*p, last)) for asked, p, last in games
    )
    check(plugin, searched(plugin, 3, 1, on(*servers)), instances)


def one_region_at_a_time(plugin, eps, cells):
    """The suprema from the plain partition, in which no games are merged and none is skipped."""
    best = [(0, False), (0, False)]
    for cell in map(cells.__getitem__, range(len(cells))):
        games = SymbolicGames(plugin, Space(dimension(cell)), cell, eps)
        shape, space, predictions = games.geometry, games.space, cell.predictions
        for choices in regions(games):
            for matching in permutations(range(len(cell.row))):
                cost, opt = (cost_in(shape, c, matching[-1]) for c in (choices, matching))
                is_predicted = len(set(predictions)) > 1 and matching == completed(predictions)
                is_perfect = is_predicted and all(
                    cost_in(shape, other, matching[-1]) >= opt for other in permutations(range(3))
                )
                if found := supremum(space.cone, cost.form, opt.form):
                    value = found.value * Fraction(opt.bottom, cost.bottom), found.attained
                    best = [max(best[0], value), max(best[1], value) if is_perfect else best[1]]
    return best


@pytest.mark.parametrize("seed", [2, 3, *map(long, (0, 1, 4, 5))])
def test_merging_games_changes_no_supremum(plugin_file, seed):
    source = random_plugin(seed)
    if seed % 2:
        source = source.replace("self.paid += turn.cost(choice)", "self.paid = int(choice != near)")
    if seed % 3 == 0:
        source = source.replace(
            "choice = near", "choice = near if all(m.prediction for m in turn.history) else far"
        )
    plugin, eps = resolve(plugin_file(source)), Fraction(1)
    setting = FREE_LINE if seed == 1 else on(0, 1, 3)
    wide = Cells(3, False, opened=1, setting=setting)
    found = sum(
        (search_cell(plugin, Suprema(eps, {}), wide[i]) for i in range(len(wide))), Searched()
    )
    merged = [(f.value, f.attained) for f in in_order(found)]
    assert merged == one_region_at_a_time(plugin, eps, Cells(3, False, setting=setting))


@pytest.mark.parametrize("name", ["error_rule", "leader", "patient"])
@pytest.mark.slow
def test_remembering_the_referees_work_changes_no_supremum(monkeypatch, name):
    plugin, setting = resolve(f"{composites.__file__}:{name}"), on(0, 1, 3)
    merged = searched(plugin, 3, 1, setting)
    monkeypatch.setattr(Space, "remembered", lambda space, key, task: task())
    plain = one_region_at_a_time(plugin, Fraction(1), Cells(3, False, setting=setting))
    assert merged == tuple(value for value, _ in plain)


def test_a_crash_that_no_real_game_reaches_is_ignored():
    class Careful:
        strict = None

        def __call__(self, turn):
            inside = turn.servers[0] + 1 < turn.request < turn.servers[1] - 1
            if self.strict is None:
                self.strict, self.first = not inside, turn.request
            elif self.strict:
                assert not turn.servers[0] + 1 < self.first < turn.servers[1] - 1
            return min(turn.free, key=turn.cost)

    assert searched(Careful, 3, 1) == (7, 7)


def test_both_ways_of_finding_edges_agree():
    cell = Cells(3, False, setting=ANY)[0]
    tight = SymbolicGames(resolve("greedy"), Space(dimension(cell)), cell, 1).inputs.tight
    above, below, needed = tight[::2], tight[1::2], dimension(cell) - 2
    assert many_edges(above, below, tight, needed) == few_edges(above, below, tight, needed) != []


def test_a_matrix_witness_replays_and_its_checkpoint_resumes(lbx, lbx_json, tmp_path):
    arguments = (
        "worst",
        "--k",
        3,
        "--eps",
        2,
        "--algorithm",
        "budget",
        "--checkpoint",
        tmp_path / "c",
    )
    (tmp_path / "w.json").write_text(lbx(*arguments, "--metric", "any", "--format", "json").stdout)
    found = lbx_json(*arguments, "--metric", "any")
    played = lbx_json("play", tmp_path / "w.json", "--algorithm", "budget")["results"][0]
    assert (found["metric"], played["ratio"]) == ("any", found["robustness"]["ratio"])
    assert 8.999 < Fraction(played["ratio"]) < 9
    assert "is for metric = any" in lbx(*arguments, status=2).stderr


def test_fixed_servers_keep_their_labels_and_show_no_bound_of_the_free_line(lbx, lbx_json):
    arguments = ("worst", "--servers", "5,0,0", "--eps", 1, "--algorithm", "greedy")
    found = lbx_json(*arguments)
    assert (found["k"], found["robustness"]["instance"]["servers"]) == (3, ["5", "0", "0"])
    text = lbx(*arguments).stdout
    assert "s₀ = 5, s₁ = 0, s₂ = 0" in " ".join(text.split())
    assert "L_3" not in text


@pytest.mark.parametrize(
    "condition", ["x < turn.servers[0]", "abs(x - turn.servers[p]) == 0", "x == 1", "x == 1.0"]
)
def test_a_plugin_that_needs_coordinates_is_told_so(plugin_file, condition):
    with pytest.raises(lbexplorer.InputError, match=r"needs coordinates.*line 5"):
        lbexplorer.worst(plugin_file(two_servers(condition)), k=2, eps=1, metric="any", jobs=1)


def test_points_of_a_metric_can_be_compared_and_be_keys(plugin_file):
    spec = plugin_file(two_servers("x not in set(turn.servers) and a <= 2 * b"))
    assert searched(spec, 2, 1, ANY) == (5, 2)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"k": 2, "metric": "any"}, {"servers": "3,0"}])
def test_an_unproved_search_stays_in_its_setting(plugin_file, options):
    spec = plugin_file(two_servers("math.log1p(a) <= math.log1p(2 * b)", "import math"))
    found = lbexplorer.worst(spec, eps=1, jobs=1, **options).robustness
    assert 4.9 < found.value <= 5
    assert (
        found.instance.servers == (3, 0)
        if "servers" in options
        else found.instance.metric.name == "matrix"
    )


@pytest.mark.parametrize(
    ("options", "bound", "status"),
    [
        ({"k": 2, "metric": "any"}, "L", "proved"),
        ({"k": 2, "metric": "any"}, "L - 1e-9", "refuted"),
        *slow(({"servers": "0,1,2"}, "3 + 8/eps", "proved")),
        ({"servers": "0,1,2"}, "3 + 7.99/eps", "refuted"),
    ],
)
@pytest.mark.slow
def test_prove_in_other_settings(options, bound, status):
    assert (
        lbexplorer.prove("budget", eps="0..1/2", robustness=bound, jobs=1, **options).status
        == status
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "k is missing"),
        ({"k": 5, "metric": "any"}, "from 2 to 4"),
        ({"k": 2, "metric": "euclidean"}, "line or any"),
        ({"servers": "0,1", "metric": "any"}, "leave out --metric"),
        ({"servers": "0,1", "k": 3}, "leave out --k"),
        ({"servers": "0;1"}, "must be a number"),
        ({"servers": range(11)}, "from 2 to 10"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(lbexplorer.InputError, match=message):
        lbexplorer.worst("greedy", eps=1, **options)
