"""How every command behaves in a shell: its --format, progress bar, signals and exit status."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from lbexplorer.api.output.formats import Report, render
from lbexplorer.api.output.progress import progress_bar
from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.base.text import printable

Result = TypeVar("Result")

_FORMATS = ("table", "json", "csv", "markdown", "latex")
_MENDS = {"--columns": "for each file's own, use --server-columns and --request-columns"}


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Refuse an option that takes one value and is given two. click would keep the last."""
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option in () if ctx.resilient_parsing else given:
            single = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            if single and given.count(option) > 1:
                mend = _MENDS.get(option.opts[0], "run it once for each")
                ctx.fail(f"lbx {ctx.info_name} takes one {option.opts[0]}; {mend}")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        ctx.meta["format"] = ctx.params.pop("format")
        ctx.exit(super().invoke(ctx) or 0)


def command(name: str, *more_formats: str) -> Callable[[Callable[..., object]], click.Command]:
    """Make a command, with the option --format, from a function that returns its exit status.

    Options are named like the arguments of the public API, so the function can take them as
    `**arguments` and pass them on. If it returns None, the status is 0.
    """
    formats = click.Choice([*_FORMATS, *more_formats], case_sensitive=False)
    add_format = click.option("--format", type=formats, default="table", show_default=True)
    return lambda function: add_format(click.command(name, cls=_Command)(function))


def chosen_format() -> str:
    return str(click.get_current_context().meta["format"])


def show(report: Report) -> None:
    click.echo(render(report, chosen_format()), nl=False)


def warn(message: str) -> None:
    click.echo(printable(message), err=True)


def show_notes_beside_csv(notes: Sequence[str]) -> None:
    """CSV has no place for notes, so with that format they go to standard error."""
    for note in notes if chosen_format() == "csv" else ():
        warn(f"Note: {note}")


def show_errors(errors: Sequence[object]) -> int:
    """Print each error once, and return the exit status: 3 for a broken plugin, 2 for bad input."""
    for message in dict.fromkeys(map(str, errors)):
        warn(f"Error: {message}")
    return max((3 if isinstance(error, PluginError) else 2 for error in errors), default=0)


def with_progress(title: str, function: Callable[..., Result], **arguments: Any) -> Result:
    """Call a function of the public API, and show its progress under this title."""
    with progress_bar(title) as progress:
        return function(progress=progress, **arguments)


@contextmanager
def terminating_as_interrupt() -> Iterator[None]:
    """Treat SIGTERM, which job schedulers and `timeout` send, like Ctrl-C."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
