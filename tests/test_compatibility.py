"""What users stored with a release, or wrote against it, still works."""

import inspect
import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import lbexplorer
from lbexplorer.cli.main import COMMANDS, main

STORED = Path(__file__).parent / "stored" / "0.1.0"


@pytest.fixture(autouse=True)
def _among_the_stored_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def interface():
    functions = {name: getattr(lbexplorer, name) for name in lbexplorer.__all__}
    return {
        **{
            name: list(inspect.signature(f).parameters)
            for name, f in functions.items()
            if inspect.isfunction(f)
        },
        **{
            name: [m for m in dir(f) if m[0] != "_" and not hasattr(ValueError, m)]
            for name, f in functions.items()
            if inspect.isclass(f)
        },
        **{
            f"lbx {name}": [flag for p in main.get_command(None, name).params for flag in p.opts]
            for name in COMMANDS
        },
    }


def test_no_name_argument_or_flag_is_gone():
    now = interface()
    for name, parts in json.loads(Path("interface.json").read_text()).items():
        assert set(parts) <= set(now[name]), name


def test_scenarios_instances_and_certificates_open():
    assert lbexplorer.regress(".").failures == []
    assert lbexplorer.play("tasks.json").opt == 4


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.jsonl"])
def test_a_half_finished_sweep_resumes(name):
    sweep = lbexplorer.sweep(
        k="2,3", eps="1/2,1", algorithms=["mine.py:cautious", "budget"], out=name, resume=True
    )
    assert (sweep.resumed, sweep.total) == (6, 8)


@pytest.mark.parametrize(
    ("algorithm", "file", "robustness"),
    [
        ("budget", "budget.checkpoint", Fraction(185, 9)),
        ("mine.py:cautious", "mine.checkpoint", 31),
    ],
)
def test_a_half_finished_checkpoint_resumes(algorithm, file, robustness):
    counts = []
    found = lbexplorer.worst(
        algorithm, k=3, eps="3/4", checkpoint=file, progress=lambda done, _: counts.append(done)
    )
    assert counts == [5, 6, 7, 8, 9]
    assert (found.robustness.value, found.robustness.proved) == (robustness, True)
