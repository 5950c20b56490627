"""The reports of `lbx bounds`, `lbx verify` and `lbx list`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from fractions import Fraction

from lbexplorer.api.commands.bounds import Bound, Bounds
from lbexplorer.api.commands.catalogue import Catalogue
from lbexplorer.api.commands.verify import Verified
from lbexplorer.api.output.formats import Hint, Report
from lbexplorer.core.base.display import in_full, readable, rounded_down, rounded_up
from lbexplorer.engines.solving import posing
from lbexplorer.paper.theory.best import optimum
from lbexplorer.running.scoring.fields import number_fields, picked

_WIDEST_CELL = 19
_G = "ε((1 + 2/(kε))^k - 1) - 1"
_KINDS = {
    "lower": "No (1+ε)-consistent algorithm has a robustness below this.",
    "upper": "Some (1+ε)-consistent algorithm has a robustness of at most this.",
    "exact": "This is the best robustness of a (1+ε)-consistent algorithm.",
    "algorithm": "The paper's algorithm, budget, can be driven to this ratio.",
    "factor": "Two algorithms that pay X and Y combine into a randomised one that pays at most "
    "(1+ε)·X, and at most this times Y.",
}
_METRICS = (
    ("line", "The row is about servers and requests on the line."),
    (
        "any",
        "The adversary chooses the metric too. Such an upper bound also holds on the line, but "
        "such a lower bound need not.",
    ),
)
_METHODS = {
    "symbolic identity": "Both sides simplify to the same expression.",
    "symbolic inequality": "The difference has one sign on the whole range.",
    "induction": "The base and the step are verified symbolically.",
    "listed values": "Checked only at the values that are named below.",
}
_ENTRIES = (
    ("c-consistent", "Pays at most c·OPT when the predictions are perfect."),
    ("r-robust", "Pays at most r·OPT on any input; the same as ratio r."),
    ("X, Y", "The costs of the two algorithms that a combiner mixes. lbx bounds gives each M."),
    ("adaptive", "An adversary that sees each move before it makes its next request."),
    ("oblivious", "An adversary with fixed inputs, for algorithms that draw at random."),
    ("L_k", "The paper's lower bound, 1 + 4/ε + 8/ε^2 + ... + 2^k/ε^(k-1)."),
    ("G_k", f"A lower bound for randomised algorithms, {_G}."),
)


def bounds_report(found: Bounds) -> Report:
    document = {**vars(found), **picked(found, "known_exactly randomised_lower")}
    document["bounds"] = [_bound_fields(bound, decimals=False) for bound in found.bounds]
    head = picked(found, "k eps c delta")
    records = [{**head, **_bound_fields(bound, decimals=True)} for bound in found.bounds]
    full_rows, rows, long_values = [], [], []
    for bound in found.bounds:
        kind = f"{'random ' if bound.randomised and bound.side != 'factor' else ''}{bound.side}"
        cells = [
            kind,
            bound.name,
            bound.theorem,
            bound.metric,
            *([] if found.eps else [bound.range]),
        ]
        full_rows.append([*cells, value := _shown(bound.value, bound.exact)])
        if len(value) > _WIDEST_CELL:
            long_values.append(Hint(f"  {bound.name:13}  {value}"))
            value = "see below"
        rows.append([*cells, value])
    columns = ["kind", "bound", "source", "metric", *([] if found.eps else ["range"]), "value"]
    kinds = {row[0].removeprefix("random ") for row in rows}
    terms = [(kind, meaning) for kind, meaning in _KINDS.items() if kind in kinds]
    if any(row[0].startswith("random ") for row in rows):
        terms.append(("random", "The same for randomised algorithms, in expectation."))
    terms += _METRICS
    notes = [f"G_k = {_G} is not in the paper; the adversary random-prefix forces it."]
    if any(bound.name == "plateau of G_k" for bound in found.bounds):
        notes.append(
            "Its plateau is the value where it meets 1+ε, rounded down. That bound holds at every "
            "ε, and without predictions."
        )
    if any(bound.theorem == "Conjecture 28" for bound in found.bounds):
        notes.append(
            "Conjecture 28 is now a theorem; lbx solve --k 3 --eps 0..1 --bound L proves it."
        )
    if any(bound.side == "factor" for bound in found.bounds):
        notes += [
            f"M and M_hat keep (1+ε)·X only where Y ≤ c·X; here c = {readable(found.c)}.",
            "For c > 1 the best factor M has ε·log M → 2 as ε → 0 (Corollary 53).",
        ]
    if any(bound.name == "geometric" for bound in found.bounds):
        notes.append(f"The geometric family has δ = {readable(found.delta)}.")
    notes += ["", *long_values] if long_values else []
    intro = list(_summary(found))
    return Report(document, records, intro, columns, rows, notes, terms=terms, full_rows=full_rows)


def _bound_fields(bound: Bound, decimals: bool) -> dict[str, object]:
    if isinstance(bound.value, str):
        return asdict(bound)
    value = number_fields({"value": bound.value}, exact=bound.exact, decimals=decimals)
    return {**asdict(bound), **value}


def _shown(value: Fraction | str, exact: bool = True) -> str:
    return value.replace("eps", "ε") if isinstance(value, str) else readable(value, exact=exact)


def _summary(found: Bounds) -> Iterator[str]:
    where = f"ε = {readable(found.eps)}" if found.eps else "small ε"
    yield f"The best deterministic robustness on the line, at k = {found.k} and {where}:"
    low, high = found.best_lower, found.best_upper
    if low == high:
        sources = [found.best_lower_source, found.best_upper_source][found.known_exactly :]
        yield f"known exactly, {_shown(low)} ({' and '.join(dict.fromkeys(sources))})."
    else:
        least = rounded_down(low) if isinstance(low, Fraction) else _shown(low)
        most = rounded_up(high) if isinstance(high, Fraction) else _shown(high)
        yield f"at least {least} ({found.best_lower_source}),"
        yield f"and at most {most} ({found.best_upper_source})."
        if found.eps and found.k <= posing.MAX_K and not optimum(found.k, found.eps):
            yield f"lbx solve --k {found.k} --eps {in_full(found.eps)} settles it."
    yield from (Hint(f"The certificate comes from {command}") for command in found.commands)
    if (low, high) != (found.lower, found.upper):
        upper = "and no upper bound" if found.upper is None else f"to {_shown(found.upper)}"
        yield f"The paper's own statements for this ε give {_shown(found.lower)} {upper}."
    yield _randomised_summary(found)


def _randomised_summary(found: Bounds) -> str:
    if isinstance(found.randomised_lower, str):
        known = any(b.randomised and b.side == "exact" for b in found.bounds)
        return f"For randomised algorithms it is {'exactly' if known else 'at least'} G_{found.k}."
    rows = [b for b in found.bounds if b.randomised and b.side in ("lower", "exact")]
    best = max(rows, key=lambda bound: (bound.value, bound.side == "exact"))
    assert isinstance(best.value, Fraction)
    if best.side == "exact":
        return f"For randomised algorithms it is {_shown(best.value)} ({best.theorem})."
    return f"For randomised algorithms it is at least {rounded_down(best.value)} ({best.name})."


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
    intro = [
        "sympy derives the paper's closed forms again, and compares them with the stated ones."
    ]
    return Report(
        {"claims": records}, records, intro, columns, rows, notes, terms=list(_METHODS.items())
    )


def catalogue_report(found: Catalogue) -> Report:
    entries = (*found.algorithms, *found.adversaries)
    rows = [[entry.name, entry.kind, f"{entry.guarantee} ({entry.source})"] for entry in entries]
    columns = ["name", "kind", "guarantee"]
    return Report(asdict(found), list(map(asdict, entries)), (), columns, rows, terms=_ENTRIES)
