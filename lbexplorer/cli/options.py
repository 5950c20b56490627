"""Options and output that the commands share."""

from collections.abc import Iterable

import click

from lbexplorer.report.escaping import printable
from lbexplorer.report.formats import Report, render

FORMATS = ("table", "json", "csv", "markdown", "latex")
PLUGIN_FORMS = "A built-in, file.py:name, module:name, an entry point or exec:COMMAND."

k = click.option("--k", type=int, required=True, help="The number of servers.")
eps = click.option(
    "--eps", required=True, metavar="E", help="The consistency slack ε: 0.1, 1/10 or 1e-1."
)
algorithm = click.option("--algorithm", required=True, metavar="A", help=PLUGIN_FORMS)
algorithms = click.option(
    "--algorithm", "algorithms", multiple=True, metavar="A", help=f"{PLUGIN_FORMS} Repeatable."
)
slack = click.option(
    "--slack",
    default="1e-9",
    show_default=True,
    metavar="S",
    help="How far, relatively, a tree stays from its limit positions.",
)
timeout = click.option(
    "--timeout",
    type=float,
    default=10.0,
    show_default=True,
    metavar="SECONDS",
    help="The time a plugin has for one move.",
)
jobs = click.option("--jobs", type=int, help="Worker processes.  [default: all cores]")
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler."
)
plot = click.option("--plot", metavar="FILE", help="Draw a figure: .png, .svg or .pdf.")
output_format = click.option(
    "--format",
    "output_format",
    type=click.Choice(FORMATS, case_sensitive=False),
    default="table",
    show_default=True,
    help="The form of the output.",
)


def emit(report: Report, output_format: str) -> None:
    click.echo(render(report, output_format), nl=False)


def exit_on_plugin_errors(errors: Iterable[object]) -> None:
    """After the sound results are out, name each broken plugin and exit with status 3."""
    messages = dict.fromkeys(map(str, errors))
    for message in messages:
        click.echo(f"Error: {printable(message)}", err=True)
    if messages:
        raise click.exceptions.Exit(3)
