import csv
import signal
import sys
import time
from fractions import Fraction

import pandas as pd
import pytest
from samples import slow

import lbexplorer

SMALL = ("sweep", "--k", "2..4", "--eps", "0.01..1", "--steps", 5, "--algorithm", "budget")


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_pandas_reads_the_rows_as_they_are(lbx, tmp_path, suffix):
    out = tmp_path / f"r.{suffix}"
    lbx(*SMALL, "--log", "--algorithm", "greedy", "--out", out)
    table = pd.read_csv(out) if suffix == "csv" else pd.read_json(out, lines=True)
    assert list(table.algorithm) == ["budget"] * 15 + ["greedy"] * 15
    assert list(table.k[:15]) == [2] * 5 + [3] * 5 + [4] * 5
    assert list(table.eps[:5]) == ["1/100", "79/2500", "1/10", "79/250", "1"]
    assert table.ratio_decimal.dtype == float
    assert list(table.ratio_decimal) == pytest.approx([float(Fraction(r)) for r in table.ratio])
    assert set(table.verdict[15:]) == {"inconsistent"}


def test_the_file_does_not_depend_on_the_workers(lbx, tmp_path):
    for jobs in (1, 3):
        lbx(
            *SMALL,
            "--adversary",
            "prefix",
            "--adversary",
            "residual",
            "--jobs",
            jobs,
            "--out",
            tmp_path / f"{jobs}.csv",
        )
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "3.csv").read_bytes()
    assert len(pd.read_csv(tmp_path / "1.csv")) == 15 + 5


def test_worst_cases_can_be_swept():
    rows = lbexplorer.sweep(
        k=3, eps="3/4,3/2", algorithms=["budget", "greedy"], measure="worst"
    ).rows
    assert [(row["robustness"], row["verdict"], row["proved"]) for row in rows] == [
        *[("185/9", "consistent", True), ("9", "consistent", True)],
        *[("7", "inconsistent", True)] * 2,
    ]


@pytest.mark.slow
def test_a_crash_or_hang_costs_only_its_own_rows(lbx, plugin_file, tmp_path):
    spec = plugin_file("""
        import os
        def plugin(turn):
            if turn.eps == 2:
                os._exit(1)
            while turn.eps == 3:
                pass
            return turn.prediction // (turn.eps != 4)
    """)
    options = (
        "--algorithm",
        spec,
        "--algorithm",
        "budget",
        "--timeout",
        0.5,
        "--out",
        tmp_path / "r.csv",
    )
    lbx("sweep", "--k", 3, "--eps", "1,2,3,4,5", *options, status=3)
    table = pd.read_csv(tmp_path / "r.csv")
    assert list(table.verdict) == ["forced", *["error"] * 3, *["forced"] * 6]
    for message, cause in zip(
        table.error.dropna(), ("exited", "timed out", "ZeroDivisionError"), strict=True
    ):
        assert cause in message


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
@pytest.mark.slow
def test_resuming_completes_a_file_cut_anywhere(lbx, tmp_path, suffix):
    out = tmp_path / f"r.{suffix}"
    lbx(*SMALL, "--out", out)
    whole = out.read_bytes()
    for cut in (0, 5, whole.index(b"\n") + 1, len(whole) // 2, len(whole) - 1, len(whole)):
        out.write_bytes(whole[:cut])
        lbx(*SMALL, "--out", out, "--resume", "--jobs", 1)
        assert out.read_bytes() == whole


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", [*slow("SIGINT"), "SIGKILL"])
@pytest.mark.slow
def test_a_stopped_sweep_resumes_with_no_row_lost_or_doubled(start_lbx, lbx, tmp_path, name):
    out = tmp_path / "r.csv"
    arguments = [
        "sweep",
        "--k",
        "2..11",
        "--eps",
        "0.001..1",
        "--steps",
        "250",
        "--algorithm",
        "budget",
        "--out",
        str(out),
    ]
    with start_lbx(*arguments) as process:
        while not (out.exists() and out.stat().st_size) and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.stderr.read()  # This also waits for the workers to leave.
    assert out.read_text().count("\n") < 2501
    lbx(*arguments, "--resume")
    table = pd.read_csv(out)
    assert len(table) == len(table.drop_duplicates(["k", "eps"])) == 2500


@pytest.mark.slow
def test_results_are_never_overwritten_unasked(lbx, plugin_file, tmp_path):
    out, spec = tmp_path / "r.csv", plugin_file("def plugin(turn):\n    return turn.prediction")

    def attempt(*extra, k="2,3", status=2):
        return lbx(
            "sweep", "--k", k, "--eps", 1, "--algorithm", spec, "--out", out, *extra, status=status
        )

    attempt(status=0)
    saved = out.read_bytes()
    assert "--resume" in attempt().stderr
    assert "another sweep" in attempt("--resume", k="3,4").stderr
    assert "settings changed" in attempt("--resume", "--slack", "0.1").stderr
    plugin_file("def plugin(turn):\n    return turn.free[0]")
    assert "plugin or the settings changed" in attempt("--resume").stderr
    plugin_file("def misspelt(turn):\n    return turn.free[0]")
    assert "defines no" in attempt("--overwrite").stderr
    assert out.read_bytes() == saved
    plugin_file("def plugin(turn):\n    return turn.free[0]")
    out.write_text("my notes")
    assert "cannot be resumed" in attempt("--resume").stderr
    assert out.read_text() == "my notes"
    attempt("--overwrite", status=0)
    assert len(pd.read_csv(out)) == 2


def test_resuming_notices_an_edit_to_an_installed_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "shelf").mkdir()
    (tmp_path / "shelf" / "__init__.py").touch()
    arguments = {"k": 2, "eps": 1, "algorithms": "shelf.rule:plugin", "out": tmp_path / "r.csv"}
    (tmp_path / "shelf" / "rule.py").write_text("def plugin(turn):\n    return 0")
    assert lbexplorer.sweep(**arguments).failed == 0
    (tmp_path / "shelf" / "rule.py").write_text("def plugin(turn):\n    return 1")
    with pytest.raises(lbexplorer.InputError, match="plugin or the settings changed"):
        lbexplorer.sweep(resume=True, **arguments)


def test_a_scenario_supplies_what_the_command_line_leaves_out(lbx_json, tmp_path):
    (tmp_path / "s.toml").write_text(
        'command = "sweep"\nk = "2..3"\neps = [0.1]\nalgorithm = "budget"'
    )
    assert [r["bound"] for r in lbx_json("sweep", "--scenario", tmp_path / "s.toml")["rows"]] == [
        "41",
        "841",
    ]
    assert [
        r["bound"] for r in lbx_json("sweep", "--scenario", tmp_path / "s.toml", "--k", 4)["rows"]
    ] == ["16841"]


@pytest.mark.slow
def test_solving_in_a_sweep_resumes_and_plots(lbx, tmp_path):
    out, question = (
        tmp_path / "r.csv",
        ("sweep", "--k", "2,3", "--eps", "1,3", "--measure", "solve"),
    )
    lbx(*question, "--out", out, "--jobs", 1)
    whole = out.read_text()
    out.write_text("".join(whole.splitlines(keepends=True)[:3]))
    lbx(*question, "--out", out, "--jobs", 1, "--resume", "--plot", tmp_path / "r.svg")
    rows = list(csv.DictReader(whole.splitlines()))
    assert out.read_text() == whole
    assert [row["high_decimal"] for row in rows] == ["5", "3", "13", "3.649435915"]
    assert [row["tight"] for row in rows] == ["true", "false"] * 2
    assert "best possible" in (tmp_path / "r.svg").read_text()
    assert "every algorithm" in lbx(*question, "--algorithm", "budget", status=2).stderr
    assert "from 2 to 5" in lbx("sweep", "--k", 6, *question[3:], status=2).stderr


SEEDED = "import random\nrandom.seed(1)\ndef plugin(turn):\n    return random.choice(turn.free)"


@pytest.mark.parametrize("measure", ["run", "worst"])
def test_a_note_on_many_rows_is_given_once_and_is_no_column(plugin_file, measure):
    question = {"k": 2, "eps": "1,2", "measure": measure, "jobs": 1}
    seeded = lbexplorer.sweep(algorithms=plugin_file(SEEDED), **question)
    plain = lbexplorer.sweep(algorithms="greedy", **question)
    assert ["one seed" in note for note in seeded.notes] == [True]
    assert plain.notes == ()
    assert list(seeded.rows[0]) == list(plain.rows[0])
    assert "notes" not in seeded.rows[0]


@pytest.mark.slow
def test_every_format_shows_the_notes(lbx, lbx_json, plugin_file, tmp_path):
    command = "sweep", "--k", 2, "--eps", 1, "--algorithm", plugin_file(SEEDED), "--jobs", 1
    assert "seeded" in lbx(*command).stdout
    assert "seeded" in lbx(*command, "--out", tmp_path / "a.csv").stdout
    assert "seeded" in lbx_json(*command, "--out", tmp_path / "b.csv")["notes"][0]
    as_csv = lbx(*command, "--format", "csv")
    assert "seeded" in as_csv.stderr
    assert "seeded" not in as_csv.stdout


def test_a_table_keeps_thirds_and_marks_what_an_oblivious_family_shows(lbx):
    def lines(*options):
        output = lbx("sweep", *options, "--jobs", 1).stdout
        return [" ".join(line.split()) for line in output.splitlines()]

    worst = lines("--k", 2, "--eps", "1/3", "--algorithm", "budget", "--measure", "worst")
    assert "2 1/3 13 4/3 13 consistent" in worst
    family = lines("--eps", "1/3", "--algorithm", "random-threshold", "--adversary", "random-two")
    assert "2 1/3 ≥ 4/3 ≥ 4 4 forced" in family


@pytest.mark.slow
def test_randomised_solutions_have_rows_of_their_own(lbx, tmp_path):
    question = ("sweep", "--k", 2, "--eps", "1/3,2", "--measure", "solve", "--jobs", 1)
    out = ("--out", tmp_path / "r.csv")
    lbx(*question, "--randomised", *out, "--plot", tmp_path / "r.svg")
    table = pd.read_csv(tmp_path / "r.csv")
    for end in (table.low_decimal, table.high_decimal):
        assert list(end) == pytest.approx([4, 2], rel=1e-5)  # Theorem 34
    assert "randomised lower bound" in (tmp_path / "r.svg").read_text()
    assert "another sweep" in lbx(*question, *out, "--resume", status=2).stderr
    assert "--measure solve" in lbx(*question[:5], "--randomised", status=2).stderr


def test_a_randomised_builtin_meets_random_prefix_by_default():
    (row,) = lbexplorer.sweep(k=3, eps=1, algorithms="harmonic").rows
    assert (row["adversary"], row["bound"]) == ("random-prefix", "71/27")
