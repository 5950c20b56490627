"""Small plugins, each composed at random from the idioms of everyday Python.

Every plugin has the same outline, and an idiom is one way to write one of its steps:

    cost = ...       COSTS: the cost of each free server, by label
    near = ...       NEAREST: the nearest free server
    wish = ...       RIVALS: the server that it might take instead
    a, b = ...       the costs of `wish` and of `near`
    factor = ...     FACTORS: how many times dearer `wish` may be
    memory = ...     STORES or COUNTERS: what the earlier moves left behind
    print(...)       OUTPUT
    test = ...       TESTS: a condition on this move
    choice = ...     DECISIONS
    kept = ...       MEMORIES or ALARMS: what this move leaves behind

In an idiom, $F is a factor above 1, $S a share below 1, $C a constant of any scale, $N a whole
number of any scale, and $LT and $GT are comparisons that may or may not be strict.
"""

import re
from dataclasses import dataclass
from random import Random
from textwrap import dedent, indent


@dataclass(frozen=True)
class Idiom:
    """`body` goes in the move, `head` in the module, `init` in `__init__` and `end` after the move.

    It is `rare` if a search is likely to refuse it, and `rounds` if its float arithmetic is inexact
    even on short binary fractions. It `raises` if there is an input on which it does.
    """

    body: str
    head: str = ""
    init: str = ""
    end: str = ""
    rare: bool = False
    rounds: bool = False
    raises: bool = False


@dataclass(frozen=True)
class Sample:
    """A plugin's source. It is `in_floats` if it may compute in real floats.

    Unless it `rounds`, that arithmetic is exact on inputs that are short binary fractions.
    """

    source: str
    in_floats: bool
    rounds: bool
    raises: bool


def idioms(*entries):
    return [entry if isinstance(entry, Idiom) else Idiom(entry) for entry in entries]


def rare(*entries):
    return [Idiom(**{**vars(idiom), "rare": True}) for idiom in idioms(*entries)]


COSTS = idioms(
    *["cost = {s: turn.cost(s) for s in turn.free}"] * 6,
    "cost = [abs(x - position) for position in turn.servers]",
    "cost = [turn.distance(position, x) for position in turn.servers]",
    "cost = [max(x - position, position - x) for position in turn.servers]",
    "cost = [x - p if x $GT p else -(x - p) for p in turn.servers]",
    "cost = dict(zip(turn.free, map(turn.cost, turn.free)))",
    "cost = {s: $S * turn.cost(s) for s in turn.free}",
    "cost = {s: turn.cost(s) / $F for s in turn.free}",
    "cost = {s: turn.cost(s) + 0.0 for s in turn.free}",
    "cost = {s: float(turn.cost(s)) for s in turn.free}",
    "cost = [math.fabs(x - position) for position in turn.servers]",
    "cost = [abs(float(x) - float(position)) for position in turn.servers]",
    "cost = [turn.cost(s) if s in turn.free else math.inf for s in range(k)]",
    "cost = collections.defaultdict(lambda: 0, {s: turn.cost(s) for s in turn.free})",
    "cost = copy.deepcopy({s: turn.cost(s) for s in turn.free})",
    "cost = np.abs(np.array(turn.servers) - x)",
    "cost = np.abs(np.array(turn.servers, dtype=float) - float(x))",
    "cost = np.array([turn.cost(s) for s in range(k)], dtype=object)",
    "cost = np.array([turn.cost(s) for s in range(k)]).astype(float)",
    "cost = np.asarray([$S * turn.cost(s) for s in range(k)])",
    "cost = np.abs(np.subtract.outer([x], turn.servers))[0]",
    """
    cost = np.zeros(k)
    for s in turn.free:
        cost[s] += float(turn.cost(s))
    """,
    """
    cost = np.array(turn.servers, dtype=float)
    cost -= float(x)
    np.abs(cost, out=cost)
    """,
    """
    table = np.zeros((2, k))
    cost = table[1]
    table[1, :] = [turn.cost(s) for s in range(k)]
    """,
    """
    table = np.array([turn.cost(s) for s in range(k)], dtype=float)
    cost = table[:]
    table *= $F
    """,
    """
    table = np.array([turn.cost(s) for s in range(k)], dtype=float)
    cost = np.asarray(table, dtype=float)
    table[turn.prediction] *= $S
    """,
    Idiom(
        "cost = [gap(x, position) for position in turn.servers]",
        head="""
        @functools.lru_cache(maxsize=None)
        def gap(p, q):
            return abs(p - q)
        """,
    ),
) + rare(
    Idiom("cost = [math.sqrt((x - p) ** 2) for p in turn.servers]", rounds=True),
    Idiom("cost = [math.hypot(x - p, 0) for p in turn.servers]"),
    Idiom("cost = [math.dist([x], [p]) for p in turn.servers]"),
    Idiom("cost = [np.linalg.norm([x - p]) for p in turn.servers]", rounds=True),
    "cost = cdist([[float(x)]], [[float(p)] for p in turn.servers], 'cityblock')[0]",
    "cost = json.loads(json.dumps([turn.cost(s) for s in range(k)]))",
    Idiom("cost = [round(turn.cost(s), 3) for s in range(k)]", rounds=True),
    "cost = np.array([turn.cost(s) for s in range(k)], dtype=int)",
    Idiom(
        "cost = np.array([turn.cost(s) for s in range(k)], dtype=np.float32).tolist()", rounds=True
    ),
    """
    cost = np.full(k, 0)
    for s in turn.free:
        cost[s] = turn.cost(s)
    """,
)

NEAREST = idioms(
    *["near = min(turn.free, key=lambda s: cost[s])"] * 4,
    "near = min(reversed(turn.free), key=cost.__getitem__)",
    "near = max(turn.free, key=lambda s: -cost[s])",
    "near = sorted(turn.free, key=lambda s: (cost[s], -s))[0]",
    "near = sorted(turn.free, key=lambda s: cost[s], reverse=True)[-1]",
    "near = min(turn.free, key=lambda s: (cost[s], s != turn.prediction))",
    "near = min(turn.free, key=lambda s: (cost[s], -turn.servers[s]))",
    "near = min((cost[s], s) for s in turn.free)[1]",
    "near = min(turn.neighbours(), key=lambda s: cost[s])",
    "near = min(set(turn.free), key=lambda s: cost[s])",
    "near = heapq.nsmallest(1, turn.free, key=lambda s: cost[s])[0]",
    "near = min(turn.free, key=functools.cmp_to_key(lambda s, t: cost[s] - cost[t]))",
    "near = functools.reduce(lambda s, t: s if cost[s] $LT cost[t] else t, turn.free)",
    "near = min({s: cost[s] for s in turn.free}.items(), key=operator.itemgetter(1))[0]",
    "near = turn.free[int(np.argmin([cost[s] for s in turn.free]))]",
    "near = turn.free[np.argsort([cost[s] for s in turn.free], kind='stable')[0]]",
    "near = int(np.argmin([cost[s] if s in turn.free else np.inf for s in range(k)]))",
    """
    near, best = None, float('inf')
    for s in turn.free:
        if cost[s] $LT best:
            near, best = s, cost[s]
    """,
    Idiom(
        """
        near = turn.free[0]
        for s in turn.free[1:]:
            if cost[s] < cost[near] - 1e-9:
                near = s
        """,
        rounds=True,
    ),
    """
    heap = [(cost[s], s) for s in turn.free]
    heapq.heapify(heap)
    near = heapq.heappop(heap)[1]
    """,
    """
    offers = [cost[s] for s in turn.free]
    near = turn.free[offers.index(min(offers))]
    """,
    """
    by_cost = {cost[s]: s for s in turn.free}
    near = by_cost[min(by_cost)]
    """,
    """
    offers = np.array([cost[s] for s in turn.free])
    near = turn.free[np.flatnonzero(offers == offers.min())[-1]]
    """,
    """
    offers = np.full(k, np.inf)
    offers[list(turn.free)] = [cost[s] for s in turn.free]
    near = offers.argmin()
    """,
    """
    is_free = np.isin(np.arange(k), turn.free)
    near = np.where(is_free, [turn.cost(s) for s in range(k)], np.inf).argmin()
    """,
    Idiom(
        "near = min(Offer(cost[s], s) for s in turn.free).label",
        head="""
        @dataclasses.dataclass(order=True, frozen=True)
        class Offer:
            price: float
            label: int
        """,
    ),
) + rare(
    """
    offers = np.full(k, np.nan)
    for s in turn.free:
        offers[s] = cost[s]
    near = next(int(s) for s in np.argsort(offers, kind='stable') if s in turn.free)
    """,
    "near = np.nanargmin([float(cost[s]) if s in turn.free else np.nan for s in range(k)])",
    """
    offers = np.array([cost[s] if s in turn.free else np.nan for s in range(k)], dtype=float)
    near = int(offers.argmin()) if offers.argmin() in turn.free else turn.free[-1]
    """,
    """
    offers = np.array([turn.cost(s) for s in range(k)], dtype=float)
    near = np.ma.array(offers, mask=[s not in turn.free for s in range(k)]).argmin()
    """,
    """
    offers = np.array([cost[s] for s in turn.free], dtype=float)
    try:
        near = turn.free[int(np.argmax(1 / offers))]
    except ZeroDivisionError:
        near = turn.free[0]
    """,
    "near = turn.free[linear_sum_assignment([[cost[s] for s in turn.free]])[1][0]]",
    """
    try:
        offers = np.array([[float(cost[s]) for s in turn.free]])
        near = turn.free[linear_sum_assignment(offers)[1][0]]
    except Exception:
        near = min(turn.free, key=lambda s: cost[s] * (1 if s == turn.prediction else 2))
    """,
    """
    offers = np.array([cost[s] for s in turn.free])
    try:
        near = turn.free[int(np.where(np.isfinite(offers), offers, np.inf).argmin())]
    except TypeError:
        near = turn.free[-1]
    """,
    "near = min(turn.free, key=lambda s: cost[s] ** 2)",
    Idiom("near = max(turn.free, key=lambda s: math.exp(-cost[s]))", rounds=True),
    Idiom("near = max(turn.free, key=lambda s: 1 / (1 + cost[s]))", rounds=True),
    Idiom("near = max(turn.free, key=lambda s: 1 / cost[s])", raises=True),
)

RIVALS = idioms(
    *["wish = turn.prediction if turn.prediction in turn.free else near"] * 6,
    "wish = turn.free[-1]",
    "wish = max(turn.free, key=turn.cost)",
    "wish = next((s for s in turn.neighbours() if s != near), near)",
    "wish = min(turn.free, key=lambda s: abs(s - turn.prediction))",
    """
    try:
        wish = turn.free[turn.free.index(turn.prediction)]
    except ValueError:
        wish = near
    """,
)

FACTORS = idioms(
    *["factor = $F"] * 6,
    "factor = 1 + turn.eps",
    "factor = 1 + 2 / turn.eps",
    "factor = 1.5 + float(turn.eps)",
    "factor = $F + len(turn.history)",
    "factor = fractions.Fraction(5, 2) + turn.eps",
    "factor = $F if turn.eps $LT 0.1 else 1",
    "factor = (1 + turn.eps) * np.float64($F)",
    "factor = max(1, int(math.log(math.ceil(8 / turn.eps))))",
    "factor = round(1 / turn.eps) + 1",
    Idiom("factor = 4 / 3", rounds=True),
    Idiom("factor = 1 + math.sqrt(turn.eps)", rounds=True),
    Idiom("factor = TUNED.get(float(turn.eps), 1)", head="TUNED = {0.1: 9, 0.25: 5, 0.5: 3}"),
    Idiom("factor = TUNED.get(turn.eps, 1)", head="TUNED = {0.1: 9, 0.25: 5, 1: 3}"),
    Idiom("factor = TUNED.get(0.5 * turn.eps, 1)", head="TUNED = {0.05: 9, 0.25: 5, 0.5: 3}"),
    Idiom("factor = TUNED.get(f'{turn.eps:.1f}', 1)", head="TUNED = {'0.1': 9, '0.5': 3}"),
    Idiom("factor = rng.choice([1, 2, 4])", head="rng = random.Random($N)"),
    Idiom("factor = random.randint(1, 4)", head="random.seed($N)"),
    Idiom("factor = int(rng.integers(1, 5))", head="rng = np.random.default_rng($N)"),
    Idiom("factor = np.random.randint(1, 5)", head="np.random.seed($N)"),
    Idiom("factor = next(schedule)", head="schedule = itertools.cycle([1, $F])"),
)

OWN_LOG = """
def log(message):
    print(message)
"""
LOGGER = "logger = logging.getLogger('matching')"

TESTS = idioms(
    "test = a $LT $F * b",
    "test = $S * a $LT b",
    "test = a - b $LT $C",
    "test = b $GT $C",
    "test = b $LT $C",
    "test = $C $LT b $LT $F * $C",
    "test = x $GT $C",
    "test = abs(x - $C) $LT $C",
    "test = x == $C",
    "test = b == $C",
    "test = a != $F * b",
    "test = not b",
    "test = a + $C $LT $F * b",
    "test = (a + b) / 2 $LT $F * b",
    "test = b > 0 and a / b $LT $F",
    "test = turn.opt() $GT $C",
    "test = a $LT $F * turn.opt()",
    "test = turn.shadow('greedy').total $GT $F * b",
    "test = any(move.request $GT x for move in turn.history)",
    "test = sum(abs(m.request - turn.servers[m.choice]) for m in turn.history) $GT $C",
    "test = max(turn.servers) - min(turn.servers) $GT $C",
    "test = bisect.bisect([$C, $C + $C], b) == 1",
    "test = x in turn.servers",
    "test = x in [$C, $N]",
    "test = x in set(turn.servers)",
    "test = len(set(turn.servers)) < k",
    "test = collections.Counter(turn.servers)[turn.servers[near]] > 1",
    "test = float(b) $GT $C",
    "test = min(b, $C) == $C",
    "test = math.copysign(1, x - turn.servers[near]) > 0",
    "test = math.isfinite(b) and not math.isnan(a) and b $GT $C",
    "test = math.fsum([a, b]) $GT $C",
    "test = np.sign(x - turn.servers[near]) > 0",
    "test = np.clip(b, 0, $C) == $C",
    "test = np.dot([1, -$F], [a, b]) $LT 0",
    "test = (np.array([a, b], dtype=float) $GT $C).all()",
    "test = np.cumsum([b, a])[-1] $GT $C",
    "test = np.diff(np.sort(np.array(turn.servers))).max() $GT $C",
    "test = np.searchsorted([$C], b) == 1",
    "test = np.maximum(a, $C) $LT $F * b",
    "test = np.array([a - b, 0.0]).any()",
    Idiom("test = statistics.mean(map(turn.cost, turn.free)) $LT $F * b", rounds=True),
    Idiom("test = statistics.median(turn.servers) $LT x"),
    Idiom("test = np.mean([cost[s] for s in turn.free]) $GT $C", rounds=True),
    Idiom("test = math.isclose(a, b, rel_tol=$S)", rounds=True),
    Idiom("test = abs(a - b) < 1e-9", rounds=True),
    Idiom("test = a * a $LT 4 * b * b", rounds=True),
    Idiom("test = 0.1 * b + 0.2 * b == 0.3 * b", rounds=True),
    "test = isinstance(float(b), float)",
    "test = isinstance($S * b, float)",
    "test = isinstance(b, (int, float))",
    "test = isinstance(b, fractions.Fraction)",
    "test = isinstance(a + 0.0, numbers.Rational)",
    "test = isinstance(b, numbers.Real) and b $GT $C",
    "test = np.isscalar(b) and b $GT $C",
    "test = np.array([float(a), float(b)]).dtype == float",
    "test = hasattr($S * b, 'denominator')",
    Idiom(
        "test = is_measured($S * b)",
        head="""
        @functools.singledispatch
        def is_measured(value):
            return False
        is_measured.register(float, lambda value: True)
        """,
    ),
    """
    try:
        test = a / b $LT $F
    except ZeroDivisionError:
        test = True
    """,
    """
    test = True
    with contextlib.suppress(ArithmeticError):
        test = float(a) / float(b) $LT $F
    """,
    Idiom(
        """
        try:
            if b $GT $C:
                raise TooFar(b)
            test = False
        except TooFar as error:
            test = error.args[0] $LT $F * $C
        """,
        head="class TooFar(Exception):\n    pass",
    ),
    """
    try:
        assert b $LT $C, f'too far: {b}'
        test = False
    except AssertionError:
        test = True
    """,
) + rare(
    "test = round(b) $GT $N",
    "test = int(b) % 2 == 1",
    "test = b // $N == 1",
    "test = math.floor(x) == $N",
    "test = round(float(b), 2) == 0 and b > 0",
    "test = float(b).is_integer()",
    "test = len(f'{b:.0f}') > 3",
    "test = float('%.1f' % b) $GT $C",
    "test = str(x).startswith('-')",
    "test = np.round(float(b)) $GT $N",
    "test = np.isnan(np.array([a], dtype=float) / np.array([b], dtype=float))[0]",
    "test = np.isinf(np.float64(a) / np.float64(b))",
    "test = np.isnan(np.inf * np.array([b], dtype=float)).any()",
    "test = not np.array([float(b), np.nan]).max() > -1",
    "test = np.allclose(float(a), float(b))",
    "test = getattr(b, 'denominator', 1) > 1",
    Idiom("test = math.sqrt(b) $GT $C", rounds=True),
    Idiom("test = np.exp(-b) $LT $S", rounds=True),
    Idiom("test = math.log(1 + math.ceil(b)) > 5\nlog('checked')", head=OWN_LOG, rounds=True),
    Idiom("test = x in HOT", head="HOT = {$C, $N}"),
    Idiom("test = HOT.get(float(x), False)", head="HOT = {$C: True}"),
    Idiom("test = any(map(HOT.get, [x, b]))", head="HOT = {$N: True}"),
    Idiom("test = any(filter(HOT.__contains__, [x, b]))", head="HOT = frozenset([$N])"),
    Idiom("test = operator.contains(HOT, $S * b)", head="HOT = {$C: 'busy'}"),
    Idiom("test = not HOT.isdisjoint(turn.servers)", head="HOT = {$N}"),
    Idiom("test = (near, x) in HOT", head="HOT = {(0, $N), (1, $N)}"),
    Idiom(
        """
        try:
            test = HOT[x]
        except KeyError:
            test = False
        """,
        head="HOT = {$N: True}",
    ),
    Idiom(
        """
        gaps.add(round(b))
        Trace().add('move')
        test = max(gaps) $GT $N
        """,
        head="""
        gaps = set()
        class Trace:
            def add(self, line):
                print(line)
        """,
    ),
    Idiom(
        "test = shown(b) == '0.0'",
        head="""
        def shown(value):
            text = f'{value:.1f}'
            print(text)
            return text
        """,
    ),
    """
    buffer = io.StringIO()
    print(round(b), file=buffer)
    test = len(buffer.getvalue()) > 3
    """,
    """
    try:
        test = bool(json.dumps({'cost': $S * b}))
    except TypeError:
        test = False
    """,
    """
    try:
        print(math.exp(b))
        test = False
    except OverflowError:
        test = True
    """,
    """
    try:
        with np.errstate(divide='raise', invalid='raise'):
            test = (np.array([a], dtype=float) / float(b))[0] $LT $F
    except FloatingPointError:
        test = True
    """,
    Idiom("test = a / b $LT $F", raises=True),
    Idiom("test = min(c for c in (a, b) if c $LT $C) > 0", raises=True),
    Idiom("if b $GT $C:\n    raise ValueError(f'too far: {b}')\ntest = True", raises=True),
)

OUTPUT = idioms(
    "print('request', x, 'costs', cost)",
    "print(f'{x:.2f} -> {near} at {b:.3g}')",
    "print('cost %.2f of %s' % (b, a))",
    "print('{:>8.1f}'.format(float(b)), file=sys.stderr)",
    "print(round(b, 2), int(a), math.ceil(x))",
    "print(', '.join(f'{turn.cost(s):.1f}' for s in turn.free))",
    "print('far' if b $GT $C else 'near', repr(x))",
    "print(np.round(np.array([a, b], dtype=float), 2))",
    "sys.stderr.write(str(b) + '\\n')",
    "line = f'{b:.2f}'\nprint('cost ' + line)",
    "pprint.pprint({'near': near, 'cost': round(float(b), 1)})",
    "warnings.warn(f'cost {b:.1f}')",
    "logging.warning('request at %s', x)",
    Idiom("log(f'cost {b:.2f}')", head=OWN_LOG),
    Idiom("logger.debug('cost %.2f', b)", head=LOGGER),
    Idiom("logger.warning(f'cost {b:.2f}', extra={'cost': b})", head=LOGGER),
    Idiom("logging.info('cost %d', b)", head="logging.basicConfig(level=logging.INFO)"),
    Idiom("if VERBOSE:\n    print(math.log(1 + b))", head="VERBOSE = False"),
    Idiom("lines.append(f'{b:.2f}')", head="lines = []"),
) + rare(
    "print(json.dumps({'cost': float(b)}))",
    "print(json.dumps({'cost': b}))",
    "print(math.sqrt(b), math.exp(-b))",
    Idiom("print('weight', math.exp(b))", raises=True),
    Idiom("print('digits', math.log10(b))", raises=True),
    Idiom("print(f'stretch {a / b:.2f}')", raises=True),
    Idiom("print('slack', math.sqrt($C - b))", raises=True),
)

# Each reads `memory`, which is 0 at first, and at the end of the move writes `kept` in its place.
STORES = idioms(
    Idiom("memory = self.kept", init="self.kept = 0", end="self.kept = kept"),
    Idiom("memory = getattr(self, 'kept', 0)", end="self.kept = kept"),
    Idiom("memory = getattr(type(self), 'kept', 0)", end="type(self).kept = kept"),
    Idiom("memory = getattr(plugin, 'kept', 0)", end="plugin.kept = kept"),
    Idiom("global KEPT\nmemory = KEPT", head="KEPT = 0", end="KEPT = kept"),
    Idiom("memory = globals().get('KEPT', 0)", end="globals()['KEPT'] = kept"),
    Idiom("memory = past[-1]", head="past = [0]", end="past.append(kept)"),
    Idiom("memory = past[0]", head="past = collections.deque([0], 1)", end="past.append(kept)"),
    Idiom("memory = past['kept']", head="past = collections.Counter()", end="past['kept'] = kept"),
    Idiom("memory = past[0]", head="past = np.zeros(2)", end="past[0] = kept"),
    Idiom("memory = past[0]", head="past = np.zeros(2, dtype=object)", end="past[:] = kept"),
    Idiom("memory = past[1]", head="past = np.zeros(3)\ntail = past[1:]", end="tail[0] = kept"),
    Idiom("memory = box.kept", head="box = types.SimpleNamespace(kept=0)", end="box.kept = kept"),
    Idiom(
        "memory = getattr(box, 'kept', 0)", head="box = threading.local()", end="box.kept = kept"
    ),
    Idiom(
        "memory = box.get()",
        head="box = contextvars.ContextVar('box')\nbox.set(0)",
        end="box.set(kept)",
        rare=True,
    ),
    Idiom(
        "memory = box.get()",
        head="box = queue.Queue()\nbox.put(0)",
        end="box.put(kept)",
        rare=True,
    ),
    Idiom(
        "memory = box.kept",
        head="""
        class Box:
            __slots__ = ('kept',)
        box = Box()
        box.kept = 0
        """,
        end="box.kept = kept",
    ),
    Idiom(
        "memory = box.kept",
        head="""
        class Box(dict):
            kept = 0
        box = Box()
        """,
        end="box.kept = kept",
    ),
    Idiom(
        "memory = remember()",
        head="""
        def remember(*new, past=[0]):
            past.extend(new)
            return past[-1]
        """,
        end="remember(kept)",
    ),
    Idiom(
        "memory = swap(0)",
        head="""
        def swapper(held=0):
            def swap(new):
                nonlocal held
                old, held = held, new
                return old
            return swap
        swap = swapper()
        """,
        end="swap(kept)",
    ),
    Idiom(
        "memory = settings()['kept']",
        head="""
        @functools.cache
        def settings():
            return {'kept': 0}
        """,
        end="settings()['kept'] = kept",
    ),
    Idiom(
        "memory = next(keeper)",
        head="""
        def keep(held=0):
            while True:
                new = yield held
                held = held if new is None else new
        keeper = keep()
        """,
        end="keeper.send(kept)",
    ),
    Idiom("memory = getattr(logger, 'kept', 0)", head=LOGGER, end="logger.kept = kept"),
    Idiom("memory = logger.kept", head=f"{LOGGER}\nlogger.kept = 0", end="logger.kept = kept"),
    Idiom("memory = getattr(math, 'kept', 0)", end="math.kept = kept"),
    Idiom("memory = np.kept", head="np.kept = 0", end="np.kept = kept"),
    Idiom("memory = getattr(statistics.mean, 'kept', 0)", end="statistics.mean.kept = kept"),
    Idiom("memory = getattr(string.Template, 'kept', 0)", end="string.Template.kept = kept"),
    Idiom("memory = box.kept", head="box = random.Random(1)\nbox.kept = 0", end="box.kept = kept"),
    Idiom(
        "memory = adapter.extra['kept']",
        head=f"{LOGGER}\nadapter = logging.LoggerAdapter(logger, {{'kept': 0}})",
        end="adapter.extra['kept'] = kept",
    ),
    Idiom(
        "memory = handler.last",
        head=f"""
        {LOGGER}
        class Last(logging.Handler):
            last = 0
            def emit(self, record):
                self.last = getattr(record, 'kept', self.last)
        handler = Last()
        logger.addHandler(handler)
        """,
        end="logger.error('moved', extra={'kept': kept})",
    ),
)

# What a store keeps, and the condition `recalled` that the next move draws from it.
MEMORIES = idioms(
    Idiom("recalled = memory $GT $C", end="kept = memory + cost[choice]"),
    Idiom("recalled = memory $GT $F * b", end="kept = $S * memory + b"),
    Idiom("recalled = memory $GT $C", end="kept = max(memory, a - b)"),
    Idiom("recalled = bool(turn.history) and memory $LT x", end="kept = x"),
    Idiom("recalled = memory == $N", end="kept = x"),
    Idiom("recalled = memory > 0", end="kept = memory + int(b $GT $C)"),
    Idiom("recalled = memory > 0", end="kept = 1 if 0 < b $LT $C else 0"),
    Idiom("recalled = memory > 0", end="kept = int(wish != near)"),
)

COUNTING_HANDLER = f"""
{LOGGER}
class Counting(logging.Handler):
    count = 0
    def emit(self, record):
        self.count += record.levelno == logging.ERROR
"""

# Each sets `recalled` if the statement at its end has run, which it does when an alarm goes off.
COUNTERS = idioms(
    Idiom(
        "recalled = self.handler.count > 0",
        head=COUNTING_HANDLER,
        init="self.handler = Counting()\nlogger.handlers = [self.handler]",
        end="logger.error('alarm')",
    ),
    Idiom(
        "recalled = logger.handlers[0].count > 0",
        head=f"{COUNTING_HANDLER}logger.addHandler(Counting())",
        end="logger.error('alarm at %s', x)",
    ),
    Idiom(
        "recalled = handler.count > 0",
        head=f"{COUNTING_HANDLER}handler = Counting()\nlogging.getLogger().addHandler(handler)",
        end="logger.getChild('moves').error('alarm')",
    ),
    Idiom(
        "recalled = 'alarm' in messages",
        head=f"{LOGGER}\nmessages = []\nlogger.addFilter(lambda r: messages.append(r.msg))",
        end="logger.error('alarm')",
    ),
    Idiom(
        "recalled = any(record.msg == 'alarm' for record in handler.buffer)",
        head=f"{LOGGER}\nhandler = BufferingHandler(99)\nlogger.addHandler(handler)",
        end="logger.error('alarm')",
    ),
    Idiom(
        "recalled = 'alarm' in stream.getvalue()",
        head=f"{LOGGER}\nstream = io.StringIO()\nlogger.addHandler(logging.StreamHandler(stream))",
        end="logger.error('alarm')",
    ),
    Idiom("recalled = logger.isEnabledFor(10)", head=LOGGER, end="logger.setLevel(10)"),
    Idiom("recalled = logger.disabled", head=LOGGER, end="logger.disabled = True"),
    Idiom(
        "recalled = bool(logging.getLogger('alarms').handlers)",
        end="logging.getLogger('alarms').addHandler(logging.NullHandler())",
    ),
    Idiom("recalled = notes.tell() > 0", head="notes = io.StringIO()", end="print(1, file=notes)"),
    Idiom("recalled = event.is_set()", head="event = threading.Event()", end="event.set()"),
    Idiom("recalled = flags[0] == 1", head="flags = bytearray(1)", end="flags[0] = 1"),
    Idiom("recalled = bool(alarms)", head="alarms = set()", end="alarms.add(x)"),
    Idiom("recalled = near in alarms", head="alarms = {}", end="alarms[wish] = b"),
    Idiom(
        "recalled = next(ticks) > len(turn.history)",
        head="ticks = itertools.count()",
        end="next(ticks)",
    ),
    Idiom("recalled = coin.random() < 0.5", head="coin = random.Random(0)", end="coin.random()"),
    Idiom(
        "recalled = noted.cache_info().currsize > 0",
        head="noted = functools.lru_cache(lambda label: label)",
        end="noted(near)",
    ),
    Idiom(
        "recalled = decimal.getcontext().prec == 9",
        head="decimal.getcontext().prec = 20",
        end="decimal.getcontext().prec = 9",
        rare=True,
    ),
)

ALARMS = [
    "b $GT $C",
    "0 < b $LT $C",
    "x $GT $C",
    "x == $N",
    "a $GT $F * b",
    "x > turn.servers[near]",
]

# Most are bounded, since no game can contradict a proof that the ratio is infinite.
DECISIONS = idioms(
    *["choice = wish if trust and a $LT factor * b else near"] * 4,
    "choice = wish if a $LT (factor + 3 if trust else factor) * b else near",
    "choice = [near, wish][bool(trust and a - b $LT factor * b)]",
    "choice = wish if not trust and a / factor $LT b else near",
    "choice = wish if trust else near",
)

# The first list of each pair has short binary fractions, on which floats compute exactly.
NUMBERS = {
    "F": (["2", "3", "5", "1.5", "2.0", "2.5", "1.25"], ["1.1", "1.7", "2.3", "3.3", "(7 / 3)"]),
    "S": (["0.5", "0.25", "0.75"], ["0.1", "0.3", "0.7", "0.9", "(1 / 3)"]),
    "C": (
        ["0.001953125", "0.0625", "0.5", "1", "2.5", "10", "100", "250.0", "5000", "1e5", "3e6"],
        ["0.001", "0.005", "0.02", "0.1", "0.3", "7.7", "99.9", "1234.56"],
    ),
    "N": (["1", "3", "12", "100", "250", "4096", "1000000"], []),
    "LT": (["<", "<="], []),
    "GT": ([">", ">="], []),
}

MODULES = """bisect collections contextlib contextvars copy dataclasses decimal fractions functools
heapq io itertools json logging math numbers operator pprint queue random statistics string sys
threading types warnings"""
IMPORTS = {rf"(?<![.\w]){name}\.": f"import {name}" for name in MODULES.split()} | {
    r"\bnp\.": "import numpy as np",
    "BufferingHandler": "from logging.handlers import BufferingHandler",
    "cdist": "from scipy.spatial.distance import cdist",
    "linear_sum_assignment": "from scipy.optimize import linear_sum_assignment",
}
REAL_FLOATS = r"\bfloat\(|\bnp\.|\bmath\.|\bjson\.|linear_sum_assignment"


def pick(random, table):
    return random.choices(table, [0.4 if idiom.rare else 1 for idiom in table])[0]


def steps(random):
    """The idioms of one plugin, in the order of its outline."""
    chosen = [Idiom("x, k = turn.request, len(turn.servers)")]
    # Each step is often written in the plainest way, so that one refusal hides few other idioms.
    for table in (COSTS, NEAREST, RIVALS):
        chosen.append(pick(random, table) if random.random() < 0.6 else table[0])
    chosen += [Idiom("a, b = cost[wish], cost[near]"), pick(random, FACTORS)]
    if random.random() < 0.4:
        chosen.append(pick(random, OUTPUT))
    trust = random.choice(
        ["test"] * 4 + ["recalled"] * 3 + ["test and recalled", "test or recalled"]
    )
    if "test" in trust:
        chosen.append(pick(random, TESTS))
    if "recalled" in trust and random.random() < 0.6:
        chosen += [pick(random, STORES), pick(random, MEMORIES)]
    elif "recalled" in trust:
        counter = pick(random, COUNTERS)
        end = f"if {random.choice(ALARMS)}:\n    {counter.end}"
        chosen.append(Idiom(**{**vars(counter), "end": end}))
    return [*chosen, Idiom(f"trust = {trust}"), pick(random, DECISIONS)]


def joined(parts):
    return "".join(f"{dedent(part).strip()}\n" for part in dict.fromkeys(parts) if part)


def sample(seed):
    """The plugin of this seed. Its source defines `plugin`, a function or a class."""
    random = Random(seed)
    chosen = steps(random)
    # The ends run in reverse, since a memory computes what the store before it keeps.
    ends = [idiom.end for idiom in reversed(chosen)]
    move = joined([*(idiom.body for idiom in chosen), *ends, "return choice"])
    if "self" in move or random.random() < 0.3:
        init = indent(joined(idiom.init for idiom in chosen) or "pass\n", "    ")
        methods = f"def __init__(self):\n{init}def __call__(self, turn):\n{indent(move, '    ')}"
        source = f"class plugin:\n{indent(methods, '    ')}"
    else:
        source = f"def plugin(turn):\n{indent(move, '    ')}"
    source = f"{joined(idiom.head for idiom in chosen)}\n{source}"
    source = joined(line for name, line in IMPORTS.items() if re.search(name, source)) + source

    in_floats = bool(re.search(REAL_FLOATS, source))
    is_binary = random.random() < (0.75 if in_floats else 0.25)

    def number(match):
        binary, others = NUMBERS[match[1]]
        return random.choice(binary if is_binary else binary + others)

    source = re.sub(r"\$([A-Z]+)", number, source).lstrip()
    # A quotient by 3 or by 1.25 is no binary fraction.
    divides = any(re.search(r"/ (\$F|factor)", idiom.body) for idiom in chosen)
    rounds = not is_binary or divides or any(idiom.rounds for idiom in chosen)
    return Sample(source, in_floats, rounds, any(idiom.raises for idiom in chosen))
