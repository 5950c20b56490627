"""Finding the plugin's own line in a stack."""

import os
import sys
import sysconfig
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import CodeType, FrameType

PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"
_STANDARD = sysconfig.get_path("stdlib")
_REFEREE = str(Path(PACKAGE, "referee", "game.py"))


def is_installed(filename: str) -> bool:
    return "site-packages" in filename or "dist-packages" in filename


def is_standard(filename: str) -> bool:
    return filename.startswith((_STANDARD, "<frozen")) and not is_installed(filename)


def is_generated(code: CodeType) -> bool:
    """Whether this is a method that a library wrote, as dataclasses do."""
    return code.co_filename.startswith("<string") and code.co_name.startswith("__")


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


def place(filename: str, line: int | None) -> str:
    path = Path(filename)
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return f"{path}, line {line}"


def describe(error: BaseException) -> str:
    """What a plugin raised, and where."""
    frames = plugin_frames(traceback.walk_tb(error.__traceback__))
    where = f" ({place(frames[-1][0].f_code.co_filename, frames[-1][1])})" if frames else ""
    if isinstance(error, SyntaxError) and error.filename:
        return f"raised SyntaxError: {error.msg} ({place(error.filename, error.lineno)})"
    if isinstance(error, SystemExit):
        return f"tried to exit with status {error.code!r}{where}; return a label instead"
    summary = traceback.format_exception_only(error)[0].strip()
    return f"raised {summary[:300]}{where}"


def current_frame() -> FrameType | None:
    """The plugin's innermost frame in the move being played, if it is a stranger's."""
    stack: list[tuple[FrameType, int]] = []
    for frame, line in traceback.walk_stack(sys._getframe()):
        if frame.f_code.co_filename == _REFEREE:
            frames = plugin_frames(reversed(stack))
            return frames[-1][0] if frames else None
        stack.append((frame, line))
    return None


def current_place() -> str:
    frame = current_frame()
    return f" ({place(frame.f_code.co_filename, frame.f_lineno)})" if frame else ""
