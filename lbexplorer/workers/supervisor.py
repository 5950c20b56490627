"""Running one task in a worker process, and blaming the plugin if it hangs or dies there."""

import mmap
import os
import pickle
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from lbexplorer.base import pulse
from lbexplorer.base.errors import PluginError
from lbexplorer.workers.build import build, require_same
from lbexplorer.workers.child import IDLE_SECONDS, kill_descendants

SECONDS_TO_LOAD = 10.0
_POLL_SECONDS = 0.05
_START = (
    "import sys; scratch, *sys.path = sys.argv[1:]; "
    "from lbexplorer.workers.child import serve; serve(scratch)"
)


class _Process:
    def __init__(self, session: str, tenant: str | None) -> None:
        self.session, self.tenant = session, tenant
        self.idle_since: float | None = None
        self._scratch = os.path.join(tempfile.gettempdir(), f"lbx-worker-{os.urandom(8).hex()}")
        # In a session of its own it is spared Ctrl-C, and can be killed with all its children.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _START, self._scratch, *map(str, sys.path)],
            # A fixed seed for hashes makes a set's order the same in every game and command.
            env={
                **os.environ,
                "PYTHONHASHSEED": str(int(tenant is None)),
                "PYTHONIOENCODING": "utf-8:backslashreplace",
            },
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        # Only now, when the child is there to remove it if we are killed.
        os.mkdir(self._scratch, 0o700)
        with open(Path(self._scratch, "pulse"), "w+b") as file:
            file.truncate(pulse.SIZE)
            self._memory = mmap.mmap(file.fileno(), pulse.SIZE)
        self._pulse = pulse.Pulse(self._memory)
        self._replies: SimpleQueue[tuple[bool, object] | None] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout, suppress(Exception):
            while True:
                self._replies.put(pickle.load(self._child.stdout))
        self._replies.put(None)

    def call(self, task: bytes, name: str, timeout: float) -> tuple[bool, Any]:
        assert self._child.stdin
        with suppress(OSError, ValueError):  # A dead child shows below.
            self._child.stdin.write(pickle.dumps(task))
            self._child.stdin.flush()
        seen, patience = None, 0.0
        while True:
            try:
                reply = self._replies.get(timeout=_POLL_SECONDS)
                break
            except Empty:
                calls, move, paused = self._pulse.cells
            # Counting polls, not the clock, keeps a suspended laptop from looking like a hang.
            limit = max(timeout, SECONDS_TO_LOAD) if move == pulse.LOADING else timeout
            if not move or calls != seen:
                patience = limit
            elif not paused:
                patience -= _POLL_SECONDS
            seen = calls
            if patience <= 0:
                doing = "was still loading" if move == pulse.LOADING else "gave no answer"
                problem = f"timed out: it {doing} after {limit:g} s; mend it or raise --timeout"
                raise PluginError(name, problem, move if move > 0 else None)
        if reply is None:
            move = self._pulse.cells[1]
            self.stop()
            problem = f"its process exited with status {self._child.returncode}"
            raise PluginError(name, f"{problem}; return a label instead", max(move, 0) or None)
        return reply

    def stop(self) -> None:
        with suppress(OSError):
            if self._child.returncode is None:
                kill_descendants(self._child.pid)
                if sys.platform != "win32":  # The group also holds those whose parent has died.
                    os.killpg(self._child.pid, signal.SIGKILL)
            self._child.kill()
        self._child.wait()
        with suppress(OSError):
            assert self._child.stdin
            self._child.stdin.close()
        # Windows keeps a file that is still mapped.
        self._pulse.cells = pulse.Pulse(bytearray(self._pulse.cells)).cells
        self._memory.close()
        shutil.rmtree(self._scratch, ignore_errors=True)


_lock = threading.Lock()
_processes: set[_Process] = set()
_ended: set[str] = set()


def supervised(
    session: str,
    tenant: str | None,
    name: str,
    timeout: float,
    task: bytes,
    caller: tuple[str, ...] | None = None,
) -> Any:
    """Run a pickled task, on this machine or on a Dask worker. Tenants never share a process.

    A task without a tenant has one to itself.
    """
    if caller:
        require_same(caller, build(), f"on {platform.node()}")
    process = _acquire(session, tenant)
    reusable = False
    try:
        succeeded, result = process.call(task, name, timeout)
        reusable = tenant is not None
    finally:
        if reusable:
            process.idle_since = time.monotonic()
        else:
            with _lock:
                _processes.discard(process)
            process.stop()
    if not succeeded:
        raise result
    return result


def _acquire(session: str, tenant: str | None) -> _Process:
    with _lock:
        if session in _ended:
            raise RuntimeError("this work was cancelled")
        for process in [p for p in _processes if p.idle_since is not None]:
            if time.monotonic() - (process.idle_since or 0) > IDLE_SECONDS / 2:
                _processes.remove(process)
                process.stop()
            elif (process.session, process.tenant) == (session, tenant):
                process.idle_since = None
                return process
        _processes.add(process := _Process(session, tenant))
        return process


def end_session(session: str) -> None:
    with _lock:
        _ended.add(session)
        for process in [p for p in _processes if p.session == session]:
            _processes.remove(process)
            process.stop()
