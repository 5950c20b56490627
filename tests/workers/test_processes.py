import os
import signal
import sys
import threading
import time

import psutil
import pytest

import lbexplorer
from lbexplorer.core.base import pulse
from lbexplorer.core.base.errors import WorkerError
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.workers import process as worker_process
from lbexplorer.running.workers.pool import Workers

posix = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_hung_program_in_a_session_of_its_own_ends_with_its_worker(plugin_file, tmp_path):
    spec = plugin_file(f"""
        import pathlib, subprocess, sys
        def plugin(turn):
            command = [sys.executable, "-S", "-c", "import time; time.sleep(600)"]
            child = subprocess.Popen(command, start_new_session=True)
            pathlib.Path({str(tmp_path / "pid")!r}).write_text(str(child.pid))
            child.wait()
    """)
    run = lbexplorer.run(k=2, eps=1, algorithms=spec, adversaries="prefix", timeout=1)
    assert "timed out" in str(run.errors[0])
    wait_until(lambda: is_gone(int((tmp_path / "pid").read_text())))


def test_a_plugin_may_print_any_letter_under_a_windows_code_page(plugin_file, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    spec = plugin_file("def plugin(turn):\n    print('\\u03b5')\n    return turn.free[0]")
    assert lbexplorer.run(k=2, eps=1, algorithms=spec).errors == ()


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_command_leaves_no_folder_behind(start_lbx, tmp_path, monkeypatch, name):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with start_lbx("worst", "--k", 5, "--eps", 1, "--algorithm", "budget", "--jobs", 1) as process:
        wait_until(lambda: list(tmp_path.glob("lbx-*")))
        process.send_signal(getattr(signal, name))
    wait_until(lambda: not os.listdir(tmp_path))


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_worker_inside_a_long_call_into_c_ends_with_lbx(
    start_lbx, plugin_file, tmp_path, monkeypatch, name
):
    pids, scratch = tmp_path / "pids", tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    spec = plugin_file(f"""
        import itertools, os, pathlib, subprocess
        def plugin(turn):
            program = subprocess.Popen(["sleep", "60"], start_new_session=True)
            pathlib.Path({str(pids)!r}).write_text(f"{{os.getpid()}} {{program.pid}}")
            return max(itertools.permutations(range(13)))[0]
    """)
    options = ("--algorithm", spec, "--adversary", "prefix", "--timeout", 100)
    with start_lbx("run", "--k", 3, "--eps", 1, *options) as process:
        wait_until(lambda: pids.exists() and pids.read_text())
        worker, program = map(int, pids.read_text().split())
        before = psutil.Process(worker).cpu_times().user
        wait_until(lambda: psutil.Process(worker).cpu_times().user > before + 0.05)
        process.send_signal(getattr(signal, name))
    wait_until(lambda: is_gone(worker) and is_gone(program) and not os.listdir(scratch))


def test_a_worker_outlives_the_thread_that_started_it_but_not_its_session():
    before, pids = psutil.Process().children(), []
    with Workers(jobs=1) as workers:
        thread = threading.Thread(target=lambda: pids.append(workers.submit_own(os.getpid)()))
        thread.start()
        thread.join()
        assert [workers.submit_own(os.getpid)()] == pids
    assert set(psutil.Process().children()) <= set(before)


def test_a_worker_that_left_when_idle_is_replaced(monkeypatch):
    """This is what happens while lbx is stopped with Ctrl-Z."""
    impatient = "child.IDLE_SECONDS = 0.5; child.serve("
    script = worker_process._WORKER.replace("child.serve(", impatient)
    monkeypatch.setattr(worker_process, "_WORKER", script)
    with Workers(jobs=1) as workers:
        first = workers.submit_own(os.getpid)()
        wait_until(lambda: is_gone(first))
        assert workers.submit_own(os.getpid)() != first


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL", "SIGSEGV"])
def test_a_worker_that_is_lost_once_in_a_move_changes_no_result(plugin_file, tmp_path, name):
    spec = plugin_file(f"""
        import os
        def plugin(turn):
            if not os.path.exists({str(tmp_path / "killed")!r}):
                os.mkdir({str(tmp_path / "killed")!r})
                os.kill(os.getpid(), {int(getattr(signal, name))})
            return turn.free[0]
    """)
    instance = {"servers": [0, 4], "requests": [3, 0], "predictions": [0, 1]}
    played = lbexplorer.play(instance, algorithms=spec)
    assert (tmp_path / "killed").exists()
    assert (played.errors, played.results[0].cost) == ((), 7)


@posix
@pytest.mark.parametrize(
    ("action", "status", "message"),
    [
        ("os.kill(os.getpid(), 9)", 2, "ended by SIGKILL during move 1"),
        ("os.kill(os.getpid(), 11)", 3, "move 1: its process exited with status -11"),
        ("os._exit(5) if os.fork() else time.sleep(60)", 3, "exited with status 5"),
    ],
)
def test_only_a_repeated_crash_is_the_plugins_fault(lbx, plugin_file, action, status, message):
    spec = plugin_file(f"import os, time\ndef plugin(turn):\n    {action}")
    options = ("--algorithm", spec, "--adversary", "prefix")
    assert message in lbx("run", "--k", 2, "--eps", 1, *options, status=status).stderr


def test_a_crash_in_lbxs_own_work_inside_a_move_is_not_the_plugins_fault():
    def crash(plugin):
        pulse.PULSE.enter(1)
        with pulse.PULSE.own_work():
            os._exit(5)

    with Workers() as workers, pytest.raises(WorkerError, match="exited with status 5"):
        workers.submit(resolve("greedy"), crash)()


def test_a_failed_import_of_lbxs_is_not_the_plugins_fault():
    def move(plugin):
        try:
            with pulse.PULSE.own_work():
                import no_such_library  # noqa: F401
        except ImportError as error:
            raise lbexplorer.PluginError(plugin.name, f"raised {error}") from None

    with Workers(jobs=1) as workers:
        with pytest.raises(WorkerError, match="no_such_library"):
            workers.submit(resolve("greedy"), move)()
        assert workers.submit_own(abs, -1)() == 1


def test_lbxs_own_work_pauses_the_plugins_clock_and_does_not_restart_it():
    def move(plugin, rounds, own_seconds, plugin_seconds):
        pulse.PULSE.enter(1)
        for _ in range(rounds):
            with pulse.PULSE.own_work():
                with pulse.PULSE.own_work():
                    pass
                time.sleep(own_seconds)
            time.sleep(plugin_seconds)
        pulse.PULSE.leave()
        return "answered"

    with Workers(timeout=0.2, jobs=1) as workers:
        assert workers.submit(resolve("greedy"), move, 1, 0.5, 0)() == "answered"
        with pytest.raises(lbexplorer.PluginError, match="move 1: timed out"):
            workers.submit(resolve("greedy"), move, 1000, 0.02, 0.02)()


def test_solving_the_game_for_a_shadow_is_not_charged_to_the_plugin(plugin_file):
    spec = plugin_file("def plugin(turn):\n    return turn.shadow('optimal').choice")
    run = lbexplorer.run(k=3, eps=3, algorithms=spec, adversaries="prefix", timeout=0.2)
    assert run.errors == ()


@pytest.mark.slow
def test_endless_comparisons_time_out_at_four_servers_in_any_metric(plugin_file):
    spec = plugin_file("""
        import itertools
        def plugin(turn):
            for n in itertools.count():
                weighted = sum(turn.cost(s) * (n * (s + 3) ** 3 % 17 - 8) for s in turn.free)
                weighted < turn.distance(turn.servers[n % 4], turn.servers[n // 4 % 4])
    """)
    with pytest.raises(lbexplorer.PluginError, match="move 1: timed out"):
        lbexplorer.worst(spec, k=4, eps=1, metric="any", timeout=0.2, jobs=1)
