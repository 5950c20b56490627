"""The report of `lbx sweep`."""

from collections.abc import Sequence
from dataclasses import replace

from lbexplorer.api.batch.results_file import Row, stored_number
from lbexplorer.api.batch.sweep import Sweep
from lbexplorer.api.batch.sweep_means import Mean
from lbexplorer.api.batch.sweep_plan import is_about_chance
from lbexplorer.api.output.formats import Report
from lbexplorer.api.pictures.captions import verdict_terms
from lbexplorer.core.base.display import beside, decimal, in_full, readable, rounded_down
from lbexplorer.core.base.numbers import Number, decimal_text, parse_number
from lbexplorer.core.base.text import counted
from lbexplorer.running.scoring.fields import number_fields, picked

_EPS_DIGITS, _MEAN_DIGITS = 6, 4
_L_K = "L_k", "The paper's lower bound on the robustness of a consistent algorithm."
_G_K = "G_k", "The lower bound that the family random-prefix forces on randomised algorithms."
_EITHER = "lower", "No consistent algorithm does better: L_k if deterministic, G_k if randomised."


def sweep_report(sweep: Sweep, out: str | None = None) -> Report:
    counts = {"total": sweep.total, "resumed": sweep.resumed, "failed": sweep.failed}
    summary = {**counts, "out": out, "recomputed": sweep.recomputed}
    document: dict[str, object] = {**summary, "notes": sweep.notes}
    about_file = [] if sweep.rows else _about_file(sweep, out or "The file")
    if sweep.rows:
        document["rows"] = sweep.rows
    if sweep.means:
        document["means"] = list(map(_mean_json, sweep.means))
        report = Report(document, sweep.rows or [summary], about_file, notes=sweep.notes)
        return _with_means(report, sweep.means)
    if not sweep.rows:
        return Report(document, [summary], about_file, notes=sweep.notes)
    if "tight" in sweep.rows[0]:
        return _with_solutions(Report(document, sweep.rows), sweep.rows)

    searched = "adversary" not in sweep.rows[0]
    numbers = ("robustness", "consistency", "lower") if searched else ("ratio", "bound")
    oblivious = [bool(row.get("theorem_bound")) for row in sweep.rows if not row["error"]]
    if oblivious and all(oblivious):
        numbers = "consistency", "robustness", "bound"
    names = ["algorithm", *([] if searched else ["adversary"]), "k", "eps", *numbers, "verdict"]
    cells = {name: [_cell(row, name, numbers) for row in sweep.rows] for name in names}
    # What is the same in every row is said once, to leave room for the numbers.
    same = [n for n in ("algorithm", "adversary") if n in cells and len(set(cells[n])) == 1]
    intro = [" ".join(f"The {name} is {cells.pop(name)[0]}." for name in same)] if same else []
    if searched:
        terms = [_EITHER if any(map(is_about_chance, sweep.rows)) else _L_K]
        if not all(row["proved"] for row in sweep.rows if not row["error"]):
            terms.append(("≥", "Only witnessed: an input reaches this, and worse ones may exist."))
    else:
        terms = [("bound", "The ratio that the adversary aims at.")]
        if any(oblivious):
            terms.append(("≥", "An oblivious family shows this much, and worse inputs may exist."))
        if any(row["method"] == "sampled" for row in sweep.rows):
            terms.append(("about", "An expected cost was sampled, so this is an estimate."))
        terms += verdict_terms(cells["verdict"], None)
    titles = {"eps": "ε", "ratio": "cost/OPT", "lower": terms[0][0]}
    columns = [titles.get(name, name) for name in cells]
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


def _mean_json(mean: Mean) -> dict[str, object]:
    low, high = mean.interval or (None, None)
    measured = {"ratio": mean.ratio, "relative_error": mean.relative_error}
    return {
        **picked(mean, "algorithm instance metric k eps noise games failed"),
        **number_fields(measured, exact=mean.exact),
        **number_fields({"ratio_low": low, "ratio_high": high}, exact=False),
        "exact": mean.exact,
    }


def _with_means(report: Report, means: Sequence[Mean]) -> Report:
    """Add the table of an experiment. It has a line for each mean, since the games are too many."""
    lines = list(map(_mean_cells, means))
    cells = {title: [line[title] for line in lines] for title in lines[0]}
    # What is the same in every line is said once, to leave room for the numbers.
    wordings = {
        "algorithm": "The algorithm is {}.",
        "instance": "The instance is {}.",
        "metric": "The metric is {}.",
        "k": "k = {}.",
        "ε": "ε = {}.",
        "games": "Each line is the mean of {} games.",
    }
    if set(cells["games"]) == {"1"}:
        wordings["games"] = "Each line is one game."
    same = [text.format(cells.pop(n)[0]) for n, text in wordings.items() if len(set(cells[n])) == 1]
    meanings = {
        "noise": "The chance that a perfect prediction is disturbed.",
        "η/OPT": "What following the predictions costs beyond OPT, as a multiple of OPT.",
        "95% interval": "A confidence interval for the mean cost/OPT over all seeds.",
        "failed": "Games in which the plugin failed. They do not count towards the mean.",
    }
    cells = {title: column for title, column in cells.items() if any(column)}
    return replace(
        report,
        intro=[*report.intro, " ".join(same)],
        columns=list(cells),
        rows=list(zip(*cells.values(), strict=True)),
        terms=[(term, meaning) for term, meaning in meanings.items() if term in cells],
    )


def _mean_cells(mean: Mean) -> dict[str, str]:
    def shown(value: Number) -> str:
        if mean.exact or not value:  # A mean error of 0 says that every single one is 0.
            return readable(value)
        return decimal(value, exact=False, digits=_MEAN_DIGITS)

    no_error = "undefined" if mean.games else ""
    ends = [decimal_text(end, _MEAN_DIGITS) for end in mean.interval or ()]
    return {
        "algorithm": mean.algorithm,
        "instance": mean.instance,
        "metric": mean.metric,
        "k": str(mean.k),
        "ε": _parameter(mean.eps),
        "noise": "" if mean.noise is None else _parameter(mean.noise),
        "games": f"{mean.games:,}",
        "failed": f"{mean.failed:,}" if mean.failed else "",
        "η/OPT": no_error if mean.relative_error is None else shown(mean.relative_error),
        "cost/OPT": "" if mean.ratio is None else shown(mean.ratio),
        "95% interval": " to ".join(ends),
    }


def _parameter(value: Number) -> str:
    """Write ε or a level of noise, which needs fewer digits than a result if it must be rounded."""
    text = readable(value)
    return decimal(value, digits=_EPS_DIGITS) if text.startswith("≈") else text


def _with_solutions(report: Report, rows: Sequence[Row]) -> Report:
    randomised = rows[0]["algorithm"] == "optimal-random"
    bound, meaning = _G_K if randomised else _L_K
    best = f"best possible robustness{' of a randomised algorithm' if randomised else ''}"
    terms = [
        ("low, high", f"The {best} lies between these."),
        (bound, meaning),
        ("tight", f"Whether the best possible robustness is {bound}."),
    ]
    columns = ["k", "ε", "low", "high", bound, "tight"]
    return replace(report, columns=columns, rows=list(map(_solved, rows)), terms=terms)


def _solved(row: Row) -> list[str]:
    eps, low, high, lower = (parse_number(row[name]) for name in ("eps", "low", "high", "lower"))
    tight = {True: "yes", False: "no", None: "unknown"}[row["tight"]]
    ends = [readable(end) if "/" in in_full(end) else in_full(end) for end in (low, high)]
    return [str(row["k"]), _parameter(eps), *ends, readable(lower), tight]


def _cell(row: Row, name: str, numbers: tuple[str, ...]) -> str:
    if row[name] is None:
        return ""
    if name != "eps" and name not in numbers:
        return str(row[name])
    value = stored_number(row[name])
    if name == "eps":
        return _parameter(value)
    bound, allowed = stored_number(row[numbers[-1]]), 1 + stored_number(row["eps"])
    if name == numbers[-1]:
        # An inconsistent game's ratio is small, and would look good beside the bound.
        return "" if name == "bound" and row["verdict"] == "inconsistent" else readable(value)
    if row.get("method") == "sampled":
        return f"≥ about {decimal_text(value, _MEAN_DIGITS)}"
    if row.get("theorem_bound") or not row.get("proved", True):
        return f"≥ {rounded_down(value, exact=row.get('exact', True))}"
    return beside(value, bound, allowed, exact=row.get("exact", True))
