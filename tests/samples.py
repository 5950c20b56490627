"""Plugins and values that several folders of tests share."""

from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from lbexplorer.core.model.setting import FREE_LINE
from lbexplorer.engines.judges.records import Suprema
from lbexplorer.engines.search.cell_search import READS_PREDICTIONS, search_cell
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.worst.vetting import vet
from lbexplorer.running.plugins.naming import resolve

ASSIGNMENTS = ("UWP", "WUP", "PUW", "PWU", "UPW", "WPU")


RESIDUAL = {
    "3/4": ("17", "25/3", "19/3", "7/4", "86/53", "1"),
    "1": ("13", "7", "5", "2", "7/4", "1"),
    "3/2": ("9", "17/3", "11/3", "5/2", "44/23", "1"),
}


def random_plugin(seed):
    """Source code that compares random linear expressions, with constants, ties and state."""
    random = Random(seed)
    terms = ["turn.cost(near)", "turn.cost(far)", "turn.cost(wish)", "self.paid"] * 3
    terms += ["turn.request", "turn.servers[wish]", "abs(turn.request - turn.servers[0])", "1"]

    def side():
        return " + ".join(
            f"{random.randint(1, 3)} * {t}" for t in random.sample(terms, random.randint(1, 2))
        )

    def test():
        return f"{side()} {random.choice(['<', '<=', '==', '!=', '>', '>='])} {side()}"

    guard = f"turn.cost(wish) {random.choice(['<', '<='])} {random.randint(2, 4)} * turn.cost(near)"
    link = random.choice(["and", "or"])
    return f"""
        class plugin:
            paid = 0
            def __call__(self, turn):
                near, far, *_ = sorted(turn.free[::{random.choice([1, -1])}], key=turn.cost)
                wish = turn.prediction if turn.prediction in turn.free else far
                choice = near
                if ({guard} or {seed % 5 == 0}) and ({test()} {link} {test()}):
                    choice = wish
                self.paid += turn.cost(choice)
                return choice
    """


def two_servers(condition, head=""):
    """Greedy, except that it follows the prediction where the condition holds."""
    return (
        f"{head or 'pass'}\n"
        "def plugin(turn):\n"
        "    near, p = min(turn.free, key=turn.cost), turn.prediction\n"
        "    a, b, x = turn.cost(p), turn.cost(near), turn.request\n"
        f"    return p if {condition} else near\n"
    )


FRACTION = "from fractions import Fraction"


def slow(*cases):
    """Parameters that only `pytest -m slow` runs."""
    return [pytest.param(*(c if type(c) is tuple else (c,)), marks=pytest.mark.slow) for c in cases]


def long(*case):
    """Parameters that are slow, and that CI leaves out too."""
    return pytest.param(*case, marks=[pytest.mark.slow, pytest.mark.long])


def searched(algorithm, k, eps, setting=FREE_LINE):
    """(robustness, consistency), or the obstacle, from the engine run in this process."""
    plugin, eps = resolve(algorithm), Fraction(eps)
    if obstacle := vet(plugin, k, eps, setting).obstacle:
        return obstacle
    for unread in (True, False):
        cells, found = replace(Cells.of(k, False, setting), predictions_unread=unread), Searched()
        for index in range(len(cells)):
            if not found.obstacle:
                found += search_cell(plugin, Suprema(eps, {}), cells[index])
        if found.obstacle != READS_PREDICTIONS:
            return found.obstacle or tuple(finding.value for finding in in_order(found))


def in_order(found):
    return found.findings["robustness"], found.findings["consistency"]


def regions(games):
    """Play each region of a cell with fixed predictions from the start, and yield its choices."""
    for _ in games.space.explore(games.inputs, {}):
        game = games.new_game()
        games.serve(game, games.cell.predictions)
        yield (*game.choices, *game.board.free)


def cost_in(shape, choices, last):
    """The cost of a game in the current region, from the metric alone."""
    requests = (*shape.requests, shape.servers[last])
    moves = zip(requests, choices, strict=True)
    return shape.space.linear(sum(shape.metric.distance(r, shape.servers[s]) for r, s in moves))
