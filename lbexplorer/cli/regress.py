from typing import Any

import click

from lbexplorer.api.batch.regress import InvalidScenarioError, Regression, regress
from lbexplorer.api.report.regress import junit, regress_report
from lbexplorer.cli import options, shell
from lbexplorer.core.base.files import check_writable, write_text
from lbexplorer.core.base.interrupts import Interrupted


@shell.command("regress")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@options.option("--junit FILE", "Also write the results as JUnit XML.", "junit_file")
@options.option("--update", "Rewrite each exact expectation that fails.", is_flag=True)
def command(junit_file: str | None, **arguments: Any) -> int:
    """Run TOML scenarios, and compare the results with their expectations.

    \b
    Example:
      lbx regress scenarios/theorem-13-prefix.toml --junit report.xml
    """
    if junit_file:
        check_writable(junit_file)

    def report(regression: Regression) -> None:
        if junit_file:
            write_text(junit_file, junit(regression))
        if not all(scenario.invalid for scenario in regression.scenarios):
            shell.show(regress_report(regression))

    try:
        with shell.terminating_as_interrupt():
            regression = shell.with_progress("Checking", regress, **arguments)
    except (InvalidScenarioError, Interrupted) as stop:
        report(stop.partial if isinstance(stop, Interrupted) else stop.regression)
        raise
    report(regression)
    return 3 if any(s.errors for s in regression.scenarios) else 1 if regression.failures else 0
