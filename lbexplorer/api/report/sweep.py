"""The report of `lbx sweep`."""

from decimal import ROUND_FLOOR

from lbexplorer.api.batch.results_file import Row
from lbexplorer.api.batch.sweep import Sweep
from lbexplorer.api.pictures.captions import verdict_terms
from lbexplorer.api.pictures.sweep_plot import stored_number
from lbexplorer.api.report.formats import Report
from lbexplorer.core.base.display import beside, decimal, in_full
from lbexplorer.core.base.numbers import Number, decimal_text, parse_number
from lbexplorer.core.base.text import counted

_EPS_DIGITS = 6
_TITLES = {"eps": "ε", "ratio": "cost/OPT", "lower": "L_k"}
_L_K = "L_k", "The paper's lower bound on the robustness of a consistent algorithm."
_SOLVED_TERMS = (
    ("low, high", "The best possible robustness lies between these."),
    _L_K,
    ("tight", "Whether the best possible robustness is L_k."),
)


def sweep_report(sweep: Sweep, out: str | None = None) -> Report:
    counts = {"total": sweep.total, "resumed": sweep.resumed, "failed": sweep.failed}
    summary = {**counts, "out": out, "recomputed": sweep.recomputed}
    document: dict[str, object] = {**summary, "notes": sweep.notes}
    if not sweep.rows:
        return Report(document, [summary], _about_file(sweep, out or "The file"), notes=sweep.notes)
    document["rows"] = sweep.rows
    if "tight" in sweep.rows[0]:
        columns, rows = ["k", "ε", "low", "high", "L_k", "tight"], list(map(_solved, sweep.rows))
        return Report(document, sweep.rows, (), columns, rows, terms=_SOLVED_TERMS)

    searched = "adversary" not in sweep.rows[0]
    numbers = ("robustness", "consistency", "lower") if searched else ("ratio", "bound")
    names = ["algorithm", *([] if searched else ["adversary"]), "k", "eps", *numbers, "verdict"]
    cells = {name: [_cell(row, name, numbers) for row in sweep.rows] for name in names}
    # What is the same in every row is said once, to leave room for the numbers.
    same = [n for n in ("algorithm", "adversary") if n in cells and len(set(cells[n])) == 1]
    intro = [" ".join(f"The {name} is {cells.pop(name)[0]}." for name in same)] if same else []
    if searched:
        terms = [_L_K]
        if not all(row["proved"] for row in sweep.rows if not row["error"]):
            terms.append(("≥", "Only witnessed: an input reaches this, and worse ones may exist."))
    else:
        terms = [("bound", "The ratio that the adversary aims at.")]
        terms += verdict_terms(cells["verdict"], None)
    columns = [_TITLES.get(name, name) for name in cells]
    table = list(zip(*cells.values(), strict=True))
    return Report(document, sweep.rows, intro, columns, table, sweep.notes, terms=terms)


def _about_file(sweep: Sweep, name: str) -> list[str]:
    kept = f", of which {sweep.resumed:,} were there already" if sweep.resumed else ""
    lines = [f"{name} holds {counted(sweep.total, 'row')}{kept}."]
    if sweep.failed:
        lines.append(f"{sweep.failed:,} of them record a plugin's failure.")
    if sweep.recomputed:
        lines.append(
            f"lbx computed {counted(sweep.recomputed, 'stored row')} again, because the stored "
            "results could have been wrong."
        )
    return lines


def _eps(eps: Number) -> str:
    return decimal(eps, digits=_EPS_DIGITS) if decimal(eps).startswith("≈") else decimal(eps)


def _solved(row: Row) -> list[str]:
    eps, low, high, lower = (parse_number(row[name]) for name in ("eps", "low", "high", "lower"))
    tight = {True: "yes", False: "no", None: "unknown"}[row["tight"]]
    ends = [decimal(end) if "/" in in_full(end) else in_full(end) for end in (low, high)]
    return [str(row["k"]), _eps(eps), *ends, decimal(lower), tight]


def _cell(row: Row, name: str, numbers: tuple[str, ...]) -> str:
    if row[name] is None:
        return ""
    if name != "eps" and name not in numbers:
        return str(row[name])
    value = stored_number(row[name])
    if name == "eps":
        return _eps(value)
    bound, allowed = stored_number(row[numbers[-1]]), 1 + stored_number(row["eps"])
    if name == numbers[-1]:
        # An inconsistent game's ratio is small, and would look good beside the bound.
        return "" if name == "bound" and row["verdict"] == "inconsistent" else decimal(value)
    if not row.get("proved", True):
        return f"≥ {decimal_text(value, 11, ROUND_FLOOR)}"
    return beside(value, bound, allowed, exact=row.get("exact", True), form=decimal)
