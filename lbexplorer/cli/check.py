import click

from lbexplorer.api.commands.check import check
from lbexplorer.api.report.check import check_report
from lbexplorer.cli import shell


@shell.command("check")
@click.argument("file")
def command(file: str) -> int:
    """Verify a certificate: that no consistent algorithm beats its bound, or that one meets it.

    \b
    Examples:
      lbx tree --k 4 --eps 0.1 --out prefix.json
      lbx check prefix.json
      lbx solve --k 3 --eps 1 --out proof
      lbx check proof/upper.json
    """
    checked = shell.with_progress("Checking", check, certificate=file)
    shell.show(check_report(checked))
    return 0 if checked.valid else 1
