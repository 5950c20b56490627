from lbexplorer.api.commands.verify import verify
from lbexplorer.api.report.theory import verify_report
from lbexplorer.cli import shell


@shell.command("verify")
def command() -> int:
    """Derive the paper's closed forms with sympy, and compare them with the stated ones.

    \b
    Example:
      lbx verify
    """
    claims = verify()
    shell.show(verify_report(claims))
    return 0 if all(claim.holds for claim in claims) else 1
