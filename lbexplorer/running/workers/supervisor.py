"""Running one task in a worker process, and in another if that one is lost."""

import platform
import threading
import time
from typing import Any

from lbexplorer.core.base.errors import LbxError, PluginError, WorkerError
from lbexplorer.running.workers.build import build, require_same
from lbexplorer.running.workers.child import IDLE_SECONDS
from lbexplorer.running.workers.process import Death, Process

ATTEMPTS = 4
# A user, a batch system or a lack of memory sends these, so they say nothing about the plugin.
_FROM_OUTSIDE = {-1: "SIGHUP", -2: "SIGINT", -9: "SIGKILL", -15: "SIGTERM"}

_lock = threading.Lock()
_processes: set[Process] = set()
_ended: set[str] = set()


def supervised(
    session: str,
    tenant: str | None,
    name: str,
    timeout: float,
    task: bytes,
    caller: tuple[str, ...] | None = None,
) -> Any:
    """Run a pickled task in a worker process. This is called in a thread, or by a Dask worker.

    A process is used again only for the same `session` and `tenant`. The tenant is the name of a
    user's plugin, or "" for lbx's own code. If it is None, the task has a process to itself.
    `caller` is the `build` of the lbx that sent the task to a cluster.

    If the process dies, the task runs again in a new one. The plugin, which is called `name`, is
    blamed only when a second process exits or crashes in the plugin's code.
    """
    if caller:
        require_same(caller, build(), f"on {platform.node()}")
    deaths: list[Death] = []
    while len(deaths) < ATTEMPTS and sum(map(_points_to_plugin, deaths)) < 2:
        # Whatever ended one process may have ended the idle ones too.
        process, reusable = _acquire(session, tenant, fresh=bool(deaths)), False
        try:
            succeeded, result = process.call(task, name, timeout)
            reusable = tenant is not None
        except Death as death:
            deaths.append(death)
            continue
        finally:
            _release(process, reusable)
        if not succeeded:
            raise result
        return result
    raise _explanation(name, deaths)


def _points_to_plugin(death: Death) -> bool:
    return death.move != 0 and death.status not in _FROM_OUTSIDE


def _explanation(name: str, deaths: list[Death]) -> LbxError:
    status, move = deaths[-1].status, deaths[-1].move
    if sum(map(_points_to_plugin, deaths)) > 1:
        problem = f"its process exited with status {status}; return a label instead"
        return PluginError(name, problem, move if move > 0 else None)
    lost = f"lbx lost its worker process {len(deaths)} times in a row, and the last one"
    if status not in _FROM_OUTSIDE:
        return WorkerError(
            f"{lost} exited with status {status}; check that the machine has free memory and that "
            "lbx is installed properly, then try again"
        )
    when = f" during move {move} of {name}" if move > 0 else ""
    return WorkerError(
        f"{lost} was ended by {_FROM_OUTSIDE[status]}{when}; check whether memory ran out or "
        "another program ends processes, then try again"
    )


def _acquire(session: str, tenant: str | None, fresh: bool) -> Process:
    with _lock:
        if session in _ended:
            raise RuntimeError("this work was cancelled")
        for process in [p for p in _processes if p.idle_since is not None]:
            if time.monotonic() - (process.idle_since or 0) > IDLE_SECONDS / 2:
                _processes.remove(process)
                process.stop()
            elif (process.session, process.tenant) == (session, tenant) and not fresh:
                process.idle_since = None
                return process
        _processes.add(process := Process(session, tenant))
        return process


def _release(process: Process, reusable: bool) -> None:
    if reusable:
        process.idle_since = time.monotonic()
        return
    process.stop()
    with _lock:
        _processes.discard(process)


def own_moves(session: str) -> int:
    """Add up the moves that this session's processes have counted in lbx's own code."""
    with _lock:
        return sum(p.calls() for p in _processes if (p.session, p.tenant) == (session, ""))


def end_session(session: str) -> None:
    """Stop the processes of one `Workers`, and refuse its tasks that have not yet started."""
    with _lock:
        _ended.add(session)
        for process in [p for p in _processes if p.session == session]:
            _processes.remove(process)
            process.stop()
