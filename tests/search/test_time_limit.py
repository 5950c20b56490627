"""What a search that runs out of time has found, and that it never passes for a finished one."""

import math
from fractions import Fraction
from types import SimpleNamespace

import brute
import pytest

import lbexplorer
from lbexplorer.core.base import deadline
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.cones.edges import many_edges
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.judges.bounds import Bounds
from lbexplorer.engines.judges.records import Suprema
from lbexplorer.engines.search.cell_search import search_cell
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.worst import worst_case
from lbexplorer.engines.worst.first_games import first_games
from lbexplorer.readers.formula import Formula
from lbexplorer.running.plugins.naming import resolve

ANY = Setting(any_metric=True)
SQUARE = ([0b0011, 0b0110], [0b1100, 0b1001], [0b0011, 0b0110, 0b1100, 0b1001], 1)


def test_any_metric_starts_from_the_papers_bound():
    _, found = first_games(resolve("budget"), Cells(4, False, setting=ANY), Fraction(1, 10))
    game = found.findings["robustness"]
    assert game.instance.metric.name == "matrix"
    assert 16840 < brute.ratio(game.instance, game.plays[0].likeliest) < 16841


@pytest.mark.slow
def test_an_unfinished_search_climbs(monkeypatch):
    monkeypatch.setattr(worst_case, "exactly", lambda *_: Searched(complete=False))
    found = lbexplorer.worst("greedy", servers=[0, 1, 2], eps=1, time_limit=1000)
    assert (found.robustness.proved, found.reason) == (False, "the time limit was reached")
    assert 6.9 < found.robustness.value <= 7


def test_a_long_cut_ends_at_the_deadline_and_leaves_the_plugins_clock_as_it_was():
    before = list(PULSE.cells)
    assert len(many_edges(*SQUARE)) == 2
    with deadline.allowing(-1), pytest.raises(deadline.Overdue):
        many_edges(*SQUARE)
    assert list(PULSE.cells) == before


def catches_everything(turn):
    try:
        return min(turn.free, key=turn.cost)
    except BaseException:
        return turn.free[-1]


@pytest.mark.parametrize("algorithm", ["greedy", catches_everything])
@pytest.mark.parametrize("looks", [1, 3, 10, 30])
def test_a_move_that_is_cut_short_proves_nothing(monkeypatch, algorithm, looks):
    def running_out():
        times = iter([0] * looks)
        clock = SimpleNamespace(monotonic=lambda: next(times, math.inf))
        monkeypatch.setattr(deadline, "time", clock)

    monkeypatch.setattr("lbexplorer.core.cones.cone.MANY_RAYS", 0)
    plugin, cell = resolve(algorithm), Cells(3, False)[0]
    bounds = Bounds(Fraction(0), Fraction(1), {"robustness": Formula.parse("7", 3)})
    for question in (Suprema(Fraction(1), {}), bounds):
        running_out()
        with deadline.allowing(1):
            found = search_cell(plugin, question, cell)
        assert (found.complete, found.obstacle, found.counterexample) == (False, None, None)
