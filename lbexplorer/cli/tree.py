from pathlib import Path
from typing import Any

import click

from lbexplorer.api.commands.tree import tree
from lbexplorer.api.pictures.diagrams import dot, tikz
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.page import page
from lbexplorer.api.pictures.tree_plot import tree_figure
from lbexplorer.api.report.tree import tree_report
from lbexplorer.cli import options, shell
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import check_writable, write_text
from lbexplorer.paper.adversaries.certified import certificate_at, write_certificate

_DIAGRAMS = {"dot": dot, "tikz": tikz}
_TEXT_FILES = {".html": page, ".htm": page, ".dot": dot, ".gv": dot, ".tex": tikz, ".tikz": tikz}


@shell.command("tree", *_DIAGRAMS)
@options.optional_k_and_eps
@options.option(
    "--adversary A", "An adaptive adversary, or a certificate FILE.json.", default="prefix"
)
@options.option("--algorithm A", f"Mark its path in the tree. {options.PLUGIN_FORMS}")
@options.option("--case NAME", "One of residual's cases.  [default: the worst]")
@options.slack
@options.option(
    "--out FILE",
    "Write a page to play on (.html), a certificate (.json), DOT (.dot) or TikZ (.tex). "
    "Repeatable.",
    multiple=True,
)
@options.plot
@options.timeout
def command(out: tuple[str, ...], plot: str | None, **arguments: Any) -> None:
    """Show an adversary's whole tree, with each leaf's verdict and ratio.

    Without --eps, the paper's trees are drawn with formulas in ε.

    \b
    Examples:
      lbx tree --k 3
      lbx tree --k 4 --eps 0.1 --adversary prefix --algorithm budget
      lbx tree --k 4 --eps 0.1 --algorithm greedy --out play.html
      lbx tree --k 4 --eps 0.1 --out prefix.json --out prefix.tex --plot tree.png
    """
    check_picture(plot, arguments["k"])
    suffixes = {path: Path(path).suffix.lower() for path in out}
    for path, suffix in suffixes.items():
        check_writable(path)
        if suffix == ".json":
            certificate_at(path)  # It refuses a file that holds anything else.
        elif suffix not in _TEXT_FILES:
            mend = "end it in .html, .json, .dot or .tex"
            raise InputError(f"cannot tell what to write to {path}; {mend}")
    with shell.terminating_as_interrupt():
        shown = shell.with_progress("Solving the leaves", tree, **arguments)
        # Any of these may be refused, so all are made before the first is written.
        texts = {
            p: _TEXT_FILES[suffix](shown) for p, suffix in suffixes.items() if suffix != ".json"
        }
        for path in out:
            if path not in texts:
                write_certificate(shown.certificate(), path)
        for path, text in texts.items():
            write_text(path, text)
    if diagram := _DIAGRAMS.get(shell.chosen_format()):
        click.echo(diagram(shown), nl=False)
    else:
        shell.show(tree_report(shown))
    if plot:
        save(tree_figure(shown), plot)
