"""The options that say which inputs a search covers."""

import click

from lbexplorer.cli.options import Command, one_k


def setting(command: Command) -> Command:
    k = click.option(
        "--k",
        metavar="K",
        callback=one_k,
        help="The number of servers, unless --servers settles it.",
    )
    metric = click.option(
        "--metric",
        default="line",
        metavar="line|any",
        help="The line, or all metrics.  [default: line]",
    )
    servers = click.option(
        "--servers", metavar="0,1,2,3", help="Only these positions on the line. They may repeat."
    )
    return k(metric(servers(command)))
