import gc
import os
import shutil
import signal
import sys
import time

import pytest

import lbexplorer
from lbexplorer.engines.worst import worst_case
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.workers.build import build, require_same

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


@pytest.mark.slow
def test_worst_runs_on_a_cluster(cluster, vanished_plugin):
    found = lbexplorer.worst(vanished_plugin, k=3, eps=1, scheduler=cluster.scheduler_address)
    assert (found.robustness.value, found.robustness.proved) == (7, True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_sweep_survives_the_loss_of_a_worker(cluster, vanished_plugin, monkeypatch):
    # Dask then gives up on the lost tasks at once, and lbx must submit them again.
    monkeypatch.setattr(cluster.scheduler, "allowed_failures", 0)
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


def test_a_worker_with_another_lbx_is_refused_by_name(cluster):
    def set_version(version):
        import lbexplorer

        lbexplorer.__version__ = version

    with cluster.get_client() as client:
        stranger = next(iter(client.nthreads()))
        client.run(set_version, "0.0.9", workers=[stranger])
        try:
            with pytest.raises(lbexplorer.InputError, match=f"{stranger} runs lbx 0.0.9"):
                lbexplorer.worst("greedy", k=3, eps=1, scheduler=cluster.scheduler_address)
        finally:
            client.run(set_version, lbexplorer.__version__)


def test_a_worker_with_another_python_or_build_is_refused_by_name():
    python, version, digest = build()
    with pytest.raises(lbexplorer.InputError, match=r"runs Python 3\.1, and this is"):
        require_same(build(), ("3.1", version, digest), "w")
    with pytest.raises(lbexplorer.InputError, match="build 00000000"):
        require_same(build(), (python, version, "00000000"), "w")


@pytest.mark.slow
def test_the_time_limit_holds_when_every_worker_is_gone(cluster, monkeypatch):
    """It empties the cluster, so it comes last."""
    exactly = worst_case.exactly

    def without_workers(*arguments):
        cluster.scale(0)
        while cluster.scheduler.workers:
            time.sleep(0.05)
        return exactly(*arguments)

    monkeypatch.setattr(worst_case, "exactly", without_workers)
    with pytest.raises(lbexplorer.InputError, match="no workers"):
        lbexplorer.worst("budget", k=4, eps=1, scheduler=cluster.scheduler_address, time_limit=2)
