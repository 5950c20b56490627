"""Stored rows that could be wrong are computed again, and the others are left as they are."""

import csv
import json
import shutil
import sys
from pathlib import Path

import pytest
from samples import slow

import lbexplorer
from lbexplorer.api.batch.results_file import ResultsFile
from lbexplorer.api.batch.sweep_plan import PYTHON

STORED = Path(__file__).parents[1] / "stored"
QUESTION = {"k": "2,3", "eps": "1/2,1", "algorithms": ["mine.py:cautious", "budget"], "jobs": 1}
LOST = "its process exited with status -9; return a label instead"
SLOW = "timed out: it gave no answer after 0.5 s; mend it or raise --timeout"
# It keeps state and has a float that binary cannot hold, so no earlier result of it is trusted.
STATEFUL = """
calls = []
def cautious(turn):
    calls.append(0.1)
    return turn.free[0]
"""


@pytest.fixture
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED / getattr(request, "param", "0.2.0"), tmp_path / "s"))


def read(name):
    lines = Path(name).read_text().splitlines()
    return list(csv.DictReader(lines) if name.endswith("csv") else map(json.loads, lines))


def edit(name, index, **changes):
    rows = read(name)
    rows[index] |= changes
    with ResultsFile(name, list(rows[0]), resume=False, overwrite=True) as file:
        file.append(rows)


def resume(name="sweep.csv", **more):
    return lbexplorer.sweep(out=name, resume=True, **QUESTION, **more)


@pytest.mark.parametrize(
    ("release", "name"), [("0.1.0", "sweep.jsonl"), ("0.2.0", "sweep.csv")], indirect=["release"]
)
def test_failures_that_an_earlier_version_stored_are_computed_again(release, name):
    right, seen = read(name), []
    edit(name, 1, verdict="error", ratio=None, error=f"mine.py:cautious, move 1: {SLOW}")
    edit(name, 4, verdict="error", ratio=None, error=f"budget: {LOST}")
    with open(name, "a") as file:
        file.write(Path(name).read_text().splitlines()[-1][:30])
    sweep = resume(name, on_row=seen.append)
    assert (sweep.resumed, sweep.recomputed, sweep.failed) == (4, 2, 0)
    now = read(name)
    right[1]["fingerprint"] = now[1]["fingerprint"]
    assert (now[:6], len(now)) == (right, 8)
    assert [row["ratio"] for row in seen] == [row["ratio"] for row in now]


@pytest.mark.parametrize("release", [*slow("0.1.0"), "0.2.0"], indirect=True)
def test_doubtful_results_are_replaced_once_even_if_the_fingerprint_differs(release, lbx):
    Path("mine.py").write_text(STATEFUL)
    options = ("--k", "2,3", "--eps", "1/2,1", "--algorithm", "mine.py:cautious")
    command = ("sweep", *options, "--algorithm", "budget", "--jobs", 1, "--out")
    assert "computed 4 stored rows again" in lbx(*command, "sweep.csv", "--resume").stdout
    lbx(*command, "fresh.csv")
    assert Path("sweep.csv").read_bytes() == Path("fresh.csv").read_bytes()
    assert resume().resumed == 8


@pytest.mark.slow
def test_an_interruption_keeps_the_replaced_rows_and_all_the_others(release):
    Path("mine.py").write_text(STATEFUL)
    before = read("sweep.csv")

    def interrupt(done, total):
        with pytest.raises(lbexplorer.InputError, match="another sweep is writing"):
            ResultsFile("sweep.csv", [], resume=True, overwrite=False).__enter__()
        assert len(read("sweep.csv")) == len(before)
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt, match="--resume"):
        resume(progress=interrupt)
    assert read("sweep.csv")[3:] == before[3:]
    assert not list(Path().glob(".*"))
    assert resume().recomputed == 1


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        (STATEFUL, {"slack": "0.1"}, "row 5 was made before"),
        ("import no_such_module", {}, "no longer loads.*no_such_module"),
    ],
)
def test_a_refused_file_is_left_as_it_was(release, source, arguments, message):
    Path("mine.py").write_text(source)
    before = Path("sweep.csv").read_bytes()
    with pytest.raises(lbexplorer.InputError, match=message):
        resume(**arguments)
    assert Path("sweep.csv").read_bytes() == before


@pytest.mark.slow
def test_a_plugins_own_failure_is_kept_unless_it_loads_now(plugin_file, tmp_path):
    spec = plugin_file(f"""
        open({str(tmp_path / "data")!r}).close()
        def plugin(turn):
            return turn.prediction // (turn.eps != 1)
    """)

    def counts():
        out = tmp_path / "r.csv"
        sweep = lbexplorer.sweep(k=2, eps="1,2", algorithms=spec, out=out, resume=True, jobs=1)
        return sweep.failed, sweep.resumed, sweep.recomputed

    assert counts() == (2, 0, 0)
    (tmp_path / "data").touch()
    assert counts() == (1, 0, 2)
    assert counts() == (1, 2, 0)


def test_another_python_resumes_or_is_named(plugin_file, tmp_path):
    out, spec = str(tmp_path / "r.csv"), plugin_file("def plugin(turn):\n    return 0")
    arguments = {"k": 2, "eps": 1, "algorithms": spec, "out": out, "resume": True}
    lbexplorer.sweep(**arguments)
    edit(out, 0, fingerprint=read(out)[0]["fingerprint"].replace(f"py{PYTHON}", "py3.2"))
    assert lbexplorer.sweep(**arguments).resumed == 1
    edit(out, 0, fingerprint="h00000000000-py3.2")
    with pytest.raises(lbexplorer.InputError, match=f"Python 3.2, and this is Python {PYTHON}"):
        lbexplorer.sweep(**arguments)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.slow
def test_a_lost_worker_never_gives_a_row(lbx, plugin_file, tmp_path):
    out, trouble = str(tmp_path / "r.csv"), tmp_path / "trouble"
    spec = plugin_file(f"""
        import os
        def plugin(turn):
            if turn.eps == 2 and os.access({str(trouble)!r}, os.F_OK):
                os.kill(os.getpid(), 9)
            return min(turn.free, key=turn.cost)
    """)
    options = ("--k", 2, "--eps", "1,2", "--algorithm", spec, "--measure", "worst", "--jobs", 1)
    trouble.touch()
    assert "lost its worker" in lbx("sweep", *options, "--out", out, status=2).stderr
    assert [row["eps"] for row in read(out)] == ["1"]
    trouble.unlink()
    lbx("sweep", *options, "--out", out, "--resume")
    assert [(row["eps"], row["error"]) for row in read(out)] == [("1", ""), ("2", "")]
