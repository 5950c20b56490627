"""Slow, obvious implementations to test against. They share no logic with the product."""

from fractions import Fraction
from itertools import permutations, product

from hypothesis import strategies as st

from lbexplorer import Instance
from lbexplorer.core.model.metrics import LINE, METRICS, Matrix, Metric
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.referee.game import play_through

INF = float("inf")


def cost(instance, labels):
    d = instance.metric.distance
    return sum(d(r, instance.servers[s]) for r, s in zip(instance.requests, labels, strict=True))


def matchings(instance):
    return permutations(range(len(instance.servers)), len(instance.requests))


def opt(instance):
    return min(cost(instance, labels) for labels in matchings(instance))


def is_perfect(instance):
    predictions = instance.predictions
    return len(set(predictions)) == len(predictions) and cost(instance, predictions) == opt(
        instance
    )


def ratio(instance, labels):
    paid, best = cost(instance, labels), opt(instance)
    return Fraction(paid) / best if best else INF if paid else 1


def choices(algorithm, instance, eps):
    return play_through(resolve(algorithm), instance, Fraction(eps))


def line(servers, requests, predictions):
    return Instance(
        tuple(map(Fraction, servers)), tuple(map(Fraction, requests)), tuple(predictions)
    )


def from_json(document):
    return line(document["servers"], document["requests"], document["predictions"])


def least_matching(d, left, right):
    """The paper's Π: least cost, common labels paired with themselves, then lexicographic."""
    left = sorted(left)
    candidates = [
        partners
        for partners in permutations(sorted(right))
        if all(a == b for a, b in zip(left, partners, strict=True) if a in right)
    ]
    best = min(candidates, key=lambda partners: (sum(map(d, left, partners)), partners))
    return dict(zip(left, best, strict=True))


def budget(instance, eps):
    """A_ε, step by step as the paper defines it."""
    d, servers = instance.metric.distance, instance.servers
    everyone = set(range(len(servers)))
    free, sigma, made = set(everyone), 0, []
    for t, (r, p) in enumerate(zip(instance.requests, instance.predictions, strict=True)):
        so_far = instance.predictions[: t + 1]
        price = {s: d(r, servers[s]) for s in everyone}
        if len(set(so_far)) < len(so_far):
            choice = min(free, key=lambda s: (price[s], s))
        else:
            predicted = sum(d(instance.requests[j], servers[so_far[j]]) for j in range(t + 1))
            reference_free = everyone - set(so_far[:-1])
            pi = least_matching(lambda a, b: d(servers[a], servers[b]), free, reference_free)
            b = p if p in free else next(ours for ours, theirs in pi.items() if theirs == p)
            excess = {s: price[s] + d(servers[s], servers[p]) - price[p] for s in free}
            allowed = [s for s in free if s == b or excess[s] <= eps * predicted - sigma]
            choice = min(allowed, key=lambda s: (price[s], s != b, s))
            sigma += 0 if choice == b else excess[choice]
        free.remove(choice)
        made.append(choice)
    return tuple(made)


def grid(k, places, shift=0):
    """Every instance with left-to-right servers and requests on these places."""
    for servers in product(places, repeat=k):
        if list(servers) == sorted(servers):
            for requests in product(places, repeat=k):
                for predictions in product(range(k), repeat=k - 1):
                    last = min(set(range(k)) - set(predictions))
                    points = [x + shift for x in (*servers, *requests)]
                    yield line(points[:k], points[k:], (*predictions, last))


epsilons = st.sampled_from(
    [Fraction(n, d) for n, d in [(1, 10), (1, 2), (3, 4), (1, 1), (3, 2), (2, 1)]]
)


@st.composite
def instances(draw, max_k=6, metrics=("line", "manhattan", "matrix"), predictions=None):
    """Few places, so that ties and coincident servers are common. Labels are in any order."""
    k, name = draw(st.integers(2, max_k)), draw(st.sampled_from(metrics))
    reach = draw(st.sampled_from([2, 6, 40]))
    number = st.integers(0, reach).map(lambda n: Fraction(n, 2))
    if name == "line":
        metric, point = LINE, number
    elif name == "manhattan":
        metric, point = METRICS[name], st.tuples(number, number)
    else:
        metric, point = Metric("matrix", Matrix(draw(distances(5)))), st.integers(0, 4)
    servers, requests = (tuple(draw(st.lists(point, min_size=k, max_size=k))) for _ in range(2))
    kind = predictions or draw(st.sampled_from(["any", "distinct", "distinct", "perfect"]))
    labels = draw(st.permutations(range(k)))
    if kind == "any":
        labels = draw(st.lists(st.integers(0, k - 1), min_size=k, max_size=k))
    if kind == "perfect":
        bare = Instance(servers, requests, (), metric)
        labels = min(permutations(labels), key=lambda m: cost(bare, m))
    return Instance(servers, requests, tuple(labels), metric)


@st.composite
def distances(draw, n):
    """Shortest paths in a random graph."""
    d = [[Fraction(0)] * n for _ in range(n)]
    for i in range(n):
        for j in range(i):
            d[i][j] = d[j][i] = Fraction(draw(st.sampled_from([0, 1, 1, 2, 3, 7, 50])))
    for via, i, j in product(range(n), repeat=3):
        d[i][j] = min(d[i][j], d[i][via] + d[via][j])
    return tuple(map(tuple, d))


def beats_everyone(document):
    """Play every order of the servers down the tree, using nothing but brute force."""
    eps, bound = Fraction(document["eps"]), Fraction(document["bound"])
    for script in permutations(range(document["k"])):
        node, requests, predictions = document["nodes"][0], [], []
        while "request" in node:
            if len(requests) == len(script):
                return False
            child = node["branches"].get(str(script[len(requests)]), node.get("otherwise"))
            if child is None:
                return False
            requests.append(node["request"])
            predictions.append(node["prediction"])
            node = document["nodes"][child]
        instance = line(
            document["servers"], requests + node["requests"], predictions + node["predictions"]
        )
        reached = ratio(instance, script)
        if reached < bound and not (is_perfect(instance) and reached > 1 + eps):
            return False
    return True
