import click

from lbexplorer.cli import options
from lbexplorer.commands.check import check
from lbexplorer.report.tree import check_report


@click.command("check")
@click.argument("file")
@options.output_format
def command(file: str, output_format: str) -> None:
    """Verify a certificate: every deterministic (1+ε)-consistent algorithm meets its bound.

    \b
    Example:
      lbx tree --k 4 --eps 0.1 --out prefix.json
      lbx check prefix.json
    """
    checked = check(file)
    options.emit(check_report(checked), output_format)
    if not checked.valid:
        raise click.exceptions.Exit(1)
