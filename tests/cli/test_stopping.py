"""Long commands are stopped as real processes, and what they had finished is still there."""

import json
import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import pytest

# It heeds Ctrl-C even if this process was told not to, and takes all work to be long.
SCRIPT = """
import signal
from lbexplorer.api.output import progress
from lbexplorer.api.report import play
signal.signal(signal.SIGINT, signal.default_int_handler)
progress._SECONDS_BETWEEN_LINES = play._SECONDS_OF_LONG_WORK = 0
import lbexplorer.__main__
"""
STUCK = "import time\ndef plugin(turn):\n    time.sleep(50)"
POLITE = [signal.SIGINT, signal.SIGTERM]


@pytest.fixture
def stop(tmp_path):
    def at_line(cue, how, *arguments):
        """Send the signal once `cue` shows on standard error. Return the status and the output."""
        (scratch := tmp_path / "scratch").mkdir()
        with subprocess.Popen(
            [sys.executable, "-c", SCRIPT, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            env={**os.environ, "TMPDIR": str(scratch)},
        ) as process:
            line = next(line for line in process.stderr if cue in line)
            time.sleep(0.1)
            process.send_signal(how)
            output, rest = process.communicate(timeout=30)
        assert "Traceback" not in rest
        assert not list(scratch.glob("lbx-progress-*"))
        return process.returncode, output, line + rest

    return at_line


@pytest.mark.parametrize("how", [*POLITE, signal.SIGKILL])
def test_play_keeps_a_row_that_finished_behind_a_slow_one(stop, plugin_file, tmp_path, how):
    (tmp_path / "i.json").write_text('{"servers": [0, 2], "requests": [1, 0]}')
    algorithms = "--algorithm", plugin_file(STUCK), "--algorithm", "greedy", "--timeout", 60
    status, output, log = stop(
        "Finished", how, "play", tmp_path / "i.json", *algorithms, "--format", "json"
    )
    assert "Finished greedy: cost 3, ratio 3" in log
    if how != signal.SIGKILL:
        found = json.loads(output)
        assert (status, found["unfinished"]) == (130, [algorithms[1]])
        assert [(r["algorithm"], r["cost"]) for r in found["results"]] == [("greedy", "3")]


@pytest.mark.parametrize("how", POLITE)
def test_regress_reports_the_scenarios_that_it_finished(stop, plugin_file, tmp_path, how):
    plugin_file(STUCK)
    for name, algorithm in (("a", "budget"), ("b", "mine.py:plugin")):
        head = f'k = 2\neps = 1\ntimeout = 60\nadversary = "prefix"\nalgorithm = "{algorithm}"\n'
        (tmp_path / f"{name}.toml").write_text(f"{head}[[expect]]\nbound = 4\n")
    report = tmp_path / "report.xml"
    status, output, _ = stop("Checking", how, "regress", tmp_path, "--update", "--junit", report)
    assert status == 130
    assert "1 passed, 0 failed, 1 not run" in output
    assert "bound = 5" in (tmp_path / "a.toml").read_text()
    (suite,) = ElementTree.parse(report).getroot()
    assert [[child.tag for child in case] for case in suite] == [[], ["skipped"]]


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_tree_shows_progress_and_leaves_the_old_file_whole(stop, tmp_path, how):
    (out := tmp_path / "tree.dot").write_text("old")
    status, _, _ = stop("%", how, "tree", "--k", 250, "--eps", "0.1", "--out", out)
    assert status == (130 if how == signal.SIGTERM else -how)
    assert out.read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"scratch", "tree.dot"}
