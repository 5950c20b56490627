"""The report of `lbx run`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lbexplorer.base.display import beside, relation, rounded_down, short
from lbexplorer.base.errors import LbxError
from lbexplorer.base.numbers import Number, exact_text
from lbexplorer.commands.run import MIXTURE, Run
from lbexplorer.report.check import optimum_fields, optimum_text
from lbexplorer.report.formats import Report
from lbexplorer.scoring.duel import Result
from lbexplorer.scoring.fields import result_fields
from lbexplorer.theory.best import optimum

SAMPLING_CAVEAT = "Sampling can miss rare, costly outcomes; raise --max-outcomes to enumerate."


def run_report(run: Run) -> Report:
    from lbexplorer.theory.formula_text import lower_bound_is_confirmed, lower_bound_text

    formula, confirmed = lower_bound_text(run.k), lower_bound_is_confirmed()
    document = {
        "k": run.k,
        "eps": exact_text(run.eps),
        "lower": exact_text(run.lower),
        **optimum_fields(run.k, run.eps),
        "formula": formula,
        "formula_confirmed": confirmed,
        "results": [_result_json(result) for result in run.results],
        "errors": [error_json(error) for error in run.errors],
    }
    records = [
        {"k": run.k, "eps": document["eps"], **result_fields(result, decimals=True)}
        for result in run.results
    ]
    intro = [
        f"L_{run.k}(ε) = {formula.replace('eps', 'ε')},  so  "
        f"L_{run.k}({short(run.eps)}) = {short(run.lower)}",
        f"sympy {'confirmed' if confirmed else 'COULD NOT CONFIRM'} this formula against "
        "the construction's recurrence.",
    ]
    if any(result.stated is not None for result in run.results):
        columns = ["algorithm", "adversary", "consistency", "robustness", "verdict", "method"]
        rows = [_oblivious_row(result, run.eps) for result in run.results]
        intro += _family_bounds(run.results)
        if len({result.adversary for result in run.results}) == 1:
            for line in (columns, *rows):
                del line[1]
    else:
        columns = ["algorithm", "adversary", "ratio", "", "bound", "verdict"]
        rows = [_adaptive_row(result, run.eps) for result in run.results]
    games = [(result.algorithm, result.adversary) for result in run.results]
    if len(set(games)) < len(games):
        columns.append("case")
        for row, result in zip(rows, run.results, strict=True):
            row.append(result.case)
    notes = [
        *_conclusions(run),
        *(line for result in run.results for line in _trace(result, run.eps)),
    ]
    return Report(document, records, intro, columns, rows, notes)


def error_json(error: LbxError) -> dict[str, object]:
    names = ("algorithm", "move")
    return {**{name: getattr(error, name, None) for name in names}, "message": str(error)}


def _result_json(result: Result) -> dict[str, object]:
    fields = {name: value for name, value in result_fields(result).items() if value is not None}
    trace = {"trace": list(result.reasons)} if result.reasons else {}
    return {**fields, "instance": result.instance.to_json(), "choices": result.choices, **trace}


def _adaptive_row(result: Result, eps: Fraction) -> list[str]:
    return [
        result.algorithm,
        result.adversary,
        beside(result.ratio, result.bound, 1 + eps),
        relation(result.ratio, result.bound),
        short(result.bound),
        result.verdict,
    ]


def _oblivious_row(result: Result, eps: Fraction) -> list[str]:
    def shown(value: Number | None) -> str:
        return "" if value is None else beside(value, result.bound, 1 + eps, exact=result.exact)

    return [
        result.algorithm,
        result.adversary,
        shown(result.consistency),
        shown(result.ratio if result.robustness is None else result.robustness),
        result.verdict,
        "no draws" if result.method == "deterministic" else result.method,
    ]


def _family_bounds(results: Sequence[Result]) -> list[str]:
    bounds = {result.adversary: (result.bound, result.stated) for result in results}
    return [
        f"{name}: the bound is {short(bound)}"
        + ("." if stated is None else f", the best possible; the theorem states {short(stated)}.")
        for name, (bound, stated) in bounds.items()
    ]


def _conclusions(run: Run) -> Iterator[str]:
    played = [result for result in run.results if result.algorithm != MIXTURE]
    worst: dict[str, Result] = {}
    for result in sorted(played, key=lambda result: result.ratio):
        if result.verdict == "forced":
            worst[result.algorithm] = result

    def names(verdict: str) -> list[str]:
        return list(dict.fromkeys(r.algorithm for r in played if r.verdict == verdict))

    consistency = f"{short(1 + run.eps)}-consistent"
    if inconsistent := names("inconsistent"):
        yield f"Not {consistency}: {', '.join(inconsistent)}."
    if unbounded := names("unbounded"):
        yield f"Not robust at all, paying where OPT = 0: {', '.join(unbounded)}."
    for name, result in worst.items():
        if name not in inconsistent + unbounded:
            ratio = rounded_down(result.ratio, exact=result.exact)
            claim = "is estimated at" if result.method == "sampled" else "is at least"
            yield f"The robustness of {name} {claim} {ratio}."
    if names("escaped"):
        yield "escaped: it left a configuration aimed at budget, and no bound follows."
    for result in played:
        if result.interval:
            low, high = (short(end, exact=False) for end in result.interval)
            yield f"{result.algorithm}, {result.case}: 95% confidence interval {low} to {high}."
    if any(result.method == "sampled" for result in played):
        yield SAMPLING_CAVEAT
    if (best := optimum(run.k, run.eps)) and any(result.stated is None for result in played):
        yield (
            f"The best robustness of any deterministic {consistency} algorithm is "
            f"{optimum_text(*best)}, which --algorithm optimal achieves."
        )
    elif any(result.adversary == "prefix" for result in played):
        lower = rounded_down(run.lower)
        yield f"No deterministic {consistency} algorithm has robustness below {lower}."


def _trace(result: Result, eps: Fraction) -> Iterator[str]:
    if not result.reasons or not result.choices:
        return
    instance = result.instance
    yield ""
    yield f"{result.algorithm} against {result.adversary} {result.case}".rstrip()
    yield f"The servers, from label 0, are at {', '.join(map(short, instance.servers))}."
    moves = zip(instance.requests, instance.predictions, result.choices, strict=True)
    for i, (request, prediction, choice) in enumerate(moves):
        cost = short(abs(request - instance.servers[choice]))
        asked = f"Request at {short(request)}, predicted {prediction}"
        yield f"{i + 1}. {asked}: takes server {choice} for {cost}."
        if i < len(result.reasons):
            yield f"   {result.reasons[i]}"
    ratio = beside(result.ratio, result.bound, 1 + eps)
    yield f"Cost {short(result.cost)}, OPT {short(result.opt)}, ratio {ratio}: {result.verdict}."
