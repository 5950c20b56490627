"""The report of `lbx worst`."""

from collections.abc import Iterator
from fractions import Fraction

from lbexplorer.api.output.formats import Report
from lbexplorer.api.report.check import Bracket, optimum_fields, optimum_text
from lbexplorer.api.report.extremes import game_fields, played_lines
from lbexplorer.api.report.mistake import advice, review
from lbexplorer.api.report.witness import setting_fields, setting_text
from lbexplorer.core.base.display import beside, equals, readable, rounded_down, rounded_up
from lbexplorer.core.base.numbers import decimal_text
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.worst.extremes import Extreme
from lbexplorer.engines.worst.result import Worst
from lbexplorer.paper.theory.best import optimum
from lbexplorer.paper.theory.known import randomised_optimum
from lbexplorer.running.scoring.fields import number_fields, picked

WITNESSED = "witnessed", "An input reaches this, and worse ones may exist."


def worst_report(found: Worst) -> Report:
    setting = Setting(found.metric == "any", found.servers)
    head = {**picked(found, "algorithm k eps"), **setting_fields(setting, found.all_labelings)}
    document, records, rows = dict(head), [], []
    best_known = randomised_optimum if found.randomised else optimum
    best = best_known(found.k, found.eps) if setting == FREE_LINE else None
    notes = [*found.notes, *_conclusion(found, setting, best), *_against_the_best(found, best)]
    for name, extreme in found.extremes.items():
        numbers = {"value": extreme.value, "ratio": extreme.ratio}
        status = {**picked(extreme, "proved attained"), **number_fields({"high": extreme.high})}
        mistake, explanation = review(found, extreme)
        game = {**game_fields(extreme), "mistake": mistake}
        document[name] = {**number_fields(numbers), **status, **game}
        records.append({**head, "measure": name, **number_fields(numbers, decimals=True), **status})
        rows.append([name, *_value_and_status(extreme, found), _inputs(name, found)])
        notes += ["", *_witness_lines(name, extreme, found), *explanation]
    notes += advice(found)
    document["error"] = found.error
    document |= {"lower": None if found.servers else found.lower, "upper": found.upper}
    document |= optimum_fields(best)
    document |= picked(found, "optimal rival randomised regions reason notes")
    intro = [
        f"{found.algorithm} at k = {found.k}, ε = {readable(found.eps)}, over all inputs "
        f"{setting_text(setting, found.all_labelings)}."
    ]
    columns = ["measure", "ratio" if found.rival else "cost/OPT", "status", "the worst over"]
    terms = [*measure_terms(found.error, found.rival, found.randomised), *_terms(found)]
    report = Report(document, records, intro, columns, rows, notes, terms=terms)
    if isinstance(found.error, tuple):
        from lbexplorer.api.report.curves import with_error_curve  # It loads sympy.

        return with_error_curve(report, head, found.smoothness)
    return report


def _inputs(name: str, found: Worst) -> str:
    if isinstance(found.error, Fraction) and name == "smoothness":
        return f"error ≤ {readable(found.error)}"
    return "perfect predictions" if name == "consistency" else "any input"


def _witness_lines(name: str, extreme: Extreme, found: Worst) -> Iterator[str]:
    ratio = beside(extreme.ratio, extreme.value, found.lower, 1 + found.eps)
    plays, title = [("the algorithm", extreme.outcomes)], f"its {name}"
    if extreme.rival_outcomes:
        plays.append(("the rival", extreme.rival_outcomes))
        title = f"its ratio against {found.rival}"
    yield f"An input that shows {title}, replayed with ratio {ratio}:"
    yield from played_lines(extreme.instance, plays, extreme.limit)


def measure_terms(error: object, rival: str | None, randomised: bool) -> Iterator[tuple[str, str]]:
    if error is not None:
        factor = readable(1 + error) if isinstance(error, Fraction) else "(1 + error)"
        inputs = f"the predictions name each server once, and cost at most {factor}·OPT"
        yield "smoothness", f"The worst ratio if {inputs}."
    if rival:
        yield "versus", f"Its cost divided by that of {rival} on the same input."
    if randomised:
        yield "randomised", "Costs are expected values. The input is fixed before any draw."


def _terms(found: Worst) -> Iterator[tuple[str, str]]:
    extremes = found.extremes.values()
    if any(extreme.proved and not extreme.attained for extreme in extremes):
        yield "not attained", "Inputs come as close to this as you like, but none reaches it."
    if any(extreme.high is not None and not extreme.proved for extreme in extremes):
        yield (
            "bracketed",
            "An input reaches the lower end, and it is proved that none passes the upper.",
        )
    if any(extreme.high is None for extreme in extremes):
        yield WITNESSED


def _from_the_paper(found: Worst) -> Iterator[str]:
    if found.randomised:
        if not found.servers and found.lower > 1:
            bound = f"G_{found.k} {equals(found.lower)}"
            yield f"No consistent algorithm, even a randomised one, has robustness below {bound}."
        return
    bounds = [] if found.servers else [f"lower bound is L_{found.k} {equals(found.lower)}"]
    if found.upper is not None:
        bounds.append(f"upper bound is {readable(found.upper)}")
    if bounds:
        yield f"For the best consistent algorithm, the paper's {' and its '.join(bounds)}."


def _value_and_status(extreme: Extreme, found: Worst) -> tuple[str, str]:
    if extreme.high is not None and not extreme.proved:
        return f"{rounded_down(extreme.value)} to {rounded_up(extreme.high)}", "bracketed"
    if not extreme.proved:
        return f"≥ {rounded_down(extreme.value)}", "witnessed"
    status = "proved, attained" if extreme.attained else "proved, not attained"
    return beside(extreme.value, found.lower, 1 + found.eps), status


def _conclusion(found: Worst, setting: Setting, best: Bracket | None) -> Iterator[str]:
    consistency = f"{readable(1 + found.eps)}-consistent"
    letter, whose, optimal = "L", "the paper's", "optimal robustness"
    if found.randomised:
        letter, whose, optimal = "G", "the", "optimal randomised robustness"
    if found.robustness.high is None:
        yield f"No proof: {found.reason}. The true values may be higher."
    elif found.reason:
        yield f"No exact value: {found.reason}."
        yield from [f"It is {consistency}."] * ((found.consistency.high or 0) <= 1 + found.eps)
    elif found.optimal:
        yield (
            f"It is optimal: it is {consistency} and meets {whose} lower bound {letter}_{found.k}. "
            f"So at this k and ε, the {optimal} {setting} is {readable(found.lower)}."
        )
    elif found.consistency.value <= 1 + found.eps and best:
        yield f"It is {consistency}."
    elif found.consistency.value <= 1 + found.eps and found.robustness.value != float("inf"):
        relation = "is at most" if found.servers else f"lies between {readable(found.lower)} and"
        yield (
            f"It is {consistency}, so the {optimal} {setting} {relation} "
            f"{readable(found.robustness.value)}."
        )
    if found.consistency.value > 1 + found.eps:
        unbound = "" if found.servers else f", so the lower bound {letter}_{found.k} does not apply"
        yield f"It is not {consistency}{unbound}."


def _against_the_best(found: Worst, best: Bracket | None) -> Iterator[str]:
    if found.optimal:
        return
    if not best:
        yield from _from_the_paper(found)
        return
    consistency, value = f"{readable(1 + found.eps)}-consistent", found.robustness.value
    consistency += " randomised" if found.randomised else ""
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
