"""The printed rules for three servers, made into a plugin and handed to `worst`."""

import re
from fractions import Fraction

import pytest

import lbexplorer
from lbexplorer.engines.review.three_servers import rule_lines

# This follows the sentences of the rules. The numbers and inequalities are filled in from the text.
PLUGIN = """
from fractions import Fraction

R, eps = Fraction("{R}"), Fraction("{eps}")


def plugin(turn):
    at, d = turn.servers, lambda p, q: abs(p - q)
    left = [s for s in turn.free if at[s] < turn.request]
    right = [s for s in turn.free if at[s] > turn.request]
    if not left or not right or len(left + right) < len(turn.free):
        return min(turn.free, key=turn.cost)
    left, right = sorted(left, key=at.__getitem__), sorted(right, key=at.__getitem__)
    if not turn.history:
        X, Y, Z = left + right if len(left) == 1 else (left + right)[::-1]
        r1, x, y, z = turn.request, at[X], at[Y], at[Z]
        return Y if {first} else X
    (X,), (Y,), (r1, predicted, took) = left, right, turn.history[0]
    r2, x, y, P = turn.request, at[X], at[Y], d(r1, at[took])
    for S, s in enumerate(at):
        others = [label for label in range(3) if label != S]
        costs = {{(i, j): d(r1, at[i]) + d(r2, at[j]) for i, j in (others, others[::-1])}}
        OPT = min(costs.values())
        attain = (predicted, turn.prediction) in costs and costs[predicted, turn.prediction] == OPT
        if {second}:
            return Y
    return X
"""
WORDS = {
    ", and y is predicted": " and turn.prediction == Y",
    ", and z is predicted": " and turn.prediction == Z",
    ", and the predictions attain OPT(s)": " and attain",
    "OPT(s)": "OPT",
    "·": "*",
    "ε": "eps",
    "₁": "1",
    "₂": "2",
}


def implemented(text):
    def condition(part):
        code = " or ".join(re.findall(r"^ +(.* > .*)$", part, re.MULTILINE))
        for word, python in WORDS.items():
            code = code.replace(word, python)
        return code

    first, second = map(condition, text.partition("\n2. ")[2].split("\n3. "))
    numbers = dict(re.findall(r"\b([Rε]) = ([\d./]*\d)", text))
    return PLUGIN.format(R=numbers["R"], eps=numbers.get("ε", 0), first=first, second=second)


@pytest.mark.parametrize(
    ("eps", "setting"),
    [
        ("1/10", {"k": 3}),
        pytest.param("3", {"k": 3}, marks=pytest.mark.slow),
        pytest.param("1", {"servers": "0,1,3"}, marks=pytest.mark.slow),
        pytest.param(None, {"k": 3}, marks=pytest.mark.slow),
    ],
)
def test_the_printed_rules_are_an_optimal_algorithm(plugin_file, eps, setting):
    best = lbexplorer.solve(k=3, eps=eps, servers=setting.get("servers"))
    plugin = plugin_file(implemented("\n".join(rule_lines(best.eps, best.high))))
    found = lbexplorer.worst(plugin, eps=eps or 5, jobs=1, **setting)
    assert found.reason is None
    assert best.low <= found.robustness.value <= best.high
    assert found.consistency.value <= 1 + Fraction(found.eps)
