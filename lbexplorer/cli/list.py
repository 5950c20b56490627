from lbexplorer.cli import shell
from lbexplorer.commands.catalogue import catalogue
from lbexplorer.report.theory import catalogue_report


@shell.command("list")
def command() -> None:
    """List the algorithms and adversaries, with what each guarantees.

    \b
    Example:
      lbx list
    """
    shell.show(catalogue_report(catalogue()))
