"""The process in which plugins run, so that one that hangs, exits or prints harms nothing."""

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
from typing import IO, NoReturn

from lbexplorer.base import pulse
from lbexplorer.base.errors import LbxError

IDLE_SECONDS = 120


def serve(scratch: str) -> None:
    """Answer each pickled (function, arguments) with (succeeded, result or exception)."""
    tasks_in, results_out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.set_int_max_str_digits(0)
    tempfile.tempdir = scratch
    tasks: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(tasks_in, tasks, scratch), daemon=True).start()
    try:
        task = tasks.get(timeout=IDLE_SECONDS)  # The folder is ready before it is sent.
        with open(os.path.join(scratch, "pulse"), "r+b") as file:
            pulse.PULSE.cells = pulse.Pulse(mmap.mmap(file.fileno(), pulse.SIZE)).cells
        while True:
            results_out.write(pickle.dumps(_attempt(task)))
            results_out.flush()
            task = tasks.get(timeout=IDLE_SECONDS)
    except (Empty, OSError):
        _leave(scratch)


def _attempt(task: bytes) -> tuple[bool, object]:
    try:
        function, arguments = pickle.loads(task)
        return True, function(*arguments)
    except LbxError as error:
        return False, error
    except Exception:
        return False, RuntimeError(f"in a worker process:\n{traceback.format_exc()}")


def _listen(stream: IO[bytes], tasks: "SimpleQueue[bytes]", scratch: str) -> None:
    """Reading on a thread lets a busy worker notice that its supervisor was killed."""
    try:
        while True:
            tasks.put(pickle.load(stream))
    except (EOFError, OSError, pickle.UnpicklingError):
        _leave(scratch)


def kill_descendants(pid: int) -> None:
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                process.kill()


def _leave(scratch: str) -> NoReturn:
    kill_descendants(os.getpid())
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # Our own group: this process and any exec: program.
    os._exit(0)
