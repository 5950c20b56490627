import click

from lbexplorer.cli import options
from lbexplorer.commands.check import check
from lbexplorer.report.check import check_report
from lbexplorer.report.progress import progress_bar


@click.command("check")
@click.argument("file")
@options.output_format
def command(file: str, output_format: str) -> None:
    """Verify a certificate: that no consistent algorithm beats its bound, or that one meets it.

    \b
    Examples:
      lbx tree --k 4 --eps 0.1 --out prefix.json
      lbx check prefix.json
      lbx solve --k 3 --eps 1 --out proof
      lbx check proof/upper.json
    """
    with progress_bar("Checking") as progress:
        checked = check(file, progress=progress)
    options.emit(check_report(checked), output_format)
    if not checked.valid:
        raise click.exceptions.Exit(1)
