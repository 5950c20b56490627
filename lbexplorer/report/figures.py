"""What all pictures share: file types, and saving without a display."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, check_writable, replacing
from lbexplorer.base.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Item = TypeVar("Item")

# Okabe and Ito's colours, which most colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")


def plain(text: str) -> str:
    """Users' text, which matplotlib must not take for mathematics."""
    return printable(text).replace("$", r"\$")


def spread(panels: Sequence[Item], most: int) -> Sequence[Item]:
    """The panels that fit in one figure, evenly chosen."""
    if len(panels) <= most:
        return panels
    print(f"The figure shows {most} of the {len(panels)} panels.", file=sys.stderr)
    return [panels[round(i * (len(panels) - 1) / (most - 1))] for i in range(most)]


def check_figure_path(path: PathLike | None) -> None:
    if path is None:
        return
    if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"cannot tell what kind of picture {path} is; end it in .png, .svg or .pdf"
        )
    check_writable(path)


@contextmanager
def figure_file(path: PathLike, width: float, height: float) -> Iterator["Figure"]:
    """A figure that is saved when the block ends."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    check_figure_path(path)
    style = rc_context({"font.size": 9, "pdf.fonttype": 42, "text.usetex": False})
    with style, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=160, format=Path(path).suffix[1:].lower())
