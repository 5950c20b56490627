from typing import Any

from lbexplorer.api.commands.prove import prove
from lbexplorer.api.report.prove import prove_report
from lbexplorer.cli import options, shell


@shell.command("prove")
@options.setting
@options.range_option("--eps LO..HI", "Every ε above LO, up to HI.", required=True)
@options.algorithm
@options.option("--robustness FORMULA", "A bound on any input, in eps, k and L (for L_k).")
@options.option("--consistency FORMULA", "A bound under perfect predictions.")
@options.option("--smoothness FORMULA", "A bound under distinct predictions, linear in error.")
@options.all_labelings
@options.option("--smt2 DIR", "Export the obligations for another solver.")
@options.option(
    "--recheck/--no-recheck",
    "Have z3 confirm every obligation, which takes most of the time.",
    default=True,
)
@options.option("--solver-timeout SECONDS", "The time z3 has for one obligation.", default=60.0)
@options.time_limit
@options.timeout
@options.workers
def command(**arguments: Any) -> int:
    """Decide a bound on an algorithm for every ε in a range: proved, refuted or unknown.

    \b
    Example:
      lbx prove --k 2 --eps 0..2 --algorithm budget --robustness "1 + 4/eps"
    """
    proof = shell.with_progress("Proving", prove, **arguments)
    shell.show(prove_report(proof))
    return 0 if proof.status == "proved" else 1
