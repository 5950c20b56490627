from lbexplorer.api.commands.catalogue import catalogue
from lbexplorer.api.report.theory import catalogue_report
from lbexplorer.cli import shell


@shell.command("list")
def command() -> None:
    """List the algorithms and adversaries, with what each guarantees.

    \b
    Example:
      lbx list
    """
    shell.show(catalogue_report(catalogue()))
