"""The report of `lbx sweep`."""

from decimal import Decimal
from fractions import Fraction

from lbexplorer.base.display import beside, short
from lbexplorer.base.numbers import Number, parse_number
from lbexplorer.batch.results_file import Row
from lbexplorer.batch.sweep import Sweep
from lbexplorer.report.check import in_full
from lbexplorer.report.formats import Report


def stored_number(text: str) -> Number:
    return (
        float(text)
        if text == "inf"
        else parse_number(text)
        if "/" in text
        else Fraction(Decimal(text))
    )


def sweep_report(sweep: Sweep, out: str | None) -> Report:
    summary = {"total": sweep.total, "resumed": sweep.resumed, "failed": sweep.failed, "out": out}
    if out:
        kept = f", of which {sweep.resumed:,} were there already" if sweep.resumed else ""
        failed = [f"{sweep.failed:,} of them record a plugin's failure."] if sweep.failed else []
        return Report(summary, [summary], [f"{out} holds {sweep.total:,} rows{kept}.", *failed])
    if "tight" in sweep.rows[0]:
        columns = ["k", "eps", "low", "high", "L_k", "tight"]
        return Report(
            {**summary, "rows": sweep.rows}, sweep.rows, (), columns, list(map(_solved, sweep.rows))
        )
    searched = "adversary" not in sweep.rows[0]
    names = ("robustness", "consistency", "lower") if searched else ("ratio", "bound")
    columns = ["algorithm", *([] if searched else ["adversary"]), "k", "eps", *names, "verdict"]
    rows = [[_cell(row, name, names) for name in columns] for row in sweep.rows]
    return Report({**summary, "rows": sweep.rows}, sweep.rows, (), columns, rows)


def _solved(row: Row) -> list[str]:
    eps, low, high, lower = (parse_number(row[name]) for name in ("eps", "low", "high", "lower"))
    tight = {True: "yes", False: "no", None: "unknown"}[row["tight"]]
    return [str(row["k"]), short(eps), in_full(low), in_full(high), short(lower), tight]


def _cell(row: Row, name: str, numbers: tuple[str, ...]) -> str:
    if row[name] is None:
        return ""
    if name in ("eps", numbers[-1]):
        return short(stored_number(row[name]))
    if name not in numbers:
        return str(row[name])
    marks = stored_number(row[numbers[-1]]), 1 + stored_number(row["eps"])
    shown = beside(stored_number(row[name]), *marks, exact=row.get("exact", True))
    return shown if row.get("proved", True) else f"{shown} (witnessed)"
