"""Tables of moves."""

import re
from fractions import Fraction

from lbexplorer import Instance
from lbexplorer.api.output.formats import Report, render
from lbexplorer.api.report.witness import games_lines

TINY = Fraction(1, 10**8)


def cells(lines):
    return [re.split(r"  +", line.strip()) for line in lines if "─" not in line]


def test_a_game_near_its_limit_is_written_with_delta_beside_its_perfect_predictions():
    limit = Instance((0, 4, 8), (5, 4, 0), (2, 1, 0))
    near = Instance((0, 4, 8 + 5 * TINY), (5 - TINY, 4 + TINY, 0), (2, 1, 0))
    assert cells(games_lines(near, {"the algorithm": (1, 0, 2)}, limit)) == [
        ["servers", "s₀ = 0, s₁ = 4, s₂ = 8 + 5δ"],
        ["request", "predicted", "the algorithm", "the optimum"],
        ["r₁ = 5 - δ", "s₂", "s₁ for 1 - δ", "s₂ for 3 + 6δ"],
        ["r₂ = 4 + δ", "s₁", "s₀ for 4 + δ", "s₁ for δ"],
        ["r₃ = 0", "s₀", "s₂ for 8 + 5δ", "s₀ for 0"],
        ["total", "13 + 5δ", "3 + 7δ"],
        ["δ > 0 is as small as you like. The replay used 0.00000001."],
    ]


def test_games_that_do_not_fit_side_by_side_continue_below(monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    games = {f"algorithm number {n}": (n % 2, 1 - n % 2) for n in range(3)}
    lines = list(games_lines(Instance((0, 3), (1, 0), (1, 1)), games))
    assert max(map(len, lines)) <= 60
    rows = cells(lines)
    titles = [title for row in rows if row[0] == "request" for title in row[2:]]
    totals = [total for row in rows if row[0] == "total" for total in row[1:]]
    assert (titles, totals) == ([*games, "the optimum"], ["4", "2", "4", "2"])


def test_markdown_keeps_the_columns_of_a_table_of_moves():
    lines = list(games_lines(Instance((0, 3), (1, 0), (1, 1)), {"the algorithm": (0, 1)}))
    block = "\n".join(f"    {line}" for line in lines)
    assert render(Report({}, notes=["A game:", *lines]), "markdown") == f"A game:\n\n{block}\n"
