"""The report of `lbx worst` on a range of ε."""

from collections.abc import Iterator

from lbexplorer.api.output.formats import Report
from lbexplorer.api.report.curves import (
    curve_document,
    curve_records,
    curve_rows,
    curve_terms,
    where,
    worst_inputs,
)
from lbexplorer.api.report.pieces import interval_fields
from lbexplorer.api.report.witness import setting_fields, setting_text
from lbexplorer.api.report.worst import WITNESSED, measure_terms
from lbexplorer.core.base.display import readable
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.worst.worst_curves import WorstFormulas
from lbexplorer.running.scoring.fields import number_fields, picked


def formulas_report(found: WorstFormulas) -> Report:
    setting = Setting(found.metric == "any", found.servers)
    head = {**picked(found, "algorithm k"), **setting_fields(setting, found.all_labelings)}
    document = {**head, **number_fields({"eps_low": found.low, "eps_high": found.high})}
    document |= picked(found, "error rival randomised")
    rows = [row for name, curve in found.curves.items() for row in curve_rows(name, curve)]
    records, notes = [], [*found.notes, *_conclusion(found, setting)]
    for name, curve in found.curves.items():
        document[name] = curve_document(curve)
        records += curve_records(head, name, curve)
        notes += worst_inputs("ratio" if name == "versus" else name, curve, found.rival)
    document["consistent_on"] = list(map(interval_fields, found.consistent))
    document["optimal_on"] = list(map(interval_fields, found.optimal))
    document |= picked(found, "regions reason notes")
    intro = [
        f"{found.algorithm} at k = {found.k}, for ε in ({readable(found.low)}, "
        f"{readable(found.high)}], over all inputs {setting_text(setting, found.all_labelings)}."
    ]
    terms = [*measure_terms(found.error, found.rival, found.randomised)]
    terms += [WITNESSED] if found.reason else curve_terms(list(found.curves.values()))
    columns = ["measure", "ε", "ratio" if found.rival else "cost/OPT", "status"]
    return Report(document, records, intro, columns, rows, notes, terms=terms)


def _conclusion(found: WorstFormulas, setting: Setting) -> Iterator[str]:
    if found.reason:
        yield f"No proof: {found.reason}. So only a few values of ε were tried."
        return
    if not found.consistent:
        yield "It is (1+ε)-consistent for no ε of this range."
        return
    yield f"It is (1+ε)-consistent for {where(found.consistent)}."
    bound = f"{'G' if found.randomised else 'L'}_{found.k}"
    if found.optimal:
        yield (
            f"For {where(found.optimal)} it also meets the lower bound {bound}, so there no "
            f"consistent {'' if found.randomised else 'deterministic '}algorithm does better."
        )
    elif not setting.servers:
        yield f"Wherever it is consistent, its robustness is above the lower bound {bound}."
