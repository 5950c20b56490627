"""What the report of `lbx solve` adds for randomised algorithms: the weighted inputs."""

from collections.abc import Iterator
from dataclasses import replace

from lbexplorer.api.commands.solve import Solution
from lbexplorer.api.commands.tree import Outline
from lbexplorer.api.output.formats import Hint, Report
from lbexplorer.api.pictures import captions
from lbexplorer.core.base.display import decimal, readable, rounded_down, rounded_up
from lbexplorer.core.base.numbers import decimal_text
from lbexplorer.engines.randomised.question import MAX_K_OF_A_TABLE, known_upper
from lbexplorer.engines.solving.metric_tree import MetricTree

_LIMIT = "What limits the expected cost: robustness·OPT, or for consistency (1+ε)·OPT."
_WEIGHT = (
    "With a lower robustness, the weighted sum of the limits would be less than any algorithm's "
    "weighted sum of costs."
)
_BLIND_WEIGHT = "Any algorithm's weighted sum of costs is at least the bound times that of OPT."


def with_weighted_inputs(report: Report, found: Solution) -> Report:
    """Complete a report that so far has only the answer."""
    adversary, intro = found.adversary, [*report.intro, *_upper_end(found)]
    notes = list(_evidence(found))
    if isinstance(adversary, Outline | MetricTree | None):
        return replace(report, intro=intro + notes)
    forces = f"These inputs force at least {rounded_down(adversary.bound)}."
    columns = ["requests", "predictions", "weight", "limit"]
    rows = [
        [
            ", ".join(map(readable, one.requests)),
            ", ".join(map(str, one.predictions)),
            decimal(one.w + one.m, digits=6),
            "consistency" if one.m else "robustness",
        ]
        for one in adversary.inputs
    ]
    if found.eps:
        terms = [("limit", _LIMIT), ("weight", _WEIGHT)]
    else:
        columns, rows, terms = columns[::2], [row[::2] for row in rows], [("weight", _BLIND_WEIGHT)]
    return replace(
        report,
        document={**report.document, "adversary": adversary.certificate()},
        intro=[*intro, "", f"{forces} {captions.servers_at(adversary.servers)}"],
        columns=columns,
        rows=rows,
        terms=terms,
        notes=notes,
        result_in_prose=True,
    )


def _upper_end(found: Solution) -> Iterator[str]:
    assert found.low
    assert found.high
    known = known_upper(found.k, found.eps)
    if found.achievable is False:
        return
    if found.high == known.value:
        whose = (
            "is" if found.k <= MAX_K_OF_A_TABLE else "is that of a deterministic algorithm, and is"
        )
        yield f"The upper bound {whose} known without a search. Source: {known.source}."
    elif found.achievable is None:
        above = decimal_text(100 * (found.high / found.low - 1), 3)
        yield f"The upper end is {above}% above the lower end."
        if found.low == known.value:
            yield f"By {known.source}, the lower end is the exact value."
        elif known.value < found.high:
            yield f"By {known.source}, the value is at most {rounded_up(known.value)}."


def _evidence(found: Solution) -> Iterator[str]:
    if found.files:
        yield Hint(f"Checked and written: {', '.join(map(str, found.files))}.")
    elif found.adversary or found.high != known_upper(found.k, found.eps).value:
        yield Hint("Add --out DIR to write the certificates.")
