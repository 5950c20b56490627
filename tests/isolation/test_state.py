"""Every game starts from the state at load, wherever that state lives."""

import importlib
import os
import sys
import textwrap
from fractions import Fraction
from random import Random

import brute
import pytest
from samples import searched, slow

import lbexplorer
from lbexplorer.core.base import blame
from lbexplorer.core.model.setting import Setting
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.referee.game import notes_on

# Each defines `plugin`, which keeps one number between moves and hands it to `rule`.
HOMES = {
    "clean class": """
        class plugin:
            def __init__(self): self.x = 0
            def __call__(self, turn):
                choice, self.x = rule(turn, self.x)
                return choice""",
    "instance": """
        class Rule:
            __slots__ = ("x",)
            def __call__(self, turn):
                choice, self.x = rule(turn, getattr(self, "x", 0))
                return choice
        plugin = Rule()""",
    "subclass that is never named": """
        class Rule: pass
        class Wary(Rule):
            x = 0
        def plugin(turn):
            (home,) = Rule.__subclasses__()
            choice, home.x = rule(turn, home.x)
            return choice""",
    "name with underscores": """
        class plugin:
            __seen__ = [0]
            def __call__(self, turn):
                choice, self.__seen__[0] = rule(turn, self.__seen__[0])
                return choice""",
    "global": """
        x = 0
        def plugin(turn):
            global x
            choice, x = rule(turn, x)
            return choice""",
    "closure": """
        def make(x=0):
            def plugin(turn):
                nonlocal x
                choice, x = rule(turn, x)
                return choice
            return plugin
        plugin = make()""",
    "class attribute": """
        class plugin:
            def __call__(self, turn):
                choice, type(self).x = rule(turn, getattr(self, "x", 0))
                return choice""",
    "default of a dataclass": """
        import dataclasses
        class Box:
            x = 0
        @dataclasses.dataclass(slots=True)
        class plugin:
            box: Box = Box()
            def __call__(self, turn):
                choice, self.box.x = rule(turn, self.box.x)
                return choice""",
    "ufunc": """
        import numpy
        state = {"x": 0}
        def step(turn):
            choice, state["x"] = rule(turn, state["x"])
            return choice
        stepper = numpy.frompyfunc(step, 1, 1)
        def plugin(turn): return stepper(turn)""",
    "default argument": """
        def plugin(turn, box={"xs": [0]}):
            choice, x = rule(turn, box["xs"][-1])
            box["xs"].append(x)
            return choice""",
    "function attribute": """
        def plugin(turn):
            choice, plugin.x = rule(turn, vars(plugin).get("x", 0))
            return choice""",
    "cache": """
        import functools
        @functools.cache
        def box(): return [0]
        def plugin(turn):
            choice, box()[0] = rule(turn, box()[0])
            return choice""",
    "cache filled at load": """
        import functools
        box = functools.cache(lambda: [0])
        box()
        def plugin(turn):
            choice, box()[0] = rule(turn, box()[0])
            return choice""",
    "generator": """
        def moves(x=0, choice=None):
            while True:
                choice, x = rule((yield choice), x)
        game = moves()
        next(game)
        def plugin(turn): return game.send(turn)""",
    "array": """
        import numpy
        box = numpy.zeros(1, dtype=object)
        def plugin(turn):
            choice, box[0] = rule(turn, box[0])
            return choice""",
    "helper module": """
        import store
        def plugin(turn):
            choice, store.x = rule(turn, store.read())
            return choice""",
    "helper imported late": """
        def plugin(turn):
            import store
            choice, store.x = rule(turn, store.read())
            return choice""",
    "helper elsewhere": """
        import pathlib, sys
        sys.path.insert(0, str(pathlib.Path(__file__).parent / "lib"))
        import far_store as store
        def plugin(turn):
            choice, store.x = rule(turn, store.read())
            return choice""",
    "library module": """
        import string
        string.kept = 0
        def plugin(turn):
            choice, string.kept = rule(turn, string.kept)
            return choice""",
}
DEPOTS = Setting(servers=(Fraction(0), Fraction(1), Fraction(4)))
STORE = "x = 0\ndef read():\n    return x\n"


def random_rule(seed):
    """What it has lost by following makes it wary, so a leak between games changes its moves."""
    random = Random(seed)
    other = random.choice(["near", "wish"])
    return textwrap.dedent(f"""
        def rule(turn, x):
            near = min(turn.free, key=turn.cost)
            wish = turn.prediction if turn.prediction in turn.free else near
            price = turn.cost(wish) + {random.randint(1, 3)} * x
            trusts = price <= {random.randint(3, 9)} * turn.cost(near)
            return wish if trusts else near, x + turn.cost({other}) + turn.cost(wish)
    """)


def write(folder, home, seed):
    (folder / "lib").mkdir(parents=True)
    for path in ("store.py", "lib/far_store.py"):
        (folder / path).write_text(STORE)
    (folder / "mine.py").write_text(random_rule(seed) + textwrap.dedent(HOMES[home]))
    return f"{folder / 'mine.py'}:plugin"


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    spec = write(tmp_path_factory.mktemp("clean"), "clean class", 1)
    return spec, searched(spec, 3, "1/3", DEPOTS)


def outcomes(spec):
    random = Random(0)
    for _ in range(12):
        points = [random.randint(0, 30) for _ in range(10)]
        yield brute.choices(spec, brute.line(points[:5], points[5:], random.sample(range(5), 5)), 1)


@pytest.mark.parametrize("home", [*list(HOMES)[1:7], *slow(*list(HOMES)[7:])])
def test_a_rule_is_the_same_wherever_its_state_lives(tmp_path, clean, home):
    spec, (reference, values) = write(tmp_path, home, 1), clean
    assert list(outcomes(spec)) == list(outcomes(reference))
    assert searched(spec, 3, "1/3", DEPOTS) == values


# The others cannot be pickled, or are not the script's to carry.
@pytest.mark.parametrize("home", sorted(HOMES.keys() - {"generator", "library module", "ufunc"}))
@pytest.mark.slow
def test_a_function_in_memory_keeps_its_meaning_too(tmp_path, monkeypatch, clean, home):
    write(tmp_path, home, 1)
    monkeypatch.syspath_prepend(tmp_path)
    try:
        plugin = importlib.import_module("mine").plugin
        assert list(outcomes(plugin)) == list(outcomes(clean[0]))
    finally:
        for name in ("mine", "store", "far_store"):
            sys.modules.pop(name, None)


@pytest.mark.slow
@pytest.mark.long
def test_every_command_gives_the_value_of_the_clean_class(tmp_path):
    """One plugin plays the rule in every home at once, and fails if any two disagree."""
    seed, names = 2, [name.replace(" ", "_") for name in HOMES]
    reference = write(tmp_path, "clean class", seed)
    for name, source in zip(names, HOMES.values(), strict=True):
        source = textwrap.dedent(source).replace("import store", f"import store_{name} as store")
        (tmp_path / f"home_{name}.py").write_text(random_rule(seed) + source)
        (tmp_path / f"store_{name}.py").write_text(STORE)

    def everywhere(homes):
        imports = "\n".join(f"import home_{name}" for name in homes)
        members = ", ".join(f"home_{name}.plugin" for name in homes)
        (tmp_path / "all.py").write_text(f"""{imports}
class plugin:
    def __init__(self):
        self.players = [p() if isinstance(p, type) else p for p in ({members})]
    def __call__(self, turn):
        (choice,) = {{player(turn) for player in self.players}}
        return choice""")
        return f"{tmp_path / 'all.py'}:plugin"

    spec = everywhere([name for name in names if name not in ("generator", "cache_filled_at_load")])
    value, consistency = searched(reference, 3, "1/3", DEPOTS)
    found = lbexplorer.worst(spec, servers=DEPOTS.servers, eps="1/3", jobs=1)
    assert (found.reason, found.robustness.value, found.consistency.value) == (
        None,
        value,
        consistency,
    )
    claim = {"k": 2, "eps": "0..1", "recheck": False, "jobs": 1}
    two = searched(reference, 2, 1)[0]
    assert lbexplorer.prove(spec, robustness=str(two), **claim).status == "proved"
    assert lbexplorer.prove(spec, robustness=f"{two} - 1e-9", **claim).status == "refuted"
    pair = [everywhere(names), reference]
    run = lbexplorer.run(k=5, eps="1/3", algorithms=pair)
    assert [r.choices for r in run.results[::2]] == [r.choices for r in run.results[1::2]] != []
    ours, theirs = lbexplorer.play(found.robustness.instance, algorithms=pair).results
    assert ours.ratio == theirs.ratio == found.robustness.ratio


@pytest.mark.parametrize("name", ["numba_rules", "numpy_rules", "scipy_rules"])
def test_a_helper_is_not_taken_for_the_library_in_its_name(tmp_path, plugin_file, name):
    (tmp_path / f"{name}.py").write_text(
        "import dataclasses\n"
        "@dataclasses.dataclass\n"
        "class Dispatcher:\n"
        "    paid: float = 0\n"
        "    def __call__(self, turn):\n"
        "        if Dispatcher(float(turn.request)) and self.paid:\n"
        "            return turn.prediction\n"
        "        self.paid = 1\n"
        "        return min(turn.free, key=turn.cost)\n"
    )
    spec = plugin_file(f"from {name} import Dispatcher\nplugin = Dispatcher()")
    assert searched(spec, 2, 1)[0] == 3


def test_two_references_from_one_file_share_nothing(plugin_file):
    spec = plugin_file("""
        seen = []
        def plugin(turn):
            seen.append(turn.request)
            assert len(seen) == len(turn.history) + 1
            return turn.free[0]
    """)
    instance = {"servers": [0, 1, 5], "requests": [1, 1, 0]}
    play = lbexplorer.play(instance, algorithms="combine", references=[spec, spec])
    assert (play.errors, play.results[0].cost) == ((), 6)


def test_a_flag_with_a_computed_name_keeps_games_apart(plugin_file):
    spec = plugin_file("""
        class Seen: pass
        def plugin(turn):
            near, move = min(turn.free, key=turn.cost), len(turn.history)
            if 2 * turn.request == min(turn.servers) + max(turn.servers):
                setattr(Seen, f"middle_{move}", True)
            is_unsure = hasattr(Seen, f"middle_{move - 1}") and turn.prediction in turn.free
            return turn.prediction if is_unsure else near
    """)
    assert searched(spec, 3, 1)[0] == float("inf")


def test_merged_games_each_have_their_own_shared_state(plugin_file):
    source = """
        class plugin:
            heads = []
            def __call__(self, turn):
                if turn.flip(0.5):
                    self.heads.append(1)
                return turn.free[len(self.heads) % len(turn.free)]
    """
    merging = source + "        def merge_key(self): return len(self.heads)"
    specs = [plugin_file(source, "a.py"), plugin_file(merging, "b.py")]
    instance = {"servers": [0, 1, 5, 20, 70], "requests": [1, 1, 9, 0, 30]}
    replayed, merged = lbexplorer.play(instance, algorithms=specs).results
    assert (merged.method, merged.cost) == ("enumerated", replayed.cost)


def test_a_change_made_to_an_imported_module_counts(tmp_path, monkeypatch):
    (tmp_path / "tuned.py").write_text("FIRST = 0\ndef plugin(turn):\n    return turn.free[FIRST]")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "tuned", importlib.import_module("tuned"))
    sys.modules["tuned"].FIRST = -1
    play = lbexplorer.play(
        {"servers": [0, 1], "requests": [0, 1]}, algorithms=sys.modules["tuned"].plugin
    )
    assert play.results[0].choices == (1, 0)


def test_an_unchanged_module_does_again_what_it_did_on_import(tmp_path, monkeypatch):
    (tmp_path / "seeding.py").write_text(
        drawing("import random; random.seed(3)", "random.random()")
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "seeding", importlib.import_module("seeding"))
    from_file = list(outcomes(f"{tmp_path / 'seeding.py'}:plugin"))
    assert list(outcomes(sys.modules["seeding"].plugin)) == from_file


@pytest.mark.parametrize(
    "value", ["itertools.count({})", "numpy.polynomial.Polynomial([{}, 1])", "10 ** 5000 + {}"]
)
def test_an_edit_inside_any_value_changes_the_fingerprint(plugin_file, value):
    source = f"import itertools, numpy\nheld = {value}\ndef plugin(turn): return held"
    first, second = (resolve(plugin_file(source.format(n), f"v{n}.py")).load() for n in (3, 30))
    assert first.fingerprint != second.fingerprint


UNSEEDED = [
    ("import random", "random.random()"),
    ("from random import choice", "choice([0, 1])"),
    ("import random; coin = random.random()", "coin"),
    ("import random; rng = random.Random()", "rng.gauss(0, 1)"),
    ("import random; random.seed()", "random.randrange(9)"),
    ("import secrets", "secrets.randbelow(9)"),
    ("import numpy as np", "np.random.rand()"),
    ("import numpy as np; coin = np.random.rand()", "coin"),
    ("import numpy as np", "np.random.default_rng().random()"),
    ("import numpy as np; rng = np.random.RandomState()", "rng.rand()"),
    ("from numpy.random import Generator, PCG64; rng = Generator(PCG64())", "rng.random()"),
]
SEEDED = [
    ("import random; random.seed(1)", "random.random()"),
    ("import random", "random.seed(len(turn.history)) or random.random()"),
    ("import random; rng = random.Random(1); spare = random.Random()", "rng.random()"),
    ("import numpy as np; np.random.seed(1)", "np.random.rand()"),
    ("import numpy as np; rng = np.random.default_rng(1)", "rng.random()"),
    ("import numpy as np; rng = np.random.RandomState(); rng.seed(1)", "abs(rng.randn())"),
]


def drawing(head, draw):
    return f"""{head}
def plugin(turn):
    try:
        return turn.free[int(100 * ({draw})) % len(turn.free)]
    except Exception:
        return turn.free[0]"""


@pytest.mark.parametrize(("head", "draw"), UNSEEDED)
def test_an_unseeded_draw_is_an_error(plugin_file, head, draw):
    with pytest.raises(lbexplorer.PluginError, match=r"without a seed.*turn\.flip"):
        list(outcomes(plugin_file(drawing(head, draw))))


@pytest.mark.parametrize(("head", "draw"), SEEDED)
def test_a_seeded_draw_plays_as_in_plain_python(plugin_file, head, draw):
    spec = plugin_file(drawing(head, draw))
    games = set(outcomes(spec))
    namespace, free = {}, list(range(5))
    exec(drawing(head, draw), namespace)

    class Turn:
        history = ()

    plain = []
    while free:
        Turn.free, Turn.history = tuple(free), plain
        plain.append(namespace["plugin"](Turn))
        free.remove(plain[-1])
    assert games == {tuple(plain)}
    assert "one seed" in notes_on(resolve(spec))[0]


def test_a_generator_that_is_never_drawn_from_gets_no_note(plugin_file):
    head = "from numpy.random import *; import random; seed(1); a = PCG64(1), random.Random(1)"
    spec = plugin_file(drawing(head, "len(a)"))
    assert (len(set(outcomes(spec))), notes_on(resolve(spec))) == (1, ())


def test_a_plugin_that_loads_differently_each_time_gets_no_proof(plugin_file):
    spec = plugin_file("""
        ORDER = list(set("abcdefghij"))
        def plugin(turn):
            return turn.free[ORDER[0] < "e"]
    """)
    assert (
        "each time it is loaded" in lbexplorer.prove(spec, k=2, eps="0..1", robustness="3").reason
    )


@pytest.mark.skipif(sys.platform == "win32", reason="makes a symbolic link")
def test_the_standard_library_is_known_behind_a_link(tmp_path):
    file = sys.modules[Fraction.__module__].__file__
    (tmp_path / "python").symlink_to(os.path.dirname(file))
    assert blame.is_standard(str(tmp_path / "python" / "fractions.py"))
    assert not blame.is_standard(str(tmp_path / "fractions.py"))
