"""A search means by a plugin what Python does, or it gives no proof."""

import json
import math
from pathlib import Path

import brute
import pytest
from samples import searched, two_servers

import lbexplorer


@pytest.fixture(autouse=True)
def _among_the_cases(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("meaning"))


@pytest.mark.parametrize(
    ("name", "eps", "ratio", "outcome"),
    [
        ("eps_table", "1/10", 967, 967),
        ("except_fallback", "1/2", 7, "line 9); turn.optimum()"),
        ("isinstance_float", "1/2", 9, 49),
        ("nan_argsort", "1/2", 1, 7),
        ("numpy_zero_div", "1/2", 1, "line 8); use lists"),
        ("flow_log", "1/2", 4995, "line 9); compare the unrounded"),
        ("flow_add", "1/2", 9991, "line 11); compare the unrounded"),
        ("handler_state", "1/2", 9991, math.inf),
        ("key_callback", "1/2", math.inf, "line 5); use a list"),
    ],
)
@pytest.mark.filterwarnings("ignore:divide by zero")
def test_a_game_is_pythons_and_no_proof_contradicts_it(name, eps, ratio, outcome):
    instance = brute.from_json(json.loads(Path(f"{name}.json").read_text()))
    assert brute.ratio(instance, brute.choices(f"{name}.py:alg", instance, eps)) == ratio
    found = searched(f"{name}.py:alg", 3, eps)
    assert outcome in found if isinstance(outcome, str) else found[0] == outcome


def test_a_logarithm_of_eps_is_not_taken_for_a_print():
    proof = lbexplorer.prove("flow_log_prove.py:alg", k=2, eps="0..1", robustness="3", jobs=1)
    assert (proof.status, "line 8" in proof.reason) == ("unknown", True)


def test_a_print_that_overflows_is_the_plugins_error():
    with pytest.raises(lbexplorer.PluginError, match=r"OverflowError.*line 5.*the input was"):
        searched("print_overflow.py:alg", 3, "1/2")


NUMPY = "import numpy as np"
TABLES = "import copy, json; from collections import Counter, OrderedDict, defaultdict"
POINT = """class Point:
    def __init__(self, label, x): self.label, self.x = label, x
    def __eq__(self, other): return abs(self.x - other.x) < 1e-9
    def __hash__(self): return hash(self.FIELD)"""
LOG = """import logging
SAID = []
class Keeping(logging.Formatter):
    def formatMessage(self, record):
        return SAID.append(record.message) or ''
log, handler = logging.getLogger('mine'), logging.StreamHandler()
handler.setFormatter(Keeping())
log.addHandler(handler)"""
TAGGED = """from dataclasses import dataclass, field
@dataclass(frozen=True)
class Tagged:
    x: object
    tag: int = field(compare=False, hash=True)"""
MISSING = """def missing(x):
    try:
        return {}[x]
    except KeyError as error:
        return error.args[0]"""
GROWN = "def grown(table, x):\n    alias = table\n    alias |= {x}\n    return table"
IN_PLACE = """import numpy as np
def wrapped(row):
    alias = row
    alias %= 5
    return row[0]
def reduced(members):
    alias = members
    alias -= dict.fromkeys([0]).keys()
    return len(members)"""
# Each follows the prediction where it costs at most four times the nearest server.
FOLLOWED = [
    ("isinstance(np.where(True, 4.0, 1.0) * (0.5 * b), np.floating) and a <= 4 * b", NUMPY),
    ("not isinstance(np.float64(4) * (0.5 * b), np.floating) and a <= 4 * b", NUMPY),
    ("a <= int(wrapped(np.array([9]))) * b", IN_PLACE),
    ("a <= reduced({0, 1, 2, 3}) * b", IN_PLACE),
    ("a <= ({} | defaultdict(lambda: 4))[p] * b", TABLES),
    ("not isinstance({p}, Hashable) and a <= 4 * b", "from collections.abc import Hashable"),
    ("not np.maximum(z := np.array([0.0]), float(-a), out=z).any() and a <= 4 * b", NUMPY),
    ("isinstance(0.5 * a, float) and not isinstance(a, float) and a <= 4 * b", ""),
    ("isinstance(np.array([float(a)])[0], np.floating) and a <= 4 * b", NUMPY),
    ("~(np.float64(a) > np.float64(4 * b))", NUMPY),
    ("np.nanargmin(np.array([np.nan, a, 4 * b], dtype=float)) == 1", NUMPY),
    ("np.argsort([0.25 * a, 1.0 * b], kind='stable')[0] == 0", NUMPY),
    ("(np.array([1.0, -4.0]) @ np.array([a, b], float)).item() <= 0", NUMPY),
    ("(np.array([1.0, 2.0]) * float(a) <= 8.0 * b).all()", NUMPY),
    ("np.where(np.array([a, b], float) > 4 * b, 1, 0).sum() == 0", NUMPY),
    ("np.isfinite(np.array([float(a), np.inf])).tolist() == [a <= 4 * b, False]", NUMPY),
    ("Fraction(a) <= 4.0 * b", "from fractions import Fraction"),
    ("json.dump([float(a)], sys.stderr) or a <= 4 * b", "import json, sys"),
    ("not hasattr(float(a), 'limit_denominator') and a <= 4 * b", ""),
    ("print(math.log(1 + a, 2), json.dumps(x, default=str)) or a <= 4 * b", "import json, math"),
    (
        "np.asarray(c := np.array([a], float), object).fill(0) or c[0] <= 4 * b",
        NUMPY,
    ),
    ("math.isclose(math.inf, math.inf, abs_tol=a) and a <= 4 * b", "import math"),
    ("print('{c:.1f}'.format(c=round(a, 2))) or a <= 4 * b", ""),
    ("x in {x} and a <= 4 * b", ""),
    ("TEXT == '[{}]' and a <= 4 * b", "import json; TEXT = json.dumps([{}])"),
    ("(x, 0) not in defaultdict(int).items() and a <= 4 * b", TABLES),
    ("len({Tagged(x, 0), Tagged(x, 1)}) == 2 and a <= 4 * b", TAGGED),
    ("(d := {}).update((j, len(d)) for j in (0, 1)) or a <= 4 * b * d[1]", ""),
    ("print(', '.join({'left', 'right'}), pformat({x, a})) or a <= 4 * b", "from pprint import *"),
    ("x in grown(set(), x) and a <= 4 * b", GROWN),
    ("SEEN.add(a) or max(a, 4 * b) not in SEEN or a == 4 * b", "SEEN = set()"),
    ("max({a, 4 * b}) == sorted({4 * b, a})[-1] == sum({4 * b})", ""),
    ("not Counter([max(a, 4 * b)]) - Counter([4 * b])", TABLES),
    ("Counter([a, 4 * b, min(a, 4 * b)]).most_common(1)[0][0] == a", TABLES),
    ("(d := defaultdict(set))[p].add(a) or min(a, 4 * b) in copy.deepcopy(d)[p]", TABLES),
    ("isinstance(Counter([x]), Counter) and type({x}) is set and a <= 4 * b", TABLES),
    ("{j: 1 for j in turn.free}.keys() == set(turn.free) and a <= 4 * b", ""),
    ("p in set.union({near}, {j for j in turn.free if turn.cost(j) <= 4 * b})", ""),
    ("print(json.dumps(d := {}), d.update({x: a}), d, {x, a}, d.items()) or a <= 4 * b", TABLES),
    ("Point(p, x) in {Point(p, x + 1e-10)} and a <= 4 * b", POINT.replace("FIELD", "label")),
    ("np.asarray(m := np.array([a], float)) is m and a <= 4 * b", NUMPY),
    ("print('{:{w}.2f}'.format(x, w=8), f'{a:{8}.{2}f}') or a <= 4 * b", ""),
    ("print(said('%.2f', a)) or a <= 4 * b", "def said(s, x):\n    s %= x\n    return s"),
    ("hash((p, 42)) != 0 and a <= 4 * b", ""),
    ("print('#' * round(a), '%5.1f|%d' % (a, b), str(x).center(9)) or a <= 4 * b", ""),
    (
        "print(math.log(1 + a) / 2, x.limit_denominator(9), int(x) // 3) or a <= 4 * b",
        "import math",
    ),
]


@pytest.mark.parametrize(("condition", "head"), FOLLOWED)
def test_an_idiom_is_followed(plugin_file, condition, head):
    assert searched(plugin_file(two_servers(condition, head)), 2, 1)[0] == 9


@pytest.mark.parametrize(("factors", "rounds"), [(3, False), (200, True)])
def test_a_proof_says_so_if_python_rounds_a_long_product(plugin_file, factors, rounds):
    head = f"import math; decay = lambda x: math.prod([math.exp(-0.01)] * {factors}, start=x)"
    spec = plugin_file(two_servers("decay(a) < 3 * decay(b)", head))
    found = lbexplorer.worst(spec, k=2, eps=1, jobs=1)
    assert (found.robustness.value, found.robustness.proved) == (7, True)
    assert any("real numbers" in note for note in found.notes) == rounds


def test_a_negative_tolerance_raises_as_it_does_in_python(plugin_file):
    spec = plugin_file(two_servers("math.isclose(a, b, abs_tol=10**6 - a)", "import math"))
    with pytest.raises(lbexplorer.PluginError, match="non-negative"):
        searched(spec, 2, 1)


CATCHING = """import decimal
def is_odd(x):
    try:
        return decimal.Decimal(float(x)) > 7
    except TypeError:
        return False"""
KEY = """class Key:
    def __init__(self, parts): self.parts = parts
    def __hash__(self): return hash(tuple(self.parts))
    def __eq__(self, other): return self.parts == other.parts
    def __lt__(self, other): return self.parts[0] < other.parts[0]"""
MATCHING = """from fractions import Fraction
def at_depot(table):
    match table:
        case {2: label}:
            return label
def is_exact(number):
    match number:
        case Fraction():
            return True"""
SHOWN = """import math
def shown(cost, base):
    try:
        print(math.log(1 + cost, base))
        return cost < 1e-6
    except ZeroDivisionError:
        return False"""
FIRST = "def first(items):\n    row = []\n    row[:] = items\n    return row[0]"
PAIR = "import collections; Pair = collections.namedtuple('Pair', 'x p')"
REFUSED = [
    ("0.5**a < 0.5", "", "as an exponent"),
    ("(0.1 * a).real < b", "", "asks a float for real"),
    ("np.array([(float(a), 'near'), (float(b), 'far')])[:, 0].argmin()", NUMPY, "to array"),
    ("np.append(np.array([a, b], float), 'end').size", NUMPY, "to append"),
    ("np.array([float(a), 1j]).size", NUMPY, "to array"),
    ("np.array([(a, p)], dtype=[('cost', float), ('label', int)]).size", NUMPY, "to array"),
    ("warnings.catch_warnings(record=True)", "import warnings", "catch_warnings"),
    ("Point(p, x) in {Point(p, x + 1e-10)}", POINT.replace("FIELD", "x"), "as keys"),
    ("1 in grown(set(), x)", GROWN, "as keys"),
    ("missing(x) == x", MISSING, "as keys"),
    ("0.5 * a in {b}", "", "as keys"),
    ("frozenset(turn.servers) in {}", "", "as keys"),
    ("f(a) is f(b)", "import functools; f = functools.lru_cache(1)(lambda x: [])", "cache"),
    ("str([{'a', 'b'}])[3] == 'a'", "", "into text"),
    ("list({'a': 1, 'b': 2}.keys() - {'c'})[0] == 'a'", "", "order of a set"),
    ("{0, 1}.pop()", "", "order of a set"),
    ("print('%c' % int(x))", "", "rounds"),
    ("print(f'{int(x):c}')", "", "character"),
    ("print('{0[2]}'.format(str(x)))", "", "into text"),
    ("print('{1:{0}}'.format(round(x), 's'))", "", "width"),
    ("print(str(a).center(9, str(int(a))))", "", "width"),
    ("print(math.sin((round(a) - 1) * math.inf))", "import math", "rounds"),
    ("log.warning('%d', b) or SAID[-1] == '37'", LOG, "rounds"),
    ("np.zeros((2, 2)).T.ravel()[0]", NUMPY, "ravel"),
    ("np.ma.masked_array(np.zeros(2), [0, 0])[0]", NUMPY, "MaskedArray"),
    ("np.copyto(np.array([a, b]), np.ones(2))", NUMPY, "copyto"),
    ("np.array([a], float).max(initial=3) < b", NUMPY, "max"),
    ("shown(a, 2 + b)", SHOWN, "logarithm"),
    ("any(s == {x} for s in iter(HUBS))", "HUBS = [{50}]", "as keys"),
    ("(view := collections.ChainMap({})).maps[0].update({x: 1}) or 50 in view", PAIR, "as keys"),
    ("{x} in {0: {2}}.values()", "", "as keys"),
    ("Key([x]) in {Key([0])}", KEY, "as keys"),
    ("print(f'{a:.{2 - round(b)}f}')", "", "precision"),
    ("print(x.limit_denominator(2 - round(b)))", "", "rounds"),
    ("sum({(a,), (-b - 1,)}, ())[0] < 0", "", "order of a set"),
    ("first({a, -b - 1}) < 0", FIRST, "order of a set"),
    ("min(key for key in {Key([a]), Key([-a, b])})", KEY, "as keys"),
    ("any(print(y) for y in {a, -b - 1})", "", "order of a set"),
    ("np.zeros(2).resize(3)", NUMPY, "resize"),
    ("print([p] * int(a))", "", "rounds"),
    ("any(1 / y > 0 for y in {a + 1, -b})", "", "order of a set"),
    ("np.split(np.zeros(2), 2)[0][0]", NUMPY, "split"),
    ("print('{:{w}}'.format('', w=2 - round(a)))", "", "width"),
    ("print(('{:' + str(round(a)) + '}').format(''))", "", "rounds"),
    ("print(('%.' + str(round(a)) + 's') % 'x')", "", "rounds"),
    ("pprint.pprint(p, width=round(a))", "import pprint", "width"),
    ("print(np.array2string(np.ones(1), precision=round(a)))", NUMPY, "precision"),
    ("shown(a, 1)", SHOWN, "ZeroDivisionError"),
    ("{2: 1}.keys() & turn.servers", "", "as keys"),
    ("[2] - {x: 1}.keys()", "", "as keys"),
    ("{x: 1}.keys() - iter([2])", "", "as keys"),
    ("len(grown({x: 1})) == 1", "def grown(d):\n    d |= [(2, 1)]\n    return d", "as keys"),
    ("Pair(x, p) in {(2, 1)}", PAIR, "as keys"),
    ("operator.itemgetter(2)({x: 1})", "import operator", "as keys"),
    ("collections.ChainMap({x: 1}).get(2)", "import collections", "as keys"),
    ("at_depot({x: 1})", MATCHING, "as keys"),
    ("is_exact(float(x))", MATCHING, "Fraction"),
    ("print(round(a) / np.array([100 - a, 1]))", NUMPY, "divisor"),
    ("print(json.dumps(x, default=lambda x: float(1 / x)))", "import json", "default=str"),
    ("float(a) <= np.float32(3)", NUMPY, "another length"),
    ("(np.array([a], float) <= np.ones(1, np.float32))[0]", NUMPY, "less_equal"),
    ("any(u < v for _, (u, v) in enumerate([{a + 1, -b - 1}]))", "", "order of a set"),
    ("np.argsort(np.array([a, b], float))[0] == 0", NUMPY, 'kind="stable"'),
    ("np.array([a, np.nan], float).argmin() == 0", NUMPY, "NaN"),
    ("np.float64(a) / np.float64(b) < 2", NUMPY, "divisor"),
    ("np.array([a, b], float).cumprod()[1] > 1", NUMPY, "cumprod"),
    ("(np.ones(2, int) * [float(a), float(b)])[0] > 1", NUMPY, "numpy.array"),
    ("sorted([x], key={5: 1}.get)", "", "as keys"),
    ("operator.contains({5}, x)", "import operator", "as keys"),
    ("x in collections.ChainMap({5: 1})", "import collections", "as keys"),
    ("random.Random(float(x)).random() < 0.5", "import random", "as keys"),
    ("set(turn.servers) in [{3, 17}]", "", "as keys"),
    ("set.intersection({x}, {3})", "", "as keys"),
    ("Key([x]) in {Key([3])}", KEY, "as keys"),
    ("box(x) is box(3)", "import functools; box = functools.cache(lambda x: [])", "as keys"),
    ("min({Key([a]), Key([b, a])})", KEY, "as keys"),
    ("print(int(np.log2(float(a))))", NUMPY, "log2"),
    ("x == 1 / 7 and np.load('notes.npy')[0]", NUMPY, "numpy.load"),
    ("next(itertools.chain.from_iterable([set(turn.servers)])) < x", "import itertools", "a set"),
    ("any((last := s) < x for s in set(turn.servers)) and last < 0", "", "order of a set"),
    ("np.add.at(np.zeros(2), [0], 1)", NUMPY, "to add"),
    ("(np.ones(1, np.float32) * float(a))[0] < b", NUMPY, "multiply"),
    ("print(math.pow(a, -2))", "import math", "into a float"),
    ("hash(x) % 2", "", "hash()"),
    ("hash('left') % 2", "", "hash()"),
    ("is_odd(x)", CATCHING, "TypeError"),
    ("len(f'{x}') > 3", "", "into text"),
    ("'7' in string.Template('$x').substitute(x=x)", "import string", "into text"),
    ("print(1 / round(a))", "", "rounds"),
    ("math.copysign(1, -float(a)) < 0", "import math", "-0.0"),
    ("mark()", "def mark():\n    import heapq\n    heapq.seen = 1", "attribute seen"),
]


@pytest.mark.parametrize(("condition", "head", "words"), REFUSED)
def test_an_idiom_that_is_not_known_to_mean_the_same_is_refused(
    plugin_file, condition, head, words
):
    assert words in searched(plugin_file(two_servers(condition, head)), 2, 1)


@pytest.mark.parametrize(
    ("head", "owner"),
    [
        ("import logging", "logging.getLogger('mine')"),
        ("import logging; log = logging.getLogger()", "log"),
        ("import math", "math"),
        ("import string", "string.Template"),
        ("from numpy import argmin", "argmin"),
    ],
)
def test_an_attribute_on_a_librarys_object_is_state(plugin_file, head, owner):
    spec = plugin_file(f"""
        {head}
        def plugin(turn):
            near = min(turn.free, key=turn.cost)
            if getattr({owner}, "wary", False):
                return max(turn.free, key=turn.cost)
            {owner}.wary = turn.cost(near) == 12345
            return near
    """)
    far, near = (brute.line([0, 1, 2], [-x, 1, 2], [0, 1, 2]) for x in (12345, 1))
    assert [brute.choices(spec, game, 1) for game in (far, near)] == [(0, 2, 1), (0, 1, 2)]
    assert searched(spec, 3, 1)[0] == math.inf


@pytest.mark.parametrize("where", ["stream=sys.stdout", "filename=os.devnull"])
def test_ordinary_logging_is_proved(plugin_file, where):
    source = """
        import dataclasses, datetime, logging, os, sys
        logging.basicConfig(level=logging.DEBUG, WHERE)

        class Trip:
            def __init__(self, cost):
                self.cost = cost
            def __repr__(self):
                return f"Trip({self.cost:.2f})"

        def plugin(turn):
            near = min(turn.free, key=turn.cost)
            now, trip = datetime.datetime.now(), Trip(turn.cost(near))
            logging.info("%s at %.2f: %r", now, turn.request, trip)
            logging.getLogger(__name__).debug(f"so far {turn.history}")
            return near
    """
    found = lbexplorer.worst(plugin_file(source.replace("WHERE", where)), k=3, eps=1, jobs=1)
    assert (found.reason, found.robustness.value) == (None, 7)


def test_a_warning_that_is_made_an_error_is_not_lost(plugin_file):
    head = """import warnings, numpy as np
def is_empty(row):
    with warnings.catch_warnings(action="error"):
        try:
            return row.mean() < 0
        except RuntimeWarning:
            return True"""
    spec = plugin_file(two_servers("is_empty(np.zeros(0)) and x == 12345", head))
    assert "RuntimeWarning" in searched(spec, 2, 1)


@pytest.mark.parametrize("number", ["(1.0 * a**2) ** 0.5", "statistics.mean([2.0 * a, 0.1])"])
def test_a_number_that_python_rounds_gets_the_note_on_floats(plugin_file, number):
    spec = plugin_file(two_servers(f"{number} <= 4 * b", "import statistics"))
    assert "floats" in " ".join(lbexplorer.worst(spec, k=2, eps=1, jobs=1).notes)


@pytest.mark.parametrize(
    ("condition", "is_rounded"),
    [
        ("(np.array([a, b]) <= 1.5 * b)[0]", True),
        ("np.abs(np.array([a, b]) - 1.5 * b).argmin() == 0 and a < 3 * b", True),
        ("a <= np.minimum(2.5 * b, a + b)", True),
        ("a <= np.append(np.array([a + b]), [2.5 * b]).min()", True),
        ("(np.array([a, b]) * 0.5 <= b)[0]", False),
        ("print(np.array([0.5 * a, 0.5 * b])) or a <= 2 * b", False),
    ],
)
def test_a_float_that_numpy_puts_beside_fractions_gets_the_note_on_floats(
    plugin_file, condition, is_rounded
):
    found = lbexplorer.worst(plugin_file(two_servers(condition, NUMPY)), k=2, eps=1, jobs=1)
    assert (found.reason, "floats" in " ".join(found.notes)) == (None, is_rounded)


def test_a_set_that_was_refilled_keeps_its_order_between_moves(plugin_file):
    spec = plugin_file("""
        class plugin:
            def __init__(self):
                self.pool = {0, 1, 2}
            def __call__(self, turn):
                pool = self.pool
                if not turn.history:
                    pool.remove(0), pool.remove(1), pool.add(0), pool.add(1)
                elif turn.request == 12345 != turn.servers[0] and list(pool) == [0, 2, 1]:
                    return turn.free[0]
                return min(turn.free, key=turn.cost)
    """)
    assert "order of a set" in searched(spec, 3, 1)


@pytest.mark.parametrize("label", ["math.ceil(past - 1e-6)", "int(past + 0.999999)", "past // 1"])
def test_a_rounded_number_that_is_returned_is_not_taken_for_its_example(plugin_file, label):
    spec = plugin_file(f"""
        import math
        def plugin(turn):
            low, high = turn.servers
            if not low + high < 2 * turn.request < 2 * high:
                return min(turn.free, key=turn.cost)
            past = (2 * turn.request - low - high) / (high - low)
            return int({label})
    """)
    assert "rounds a position or distance" in searched(spec, 2, 1)


@pytest.mark.parametrize("answer", ["np.array([near])", "np.array(near + 0.5)"])
def test_an_array_that_is_no_integer_is_no_label(plugin_file, answer):
    spec = plugin_file(two_servers(f"False else {answer} if True", NUMPY))
    with pytest.raises(lbexplorer.PluginError, match="of type ndarray, not a label"):
        brute.choices(spec, brute.line([0, 5], [3, 0], [0, 0]), 1)


def test_the_note_on_floats_names_cancellation_and_underflow(plugin_file):
    spec = plugin_file(two_servers("float(a) ** 2 <= 4 * float(b) ** 2"))
    (note,) = lbexplorer.worst(spec, k=2, eps=1, jobs=1).notes
    assert "After a subtraction" in note
    assert "underflows" in note
