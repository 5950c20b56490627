"""The report of `lbx run`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

from lbexplorer.api.commands.run import MIXTURE, Run
from lbexplorer.api.output.formats import Report
from lbexplorer.api.pictures.captions import RESIDUAL_CASES, telling_games, verdict_terms
from lbexplorer.api.report.check import optimum_fields, optimum_text
from lbexplorer.core.base.display import beside, equals, readable, rounded_down
from lbexplorer.core.base.errors import LbxError
from lbexplorer.paper.theory.best import optimum
from lbexplorer.paper.theory.first_use import plateau
from lbexplorer.running.scoring.duel import Result, all_notes
from lbexplorer.running.scoring.fields import picked, result_fields

Table: TypeAlias = tuple[list[str], list[list[str]]]

_NEARLY = Fraction(999, 1000)
_METHODS = {"deterministic": "no draws", "enumerated": "all draws", "sampled": "a sample"}
# Other inputs may be worse than an adversary's, so these ratios are only lower bounds.
_CONSISTENCY, _ROBUSTNESS = "consistency ≥", "robustness ≥"
SAMPLING_CAVEAT = "Sampling can miss rare, costly outcomes; raise --max-outcomes to enumerate."


def run_report(run: Run, every_game: bool = False) -> Report:
    """The screen shows only each algorithm's worst games, unless `every_game` is set."""
    from lbexplorer.paper.theory.formula_text import lower_bound_is_confirmed, lower_bound_text

    formula, confirmed = lower_bound_text(run.k), lower_bound_is_confirmed()
    best = optimum(run.k, run.eps)
    document = {
        **picked(run, "k eps lower"),
        **optimum_fields(best),
        "formula": formula,
        "formula_confirmed": confirmed,
        "results": [_result_json(result) for result in run.results],
        "notes": all_notes(run.results),
        "errors": [error_json(error) for error in run.errors],
    }
    records = [picked(run, "k eps") | result_fields(game, decimals=True) for game in run.results]
    adaptive = [result for result in run.results if result.stated is None]
    oblivious = [result for result in run.results if result.stated is not None]
    intro = list(_setting(run))
    if adaptive or not oblivious:
        check = "confirmed by sympy" if confirmed else "sympy COULD NOT CONFIRM this formula"
        intro += [
            "By the paper, no consistent deterministic algorithm has robustness below",
            f"  L_{run.k} = {formula.replace('eps', 'ε')} {equals(run.lower)} ({check})",
        ]
    intro += _family_bounds(oblivious)
    if any(game.adversary == "random-prefix" and game.bound < 1 + run.eps for game in oblivious):
        intro.append(f"At so large an ε, the plateau {readable(plateau(run.k))} is a higher bound.")

    by_case = len({(r.algorithm, r.adversary) for r in run.results}) < len(run.results)
    shown = run.results if every_game or by_case or oblivious else telling_games(adaptive)
    columns, rows = (_oblivious_table if oblivious else _adaptive_table)(run, shown, by_case)
    terms = verdict_terms((r.verdict for r in shown), run.eps)
    names_cases = by_case or any(result.reasons for result in shown)
    if names_cases and any(result.adversary == "residual" for result in shown):
        terms.append(("case", RESIDUAL_CASES))
    notes = [*all_notes(run.results), *(_about_draws(oblivious) if oblivious else ())]
    if adaptive and best:
        value, kind = optimum_text(*best), "deterministic" if oblivious else "possible"
        notes.append(f"The best {kind} robustness is {value}; --algorithm optimal achieves it.")
    notes += _pointers(run, shown)
    notes += [line for result in run.results for line in _trace(result, run.eps)]
    return Report(document, records, intro, columns, rows, notes, terms=terms)


def error_json(error: LbxError) -> dict[str, object]:
    return {n: getattr(error, n, None) for n in ("algorithm", "move")} | {"message": str(error)}


def _result_json(result: Result) -> dict[str, object]:
    fields = {name: value for name, value in result_fields(result).items() if value is not None}
    trace = {"trace": list(result.reasons)} if result.reasons else {}
    return {**fields, "instance": result.instance.to_json(), "choices": result.choices, **trace}


def _setting(run: Run) -> Iterator[str]:
    yield f"Matching with predictions on {run.k} servers of a line, at ε = {readable(run.eps)}."
    yield f"  consistent  pays at most {readable(1 + run.eps)}·OPT when the predictions are perfect"
    yield "  robustness  the worst cost/OPT on any input; lower is better"


def _adaptive_table(run: Run, games: Sequence[Result], by_case: bool) -> Table:
    """Algorithms that fared alike share a row."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for game in games:
        opponent = f"{game.adversary} {game.case}".rstrip() if by_case else game.adversary
        alike.setdefault((opponent, game.verdict, _ratio(run, game)), []).append(game.algorithm)
    columns = ["algorithm", "adversary, case" if by_case else "adversary", "verdict", "cost/OPT"]
    return columns, [[", ".join(names), *cells] for cells, names in alike.items()]


def _ratio(run: Run, game: Result) -> str:
    """Write a game's ratio beside the number that decides its verdict: 1+ε, or the bound."""
    if game.verdict == "unbounded":
        return "infinite"
    if game.verdict == "inconsistent":
        return f"{beside(game.ratio, 1 + run.eps)} > {readable(1 + run.eps)}"
    ratio = beside(game.ratio, game.bound, 1 + run.eps)
    if game.verdict == "escaped" or game.ratio == game.bound != run.lower:
        return ratio
    bound = f"L_{run.k}" if game.bound == run.lower else readable(game.bound)
    if game.ratio >= game.bound:
        return f"{ratio}, {'equal to' if game.ratio == game.bound else 'over'} {bound}"
    return f"{ratio}, {'just under' if game.ratio > _NEARLY * game.bound else 'under'} {bound}"


def _oblivious_table(run: Run, games: Sequence[Result], by_case: bool) -> Table:
    several, rows = len({game.adversary for game in games}) > 1, []
    for game in games:
        ratios = {_CONSISTENCY: game.consistency, _ROBUSTNESS: game.robustness}
        row = {"algorithm": game.algorithm, **({"adversary": game.adversary} if several else {})}
        if by_case:
            row["case"], ratios = game.case, {"cost/OPT": game.ratio}
        elif game.stated is None:
            ratios[_CONSISTENCY if game.verdict == "inconsistent" else _ROBUSTNESS] = game.ratio
        marks = game.bound, 1 + run.eps
        for title, ratio in ratios.items():
            row[title] = "" if ratio is None else beside(ratio, *marks, exact=game.exact)
        rows.append({**row, "verdict": game.verdict, "average of": _METHODS[game.method]})
    return list(rows[0]), [list(row.values()) for row in rows]


def _family_bounds(games: Sequence[Result]) -> Iterator[str]:
    for name, bound, stated in dict.fromkeys((g.adversary, g.bound, g.stated) for g in games):
        paper = "" if stated in (None, bound) else f" The paper states {rounded_down(stated or 0)}."
        yield (
            f"On the inputs of {name}, no consistent algorithm, even a randomised one, has "
            f"robustness below {rounded_down(bound)}.{paper}"
        )


def _about_draws(games: Sequence[Result]) -> Iterator[str]:
    yield "Costs are expected values. Other inputs may be worse than the adversary's."
    if any(game.algorithm == MIXTURE for game in games):
        yield (
            f"The {MIXTURE} is a yardstick: no consistent strategy pays less on the input with "
            "wrong predictions. It draws the request at which it first uses the spare server."
        )
    for game in games:
        if game.interval:
            low, high = (readable(end, exact=False) for end in game.interval)
            yield f"{game.algorithm}, {game.case}: 95% confidence interval {low} to {high}."
    if any(game.method == "sampled" for game in games):
        yield SAMPLING_CAVEAT


def _pointers(run: Run, shown: Sequence[Result]) -> Iterator[str]:
    if len({result.algorithm for result in shown}) > 2 and shown[0].algorithm == "budget":
        yield "budget is the paper's algorithm; lbx list describes the others."
    if len(shown) < (games := len(run.results)):
        yield f"These are the worst of {games} games; --cases shows all, --trace each move."


def _trace(result: Result, eps: Fraction) -> Iterator[str]:
    if not result.reasons or not result.choices:
        return
    instance = result.instance
    yield ""
    yield f"{result.algorithm} against {result.adversary} {result.case}".rstrip()
    yield f"The servers, from label 0, are at {', '.join(map(readable, instance.servers))}."
    moves = zip(instance.requests, instance.predictions, result.choices, strict=True)
    for i, (request, prediction, choice) in enumerate(moves):
        cost = readable(abs(request - instance.servers[choice]))
        asked = f"Request at {readable(request)}, predicted {prediction}"
        yield f"{i + 1}. {asked}: takes server {choice} for {cost}."
        if i < len(result.reasons):
            yield f"   {result.reasons[i]}"
    ratio = beside(result.ratio, result.bound, 1 + eps)
    cost, opt = readable(result.cost), readable(result.opt)
    yield f"Cost {cost}, OPT {opt}, ratio {ratio}: {result.verdict}."
