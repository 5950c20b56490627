import json
import signal
import time
from fractions import Fraction

import brute
import pytest

import lbexplorer
from lbexplorer.cli import discover as command


@pytest.mark.parametrize(("eps", "goal"), [("1/2", "40.999999"), ("3", "3.649435914")])
def test_it_reaches_the_value(eps, goal):
    found = lbexplorer.discover(k=3, eps=eps, seed=5)
    assert Fraction(goal) <= found.bound < found.high
    assert brute.beats_everyone(found.certificate)


def test_what_is_discovered_holds_by_brute_force(lbx, lbx_json, tmp_path):
    arguments = ("discover", "--k", 2, "--eps", 3)
    found = lbx_json(*arguments, "--out", tmp_path / "c.json")
    assert (found["bound"], found["lower"], found["beats_paper"]) == ("3", "7/3", True)
    assert brute.beats_everyone(json.loads((tmp_path / "c.json").read_text()))
    assert "HIGHER than the paper's" in lbx("check", tmp_path / "c.json").stdout


def test_a_better_certificate_or_another_file_is_not_overwritten(lbx, tmp_path):
    out = tmp_path / "best.json"
    lbx("tree", "--k", 2, "--eps", 1, "--slack", "1e-30", "--out", out)
    saved = out.read_bytes()
    assert "higher bound" in lbx("discover", "--k", 2, "--eps", 1, "--out", out).stdout
    assert out.read_bytes() == saved
    out.write_text('{"servers": [1]}')
    assert (
        "not a certificate" in lbx("discover", "--k", 2, "--eps", 1, "--out", out, status=2).stderr
    )


def test_an_interrupted_search_returns_its_best():
    def interrupt(done, total):
        raise KeyboardInterrupt

    found = lbexplorer.discover(k=2, eps=1, jobs=1, progress=interrupt)
    assert (found.interrupted, found.rounds) == (True, 1)
    assert brute.beats_everyone(found.certificate)


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_a_stopped_search_has_saved_its_best(start_lbx, tmp_path, stop, status):
    out = tmp_path / "best.json"
    with start_lbx("discover", "--k", 4, "--eps", 3, "--jobs", 1, "--out", out) as process:
        while process.poll() is None and not (out.exists() and lbexplorer.check(out).bound > 4):
            time.sleep(0.1)
        process.send_signal(stop)
        process.communicate()
    assert process.returncode == status
    assert lbexplorer.check(out).valid


def test_a_read_only_file_is_refused_before_the_search(lbx, tmp_path):
    out = tmp_path / "best.json"
    out.touch(0o444)
    assert "read-only" in lbx("discover", "--k", 5, "--eps", 3, "--out", out, status=2).stderr


def test_a_result_that_cannot_be_written_goes_elsewhere(lbx, tmp_path, monkeypatch):
    folder = tmp_path / "gone"
    folder.mkdir()

    def discover(**arguments):
        folder.rmdir()
        return lbexplorer.discover(**arguments)

    monkeypatch.setattr(command, "discover", discover)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = lbx("discover", "--k", 2, "--eps", 3, "--out", folder / "c.json", status=2)
    (rescued,) = tmp_path.glob("*.json")
    assert rescued.name in result.stderr
    assert lbexplorer.check(rescued).bound == 3
