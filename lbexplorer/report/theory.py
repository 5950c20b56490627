"""The reports of `lbx bounds`, `lbx verify` and `lbx list`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from lbexplorer.base.display import short
from lbexplorer.base.numbers import exact_text
from lbexplorer.commands.bounds import Bound, Bounds
from lbexplorer.commands.catalogue import Catalogue
from lbexplorer.commands.verify import Verified
from lbexplorer.report.formats import Report
from lbexplorer.scoring.fields import number_fields

_WIDEST_CELL = 19


def bounds_report(found: Bounds) -> Report:
    def text(value: Fraction | str | None) -> str | None:
        return exact_text(value) if isinstance(value, Fraction) else value

    document = {
        "k": found.k,
        "eps": text(found.eps),
        "lower": text(found.lower),
        "upper": text(found.upper),
        "upper_theorem": found.upper_theorem,
        "known_exactly": found.known_exactly,
        "c": text(found.c),
        "delta": text(found.delta),
        "bounds": [_bound_fields(bound, decimals=False) for bound in found.bounds],
    }
    head = {name: document[name] for name in ("k", "eps", "c", "delta")}
    records = [{**head, **_bound_fields(bound, decimals=True)} for bound in found.bounds]
    rows = [
        [
            f"{'random ' if bound.randomised and bound.side != 'factor' else ''}{bound.side}",
            bound.name,
            bound.theorem,
            bound.metric if found.eps else bound.range,
            _shown(bound.value, bound.exact),
        ]
        for bound in found.bounds
    ]
    columns = ["kind", "bound", "source", "metric" if found.eps else "range", "value"]
    notes = [
        "A lower bound for any metric need not hold on the line.",
        "An upper bound for a smaller ε holds here too, and may be lower.",
    ]
    if any(bound.side == "factor" for bound in found.bounds):
        notes += [
            f"A factor multiplies the cost of a combiner's second reference; c = {short(found.c)}.",
            "For c > 1 the best factor M has ε·log M → 2 as ε → 0 (Corollary 53).",
        ]
    if any(bound.name == "geometric" for bound in found.bounds):
        notes.append(f"The geometric family has δ = {short(found.delta)}.")
    for row in rows:
        if len(row[-1]) > _WIDEST_CELL:
            notes.append(f"{row[1]} = {row[-1]}")
            row[-1] = "below"
    return Report(document, records, list(_summary(found)), columns, rows, notes)


def _bound_fields(bound: Bound, decimals: bool) -> dict[str, Any]:
    if isinstance(bound.value, str):
        return asdict(bound)
    value = number_fields({"value": bound.value}, exact=bound.exact, decimals=decimals)
    return {**asdict(bound), **value}


def _shown(value: Fraction | str, exact: bool = True) -> str:
    return value.replace("eps", "ε") if isinstance(value, str) else short(value, exact=exact)


def _summary(found: Bounds) -> Iterator[str]:
    where = f"ε = {short(found.eps)}" if found.eps else "small ε"
    yield f"The best deterministic robustness on the line, at k = {found.k} and {where}:"
    lower = _shown(found.lower)
    if found.upper is None:
        yield f"at least {lower}; the paper states no upper bound for ε > 2."
    elif found.known_exactly:
        yield f"known exactly, {lower} ({found.upper_theorem})."
    else:
        upper = f"{_shown(found.upper)} ({found.upper_theorem})"
        yield f"not known exactly from the paper; between {lower} and {upper}."
    if not found.known_exactly and found.k <= 4:
        yield "lbx worst and lbx prove can narrow this, and settle it for small ε."


def verify_report(claims: Sequence[Verified]) -> Report:
    records = [asdict(claim) for claim in claims]
    rows = [[c.name, c.theorem, c.method, "holds" if c.holds else "FAILS"] for c in claims]
    notes = [
        f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold. "
        "--format json states each one.",
        "They cover the algebra from each proof's costs and inequalities to its closed form.",
        *(f"{c.name}: {c.statement}" for c in claims if c.method == "listed values" or not c.holds),
    ]
    columns = ["claim", "source", "method", "result"]
    return Report({"claims": records}, records, (), columns, rows, notes)


def catalogue_report(found: Catalogue) -> Report:
    entries = (*found.algorithms, *found.adversaries)
    rows = [[entry.name, entry.kind, f"{entry.guarantee} ({entry.source})"] for entry in entries]
    notes = [
        "Adaptive and oblivious ones are adversaries. X and Y are a combiner's two references."
    ]
    columns = ["name", "kind", "guarantee"]
    return Report(asdict(found), [asdict(entry) for entry in entries], (), columns, rows, notes)
