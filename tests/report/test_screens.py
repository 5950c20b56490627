"""What people read: it fits the screen, cuts no number, and explains its words."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from lbexplorer import Instance
from lbexplorer.api.output.formats import Report, render
from lbexplorer.api.report.witness import games_lines
from lbexplorer.core.model.metrics import Matrix, Metric

EXAMPLES = Path(__file__).parents[2] / "examples"


def words(result):
    return " ".join(result.stdout.split())


@pytest.mark.parametrize(
    "command",
    [
        "run --k 30 --eps 0.1 --trace --algorithm greedy",
        "run --eps 3/4 --adversary residual --algorithm budget --cases",
        "run --eps 0.1 --adversary random-two",
        "bounds --k 4",
        "bounds --k 40 --eps 0.003",
        "list",
        "sweep --k 2,30 --eps 0.01..1 --steps 4 --adversary prefix --adversary two-scale",
        f"play {EXAMPLES}/tasks.json --eps 0.5",
        "help",
    ],
)
def test_a_screen_fits_80_columns(lbx, command):
    lines = lbx(*command.split()).stdout.splitlines()
    assert [line for line in lines if len(line) > 80 and str(EXAMPLES) not in line] == []


@pytest.mark.parametrize("width", [10, 30, 45, 60, 80])
def test_no_width_and_no_terminal_cuts_a_number(monkeypatch, width):
    for name, value in {"COLUMNS": str(width), "TERM": "dumb", "FORCE_COLOR": "1"}.items():
        monkeypatch.setenv(name, value)
    numbers = ["≈4.0980000001e+36", "-1.25e-300", "123456789/1000000007", "9" * 90]
    rows = [["a plugin with a long name", *numbers[:3]], ["another", *numbers[2::-1]]]
    report = Report({}, (), [f"at {numbers[3]} here"], ["name", "a", "b", "c"], rows)
    text = render(report, "table")
    assert [text.split().count(number) for number in numbers] == [2, 2, 2, 1]
    assert all(len(line) <= max(width, 26) for line in text.splitlines() if "999" not in line)


def test_decimal_data_gets_decimals_and_one_server_is_singular(lbx, tmp_path):
    instance = {"servers": ["0.1"], "requests": ["0.234"], "predictions": [0]}
    (tmp_path / "i.json").write_text(json.dumps(instance))
    assert "1 server, 1 request, line metric, ε = 0.5. OPT = 0.134." in words(
        lbx("play", tmp_path / "i.json", "--eps", "1/2")
    )


@pytest.mark.parametrize(
    ("command", "explanation"),
    [
        ("run --eps 1/2 --adversary random-two --algorithm harmonic", "mixture is a yardstick"),
        ("tree --eps 3/4 --adversary residual", "U is the third server"),
        (f"play {EXAMPLES}/tasks.json --eps 1", "X, Y The costs of the two algorithms"),
        (f"play {EXAMPLES}/tasks.json --eps 1", "at most 2·X: held"),
    ],
)
def test_a_screen_explains_its_words(lbx, command, explanation):
    assert explanation in words(lbx(*command.split()))


@pytest.mark.parametrize("tiny", [Fraction(1, 3000), Fraction(1, 3 * 10**30)])
def test_a_matrix_witness_is_exact_in_one_notation_and_fits(tiny):
    rows = [[abs(a - b) * (Fraction(1, 2) + tiny) for a in range(6)] for b in range(6)]
    instance = Instance((0, 1, 2), (3, 4, 5), (0, 1, 2), Metric("matrix", Matrix(rows)))
    head, *lines = list(games_lines(instance, {"the algorithm": (0, 1, 2)}))[:-7]
    assert max(map(len, lines)) <= 80
    unit = Fraction(head.split()[-1])
    shown = [int(word) * unit for line in lines for word in line.split() if word.isdigit()]
    assert sorted(shown) == sorted(rows[a][b] for a in range(6) for b in range(a))


def test_check_tells_slack_from_a_weaker_bound(lbx, tmp_path):
    def checked(adversary):
        lbx(
            "tree", "--k", 4, "--eps", "0.1", "--adversary", adversary, "--out", tmp_path / "c.json"
        )
        return words(lbx("check", tmp_path / "c.json"))

    assert "L_4 = 16841, less a relative 1e-9. A tree needs some slack" in checked("prefix")
    assert "below the paper's lower bound L_4 = 16841" in checked("two-scale")


def test_worst_names_the_losing_move_beside_a_witness(lbx, lbx_json):
    command = "worst", "--k", 3, "--eps", 1, "--algorithm", "greedy"
    found = lbx_json(*command)
    # Its robustness, 7, is below the best of a consistent algorithm, so that game is not lost.
    assert found["robustness"]["mistake"] is None
    assert found["consistency"]["mistake"] == {"move": 1, "took": 1, "safe": 2}
    assert "Move 1 lost the game. It took s₁; s₂ was safe." in words(lbx(*command))
