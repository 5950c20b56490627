import click

from lbexplorer.cli import options
from lbexplorer.commands.catalogue import catalogue
from lbexplorer.report.theory import catalogue_report


@click.command("list")
@options.output_format
def command(output_format: str) -> None:
    """List the algorithms and adversaries, with what each guarantees.

    \b
    Example:
      lbx list
    """
    options.emit(catalogue_report(catalogue()), output_format)
