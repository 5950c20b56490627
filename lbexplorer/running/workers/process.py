"""One worker process, as its supervisor sees it: starting it, timing its moves and ending it."""

import mmap
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from lbexplorer.core.base import pulse
from lbexplorer.core.base.errors import PluginError
from lbexplorer.running.workers.child import kill_with_programs

SECONDS_TO_LOAD = 10.0
_POLL_SECONDS = 0.05
# The arguments are the scratch folder, the worker's pid for its guard, and this process's sys.path.
_PREAMBLE = (
    "import sys; scratch, pid, *sys.path = sys.argv[1:]; import lbexplorer.running.workers.child"
)
_WORKER = f"{_PREAMBLE} as child; child.serve(scratch)"
_GUARD = f"{_PREAMBLE} as child; child.guard(int(pid), scratch)"
# A shell starts in a millisecond. It waits in the guard's place, so that a second Python starts
# only if lbx is killed.
_WAIT_IN_SHELL = ["/bin/sh", "-c", 'trap "" HUP INT TERM; read -r line; exec "$@"', "lbx-guard"]


@dataclass
class Death(Exception):
    """A worker ended before it answered.

    `status` is its exit status, or minus the number of the signal that ended it. `move` is the
    plugin's move or `pulse.LOADING`, or 0 if lbx's own code was running.
    """

    status: int
    move: int


class Process:
    """A worker, with a scratch folder and with a guard that ends it if this process is killed."""

    def __init__(self, session: str, tenant: str | None) -> None:
        self.session, self.tenant = session, tenant
        self.idle_since: float | None = None
        self._stopping = threading.Lock()
        self._scratch = os.path.join(tempfile.gettempdir(), f"lbx-worker-{os.urandom(8).hex()}")
        python, path = [sys.executable, "-P", "-u", "-c"], list(map(str, sys.path))
        # A fixed seed for hashes makes a set's order the same in every game and command.
        seed = str(int(tenant is None))
        # In a session of its own it is spared Ctrl-C, and can be killed with all its children.
        self._child = subprocess.Popen(
            [*python, _WORKER, self._scratch, "", *path],
            env=dict(os.environ, PYTHONHASHSEED=seed, PYTHONIOENCODING="utf-8:backslashreplace"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        shell = _WAIT_IN_SHELL if os.path.exists(_WAIT_IN_SHELL[0]) else []
        self._guard = subprocess.Popen(
            [*shell, *python, _GUARD, self._scratch, str(self._child.pid), *path],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        # The folder is made only now, when the guard is there to remove it if lbx is killed.
        os.mkdir(self._scratch, 0o700)
        with open(os.path.join(self._scratch, "pulse"), "w+b") as file:
            file.truncate(pulse.SIZE)
            self._memory = mmap.mmap(file.fileno(), pulse.SIZE)
        self._pulse = pulse.Pulse(self._memory)
        self._replies: SimpleQueue[tuple[bool, Any] | None] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._child.stdout
        with self._child.stdout, suppress(Exception):
            while True:
                self._replies.put(pickle.load(self._child.stdout))
        self._replies.put(None)

    def call(self, task: bytes, name: str, timeout: float) -> tuple[bool, Any]:
        """Run a task, and return (succeeded, result or exception), or raise the worker's `Death`.

        It raises a `PluginError` if the plugin called `name` spends `timeout` seconds on one move.
        """
        assert self._child.stdin
        with suppress(OSError, ValueError):  # A dead child shows below.
            self._child.stdin.write(pickle.dumps(task))
            self._child.stdin.flush()
        seen, spent = None, 0.0
        # The pipe alone may not show a death, since a process that the plugin forked shares it.
        while self._child.poll() is None:
            with suppress(Empty):
                if reply := self._replies.get(timeout=_POLL_SECONDS):
                    return reply
                break
            # Counting polls, not the clock, keeps a suspended laptop from looking like a hang.
            calls, move, paused = self._pulse.cells
            if calls != seen:
                seen, spent = calls, 0.0
            elif move and not paused:
                spent += _POLL_SECONDS
                limit = max(timeout, SECONDS_TO_LOAD) if move == pulse.LOADING else timeout
                if spent >= limit:
                    doing = "was still loading" if move == pulse.LOADING else "gave no answer"
                    problem = f"timed out: it {doing} after {limit:g} s; mend it or raise --timeout"
                    raise PluginError(name, problem, move if move > 0 else None)
        self.stop()
        _, move, paused = self._pulse.cells
        raise Death(self._child.returncode, 0 if paused else move)

    def calls(self) -> int:
        """Return how many moves the worker has counted on its pulse."""
        with self._stopping:
            return self._pulse.cells[0]

    def stop(self) -> None:
        """End the worker and its programs, and remove its folder. A second call does nothing."""
        with self._stopping:
            if self._memory.closed:
                return
            kill_with_programs(self._child.pid)
            # Windows cannot remove a file that is still mapped, so read on from a copy.
            self._pulse.cells = pulse.Pulse(bytearray(self._pulse.cells)).cells
            self._memory.close()
            _end(self._child)
            shutil.rmtree(self._scratch, ignore_errors=True)
            _end(self._guard)


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()
