import csv
import io
import subprocess
import sys
from fractions import Fraction

import brute
import pytest

from lbexplorer.api.output.formats import Report, render
from lbexplorer.core.base import escaping
from lbexplorer.core.base.numbers import parse_number
from lbexplorer.paper.theory import formulas

RUN = ("run", "--k", 4, "--eps", "0.1")


def test_the_main_report_fits_one_screen(lbx):
    lines = lbx(*RUN).stdout.splitlines()
    assert len(lines) <= 23
    assert max(map(len, lines)) <= 80
    assert "  L_4 = 1 + 4/ε + 8/ε^2 + 16/ε^3 = 16841 (confirmed by sympy)" in lines
    rows = [" ".join(line.split()) for line in lines if "prefix" in line or "two-scale" in line]
    assert rows == [
        "budget prefix forced ≈16840.999983, just under L_4",
        "follow two-scale unbounded infinite",
        "greedy, permutation, prefix inconsistent ≈1.1000000002 > 1.1",
    ]
    explained = {line.split()[0] for line in lines if line}
    assert {"consistent", "robustness", "forced", "unbounded", "inconsistent"} <= explained


def test_cases_shows_the_games_that_the_summary_leaves_out(lbx):
    assert "≈40.999999958" not in lbx(*RUN).stdout
    assert "≈40.999999958, just under 41" in lbx(*RUN, "--cases").stdout


def test_an_algorithm_that_fails_in_two_ways_has_two_rows(lbx, plugin_file):
    plugin = plugin_file("def plugin(turn):\n    return min(turn.free)")
    rows = [line for line in lbx(*RUN, "--algorithm", plugin).stdout.splitlines() if "  " in line]
    assert any("prefix" in row and "inconsistent" in row for row in rows)
    assert any("two-scale" in row and "unbounded" in row for row in rows)


def test_sympys_confirmation_can_fail(lbx, monkeypatch):
    monkeypatch.setattr(formulas, "lower_bound", lambda k, eps: 2 * (2 / eps) ** (k - 1))
    assert "COULD NOT CONFIRM" in lbx(*RUN).stdout


def test_a_tiny_slack_is_still_visible(lbx):
    output = lbx(*RUN, "--algorithm", "budget", "--adversary", "prefix", "--slack", "1e-40").stdout
    assert "≈16840.999999, just under" in output


def test_every_json_result_replays(lbx_json):
    document = lbx_json(*RUN)
    assert (document["schema"], document["k"], document["eps"]) == (1, 4, "1/10")
    assert len(document["results"]) == 12
    for result in document["results"]:
        instance = brute.from_json(result["instance"])
        assert list(brute.choices(result["algorithm"], instance, "1/10")) == result["choices"]
        assert Fraction(result["cost"]) == brute.cost(instance, result["choices"])
        assert Fraction(result["opt"]) == brute.opt(instance)
        assert result["ratio"] == str(brute.ratio(instance, result["choices"]))


def test_csv_has_the_json_values_and_decimal_twins(lbx, lbx_json):
    rows = list(csv.DictReader(io.StringIO(lbx(*RUN, "--format", "csv").stdout)))
    for row, result in zip(rows, lbx_json(*RUN)["results"], strict=True):
        assert all(
            row[key] == result[key] for key in ("algorithm", "verdict", "ratio", "bound", "opt")
        )
    assert float(rows[0]["ratio_decimal"]) == float(Fraction(rows[0]["ratio"]))


def test_markdown_and_latex_are_tables(lbx):
    assert (
        "| budget | prefix | forced | ≈16840.999983, just under L\\_4 |"
        in lbx(*RUN, "--format", "markdown").stdout
    )
    latex = lbx(*RUN, "--format", "latex").stdout
    assert r"& prefix & inconsistent & $\approx 1.1000000002 > 1.1$" in latex
    assert latex.isascii()


@pytest.mark.parametrize(
    "command", ["list", "verify", "bounds --k 3", "tree --k 3 --eps 1", "sweep --k 2 --eps 1"]
)
def test_latex_needs_no_unicode(lbx, command):
    assert lbx(*command.split(), "--format", "latex").stdout.isascii()


def test_users_text_stays_text():
    name = "=[bold]a_b|c&\\x\x1b"
    report = Report({}, [{"name": name, "number": "-1/2"}], (), ["name"], [[name]])
    assert "=[bold]a_b|c&\\x\\x1b" in render(report, "table")
    assert render(report, "csv").splitlines()[1] == "'=[bold]a_b|c&\\x\\x1b,-1/2"
    assert r"| =\[bold\]a\_b\|c\&\\x\\x1b |" in render(report, "markdown")
    assert r"={[}bold{]}a\_b$|$c\&\textbackslash{}x" in render(report, "latex")
    assert "a&lt;b<span>$</span>" in render(Report({}, (), ["a<b$"]), "html")
    assert escaping.dot('"\\N&') == '\\"\\\\N&amp;'


def test_the_trace_gives_each_move_its_inequality(lbx):
    output = " ".join(
        lbx(*RUN, "--algorithm", "budget", "--adversary", "prefix", "--trace").stdout.split()
    )
    assert "2. Request at 1, predicted 2: takes server 2 for 400/21." in output
    assert output.count("2·request > ε·OPT") == 3


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"run --k 4 --eps {eps}" for eps in ("0", "-1", "nan", "1e999999999", "one", "1/0")),
        *(f"run --k {k} --eps 0.1" for k in ("1", "2001", "4.5", "9" * 50)),
        "run --k 2000 --eps 1e-9000",
        "run --eps 0.1",
        "run --k 4 --eps 0.1 --slack 0",
        "run --k 4 --eps 0.1 --timeout nan",
        "run --k 4 --eps 0.1 --adversary endpoint",
        "run --k 4 --eps 0.1 --adversary prefx",
        "run --k 4 --eps 0.1 --adversary random-geometric",
        "run --k 4 --eps 0.1 --plot picture.bmp",
        "run --k 4 --eps 0.1 --r 5",
        "bounds --k 4 --eps 0",
        "worst --k 9 --eps 1 --algorithm budget",
        "discover --k 6 --eps 1",
        "tree --k 301 --eps 1",
        "tree --eps 1 --adversary random-two",
        "sweep --k 8..2 --eps 1",
        "sweep --k 2 --eps 1..0.1",
        "sweep --k 2 --eps 0.1..1 --steps 99999999999",
        "sweep --k 2 --eps 0.1 --resume",
        "sweep --k 3 --eps 0.1 --algorithm budget --algorithm threshold",
        "prove --k 2 --eps 0..1 --algorithm follow --algorithm budget --robustness L",
        "run --k 70 --eps 0.1 --plot picture.png",
        "play",
        "runn",
    ],
)
def test_bad_input_gets_one_line(lbx, arguments):
    result = lbx(*arguments.split(), status=2)
    assert not result.stdout
    assert result.stderr.startswith("Error: ")
    assert result.stderr.count("\n") == 1


def test_numbers_past_pythons_digit_limit_print_and_parse(lbx_json):
    eps = "1/1" + "0" * 4400
    (result,) = lbx_json(
        "run", "--k", 2, "--eps", eps, "--algorithm", "budget", "--adversary", "prefix"
    )["results"]
    assert parse_number(result["bound"]) == 4 * 10**4400 + 1


def test_help_imports_nothing_heavy():
    probe = "import sys, lbexplorer.cli.main; print({'sympy', 'numpy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"
