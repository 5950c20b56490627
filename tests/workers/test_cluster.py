import gc
import os
import shutil
import signal
import sys

import pytest

import lbexplorer
from lbexplorer.plugins.naming import resolve

# Dask leaves sockets for the garbage collector when a worker is killed.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "silence_logs": 50}
    with distributed.LocalCluster(dashboard_address="127.0.0.1:0", **settings) as running:
        yield running
    gc.collect()


@pytest.fixture
def vanished_plugin(tmp_path):
    """Its files are gone once it is resolved, just as they are on another machine."""
    folder = tmp_path / "code"
    folder.mkdir()
    (folder / "helper.py").write_text(
        "def nearest(turn):\n    return min(turn.free, key=turn.cost)"
    )
    (folder / "mine.py").write_text("from helper import nearest as plugin")
    plugin = resolve(f"{folder}/mine.py:plugin")
    shutil.rmtree(folder)
    return plugin


def test_worst_runs_on_a_cluster(cluster, vanished_plugin):
    found = lbexplorer.worst(vanished_plugin, k=3, eps=1, scheduler=cluster.scheduler_address)
    assert (found.robustness.value, found.robustness.proved) == (7, True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_sweep_survives_the_loss_of_a_worker(cluster, vanished_plugin):
    arguments = {
        "k": "2..7",
        "eps": "0.01..1",
        "steps": 60,
        "algorithms": [vanished_plugin, "budget"],
    }
    victims = [next(iter(cluster.workers.values())).pid]

    def kill_midway(done, total):
        if victims and done > total / 5:
            os.kill(victims.pop(), signal.SIGKILL)

    remote = lbexplorer.sweep(
        scheduler=cluster.scheduler_address, progress=kill_midway, **arguments
    )
    assert not victims
    assert (remote.failed, remote.rows) == (0, lbexplorer.sweep(**arguments).rows)


def test_without_dask_the_message_says_how_to_get_it(lbx, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = lbx("sweep", "--k", 2, "--eps", 1, "--scheduler", "tcp://127.0.0.1:1", status=2)
    assert "pip install" in result.stderr
