import click

from lbexplorer.cli import options
from lbexplorer.commands.bounds import bounds
from lbexplorer.report.theory import bounds_report


@click.command("bounds")
@options.k
@click.option("--eps", metavar="E", help="The ε of (1+ε)-consistency. Leave it out for formulas.")
@click.option("--c", default="2", show_default=True, metavar="C", help="c of Theorems 37 and 38.")
@options.delta
@options.output_format
def command(k: int, eps: str | None, c: str, delta: str, output_format: str) -> None:
    """Show the best known bounds at this k and ε, and each one in the paper.

    \b
    Examples:
      lbx bounds --k 3 --eps 3/4
      lbx bounds --k 4
    """
    options.emit(bounds_report(bounds(k=k, eps=eps, c=c, delta=delta)), output_format)
