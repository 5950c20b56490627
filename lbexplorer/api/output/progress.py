"""A progress bar on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from lbexplorer.core.base.text import printable

_SECONDS_BETWEEN_LINES = 5


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, float], None]]:
    """Yield a callback that takes (done, total). A log file gets a line now and then instead."""
    title = printable(title)
    started = last = time.monotonic()

    def write_line(done: float, total: float) -> None:
        nonlocal last
        if total and time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{title}: {done / total:.1%} after {last - started:.0f} s", file=sys.stderr)

    if not sys.stderr.isatty():
        yield write_line
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
