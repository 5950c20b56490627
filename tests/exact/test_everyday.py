"""Everyday Python gets an exact answer. EVERYDAY_K=3 runs the forty plugins on three servers."""

import math
import os
from fractions import Fraction
from random import Random

import brute
import everyday
import pytest
from samples import FRACTION, searched, two_servers

import lbexplorer
from lbexplorer.core.base.output import silenced
from lbexplorer.core.chance.draws import Sampler
from lbexplorer.core.model.numbers import Exact, read_float
from lbexplorer.engines.search import examination
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.referee.game import play_through

K = int(os.environ.get("EVERYDAY_K", "2"))
THIRD = Fraction(1, 3)
OBSTACLES = {"softmax": "into a float", "rounded": "tolerance", "type_checked": "isinstance"}


def small_instances(count):
    """Few places, so that ties are common."""
    random = Random(0)
    for _ in range(count):
        places = random.sample(range(-3, 18), random.randint(2, 2 * K))
        servers = sorted(random.choices(places, k=K))
        requests = [*random.choices(places, k=K - 1), random.choice(servers)]
        instance = brute.line(servers, requests, random.choices(range(K), k=K))
        yield instance
        yield brute.line(servers, requests, instance.optimum())


INSTANCES = [(i, brute.is_perfect(i)) for i in small_instances(60 if K == 2 else 3000)]


def test_there_are_forty():
    assert len(set(everyday.PLUGINS)) == 40


@pytest.mark.parametrize("plugin", everyday.PLUGINS, ids=lambda plugin: plugin.__name__)
def test_a_plugin_is_proved_and_brute_force_does_not_beat_it(plugin, monkeypatch):
    # Each game of the cross-examination loads all forty again, and brute force does its job here.
    monkeypatch.setattr(examination, "_UP_TO_THREE", (1, 0))
    from_file = resolve(f"{everyday.__file__}:{plugin.__name__}")
    found = searched(from_file, K, THIRD)
    assert searched(plugin, K, THIRD) == found or isinstance(found, str)
    if plugin.__name__ in OBSTACLES:
        assert "everyday.py, line" in found
        assert OBSTACLES[plugin.__name__] in found
        return
    robustness, consistency = found
    with silenced():
        for instance, is_perfect in INSTANCES:
            ratio = brute.ratio(instance, brute.choices(from_file, instance, THIRD))
            assert ratio <= (consistency if is_perfect else robustness), instance


@pytest.mark.parametrize(
    ("value", "meant"),
    [
        (0.7, "7/10"),
        (1e-9, "1e-9"),
        (1 / 3, "1/3"),
        (0.1 * 3, "3/10"),
        (1e23, "1e23"),
        (0.123456789, "0.123456789"),
        (math.sqrt(2), "1.4142135623730951"),
    ],
)
def test_a_float_means_what_was_typed(value, meant):
    assert read_float(value) == Fraction(meant)
    assert Exact(5) * value + 1 == 5 * Fraction(meant) + 1


@pytest.mark.parametrize("metric", ["line", "manhattan", "matrix"])
def test_a_tie_that_floats_would_miss_is_a_tie_in_play(metric):
    def plugin(turn):
        return int(0.1 * turn.cost(0) + 0.2 * turn.cost(0) == 0.3 * turn.cost(0) == 2.1)

    instance = {
        "line": {"servers": [0, 10], "requests": [7, 0]},
        "manhattan": {"servers": [[0, 0], [5, 5]], "requests": [[3, 4], [0, 0]], "metric": metric},
        "matrix": {"servers": [0, 1], "requests": [1, 0], "distances": [[0, 7], [7, 0]]},
    }[metric]
    assert lbexplorer.play(instance, algorithms=plugin).results[0].choices == (1, 0)


@pytest.mark.parametrize(
    "expression",
    [
        "linear_sum_assignment(np.array([[0.5 * turn.cost(j) for j in turn.free]]))[1][0]",
        "np.argmax(np.exp(-np.array([0.5 * turn.cost(j) for j in turn.free])))",
        "np.argmin(np.linalg.norm([[0.5 * turn.cost(j), 0] for j in turn.free], axis=1))",
        "np.argmin(np.add(np.zeros(2), [0.5 * turn.cost(j) for j in turn.free], out=np.zeros(2)))",
        "json.loads(json.dumps([0.5 * turn.cost(1) > 0, 0.5 * turn.cost(0)]))[0] + 0",
        "int(not np.isnan([0.5 * turn.cost(0)]).any())",
        "np.argmax(1 / np.array([float(turn.cost(0)), float(turn.cost(1) - 3)]))",
        "np.array([0.5 * turn.cost(1)]).min().item() < 2 and 1",
        "datetime.timedelta(minutes=1.5 * turn.cost(0)).seconds // 630",
        "turn.pick({1: 1, 0: 0}) * Fraction.from_float(float(turn.cost(0))).denominator",
    ],
)
def test_a_scaled_distance_still_goes_wherever_a_float_did(plugin_file, expression):
    spec = plugin_file(f"""
        import datetime, json
        from fractions import Fraction
        import numpy as np
        np.seterr(all="ignore")
        from scipy.optimize import linear_sum_assignment
        def plugin(turn):
            return {expression}
    """)
    instance = brute.line([0, 10], [7, 0], [0, 1])
    assert play_through(resolve(spec), instance, Fraction(1), Sampler(Random(0))) == (1, 0)


def test_weights_that_square_at_every_move_do_not_grow_without_end():
    class Squaring:
        weight = 1

        def __call__(self, turn):
            self.weight = 0.3 + 0.1 * self.weight * self.weight * min(1, turn.cost(turn.free[0]))
            return turn.free[0]

    instance = brute.line(range(60), [Fraction(3 * n + 1, 3) for n in range(60)], range(60))
    assert brute.choices(Squaring, instance, 1) == tuple(range(60))


STEERING = """def mark(a):
    text = f"{a:.1f}"
    print(text)
    return text"""
SWALLOWING = """def big(a):
    try:
        return int(a) > 1
    except BaseException:
        return False"""
ZONE = """import dataclasses
@dataclasses.dataclass(order=True)
class Zone:
    zone: int
    def __init__(self, cost):
        self.zone = cost // 100"""
REFUSED = {
    "root": ("math.sqrt(a) < 1", "import math", "into a float", 5),
    "irrational factors": ("a * a < 2 * b * b", "", "does not factor", 5),
    "round": ("round(x) % 2", "", "rounds", 5),
    "text": ("'/' in str(x)", "", "into text", 5),
    "printed and used": ("mark(a) == '0.5'", STEERING, "into text", 2),
    "text kept by a call": (
        "print(seen.add(str(x))) or '5' in seen",
        "seen = set()",
        "into text",
        5,
    ),
    "a field that is only compared": ("Zone(a) < Zone(b)", ZONE, "rounds", 6),
    "constant keys": ("x in {5, 10}", "", "as keys", 5),
    "a label among positions": ("1 in set(turn.servers)", "", "as keys", 5),
    "both in one set": ("len({x, 3}) == 1", "", "as keys", 5),
    "set algebra": ("set(turn.servers) & set(turn.free)", "", "as keys", 5),
    "get": ("{7: True}.get(x)", "", "as keys", 5),
    "order of positions": ("next(iter(set(turn.servers))) < x", "", "order of a set", 5),
    "tie in a set": (
        "min(set(turn.servers), key=lambda s: abs(s - x)) < x",
        "",
        "order of a set",
        5,
    ),
    "loop over names": ("[n for n in {'a', 'b'}][0] == 'a'", "", "order of a set", 5),
    "identity": ("turn.cost(p) is turn.cost(near)", "", "`is`", 5),
    "exact type": ("kind(a) is Fraction", f"{FRACTION}; kind = type", "exact type", 5),
    "address": ("id(a) < id(b)", "", "id()", 5),
    "clock": ("time.time() < 0", "import time", "module time", 5),
    "environment": ("os.environ.get('TRUST')", "import os", "module os", 5),
    "file": ("x == 1 / 7 and open('notes').read()", "", "open()", 5),
    "interpreter": ("sys.argv[1:]", "import sys", "sys.argv", 5),
    "rounding array": (
        "np.exp(np.array([0.1 * a]))[0] > 2",
        "import numpy as np",
        "into a float",
        5,
    ),
    "swallowed": (
        "big(a)",
        SWALLOWING,
        "rounds",
        3,
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_an_obstacle_gets_its_line_and_a_rewrite(plugin_file, name):
    condition, head, cause, line = REFUSED[name]
    reason = searched(plugin_file(two_servers(condition, head)), 2, 1)
    assert cause in reason
    assert len(reason.split(f"mine.py, line {line}); ")[1].split()) > 2


@pytest.mark.parametrize(
    ("condition", "head", "robustness"),
    [
        ("isinstance(a, Fraction) and x == 12345", FRACTION, math.inf),
        ("a.__class__ is Fraction and x == 12345", FRACTION, math.inf),
        ("all(kind is float for kind in map(type, [float(a), 1.0])) and a < 2 * b", "", 5),
        ("a * a < 4 * b * b", "", 5),
        ("a * b == 3 * b * b > 0", "", 7),
        ("0.3 * a <= b", "", Fraction(23, 3)),
        ("math.sqrt((a - b) ** 2) <= ((2 * b) ** 2) ** 0.5", "import math", 7),
        ("np.array([a, 4 * b], dtype=float).argmin() == 0", "import numpy as np", 9),
        ("log.isEnabledFor(10) and a < 2 * b", "import logging as g; log = g.Logger('', 10)", 5),
        ("b in {0}", "", math.inf),
        ("x in set(turn.servers)", "", math.inf),
        ("np.float64(0.25) * a <= np.bool_(True) * b", "import numpy as np", 9),
        ("math.inf * (a - b + 1) > a <= 2 * b", "import math", 5),
    ],
)
def test_a_rule_is_followed_to_its_exact_value(plugin_file, condition, head, robustness):
    assert searched(plugin_file(two_servers(condition, head)), 2, 1)[0] == robustness


@pytest.mark.slow
@pytest.mark.parametrize(("bound", "status"), [("3 + 4/eps", "proved"), ("2.9 + 4/eps", "refuted")])
def test_float_of_eps_is_followed_for_every_eps(bound, status):
    proof = lbexplorer.prove(everyday.float_of_eps, k=2, eps="0..1", robustness=bound, jobs=1)
    assert proof.status == status


@pytest.mark.slow
def test_squares_are_followed_for_every_eps(plugin_file):
    spec = plugin_file(two_servers("(turn.eps * a) ** 2 <= 4 * b * b"))
    proof = lbexplorer.prove(spec, k=2, eps="0..2", robustness="L", consistency="1+eps", jobs=1)
    assert proof.status == "proved"


def test_a_game_that_falls_back_on_floats_draws_each_coin_once(plugin_file):
    spec = plugin_file("""
        import datetime
        def plugin(turn):
            heads, half = turn.flip(0.5), 0.5 * turn.cost(0)
            if turn.history:
                datetime.timedelta(minutes=half)
            return turn.free[heads]
    """)
    instance = {"servers": [0, 1, 5], "requests": [1, 1, 0]}
    ours, plain = lbexplorer.play(
        instance, algorithms=[spec, lambda t: t.free[t.flip(0.5)]]
    ).results
    assert (ours.cost, ours.exact) == (plain.cost, True)


@pytest.mark.parametrize(
    "statement",
    [
        """print(f"{turn.opt():.2f} {'far' if abs(c[0]) > 1 else 'near'} {c.index(min(c))}")""",
        """print(", ".join(f"{turn.cost(s):.2f}" for s in sorted(turn.free, key=turn.cost)))""",
        """info = {}; info["cost"] = round(c[0], 2); print(info)""",
        """print(f"[{time.time() - START:.1f} s]", np.round(np.array(c).astype(float), 2))""",
    ],
)
def test_a_debugging_print_is_no_obstacle(plugin_file, statement):
    source = f"""
        import time
        import numpy as np
        START = time.time()
        def plugin(turn):
            c = [turn.cost(s) for s in turn.free]
            {statement}
            return min(turn.free, key=turn.cost)
    """
    spec, twin = plugin_file(source), plugin_file(source, "twin.py")
    assert searched(spec, 2, 1) == (3, 3)
    first, second = (resolve(name).loading("hooked").load() for name in (spec, twin))
    assert first.fingerprint == second.fingerprint
