"""A notebook sets MPLBACKEND for every program that it starts, even in another environment."""

import os
import subprocess
import sys

import pytest


def python(backend, *arguments):
    environment = {**os.environ, "MPLBACKEND": backend}
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "worst --algorithm greedy", "tree", "sweep"])
def test_each_picture_is_drawn_without_the_backend(tmp_path, command):
    arguments = *command.split(), "--k", "2", "--eps", "1", "--plot", tmp_path / "p.png"
    python("not_installed", "-m", "lbexplorer", *arguments)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("backend", "selected"), [("svg", "svg"), ("not_installed", "None")])
def test_the_callers_own_backend_is_kept_if_it_exists(backend, selected):
    script = (
        "from lbexplorer.api.pictures.figures import load_matplotlib; load_matplotlib()\n"
        "import os, matplotlib\n"
        "print(os.environ['MPLBACKEND'], matplotlib.rcParams._get_backend_or_none())"
    )
    assert python(backend, "-c", script).split() == [backend, selected]
