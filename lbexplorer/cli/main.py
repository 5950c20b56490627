"""The `lbx` program. It imports only the command that is used, and reports errors in one line."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, NoReturn

import click

from lbexplorer import __version__
from lbexplorer.core.base.deferring import interrupts_deferred
from lbexplorer.core.base.errors import InputError, LbxError, PluginError, suggest
from lbexplorer.core.base.text import printable

# Each lives in lbexplorer.cli.<name>, as `command`.
COMMANDS = {
    "run": "Play the paper's adversaries against algorithms.",
    "worst": "Find an algorithm's exact worst case.",
    "prove": "Decide a bound for every ε in a range.",
    "solve": "Find the best robustness of any algorithm.",
    "play": "Run algorithms on an instance or on your own data.",
    "bounds": "Show what is known at this k and ε.",
    "verify": "Check the paper's closed forms with sympy.",
    "tree": "Show or export an adversary's whole tree.",
    "check": "Verify a certificate of a lower or upper bound.",
    "discover": "Find the best adversary within a time limit.",
    "sweep": "Tabulate and plot results over many k and ε.",
    "regress": "Compare results with what scenarios expect.",
    "list": "List the algorithms and adversaries.",
}


class _Commands(click.Group):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        sys.set_int_max_str_digits(0)
        # Python's last search for garbage would take a fifth of a short command's time.
        atexit.register(gc.freeze)
        # A stream is None if it was closed before lbx started, as by 2>&-.
        sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        with _exit_status_for_errors():
            return super().main(*arguments, **settings)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_status_for_errors():  # --help and --version print from here.
            return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] == "help" and not ctx.resilient_parsing:
            if len(args) == 1 or args[1].startswith(("-", "help")):
                click.echo(ctx.get_help())
                ctx.exit()
            args = [args[1], "--help"]
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if ctx.resilient_parsing:  # The shell is completing a word.
                return None
            ctx.fail(f"there is no command {cmd_name!r}; {suggest(cmd_name, COMMANDS)}")
        with interrupts_deferred():
            command: click.Command = import_module(f"lbexplorer.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        with _exit_status_for_errors():
            try:
                return super().invoke(ctx)
            except click.UsageError as error:
                raise InputError(" ".join(error.format_message().split())) from None


@contextmanager
def _exit_status_for_errors() -> Iterator[None]:
    """Give each error its exit status. click would use 1, which means that a claim is false."""
    try:
        yield
    except LbxError as error:
        _stop(str(error), 3 if isinstance(error, PluginError) else 2)
    except BrokenPipeError as error:
        # Ctrl-C also ends the program that reads the output, perhaps before the last report.
        _stop(None, 130 if isinstance(error.__context__, KeyboardInterrupt) else 141)
    except OSError as error:
        _stop(f"{error}; check the disk and the output's destination", 2)
    except KeyboardInterrupt as interrupt:
        _stop(str(interrupt) or "interrupted", 130)


def _stop(message: str | None, status: int) -> NoReturn:
    if message is not None:
        with suppress(OSError):
            click.echo(f"Error: {printable(message)}", err=True)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and then change the status.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="lbx")
def main() -> None:
    """Explore lower bounds for online metric matching with predictions.

    Each request comes with a predicted server, and must be matched at once to one of k. An
    algorithm is (1+ε)-consistent if it pays at most (1+ε)·OPT on perfect predictions. Its
    robustness is its worst cost/OPT on any input.

    \b
    Start with:
      lbx run --k 4 --eps 0.1                    who is beaten, and how badly
      lbx tree --k 4 --eps 0.1 --out play.html   play the adversary yourself
      lbx help COMMAND                           options and examples
    """
