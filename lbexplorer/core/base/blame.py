"""Telling a user's code from libraries, and finding its line in a stack."""

import fractions
import os
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import CodeType, FrameType

PACKAGE = f"{Path(__file__).parents[2]}{os.sep}"
_REFEREE = str(Path(PACKAGE, "running", "referee", "game.py"))
# Behind a symbolic link, as with Homebrew, the standard library has several addresses.
_STANDARD = tuple(
    f"{os.path.realpath(folder)}{os.sep}"
    for folder in (sysconfig.get_path("stdlib"), os.path.dirname(fractions.__file__))
)
ASSIGNMENT_ADVICE = "turn.optimum() and turn.opt() give an exact minimum matching"


def is_installed(filename: str) -> bool:
    return "site-packages" in filename or "dist-packages" in filename


@cache
def is_standard(filename: str) -> bool:
    if filename.startswith("<"):
        return filename.startswith("<frozen")
    return os.path.realpath(filename).startswith(_STANDARD) and not is_installed(filename)


@cache
def is_library(filename: str) -> bool:
    return filename.startswith(PACKAGE) or is_standard(filename) or is_installed(filename)


@cache
def is_foreign(filename: str) -> bool:
    """Whether the file belongs to a library other than lbx."""
    return is_library(filename) and not filename.startswith(PACKAGE)


def is_generated(code: CodeType) -> bool:
    """Whether this is a method that a library wrote, as dataclasses and named tuples do."""
    return (
        code.co_qualname.startswith("__create_fn__")
        or code.co_filename.startswith("<attrs")
        or "_tuple_new" in code.co_names
    )


def plugin_frames(stack: Iterable[tuple[FrameType, int]]) -> list[tuple[FrameType, int]]:
    """The frames, outermost first, that are neither lbx nor a library that the plugin calls."""
    foreign = [
        (frame, line)
        for frame, line in stack
        if not frame.f_code.co_filename.startswith(PACKAGE)
        and not is_standard(frame.f_code.co_filename)
        and not is_generated(frame.f_code)
    ]
    own = [entry for entry in foreign if not is_installed(entry[0].f_code.co_filename)]
    return own or foreign[:1]


@cache
def _short(filename: str, folder: str) -> Path:
    path = Path(filename)
    return path.relative_to(folder) if path.is_relative_to(folder) else path


def place(filename: str, line: int | None) -> str:
    return f"{_short(filename, os.getcwd())}, line {line}"


def where_raised(error: BaseException) -> str:
    frames = plugin_frames(traceback.walk_tb(error.__traceback__))
    return f" ({place(frames[-1][0].f_code.co_filename, frames[-1][1])})" if frames else ""


def describe(error: BaseException) -> str:
    """What a plugin raised, and where."""
    where = where_raised(error)
    if isinstance(error, SyntaxError) and error.filename:
        return f"raised SyntaxError: {error.msg} ({place(error.filename, error.lineno)})"
    if isinstance(error, SystemExit):
        return f"tried to exit with status {error.code!r}{where}; return a label instead"
    summary = traceback.format_exception_only(error)[0].strip()
    return f"raised {summary[:300]}{where}"


def current_frames() -> list[FrameType]:
    """The frames of a stranger's plugin in the move being played, innermost first."""
    stack: list[tuple[FrameType, int]] = []
    for frame, line in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_filename == _REFEREE:
            return [frame for frame, _ in reversed(plugin_frames(reversed(stack)))]
        stack.append((frame, line))
    return []


def current_place() -> str:
    frames = current_frames()
    return f" ({place(frames[0].f_code.co_filename, frames[0].f_lineno)})" if frames else ""
