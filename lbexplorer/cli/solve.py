from typing import Any

from lbexplorer.api.commands.solve import solve
from lbexplorer.api.report.solve import solve_report
from lbexplorer.cli import options, shell
from lbexplorer.core.base.interrupts import Interrupted


@shell.command("solve")
@options.setting
@options.range_option("--eps E", "ε, or a range LO..HI.  [default: no predictions]")
@options.option("--bound B", "Decide only this number, or formula in eps, k and L.")
@options.option("--randomised", "Ask about randomised algorithms, for k ≤ 5.", is_flag=True)
@options.option(
    "--precision P",
    "How close the lower and upper bounds must come. With --randomised it may be a percentage.  "
    "[default: 1e-9; with --randomised 1%, or 0.0001% for k = 2]",
)
@options.option("--out DIR", "Write the certificates here, in place of any earlier ones.")
@options.time_limit
@options.checkpoint
@options.workers
def command(checkpoint: str | None, **arguments: Any) -> int:
    """Find the least robustness of any (1+ε)-consistent algorithm.

    The algorithm is deterministic, unless --randomised is given.

    \b
    Examples:
      lbx solve --k 3 --eps 1 --out proof
      lbx solve --k 3 --bound 3.6
      lbx solve --k 3 --eps 0..5
      lbx solve --k 3 --eps 0..2.649 --bound L
      lbx solve --k 2 --eps 1/2 --randomised
    """
    try:
        with shell.terminating_as_interrupt():
            found = shell.with_progress("Solving", solve, checkpoint=checkpoint, **arguments)
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, Interrupted):
            shell.show(solve_report(interrupt.partial))
        if arguments["randomised"]:  # It takes no checkpoint.
            raise
        mend = "repeat the command to resume" if checkpoint else "--checkpoint saves work"
        raise KeyboardInterrupt(f"interrupted; {mend}") from None
    shell.show(solve_report(found))
    is_undecided = found.status == "unknown" and (found.bound or found.high is None)
    return 1 if is_undecided or (found.eps_range and found.status == "refuted") else 0
