"""Games are merged only if the plugin could not tell them apart, however it remembers."""

import math
from fractions import Fraction

import pytest
from samples import searched

from lbexplorer.core.model.setting import Setting

# Greedy, but it errs on its third move if the second prediction was 3.
GRUDGE = """
import collections, copy, functools, math, operator
{head}
from lbexplorer.core.model.turn import Move

class plugin:
    def __init__(self):
        self.moves = self.latest = 0
        {start}

    def now(self):
        return self.latest

    def __call__(self, turn):
        self.moves += 1
        if self.moves == 2:
            {store}
        if self.moves == 3:
            self.latest = 0
            {recall}
            if was == 3:
                return max(turn.free, key=turn.cost)
        return min(turn.free, key=turn.cost)
"""
MEMORIES = {
    "number": ("pass", "self.kept = turn.prediction", "was = self.kept"),
    "turn": ("pass", "self.kept = turn", "was = self.kept.prediction"),
    "copy": ("pass", "self.kept = copy.copy(turn)", "was = self.kept.prediction"),
    "closure": ("pass", "self.kept = lambda: turn.prediction", "was = self.kept()"),
    "move": ("pass", "self.kept = Move(0, turn.prediction, 0)", "was = self.kept.prediction"),
    "zero": (
        "pass",
        "self.kept = -0.0 if turn.prediction == 3 else 0.0",
        "was = 3 * (math.copysign(1, self.kept) < 0)",
    ),
    "range": ("pass", "self.kept = range(turn.prediction, 0)", "was = self.kept.start"),
    "getter": (
        "pass",
        "self.kept = operator.itemgetter(turn.prediction)",
        "was = self.kept(range(4))",
    ),
    "cache": (
        "self.kept = functools.cache(self.now)",
        "self.latest = turn.prediction; self.kept(); self.latest = 0",
        "was = self.kept()",
    ),
    "cache that is seldom filled": (
        "self.kept = functools.cache(lambda: self.latest)",
        "self.latest = 3; turn.prediction == 3 and self.kept(); self.latest = 0",
        "was = self.kept()",
    ),
    "view": (
        "self.table = numpy.zeros((4, 1), dtype=int)",
        "self.kept = self.table[turn.prediction]",
        "self.kept += 3; was = self.table[3, 0]",
    ),
}


@pytest.mark.parametrize("memory", MEMORIES)
def test_a_remembered_prediction_is_never_lost(plugin_file, memory):
    start, store, recall = MEMORIES[memory]
    head = "import numpy" if "numpy" in start else ""
    plugin = plugin_file(GRUDGE.format(head=head, start=start, store=store, recall=recall))
    depots = Setting(servers=tuple(map(Fraction, (0, 0, 0, 1))))
    assert searched(plugin, 4, 1, depots)[0] == math.inf
