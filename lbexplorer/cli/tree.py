from pathlib import Path
from typing import TypedDict, Unpack

import click

from lbexplorer.adversaries.certified import certificate_at, write_certificate
from lbexplorer.base.errors import InputError
from lbexplorer.base.files import check_writable, write_text
from lbexplorer.cli import options
from lbexplorer.cli.signals import terminating_as_interrupt
from lbexplorer.commands.tree import Outline, tree
from lbexplorer.pictures import diagrams
from lbexplorer.pictures.figures import check_picture, save
from lbexplorer.pictures.page import page
from lbexplorer.pictures.tree_plot import tree_figure
from lbexplorer.report.progress import progress_bar
from lbexplorer.report.tree import tree_report

_DIAGRAMS = {"dot": diagrams.dot, "tikz": diagrams.tikz}
_TEXT_FILES = {
    ".html": page,
    ".htm": page,
    ".dot": diagrams.dot,
    ".gv": diagrams.dot,
    ".tex": diagrams.tikz,
    ".tikz": diagrams.tikz,
}


class _Arguments(TypedDict):
    """The options that go to `tree` as they are."""

    k: int | None
    eps: str | None
    adversary: str
    algorithm: str | None
    case: str | None
    slack: str
    timeout: float


@click.command("tree")
@options.optional_k
@options.optional_eps
@click.option(
    "--adversary",
    default="prefix",
    metavar="A",
    help="An adaptive adversary, or a certificate FILE.json.  [default: prefix]",
)
@click.option("--algorithm", metavar="A", help=f"Mark this one's path. {options.PLUGIN_FORMS}")
@click.option("--case", metavar="NAME", help="One of residual's cases.  [default: the worst]")
@options.slack
@click.option(
    "--out",
    "outs",
    multiple=True,
    metavar="FILE",
    help="Write a page to play on (.html), a certificate (.json), DOT (.dot) or TikZ (.tex). "
    "Repeatable.",
)
@options.plot
@options.timeout
@options.format_option(*options.FORMATS, *_DIAGRAMS)
def command(
    outs: tuple[str, ...], plot: str | None, output_format: str, **arguments: Unpack[_Arguments]
) -> None:
    """Show an adversary's whole tree, with each leaf's verdict and ratio.

    \b
    Examples:
      lbx tree --k 4 --eps 0.1 --adversary prefix --algorithm budget
      lbx tree --k 4 --eps 0.1 --algorithm greedy --out play.html
      lbx tree --k 4 --eps 0.1 --out prefix.json --out prefix.tex --plot tree.png
    """
    check_picture(plot, arguments["k"])
    for out in outs:
        check_writable(out)
        if Path(out).suffix.lower() not in (".json", *_TEXT_FILES):
            raise InputError(
                f"cannot tell what to write to {out}; end it in .html, .json, .dot or .tex"
            )
        if Path(out).suffix.lower() == ".json":
            certificate_at(out)
    with terminating_as_interrupt():
        with progress_bar("Solving the leaves") as progress:
            shown = tree(progress=progress, **arguments)
        _write(shown, outs)
    if output_format in _DIAGRAMS:
        click.echo(_DIAGRAMS[output_format](shown), nl=False)
    else:
        options.emit(tree_report(shown), output_format)
    if plot:
        save(tree_figure(shown), plot)


def _write(shown: Outline, outs: tuple[str, ...]) -> None:
    for out in outs:
        if as_text := _TEXT_FILES.get(Path(out).suffix.lower()):
            write_text(out, as_text(shown))
        else:
            write_certificate(shown.certificate(), out)
