"""The process in which plugins run, so that one that hangs, exits or prints harms nothing."""

import io
import mmap
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, NoReturn

from lbexplorer.core.base import pulse
from lbexplorer.core.base.errors import LbxError, WorkerError

# A worker on a cluster is not told if the lbx that it works for is killed, so it leaves when idle.
IDLE_SECONDS = 120
_TROUBLE = (
    "lbx's own work failed in a worker process ({}); check that the machine has free memory and "
    "disk space and that lbx is installed properly, then try again"
)


class _Output(io.FileIO):
    """Standard error. If its reader has gone away, that must not make a plugin's `print` raise."""

    def write(self, data: Any) -> int:
        with suppress(BrokenPipeError):
            return super().write(data)
        return len(data)


def serve(scratch: str) -> None:
    """Call each pickled function that arrives, and answer with (succeeded, result or exception).

    Tasks and answers use the pipes that were standard input and output. The plugin gets an empty
    input instead, and whatever it prints goes to standard error.
    """
    tasks_in, results_out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    output = _Output(2, "w", closefd=False)
    sys.stdout = sys.stderr = io.TextIOWrapper(
        output, "utf-8", "backslashreplace", write_through=True
    )
    # A KeyboardInterrupt would be blamed on the plugin.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.set_int_max_str_digits(0)
    tempfile.tempdir = scratch
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(tasks_in, tasks, scratch), daemon=True).start()
    try:
        task = tasks.get(timeout=IDLE_SECONDS)  # The file "pulse" exists once a task arrives.
        with open(os.path.join(scratch, "pulse"), "r+b") as file:
            pulse.PULSE.cells = pulse.Pulse(mmap.mmap(file.fileno(), pulse.SIZE)).cells
        while True:
            results_out.write(pickle.dumps(_attempt(task)))
            results_out.flush()
            task = tasks.get(timeout=IDLE_SECONDS)
    except (Empty, OSError):
        _leave(scratch)


def _attempt(task: bytes) -> tuple[bool, object]:
    pulse.PULSE.trouble = None
    try:
        reply = True, pickle.loads(task)()
    except LbxError as error:
        reply = False, error
    except MemoryError:
        reply = False, WorkerError(_TROUBLE.format("MemoryError"))
    except Exception:
        reply = False, RuntimeError(f"in a worker process:\n{traceback.format_exc()}")
    if pulse.PULSE.trouble:  # The plugin may have caught the exception, or been blamed for it.
        return False, WorkerError(_TROUBLE.format(pulse.PULSE.trouble))
    return reply


def _listen(stream: IO[bytes], tasks: "SimpleQueue[bytes]", scratch: str) -> None:
    """Tasks are read on a thread, because on Windows a read from a pipe cannot time out."""
    try:
        while True:
            tasks.put(pickle.load(stream))
    except (EOFError, OSError, pickle.UnpicklingError):
        _leave(scratch)


def _leave(scratch: str) -> NoReturn:
    shutil.rmtree(scratch, ignore_errors=True)
    kill_with_programs(os.getpid())
    os._exit(0)


def guard(pid: int, scratch: str) -> None:
    """Wait until the supervisor is gone, then end its worker and remove the worker's folder.

    This runs in a process of its own, because no thread of a worker can act while the worker is
    in a long call into C. The supervisor holds the other end of standard input and never writes.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdin.read()
    kill_with_programs(pid)
    shutil.rmtree(scratch, ignore_errors=True)


def kill_with_programs(pid: int) -> None:
    """Kill a worker and the programs that it started."""
    import psutil

    with suppress(psutil.Error):
        worker = psutil.Process(pid)
        for process in worker.children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
        if sys.platform == "win32":
            worker.kill()
            worker.wait()  # Until then its files cannot be removed.
    if sys.platform != "win32":
        with suppress(OSError):  # The worker's group also holds programs whose parent has died.
            os.killpg(pid, signal.SIGKILL)
