"""What all pictures share: file types, and saving without a display."""

import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike, check_writable, replacing
from lbexplorer.core.base.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Item = TypeVar("Item")

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
FILLS = {"forced": "E3F0F9", "inconsistent": "FCE9DD", "unbounded": "F6E3EE", "escaped": "EEEEEE"}
MAX_K = 60
_DPI, _MOST_PIXELS = 200, 16e6


def plain(text: str) -> str:
    """Users' text, which matplotlib must not take for mathematics."""
    return printable(text).replace("$", r"\$")


def spread(panels: Sequence[Item], most: int) -> Sequence[Item]:
    """The panels that fit in one figure, evenly chosen."""
    if len(panels) <= most:
        return panels
    print(f"The figure shows {most} of the {len(panels)} panels.", file=sys.stderr)
    return [panels[round(i * (len(panels) - 1) / (most - 1))] for i in range(most)]


def check_picture(path: PathLike | None, k: int | None = None) -> None:
    """Refuse, before any work, a picture that could not be drawn for k servers or saved."""
    if path is None:
        return
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"cannot tell what kind of picture {path} is; end it in .png, .svg or .pdf"
        )
    check_writable(path)
    check_size(k or 0)


def check_size(k: int) -> None:
    if k > MAX_K:
        raise InputError(f"a picture holds up to {MAX_K} servers; lower k or leave out --plot")


def load_matplotlib() -> None:
    """Import matplotlib, which by itself fails if MPLBACKEND names a backend that it lacks.

    A notebook hands that variable to every program it starts. Our pictures need no backend, but
    the caller's own plots may, so one that exists is still selected.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.get("MPLBACKEND")):
        return
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


@contextmanager
def _styled() -> Iterator[None]:
    """matplotlib reads its settings both while a figure is made and while it is saved."""
    from matplotlib import rc_context

    # Journals refuse Type 3 fonts. A fixed salt and no date give the same file each time.
    style = rc_context(
        {"font.size": 8, "pdf.fonttype": 42, "text.usetex": False, "svg.hashsalt": "lbx"}
    )
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def canvas(width: float, height: float) -> Iterator["Figure"]:
    """A figure of so many inches, to be drawn within the block."""
    load_matplotlib()
    from matplotlib.figure import Figure

    with _styled():
        yield Figure(figsize=(width, height), layout="constrained")


def encoded(figure: "Figure", kind: str, dpi: float = _DPI) -> bytes:
    width, height = figure.get_size_inches()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    dpi, buffer = min(dpi, (_MOST_PIXELS / (width * height)) ** 0.5), io.BytesIO()
    with _styled():
        figure.savefig(buffer, dpi=dpi, format=kind, metadata=undated)
    return buffer.getvalue()


def save(figure: "Figure", path: PathLike) -> None:
    check_picture(path)
    with replacing(path) as scratch:
        scratch.write_bytes(encoded(figure, Path(path).suffix[1:].lower()))
