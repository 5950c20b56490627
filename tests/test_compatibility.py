"""What users stored with a release, or wrote against it, still works."""

import functools
import inspect
import json
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import lbexplorer
from lbexplorer.cli.main import COMMANDS, main

STORED = Path(__file__).parent / "stored"
RELEASES = sorted(folder.name for folder in STORED.iterdir())
since_solve = pytest.mark.parametrize("release", RELEASES[1:], indirect=True)
since_curves = pytest.mark.parametrize("release", RELEASES[2:], indirect=True)


@pytest.fixture(autouse=True, params=RELEASES)
def release(request, tmp_path, monkeypatch):
    """Each test runs among the files of each release."""
    monkeypatch.chdir(shutil.copytree(STORED / request.param, tmp_path / "stored"))
    return request.param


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


def resume_sweep(name):
    return lbexplorer.sweep(
        k="2,3", eps="1/2,1", algorithms=["mine.py:cautious", "budget"], out=name, resume=True
    )


@pytest.mark.parametrize("name", ["sweep.csv", "sweep.jsonl"])
def test_a_half_finished_sweep_resumes(name):
    sweep = resume_sweep(name)
    assert (sweep.resumed, sweep.total) == (6, 8)


@pytest.mark.parametrize(
    ("algorithm", "file", "robustness"),
    [
        ("budget", "budget.checkpoint", Fraction(185, 9)),
        ("mine.py:cautious", "mine.checkpoint", 31),
    ],
)
def test_a_half_finished_checkpoint_resumes(algorithm, file, robustness):
    counts, stored = [], json.loads(Path(file).read_text())
    found = lbexplorer.worst(
        algorithm, k=3, eps="3/4", checkpoint=file, progress=lambda done, _: counts.append(done)
    )
    assert counts[0] == stored["cells_done"] + 1 > 1
    assert (found.robustness.value, found.robustness.proved) == (robustness, True)


@pytest.mark.slow
def test_a_stored_result_is_refused_for_an_edited_plugin():
    source = Path("mine.py")
    source.write_text(source.read_text().replace("3 *", "30 *"))
    with pytest.raises(lbexplorer.InputError, match="plugin has changed"):
        lbexplorer.worst("mine.py:cautious", k=3, eps="3/4", checkpoint="mine.checkpoint")
    with pytest.raises(lbexplorer.InputError, match="changed"):
        resume_sweep("sweep.csv")


@since_solve
def test_a_checkpoint_in_any_metric_resumes():
    found = lbexplorer.worst("budget", k=3, eps=1, metric="any", checkpoint="any.checkpoint")
    assert (found.robustness.value, found.robustness.proved) == (15, True)


@since_solve
def test_the_files_of_solve_open():
    assert all(lbexplorer.check(name).valid for name in ("upper.json", "upper-range.json"))
    found = lbexplorer.solve(k=3, eps=3, checkpoint="solve.checkpoint")
    assert (found.low, found.high) == (Fraction("3.649435914"), Fraction("3.649435915"))
    claim = {"k": 3, "eps": "0..2", "bound": "L", "checkpoint": "range.checkpoint"}
    assert lbexplorer.solve(**claim).status == "proved"
    sweep = lbexplorer.sweep(measure="solve", k=2, eps="1,2,3", out="solve.csv", resume=True)
    assert (sweep.resumed, sweep.total) == (2, 3)


@since_curves
@pytest.mark.parametrize(
    ("file", "algorithm", "question"),
    [
        ("formulas.checkpoint", "budget", {"eps": "0..3"}),
        ("error.checkpoint", "mine.py:cautious", {"eps": 1, "error": "0..9", "versus": "greedy"}),
        ("random.checkpoint", "random-threshold", {"eps": "1/2"}),
    ],
)
@pytest.mark.slow
def test_a_checkpoint_of_another_measure_resumes(file, algorithm, question):
    ask = functools.partial(lbexplorer.worst, algorithm, k=2, all_labelings=True, **question)
    counts, stored = [], json.loads(Path(file).read_text())
    resumed, afresh = ask(checkpoint=file, progress=lambda done, _: counts.append(done)), ask()
    assert counts[0] == stored["cells_done"] + 1 > 1
    assert resumed.reason is None
    for name in ("robustness", "consistency", "smoothness", "versus"):
        assert values(getattr(resumed, name)) == values(getattr(afresh, name))


def values(found):
    if hasattr(found, "pieces"):
        return [(piece.formula, piece.low, piece.high) for piece in found.pieces]
    return found and found.value


@since_curves
def test_exact_and_randomised_certificates_and_experiments_open():
    for kind in ("exact", "randomised"):
        assert all(lbexplorer.check(f"{kind}-{end}.json").valid for end in ("lower", "upper"))
    games = {"k": 5, "predictions": "noisy:0,1", "seeds": 2, "algorithms": "mine.py:cautious"}
    sweep = lbexplorer.sweep(measure="play", out="games.csv", resume=True, **games)
    assert (sweep.resumed, sweep.total) == (3, 4)


@pytest.mark.slow
@since_curves
def test_a_checkpoint_of_the_pieces_of_the_value_resumes():
    found = lbexplorer.solve(k=3, eps="2..3", checkpoint="pieces.checkpoint")
    assert found.status == "proved"
    ends = [float(piece.interval.high) for piece in found.pieces]
    assert ends == pytest.approx([2.649435914, 3])
