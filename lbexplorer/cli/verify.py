import click

from lbexplorer.cli import options
from lbexplorer.commands.verify import verify
from lbexplorer.report.theory import verify_report


@click.command("verify")
@options.output_format
def command(output_format: str) -> None:
    """Derive the paper's closed forms with sympy, and compare them with the stated ones.

    \b
    Example:
      lbx verify
    """
    claims = verify()
    options.emit(verify_report(claims), output_format)
    if not all(claim.holds for claim in claims):
        raise click.exceptions.Exit(1)
