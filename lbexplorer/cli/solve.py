from typing import Any

from lbexplorer.api.commands.solve import solve
from lbexplorer.api.report.solve import solve_report
from lbexplorer.cli import options, shell


@shell.command("solve")
@options.setting
@options.range_option("--eps E", "ε, or a range LO..HI.  [default: no predictions]")
@options.option("--bound B", "Decide only this number, or formula in eps, k and L.")
@options.option("--precision P", "How close the lower and upper bounds must come.", default="1e-9")
@options.option("--out DIR", "Write the certificates lower.json and upper.json here.")
@options.time_limit
@options.checkpoint
@options.workers
def command(checkpoint: str | None, **arguments: Any) -> int:
    """Find the least robustness of any deterministic (1+ε)-consistent algorithm.

    \b
    Examples:
      lbx solve --k 3 --eps 1 --out proof
      lbx solve --k 3 --bound 3.6
      lbx solve --k 3 --eps 0..2.649 --bound L
    """
    try:
        with shell.terminating_as_interrupt():
            found = shell.with_progress("Solving", solve, checkpoint=checkpoint, **arguments)
    except KeyboardInterrupt:
        mend = "repeat the command to resume" if checkpoint else "--checkpoint saves work"
        raise KeyboardInterrupt(f"interrupted; {mend}") from None
    shell.show(solve_report(found))
    is_undecided = found.status == "unknown" and (found.bound or found.high is None)
    return 1 if is_undecided or (found.eps_range and found.status == "refuted") else 0
