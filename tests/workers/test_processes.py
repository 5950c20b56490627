import os
import signal
import sys
import time

import psutil
import pytest

import lbexplorer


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


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_command_leaves_no_folder_behind(start_lbx, tmp_path, monkeypatch, name):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with start_lbx("worst", "--k", 5, "--eps", 1, "--algorithm", "budget", "--jobs", 1) as process:
        wait_until(lambda: list(tmp_path.glob("lbx-*")))
        process.send_signal(getattr(signal, name))
    wait_until(lambda: not os.listdir(tmp_path))
