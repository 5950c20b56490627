"""Version 0.1.0 stored a proved 7 for a plugin that kept a flag from game to game."""

import csv
import shutil
from pathlib import Path

import pytest

import lbexplorer


@pytest.fixture(autouse=True)
def _among_its_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "falsely_proved", tmp_path / "old"))


def test_its_checkpoint_is_searched_again():
    found = lbexplorer.worst("mine.py:plugin", k=3, eps=1, checkpoint="mine.checkpoint")
    assert (found.robustness.value, found.robustness.proved) == (241, True)


@pytest.mark.slow
def test_its_sweep_is_computed_again():
    question = {"measure": "worst", "k": 3, "eps": 1, "algorithms": "mine.py:plugin"}
    sweep = lbexplorer.sweep(out="sweep.csv", resume=True, **question)
    (row,) = csv.DictReader(Path("sweep.csv").read_text().splitlines())
    assert (sweep.resumed, sweep.recomputed, row["robustness"]) == (0, 1, "241")
