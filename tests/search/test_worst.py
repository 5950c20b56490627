import json
import signal
import sys
import time
from fractions import Fraction

import brute
import pytest
from samples import (
    ASSIGNMENTS,
    FRACTION,
    RESIDUAL,
    cost_in,
    in_order,
    long,
    random_plugin,
    regions,
    searched,
    slow,
    two_servers,
)

import lbexplorer
from lbexplorer.core.base.deadline import allowing
from lbexplorer.core.cones.cone import NEGATIVE, POSITIVE, ZERO
from lbexplorer.core.cones.supremum import supremum
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.judges.records import Suprema
from lbexplorer.engines.search.cell_search import search_cell
from lbexplorer.engines.search.cells import Cell, Cells
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.linear import Space
from lbexplorer.engines.worst.vetting import vet
from lbexplorer.running.plugins.naming import resolve


def check_witnesses(found, algorithm):
    for extreme in (found.robustness, found.consistency):
        assert brute.choices(algorithm, extreme.instance, found.eps) == extreme.choices
        assert brute.ratio(extreme.instance, extreme.choices) == extreme.ratio
        if extreme.attained or not extreme.proved:
            assert extreme.ratio == extreme.value
        else:
            assert min(extreme.value * (1 - 1e-6), 1e6) < extreme.ratio < extreme.value
    assert brute.is_perfect(found.consistency.instance)


def check_against_grid(found, algorithm, instances):
    plugin = resolve(algorithm)
    for instance in instances:
        ratio = brute.ratio(instance, brute.choices(plugin, instance, found.eps))
        perfect = ratio >= found.consistency.value and brute.is_perfect(instance)
        for extreme in (found.robustness, found.consistency)[: 1 + perfect]:
            assert ratio < extreme.value or (ratio == extreme.value and extreme.attained), instance


@pytest.mark.parametrize(
    ("k", "eps", "robustness"),
    [
        (3, "1/10", "841"),
        (3, "3/4", "185/9"),
        (3, "1", "13"),
        (3, "3/2", "9"),
        (3, "2", "7"),
        *slow((4, "1/10", "16841")),
    ],
)
def test_budget(k, eps, robustness):
    found = lbexplorer.worst("budget", k=k, eps=eps)
    assert (found.robustness.value, found.consistency.value) == (
        Fraction(robustness),
        1 + Fraction(eps),
    )
    assert found.robustness.proved
    assert found.optimal == (Fraction(eps) <= 1)
    check_witnesses(found, "budget")


@pytest.mark.parametrize(
    ("name", "k", "ratio"),
    [
        ("greedy", 2, 3),
        ("greedy", 3, 7),
        ("greedy", 4, 15),
        ("permutation", 2, 3),
        ("permutation", 3, 5),
        long("permutation", 4, 7),
    ],
)
def test_baselines(name, k, ratio):
    found = lbexplorer.worst(name, k=k, eps=1, all_labelings=name == "permutation")
    assert (found.robustness.value, found.robustness.attained) == (ratio, True)
    check_witnesses(found, name)


def test_a_plugin_that_looks_at_predictions_only_rarely_is_searched_in_full():
    def rarely(turn):
        return turn.prediction if turn.request == 1234 else min(turn.free, key=turn.cost)

    found = lbexplorer.worst(rarely, k=2, eps=1, jobs=1)
    assert (found.robustness.value, found.consistency.value) == (brute.INF, 3)


def test_other_labelings_can_be_worse():
    def leans_low(turn):
        return min(
            turn.free, key=lambda s: turn.cost(s) if turn.servers[0] <= turn.servers[1] else s
        )

    assert lbexplorer.worst(leans_low, k=2, eps=1).robustness.value == 3
    assert lbexplorer.worst(leans_low, k=2, eps=1, all_labelings=True).robustness.value == brute.INF


def test_the_cells_list_every_labeling_prediction_and_gap_once():
    cells = Cells(5, all_labelings=False)
    assert len({cells[i] for i in range(len(cells))}) == 5**4 * 6
    cells = Cells(3, all_labelings=True)
    assert len({cells[i] for i in range(len(cells))}) == 6 * 9


def test_wide_cells_list_every_labeling_and_opening_once():
    cells = Cells(5, all_labelings=True, opened=3)
    listed = sorted((cells[i].row, cells[i].opening) for i in range(len(cells)))
    assert listed == list(brute.product(*(brute.permutations(range(5), n) for n in (5, 3))))


@pytest.mark.slow
@pytest.mark.long
def test_openings_of_any_length_share_out_the_same_games():
    plugin, eps, fixed = resolve("budget"), Fraction(1), Setting(servers=(0, 1, 3, 7))
    totals = set()
    for length in range(4):
        openings = brute.permutations(range(4), length)
        cells = (Cell((0, 1, 2, 3), (), (), setting=fixed, opening=o) for o in openings)
        found = sum((search_cell(plugin, Suprema(eps, {}), cell) for cell in cells), Searched())
        totals.add(tuple((f.value, f.attained) for f in in_order(found)))
    assert len(totals) == 1


@pytest.mark.parametrize("eps", RESIDUAL)
def test_the_engine_reproduces_the_residual_table(eps):
    eps, table = Fraction(eps), {}
    for w, p, u in brute.permutations(range(3)):
        games = SymbolicGames(resolve("budget"), Space(6), Cell((0, 1, 2), (p, w), ()), eps)
        (first, second), at = games.geometry.requests, games.geometry.servers
        for choices in regions(games):
            spent = abs(first - at[w]) + abs(at[w] - at[p]) - abs(first - at[p])
            budget = eps * (abs(first - at[p]) + abs(second - at[w])) - spent
            excess = abs(second - at[u]) + abs(at[u] - at[w]) - abs(second - at[w])
            if choices != (w, p, u) or spent <= 0 or excess <= budget or first == second:
                continue
            for last in range(3):
                partners = [s for s in range(3) if s != last][:: 1 if first < second else -1]
                opt = cost_in(games.geometry, (*partners, last), last)
                # The last request must keep its place in the order for this to be the assignment.
                requests = dict(zip(partners, games.geometry.requests, strict=True)) | {
                    last: at[last]
                }
                if requests[0] <= requests[1] <= requests[2]:
                    found = supremum(
                        games.space.cone, cost_in(games.geometry, choices, last).form, opt.form
                    )
                    name = "".join({w: "W", p: "P", u: "U"}[s] for s in (*partners, last))
                    table[name] = max(table.get(name, 0), found.value)
    expected = dict(zip(ASSIGNMENTS, map(Fraction, RESIDUAL[str(eps)]), strict=True))
    assert table == expected


@pytest.mark.parametrize("seed", [0, 2, 3, *slow(4), *map(long, (1, *range(5, 13)))])
def test_no_grid_instance_beats_the_proved_value_of_a_random_plugin(plugin_file, seed):
    spec, k = plugin_file(random_plugin(seed)), 3 if seed % 4 == 1 else 2
    found = lbexplorer.worst(spec, k=k, eps=1, jobs=1)
    assert found.reason is None
    check_witnesses(found, spec)
    places = [-2, 0, 1, 4] if k == 3 else [-4, -1, 0, Fraction(1, 2), 1, 2, 3, 8]
    check_against_grid(found, spec, brute.grid(k, places))


@pytest.mark.parametrize("algorithm", ["budget", "permutation", *slow(1), 6])
def test_each_input_lies_in_exactly_one_region_and_is_played_as_it_says(plugin_file, algorithm):
    plugin = resolve(
        algorithm if isinstance(algorithm, str) else plugin_file(random_plugin(algorithm))
    )
    games = SymbolicGames(plugin, Space(6), Cell((0, 1, 2), (2, 0), ()), Fraction(1))
    found = [(games.space.path, choices) for choices in regions(games)]
    for point in brute.product([-1, 0, 1, 3], repeat=5):
        if list(point[:3]) == sorted(point[:3]):

            def sign(form, point=point):
                value = form[(1, *point)]
                return POSITIVE if value > 0 else NEGATIVE if value < 0 else ZERO

            inside = [choices for path, choices in found if all(sign(f) & s for f, s in path)]
            instance = brute.line(point[:3], (*point[3:], 0), (2, 0, 0))
            assert inside == [brute.choices(plugin, instance, 1)]


@pytest.mark.parametrize("straddling", [False, True])
def test_predictions_that_tie_with_the_optimum_are_perfect(straddling):
    """Crossed predictions are optimal for requests on one side, or around coincident servers."""

    def plugin(turn):
        if turn.history and (turn.history[0].prediction, turn.prediction) == (0, 1):
            first, (left, right, _) = turn.history[0].request, turn.servers
            if turn.request < left <= right < first if straddling else turn.request < first <= left:
                return 2
        return turn.prediction if turn.prediction in turn.free else turn.free[0]

    assert lbexplorer.worst(plugin, k=3, eps=1, jobs=1).consistency.value > 100


EXACT = {
    "tie": ("a == 5 * b and b > 0", "", 11),
    "quotient": ("b and a / b <= 4", "", 9),
    "quotient arithmetic": ("a and abs(1 - b / (a + b)) * 2 <= Fraction(8, 5)", FRACTION, 9),
    "float constant": ("b and a / b < 2.5", "", 6),
    "constants": ("a <= 7 and b >= 1", "", 15),
    "coordinates": ("turn.servers == (100, 110) and 101 <= x <= 109", "", 19),
    "one side only": ("turn.servers[p] < x and a <= 6 * b", "", 13),
    "bisect": ("bisect.bisect([b, 3 * b], a) < 2", "import bisect", 7),
    "sum and infinity": ("min(math.inf, sum([a, a])) <= 4 * b", "import math", 5),
    "isinstance": (
        "isinstance(a, Fraction) and not isinstance(b, float) and a <= 2 * b",
        FRACTION,
        5,
    ),
    "eps": ("turn.eps * a <= 2 * b", "", 41),
}


@pytest.mark.parametrize("name", EXACT)
@pytest.mark.slow
def test_ordinary_code_is_followed_exactly(plugin_file, name):
    condition, head, robustness = EXACT[name]
    spec = plugin_file(two_servers(condition, head))
    found = lbexplorer.worst(spec, k=2, eps="1/10", jobs=1)
    assert (found.reason, found.robustness.value) == (None, robustness)
    check_witnesses(found, spec)


def test_state_helpers_and_prints_are_no_obstacle(plugin_file, tmp_path):
    (tmp_path / "helper.py").write_text(
        "def nearest(turn):\n    return min(turn.free, key=turn.cost)"
    )
    spec = plugin_file("""
        import random
        from dataclasses import dataclass, field
        import helper

        def another(turn):
            return random.choice(turn.free)

        @dataclass(frozen=True)
        class plugin:
            seen: list = field(default_factory=list)
            def __call__(self, turn):
                self.seen.append(turn.request)
                print(f"request {turn.request}", turn.cost(0), self.seen)
                return helper.nearest(turn)
    """)
    found = lbexplorer.worst(spec, k=3, eps=1, jobs=1)
    assert (found.reason, found.robustness.value) == (None, 7)


def test_library_conveniences_and_a_global_that_is_reset_are_no_obstacle(plugin_file):
    spec = plugin_file("""
        import enum, functools, logging, sys, typing
        log, paid = logging.getLogger("mine"), 0

        class Side(enum.Enum):
            LEFT = 0

        class Option(typing.NamedTuple):
            cost: object
            label: int

        @functools.lru_cache
        def labels(free):
            return list(free)

        class plugin:
            path, side = (), Side.LEFT

            @functools.cached_property
            def limit(self):
                return sys.maxsize

            def __call__(self, turn):
                global paid
                best = min(Option(turn.cost(s), s) for s in labels(turn.free))
                paid = best.cost + (paid if turn.history else 0)
                log.warning("move %s costs %s", len(turn.history), best.cost)
                print("paid " + str(paid), "{}".format(self.path))
                return best.label if self.side is Side.LEFT and self.limit is not None else 0
    """)
    found = lbexplorer.worst(spec, k=3, eps=1, jobs=1)
    assert (found.reason, found.robustness.value) == (None, 7)


def test_a_checkpoint_notices_an_edit_to_an_installed_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    arguments = {"k": 2, "eps": 1, "checkpoint": tmp_path / "state.json", "jobs": 1}
    (tmp_path / "elsewhere.py").write_text(two_servers("a == 3 * b"))
    assert lbexplorer.worst("elsewhere:plugin", **arguments).robustness.value == 7
    (tmp_path / "elsewhere.py").write_text(two_servers("a > 3 * b"))
    with pytest.raises(lbexplorer.InputError, match="plugin has changed"):
        lbexplorer.worst("elsewhere:plugin", **arguments)


@pytest.mark.slow
def test_a_checkpoint_names_the_python_that_may_have_changed_the_fingerprint(tmp_path, monkeypatch):
    plugin, file = tmp_path / "mine.py", tmp_path / "state.json"
    arguments = {"k": 2, "eps": 1, "checkpoint": file, "jobs": 1}
    plugin.write_text(two_servers("a == 3 * b"))
    with monkeypatch.context() as earlier:
        earlier.setattr("lbexplorer.engines.worst.checkpoint._PYTHON", "3.2")
        lbexplorer.worst(f"{plugin}:plugin", **arguments)
    assert lbexplorer.worst(f"{plugin}:plugin", **arguments).robustness.value == 7
    plugin.write_text(two_servers("a > 3 * b"))
    with pytest.raises(lbexplorer.InputError, match=r"because that was on Python 3\.2"):
        lbexplorer.worst(f"{plugin}:plugin", **arguments)


@pytest.mark.slow
def test_a_format_that_fails_for_fractions_gives_no_false_proof(plugin_file):
    spec = plugin_file("""
        def plugin(turn):
            near = min(turn.free, key=turn.cost)
            try:
                print(f"{turn.request:no such format}")
            except (TypeError, ValueError):
                return 0 if turn.request == 4321 else near
            return near
    """)
    assert "format" in lbexplorer.worst(spec, k=2, eps=1, jobs=1, time_limit=5).reason


def test_a_type_test_behind_a_dispatcher_is_followed(plugin_file):
    head = """import fractions, functools
odd = functools.singledispatch(lambda x: False)
odd.register(fractions.Fraction, lambda x: x == 4321)"""
    assert searched(plugin_file(two_servers("odd(x)", head)), 2, 1)[0] == brute.INF


@pytest.mark.parametrize("source", ["turn", "Board.behind(turn)"])
def test_earlier_predictions_count_as_predictions(plugin_file, source):
    spec = plugin_file(f"""
        from lbexplorer.core.model.turn import Board
        def plugin(turn):
            if len(turn.free) == 2 and {source}.history[0].prediction == 0:
                return turn.free[0]
            return min(turn.free, key=turn.cost)
    """)
    assert lbexplorer.worst(spec, k=3, eps=1, jobs=1).robustness.value == brute.INF


def test_a_program_gets_no_proof(lbx_json, tmp_path):
    (tmp_path / "p.py").write_text("import sys\nfor _ in sys.stdin: print(1)")
    spec = f"exec:'{sys.executable}' -S -u '{tmp_path}/p.py'"
    found = lbx_json("worst", "--k", 2, "--eps", 1, "--algorithm", spec, "--time-limit", 0.5)
    assert (found["robustness"]["proved"], "outside program" in found["reason"]) == (False, True)
    assert float(
        found["robustness"]["value"] == "inf" or Fraction(found["robustness"]["value"]) > 4.9
    )


@pytest.mark.slow
def test_a_crash_on_one_rare_input_is_found(lbx, plugin_file):
    spec = plugin_file(two_servers("1 / (x - 54321) < 0"))
    message = lbx("worst", "--k", 2, "--eps", 1, "--algorithm", spec, status=3).stderr
    assert "ZeroDivisionError" in message
    assert '"requests": ["54321"' in message


def test_the_time_limit_gives_the_best_so_far_unproved(lbx_json):
    found = lbx_json("worst", "--k", 6, "--eps", 1, "--algorithm", "budget", "--time-limit", 0.5)
    assert (
        found["robustness"]["proved"] is found["consistency"]["proved"] is found["optimal"] is False
    )
    assert found["robustness"]["value"] == found["robustness"]["ratio"]
    assert Fraction(found["robustness"]["value"]) > 124.9


def test_the_report_says_what_follows(lbx):
    def words(eps):
        return " ".join(
            lbx("worst", "--k", 3, "--eps", eps, "--algorithm", "budget").stdout.split()
        )

    assert "It is optimal" in words("3/4")
    assert "labels from left to right" in words("3/4")
    assert "any 2.5-consistent algorithm is 65/9" in words("3/2")


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", slow("SIGINT", "SIGKILL"))
def test_a_stopped_search_resumes_from_its_checkpoint(start_lbx, lbx_json, tmp_path, name):
    file = tmp_path / "state.json"
    arguments = ["worst", "--k", "3", "--eps", "1", "--algorithm", "doubling", "--all-labelings"]
    with start_lbx(*arguments, "--checkpoint", file, "--jobs", 1) as process:
        while not file.exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.stderr.read()
    assert 0 < json.loads(file.read_text())["cells_done"] < 24
    assert lbx_json(*arguments, "--checkpoint", file) == lbx_json(*arguments)


def test_a_checkpoint_that_counted_other_cells_is_searched_again(monkeypatch, tmp_path):
    def stop(done, total):
        raise KeyboardInterrupt

    question = {"k": 3, "eps": "1/10", "checkpoint": tmp_path / "state.json"}
    with monkeypatch.context() as patch:
        patch.setattr(Cells, "__getitem__", lambda cells, i, at=Cells.__getitem__: at(cells, 2 - i))
        with pytest.raises(KeyboardInterrupt):
            lbexplorer.worst("budget", progress=stop, **question)
    assert json.loads(question["checkpoint"].read_text())["cells_done"] == 1
    counts = []
    lbexplorer.worst("budget", progress=lambda done, _: counts.append(done), **question)
    assert counts == [1, 2, 3]


def test_trial_games_stop_at_the_time_limit(plugin_file):
    plugin = resolve(plugin_file(two_servers("int(a) < b")))
    assert "rounds" in vet(plugin, 2, Fraction(1)).obstacle
    with allowing(-1):
        assert vet(plugin, 2, Fraction(1)).obstacle is None


@pytest.mark.slow
def test_a_checkpoint_refuses_what_has_changed(lbx, plugin_file, tmp_path):
    file, helper = tmp_path / "state.json", tmp_path / "helper.py"
    helper.write_text("FACTOR = 2")
    spec = plugin_file(two_servers("a <= FACTOR * b", "from helper import FACTOR"))

    def attempt(eps, status):
        return lbx(
            "worst",
            "--k",
            2,
            "--eps",
            eps,
            "--algorithm",
            spec,
            "--checkpoint",
            file,
            status=status,
        )

    assert attempt(1, 0).stdout == attempt(1, 0).stdout
    saved = file.read_text()
    assert "is for eps = 1, not 2" in attempt(2, 2).stderr
    helper.write_text("FACTOR = 30")
    assert "plugin has changed" in attempt(1, 2).stderr
    assert file.read_text() == saved
    file.write_text(saved.replace('"value": "5"', '"value": "4"'))
    assert "edited or damaged" in attempt(1, 2).stderr


@pytest.mark.parametrize("setting", [{"k": 3}, {"servers": "0,1,2"}, {"k": 2, "metric": "any"}])
def test_the_limit_of_a_witness_has_the_supremum_as_its_ratio_and_is_saved(setting, tmp_path):
    for _ in ("searched", "resumed"):
        found = lbexplorer.worst(
            "budget", eps="0.3", checkpoint=tmp_path / "saved", **setting
        ).robustness
        assert found.ratio < found.value == found.limit.cost(found.choices) / found.limit.opt()
