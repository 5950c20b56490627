"""The one way of running work: in this process, on this machine's cores, or on a Dask cluster."""

import math
import os
import pkgutil
import platform
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeAlias, TypeVar

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.workers.build import build, require_same
from lbexplorer.running.workers.supervisor import ATTEMPTS, end_session, supervised

if TYPE_CHECKING:
    from distributed import Client, Future

Progress: TypeAlias = Callable[[float, float], None]  # (done, total)
Result = TypeVar("Result")
Item = TypeVar("Item")
Task: TypeAlias = Callable[..., Result]
Pending: TypeAlias = Callable[[], Result]  # Calling it waits for the result of a task.

MAX_JOBS = 1024
_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 0.5


def check_seconds(seconds: float | None, what: str) -> None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"{what} must be a number of seconds above 0, not {quoted(seconds)}")


class Workers:
    """Runs tasks in `jobs` worker processes, or on the cluster of a Dask `scheduler`.

    Use it in a `with` block, at whose end the processes are stopped. A plugin has `timeout` seconds
    for each move. If the work is `small`, built-ins run in this process, because a worker would
    take longer to start. After `time_limit` seconds, lbx stops waiting for a cluster that has lost
    all its workers.
    """

    def __init__(
        self,
        *,
        timeout: float = 10.0,
        jobs: int | None = None,
        scheduler: str | None = None,
        small: bool = False,
        time_limit: float | None = None,
    ) -> None:
        check_seconds(timeout, "timeout")
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise InputError(f"jobs must be from 1 to {MAX_JOBS}, not {jobs}")
        self._timeout = timeout
        self._deadline = time.monotonic() + time_limit if time_limit else math.inf
        self.session = secrets.token_hex(8)
        self._small = small and not scheduler
        self._client = _connect(scheduler) if scheduler else None
        self.jobs: int = sum(self._client.nthreads().values()) if self._client else jobs or _cores()
        self._threads = ThreadPoolExecutor(self.jobs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        end_session(self.session)
        if self._client:
            with self._client, suppress(OSError):
                self._client.run(end_session, self.session, on_error="ignore")

    def submit(self, plugin: Plugin, task: Task[Result], *arguments: object) -> Pending[Result]:
        """Start `task(plugin, *arguments)`. Call the result to wait for its value."""
        if self._small and plugin.builtin:
            return partial(task, plugin, *arguments)
        tenant = "" if plugin.builtin else plugin.name
        return self._start(tenant, plugin.name, partial(task, plugin, *arguments))

    def submit_twin(self, plugin: Plugin, task: Task[Result], *rest: object) -> Pending[Result]:
        """Like `submit`, but in a new process that has another seed for hashing text.

        Comparing the two results shows whether the plugin behaves the same at every load.
        """
        return self._start(None, plugin.name, partial(task, plugin, *rest))

    def submit_own(self, task: Task[Result], *arguments: object) -> Pending[Result]:
        """Start `task(*arguments)`, which must run no code of a user's."""
        return self._start("", "lbx", partial(task, *arguments))

    def _start(self, tenant: str | None, name: str, task: Callable[[], Result]) -> Pending[Result]:
        import cloudpickle

        job = (self.session, tenant, name, self._timeout, cloudpickle.dumps(task))
        if self._client:
            submit = partial(self._client.submit, supervised, *job, build(), pure=False)
            return partial(self._from_dask, submit(), submit)
        return self._threads.submit(supervised, *job).result

    def _from_dask(self, future: "Future", submit: Task["Future"], attempts: int = ATTEMPTS) -> Any:
        from distributed import KilledWorker

        try:
            while not _is_done(future):
                # A lost worker may be replaced, so only the time limit ends the wait for one.
                if time.monotonic() > self._deadline and not future.client.nthreads():
                    raise InputError(
                        "the time limit was reached, and the Dask cluster has no workers; "
                        "restart it and resume"
                    )
            return future.result()
        except (KilledWorker, CancelledError, OSError) as error:
            # Dask gives up on a task that was on several lost workers, even if it only waited.
            if isinstance(error, KilledWorker) and attempts > 1:
                return self._from_dask(submit(), submit, attempts - 1)
            raise InputError(
                f"the Dask cluster lost a task ({type(error).__name__}); restart it and resume"
            ) from None
        except (ImportError, AttributeError, TypeError):
            _check_workers(future.client)  # One with another lbx may have joined since the start.
            raise

    def ahead(self, submissions: Iterable[Item], per_job: int = 8) -> Iterator[Item]:
        """Yield the submissions in order, while drawing ahead enough to keep the workers busy.

        `submissions` should be a generator that submits a task each time it is advanced.
        """
        window: deque[Item] = deque()
        for submission in submissions:
            window.append(submission)
            if len(window) > per_job * self.jobs:
                yield window.popleft()
        yield from window


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        mend = "install it with: pip install 'dask[distributed]'"
        raise InputError(f"--scheduler needs Dask; {mend}") from None
    if address.rpartition("://")[0] not in ("", "tcp", "tls", "ws", "wss", "ucx"):
        raise InputError(f"{address} is not a scheduler's address; write it as tcp://HOST:PORT")
    client = None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        client.wait_for_workers(1, timeout=3 * _SECONDS_TO_CONNECT)
        _check_workers(client)
    except Exception as error:
        if client:
            client.close()
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"cannot use the Dask scheduler at {address} ({error}); check the address, and that "
            "it has workers with lbx installed"
        ) from None
    return client


def _check_workers(client: "Client") -> None:
    """Refuse a cluster on which some worker has another Python or another lbx.

    An older lbx has no `build`, so the two versions are also asked through the standard library.
    """
    pythons = client.run(platform.python_version_tuple)
    versions = client.run(pkgutil.resolve_name, "lbexplorer:__version__")
    builds = client.run(build, on_error="ignore")
    for worker, python in pythons.items():
        known = ".".join(python[:2]), versions.get(worker, "")
        require_same(build(), builds.get(worker, known), worker)


def _is_done(future: "Future") -> bool:
    with suppress(TimeoutError):
        future.exception(timeout=_SECONDS_BETWEEN_LOOKS)
    return bool(future.done())
