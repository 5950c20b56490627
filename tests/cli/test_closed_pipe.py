"""A reader that goes away, as `head` does, must not look like a verdict."""

import os
import signal
import subprocess
import sys

import pytest

import lbexplorer
from lbexplorer.certificate import checker, upper_checker

LBX = "-m", "lbexplorer"


def with_closed(stream, *arguments):
    """Run Python with nobody reading one stream. Return the status and the other stream."""
    reading, writing = os.pipe()
    os.close(reading)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writing}
    done = subprocess.run([sys.executable, *map(str, arguments)], **streams, timeout=60)
    os.close(writing)
    return done.returncode, done.stdout or done.stderr or b""


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    lbexplorer.solve(k=2, eps=1, out=(folder := tmp_path_factory.mktemp("proof")))
    return folder


def test_a_valid_certificate_is_not_called_invalid(proof):
    assert with_closed("stdout", *LBX, "check", proof / "lower.json") == (141, b"")


@pytest.mark.parametrize("arguments", ["--version", "help", "check --help", "list --format csv"])
def test_other_output_ends_quietly_too(arguments):
    assert with_closed("stdout", *LBX, *arguments.split()) == (141, b"")


@pytest.mark.parametrize(("module", "name"), [(checker, "lower"), (upper_checker, "upper")])
def test_a_checker_run_alone_ends_quietly(proof, module, name):
    found = with_closed("stdout", "-u", module.__file__, proof / f"{name}.json")
    assert found == (-signal.SIGPIPE, b"")


def test_an_error_that_nobody_reads_keeps_its_status(tmp_path):
    assert with_closed("stderr", *LBX, "check", tmp_path / "absent.json") == (2, b"")


def test_standard_error_may_be_closed_from_the_start(proof):
    command = ["sh", "-c", '"$@" 2>&-', "sh", sys.executable, *LBX, "check", proof / "lower.json"]
    assert subprocess.run(command, capture_output=True).returncode == 0
