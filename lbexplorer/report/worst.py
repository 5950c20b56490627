"""The report of `lbx worst`."""

from collections.abc import Iterator

from lbexplorer.base.display import beside, rounded_down, short
from lbexplorer.base.numbers import decimal_text, exact_text
from lbexplorer.report.check import optimum_fields, optimum_text
from lbexplorer.report.formats import Report
from lbexplorer.report.witness import game_lines, labelings_text
from lbexplorer.scoring.fields import number_fields
from lbexplorer.search.extremes import Extreme, Worst
from lbexplorer.theory.best import optimum


def worst_report(found: Worst) -> Report:
    extremes = {"robustness": found.robustness, "consistency": found.consistency}
    head = {
        "algorithm": found.algorithm,
        "k": found.k,
        "eps": exact_text(found.eps),
        "labelings": "all" if found.all_labelings else "left-to-right",
    }

    def fields(extreme: Extreme, decimals: bool) -> dict[str, object]:
        numbers = number_fields({"value": extreme.value, "ratio": extreme.ratio}, decimals=decimals)
        return {**numbers, "proved": extreme.proved, "attained": extreme.attained}

    document = {
        **head,
        **{
            name: {**fields(e, False), "instance": e.instance.to_json(), "choices": e.choices}
            for name, e in extremes.items()
        },
        **number_fields({"lower": found.lower, "upper": found.upper}),
        **optimum_fields(found.k, found.eps),
        "optimal": found.optimal,
        "regions": found.regions,
        "reason": found.reason,
    }
    records = [{**head, "measure": name, **fields(e, True)} for name, e in extremes.items()]
    intro = [
        f"{found.algorithm} at k = {found.k}, ε = {short(found.eps)}, over all inputs on the line,",
        f"with {labelings_text(found.all_labelings)}.",
    ]
    upper = "none" if found.upper is None else short(found.upper)
    marks = {
        "robustness": f"L_{found.k} = {short(found.lower)}, paper's upper bound {upper}",
        "consistency": f"1 + ε = {short(1 + found.eps)}",
    }
    rows = [[name, *_value_and_status(e, found), marks[name]] for name, e in extremes.items()]
    notes = [*_conclusion(found), *_against_the_best(found)]
    for name, extreme in extremes.items():
        ratio = beside(extreme.ratio, extreme.value, found.lower, 1 + found.eps)
        notes += ["", f"Witness for {name}, replayed with ratio {ratio}:"]
        notes += game_lines(extreme.instance, extreme.choices)
    return Report(document, records, intro, ["", "value", "status", "beside"], rows, notes)


def _value_and_status(extreme: Extreme, found: Worst) -> tuple[str, str]:
    if not extreme.proved:
        return f"≥ {rounded_down(extreme.value)}", "witnessed"
    status = "proved, attained" if extreme.attained else "proved, not attained"
    return beside(extreme.value, found.lower, 1 + found.eps), status


def _conclusion(found: Worst) -> Iterator[str]:
    consistency = f"{short(1 + found.eps)}-consistent"
    if found.reason:
        yield f"No proof: {found.reason}. The true values may be higher."
    elif found.optimal:
        yield (
            f"It is {consistency} and its robustness equals L_{found.k}, so this determines the "
            f"optimal robustness on the line at this k and ε: {short(found.lower)}."
        )
    elif found.consistency.value <= 1 + found.eps and found.robustness.value != float("inf"):
        yield (
            f"It is {consistency}, so the optimal robustness on the line lies between "
            f"{short(found.lower)} and {short(found.robustness.value)}."
        )
    if found.consistency.value > 1 + found.eps:
        yield f"It is not {consistency}, so L_{found.k} does not bind it."


def _against_the_best(found: Worst) -> Iterator[str]:
    if found.optimal or not (best := optimum(found.k, found.eps)):
        return
    consistency, value = f"{short(1 + found.eps)}-consistent", found.robustness.value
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
