from typing import Any

from lbexplorer.api.commands.bounds import bounds
from lbexplorer.api.report.theory import bounds_report
from lbexplorer.cli import options, shell


@shell.command("bounds")
@options.k
@options.option("--eps E", "The ε of (1+ε)-consistency. Leave it out for formulas.")
@options.option("--c C", "c of Theorems 37 and 38.", default="2")
@options.delta
def command(**arguments: Any) -> None:
    """Show the best known bounds at this k and ε, and each one in the paper.

    \b
    Examples:
      lbx bounds --k 3 --eps 3/4
      lbx bounds --k 4
    """
    shell.show(bounds_report(bounds(**arguments)))
