from fractions import Fraction
from functools import partial

import pytest
from samples import searched

import lbexplorer
from lbexplorer.running.plugins.naming import resolve, resolve_all, split_command

RULES = """
def rule(turn, factor=1):
    near = min(turn.free, key=turn.cost)
    return turn.prediction if turn.cost(turn.prediction) <= factor * turn.cost(near) else near

class Rule:
    def __init__(self, factor, log=()):
        self.factor, self.log = factor, log
    def __call__(self, turn):
        if self.log != ():
            assert not self.log
            self.log.append(turn.request)
        return rule(turn, self.factor)

def make(factor):
    return lambda turn: rule(turn, factor)
"""


@pytest.fixture(autouse=True)
def _beside_the_rules(tmp_path, monkeypatch):
    (tmp_path / "rules.py").write_text(RULES)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("spec", "factor"),
    [
        ("rules.py:Rule(factor=6)", "6"),
        ("rules.py:Rule(1.1, log=[])", "1.1"),
        ("rules.py:make(7/3)", "7/3"),
        ("rules.py:rule(factor=2)", "2"),
        ("rules:rule(2)", "2"),
    ],
)
def test_a_class_a_factory_and_a_function_take_arguments(spec, factor):
    assert searched(spec, 2, 1)[0] == 1 + 2 * Fraction(factor)


def test_a_partial_class_is_a_class():
    class Nth:
        def __init__(self, n):
            self.n = n

        def __call__(self, turn):
            return turn.free[self.n]

    run = lbexplorer.run(k=2, eps=1, algorithms=partial(Nth, 1), adversaries="prefix")
    assert run.results[0].choices == (1, 0)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("rules.py:Rule(factor=open('made', 'w'))", "cannot read the arguments"),
        ("rules.py:Rule(1 + 1)", "cannot read the arguments"),
        ("rules.py:Rule(1)(2)", "cannot read the arguments"),
        ("rules.py:Rule(**{'factor': 1})", "cannot read the arguments"),
        ("rules.py:Rule(factor=6", "cannot read the arguments"),
        (f"rules.py:Rule({'[' * 400}{']' * 400})", "cannot read the arguments"),
        ("rules.py:Rule(facter=6)", "unexpected keyword argument 'facter'"),
        ("rules.py:Rule(factor=1..3)", "lbx sweep"),
        ("greedy(1)", "takes no arguments"),
    ],
)
def test_anything_but_fitting_literals_is_refused(tmp_path, spec, message):
    with pytest.raises(lbexplorer.InputError, match=message):
        resolve(spec).load()
    assert not (tmp_path / "made").exists()


def test_a_range_is_one_algorithm_for_each_value():
    plugins = resolve_all("rules.py:Rule(1..2 by 0.5, log='1..2')")
    assert [p.name for p in plugins] == [f"rules.py:Rule({x}, log='1..2')" for x in (1, 1.5, 2)]
    with pytest.raises(lbexplorer.InputError, match="fewer steps"):
        resolve_all("rules.py:Rule(1..1e30)")


@pytest.mark.slow
def test_an_argument_is_swept():
    sweep = lbexplorer.sweep(k=2, eps=1, measure="worst", algorithms="rules.py:Rule(factor=2..3)")
    assert [row["robustness"] for row in sweep.rows] == ["5", "7"]


def test_a_windows_path_loses_its_quotes_and_keeps_its_backslashes():
    command = r'"C:\Program Files\node.exe" rules\nearest.js'
    assert split_command(command, escapes=False) == [
        r"C:\Program Files\node.exe",
        r"rules\nearest.js",
    ]
