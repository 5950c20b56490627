import click

from lbexplorer.base.files import check_writable, write_text
from lbexplorer.base.interrupts import Interrupted
from lbexplorer.batch.regress import InvalidScenarioError, Regression, regress
from lbexplorer.cli import options
from lbexplorer.cli.signals import terminating_as_interrupt
from lbexplorer.report.progress import progress_bar
from lbexplorer.report.regress import junit, regress_report


@click.command("regress")
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("--junit", "junit_file", metavar="FILE", help="Also write the results as JUnit XML.")
@click.option("--update", is_flag=True, help="Re-pin the exact values that changed.")
@options.output_format
def command(
    paths: tuple[str, ...], junit_file: str | None, update: bool, output_format: str
) -> None:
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
            options.emit(regress_report(regression), output_format)

    try:
        with terminating_as_interrupt(), progress_bar("Checking") as progress:
            regression = regress(paths, update=update, progress=progress)
    except InvalidScenarioError as error:
        report(error.regression)
        raise
    except Interrupted as interrupt:
        report(interrupt.partial)
        raise
    report(regression)
    if regression.failures:
        raise click.exceptions.Exit(3 if any(s.errors for s in regression.scenarios) else 1)
