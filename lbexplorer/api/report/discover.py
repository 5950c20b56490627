"""The report of `lbx discover`."""

from lbexplorer.api.commands.discover import Discovery
from lbexplorer.api.output.formats import Report
from lbexplorer.api.report.check import claim, comparison
from lbexplorer.certificate.checker import Checked
from lbexplorer.core.base.display import rounded_up
from lbexplorer.running.scoring.fields import number_fields


def discover_report(found: Discovery, saved: str = "") -> Report:
    numbers = {"eps": found.eps, "bound": found.bound, "lower": found.lower, "high": found.high}
    rest = {"beats_paper": found.bound > found.lower, "rounds": found.rounds}
    checked = Checked(found.k, found.eps, found.bound, valid=True)
    lines = [
        f"Certified: {claim(checked)}",
        comparison(found.k, found.eps, found.bound),
        *([f"No adversary forces more than {rounded_up(found.high)}."] if found.high else []),
        saved,
    ]
    record = {"k": found.k, **number_fields(numbers, decimals=True), **rest}
    return Report({"k": found.k, **number_fields(numbers), **rest}, [record], lines)
