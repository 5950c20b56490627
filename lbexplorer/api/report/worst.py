"""The report of `lbx worst`."""

from collections.abc import Iterator

from lbexplorer.api.report.check import Bracket, optimum_fields, optimum_text
from lbexplorer.api.report.formats import Report
from lbexplorer.api.report.witness import game_lines, setting_fields, setting_text
from lbexplorer.core.base.display import beside, equals, readable, rounded_down
from lbexplorer.core.base.numbers import decimal_text
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.search.extremes import Extreme, Worst
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.paper.theory.best import optimum
from lbexplorer.running.scoring.fields import number_fields, picked


def worst_report(found: Worst) -> Report:
    setting = Setting(found.metric == "any", found.servers)
    head = {**picked(found, "algorithm k eps"), **setting_fields(setting, found.all_labelings)}
    document, records, rows = dict(head), [], []
    best = optimum(found.k, found.eps) if setting == FREE_LINE else None
    notes = [*found.notes, *_conclusion(found, setting, best), *_against_the_best(found, best)]
    for measure in MEASURES:
        name, extreme = measure.name, found.extremes[measure.name]
        numbers = {"value": extreme.value, "ratio": extreme.ratio}
        status = picked(extreme, "proved attained")
        game = {"instance": extreme.instance.to_json(), "choices": extreme.choices}
        document[name] = {**number_fields(numbers), **status, **game}
        records.append({**head, "measure": name, **number_fields(numbers, decimals=True), **status})
        rows.append([name, *_value_and_status(extreme, found), measure.inputs])
        ratio = beside(extreme.ratio, extreme.value, found.lower, 1 + found.eps)
        title = name.replace("_", " ")
        notes += ["", f"An input that shows its {title}, replayed with ratio {ratio}:"]
        notes += game_lines(extreme.instance, extreme.choices, extreme.limit)
    document |= {"lower": None if found.servers else found.lower, "upper": found.upper}
    document |= optimum_fields(best)
    document |= picked(found, "optimal regions reason notes")
    intro = [
        f"{found.algorithm} at k = {found.k}, ε = {readable(found.eps)}, over all inputs "
        f"{setting_text(setting, found.all_labelings)}."
    ]
    columns = ["measure", "cost/OPT", "status", "the worst over"]
    return Report(document, records, intro, columns, rows, notes, terms=list(_terms(found)))


def _terms(found: Worst) -> Iterator[tuple[str, str]]:
    extremes = found.extremes.values()
    if any(extreme.proved and not extreme.attained for extreme in extremes):
        yield "not attained", "Inputs come as close to this as you like, but none reaches it."
    if not all(extreme.proved for extreme in extremes):
        yield "witnessed", "An input reaches this, and worse ones may exist."


def _from_the_paper(found: Worst) -> Iterator[str]:
    bounds = [] if found.servers else [f"lower bound is L_{found.k} {equals(found.lower)}"]
    if found.upper is not None:
        bounds.append(f"upper bound is {readable(found.upper)}")
    if bounds:
        yield f"For the best consistent algorithm, the paper's {' and its '.join(bounds)}."


def _value_and_status(extreme: Extreme, found: Worst) -> tuple[str, str]:
    if not extreme.proved:
        return f"≥ {rounded_down(extreme.value)}", "witnessed"
    status = "proved, attained" if extreme.attained else "proved, not attained"
    return beside(extreme.value, found.lower, 1 + found.eps), status


def _conclusion(found: Worst, setting: Setting, best: Bracket | None) -> Iterator[str]:
    consistency = f"{readable(1 + found.eps)}-consistent"
    if found.reason:
        yield f"No proof: {found.reason}. The true values may be higher."
    elif found.optimal:
        yield (
            f"It is {consistency} and meets the paper's lower bound L_{found.k}, so this "
            f"determines the optimal robustness {setting} at this k and ε: "
            f"{readable(found.lower)}."
        )
    elif found.consistency.value <= 1 + found.eps and best:
        yield f"It is {consistency}."
    elif found.consistency.value <= 1 + found.eps and found.robustness.value != float("inf"):
        relation = "is at most" if found.servers else f"lies between {readable(found.lower)} and"
        yield (
            f"It is {consistency}, so the optimal robustness {setting} {relation} "
            f"{readable(found.robustness.value)}."
        )
    if found.consistency.value > 1 + found.eps:
        unbound = "" if found.servers else f", so the lower bound L_{found.k} does not apply"
        yield f"It is not {consistency}{unbound}."


def _against_the_best(found: Worst, best: Bracket | None) -> Iterator[str]:
    if found.optimal:
        return
    if not best:
        yield from _from_the_paper(found)
        return
    consistency, value = f"{readable(1 + found.eps)}-consistent", found.robustness.value
    yield f"The best robustness of any {consistency} algorithm is {optimum_text(*best)}."
    if found.consistency.value > 1 + found.eps or value == float("inf"):
        return
    if value > best[1]:
        factor, excess = decimal_text(value / best[1], 4), decimal_text(value - best[1], 2)
        distance = f"{excess} above" if factor == "1" else f"{factor} times"
        about = "about" if found.robustness.proved else "at least about"
        yield f"This one's is {about} {distance} that."
    elif not found.reason:
        yield "This one meets it."
