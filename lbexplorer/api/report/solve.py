"""The report of `lbx solve`."""

import shlex
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from lbexplorer.api.commands.solve import Solution
from lbexplorer.api.commands.tree import Outline
from lbexplorer.api.output.formats import Hint, Report
from lbexplorer.api.pictures import captions
from lbexplorer.api.report.check import servers_text
from lbexplorer.api.report.randomised import with_weighted_inputs
from lbexplorer.api.report.tree import drawing, leaf_terms, tree_report
from lbexplorer.core.base.display import beside, equals, in_full, readable
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.review.three_servers import rule_lines
from lbexplorer.engines.solving.metric_tree import MetricTree
from lbexplorer.paper.adversaries.outline import by_nearest_servers
from lbexplorer.running.scoring.fields import number_fields, picked


def solve_report(found: Solution) -> Report:
    if found.pieces is not None:
        return _pieces_report(found)
    tree, intro, notes, lines = found.adversary, list(_answer(found)), [], []
    terms: list[tuple[str, str]] = []
    document = _document(found)
    if found.randomised:
        return with_weighted_inputs(Report(document, [_fields(found, decimals=True)], intro), found)
    if isinstance(tree, MetricTree):
        assert found.low
        document["adversary"] = _metric_json(tree)
        pairs = combinations(range(found.k), 2)
        apart = ", ".join(f"d({i},{j}) {equals(tree.servers[i][j])}" for i, j in pairs)
        intro += [
            "",
            f"This adversary forces at least {in_full(found.low)}. Its servers have {apart}.",
        ]
        lines = list(_metric_drawing(tree, (), found.eps))
        terms = [
            ("distances", "From the request to servers 0, 1 and so on."),
            *leaf_terms((leaf.verdict for leaf in tree.leaves.values()), found.eps),
        ]
        notes.append("Every play of this tree was replayed in exact fractions.")
    elif isinstance(tree, Outline):
        document["adversary"] = tree_report(tree).document
        forces = f"This adversary forces at least {in_full(tree.bound)}."
        if tree.adversary == "prefix":
            forces = f"The adversary of Theorem 13 forces L_{tree.k} in the limit."
        intro += ["", f"{forces} {captions.servers_at(tree.servers)}"]
        shown = (
            by_nearest_servers(tree.vertices, tree.servers) if tree.adversary != "prefix" else None
        )
        lines = list(drawing(tree, shown, predictions=found.eps is not None))
        leaves = (v.leaf for i, v in enumerate(tree.vertices) if shown is None or i in shown)
        terms = leaf_terms((leaf.verdict for leaf in leaves if leaf), found.eps)
        notes += captions.slack_note(tree)
        if shown is not None and len(shown) < len(tree.vertices):
            notes.append(f"{captions.SKIPPED_MOVES} They do no better.")
        if not found.files:
            notes.append("The tree has passed the checker.")
    if found.metric == "any" and found.status == "proved":
        notes.append("The upper bound rests on z3 alone, and has no certificate.")
    elif found.high and found.status == "proved" and not (found.files or _is_certified(found)):
        notes.append("The upper bound was not checked; --out DIR writes its proof and checks it.")
    if found.files:
        notes.append(_written(found))
        notes += [
            Hint(
                f"To play against it: lbx tree --adversary {shlex.quote(str(file))} --out play.html"
            )
            for file in found.files
            if file.name == "lower.json"
        ]
    if found.k == 3 and found.metric == "line" and found.high and not found.eps_range:
        notes += ["", *rule_lines(found.eps, found.high)]
    if not lines:
        intro, notes = intro + notes, []
    return Report(document, [_fields(found, decimals=True)], intro, (), (), notes, lines, terms)


def _fields(found: Solution, decimals: bool) -> dict[str, object]:
    bracket = {"low": found.low, "high": found.high, "lower": found.lower}
    return {
        **picked(found, "status k"),
        **Setting(found.metric == "any", found.servers).to_json(),
        "eps": found.eps,
        **dict(zip(("eps_low", "eps_high"), found.eps_range or (), strict=False)),
        **picked(found, "bound achievable"),
        **number_fields(bracket, decimals=decimals),
        **picked(found, "tight reason randomised polynomial polynomial_proved closed_form"),
    }


def _document(found: Solution) -> dict[str, object]:
    files = {name: list(map(str, getattr(found, name))) for name in ("files", "exact_files")}
    return {**_fields(found, decimals=False), **files, "adversary": None}


def _written(found: Solution) -> str:
    return Hint(f"Checked and written: {', '.join(map(str, found.files + found.exact_files))}.")


def _is_certified(found: Solution) -> bool:
    """Tell whether the exact value has certificates, as it does unless the bracket is a point."""
    return found.polynomial_proved and found.low != found.high


def _pieces_report(found: Solution) -> Report:
    from lbexplorer.api.report.algebraic import piece_fields, piece_lines

    assert found.pieces is not None
    pieces, (low, high) = list(map(piece_fields, found.pieces)), map(in_full, found.eps_range or ())
    where = servers_text(found.k, found.servers)
    lines = [
        f"The best robustness of a deterministic (1+ε)-consistent algorithm on {where}, for every "
        f"ε in ({low}, {high}]:",
        "",
    ]
    lines += piece_lines(found.pieces)
    if found.reason:
        shown = " The pieces above are proved." if pieces else ""
        lines.append(f"Unfinished: {found.reason}.{shown}")
    else:
        paper = f" Where it is L_{found.k}, the lower bound is Theorem 13." * (not found.servers)
        lines.append(f"Proved: the checkers have accepted the certificates of every piece.{paper}")
    lines += [_written(found)] if found.files else []
    document = {**_document(found), "pieces": pieces, "proved": not found.reason}
    question = {**picked(found, "status k"), **Setting(False, found.servers).to_json()}
    return Report(document, [question | piece for piece in pieces] or [question], lines)


def _exact_value(found: Solution) -> Iterator[str]:
    from lbexplorer.api.report.pieces import equation, mathematics

    assert found.polynomial
    if len(found.polynomial) == 2:
        value = in_full(-Fraction(*found.polynomial))
    else:
        value = f"a root of {mathematics(equation([[a] for a in found.polynomial]))}"
    if found.closed_form:
        value = f"{mathematics(found.closed_form)}, {value}"
    if found.polynomial_proved:
        yield f"It is exactly {value}. That is proved, by a checked certificate for each side."
    else:
        mend = "" if found.files or found.reason else " --out DIR tries to prove it."
        yield (
            f"The best adversary found approaches {value}. That agrees with the bracket, but it is "
            f"not proved to be the value.{mend}"
        )


def _answer(found: Solution) -> Iterator[str]:
    in_any = f"{found.k} servers, in the worst metric,"
    where = in_any if found.metric == "any" else servers_text(found.k, found.servers)
    if found.eps_range:
        low, high = map(in_full, found.eps_range)
        yield (
            f"Claim: for every ε in ({low}, {high}], some deterministic (1+ε)-consistent "
            f"algorithm on {where} has robustness at most {found.bound}."
        )
        if "L" in str(found.bound):
            yield f"L is the paper's lower bound, L_{found.k}(ε)."
        yield ""
        yield f"Status: {found.status}."
        if found.eps and found.low:
            yield f"At ε = {in_full(found.eps)} none has robustness below {in_full(found.low)}."
        elif found.reason:
            yield f"No proof and no counterexample: {found.reason}."
        else:
            yield "The checker has accepted its certificate."
        return

    assert found.low
    kind = "randomised" if found.randomised else "deterministic"
    kind += f" {in_full(1 + found.eps)}-consistent" if found.eps else ""
    measure = "robustness" if found.eps else "competitive ratio, without predictions,"
    best = f"The best {measure} of a {kind} algorithm on {where}"
    if isinstance(found.bound, Fraction) and found.achievable is not None:
        if found.achievable:
            yield f"Achievable. {best} is at most {in_full(found.bound)}."
        else:
            yield f"Not achievable. {best} is above {in_full(found.bound)}."
    elif found.low == found.high:
        yield f"{best} is exactly {in_full(found.low)}."
    elif found.high:
        yield f"{best} is between {in_full(found.low)} and {in_full(found.high)}."
    else:
        yield f"{best} is at least {in_full(found.low)}."
    if found.polynomial and found.low != found.high:
        yield from _exact_value(found)
    if found.reason:
        yield f"Unfinished: {found.reason}."
    if found.lower and found.eps:
        name = "The general lower bound, G" if found.randomised else "The paper's lower bound, L"
        paper = f"{name}_{found.k}({in_full(found.eps)}) {equals(found.lower)},"
        if found.tight is not None:
            yield f"{paper} is {'tight' if found.tight else 'not tight'} here."
        elif found.bound is None and not found.randomised:
            yield f"{paper} may or may not be tight here."


def _metric_json(tree: MetricTree) -> dict[str, object]:
    requests = [
        {"after": before, "distances": row, "prediction": prediction}
        for before, (row, prediction) in tree.asks.items()
    ]
    leaves = []
    for play, leaf in tree.leaves.items():
        outcome = {"verdict": leaf.verdict, "ratio": exact_text(leaf.ratio)}
        leaves.append({"choices": play, **outcome, "instance": leaf.instance.to_json()})
    return {"distances": tree.servers, "bound": tree.bound, "requests": requests, "leaves": leaves}


def _metric_drawing(
    tree: MetricTree, before: tuple[int, ...], eps: Fraction | None
) -> Iterator[str]:
    free = [label for label in range(len(tree.servers)) if label not in before]
    if before not in tree.asks:
        leaf = tree.leaves[(*before, *free)]
        if eps and leaf.verdict == "inconsistent":
            yield f"inconsistent, ratio {beside(leaf.ratio, 1 + eps)} > {readable(1 + eps)}"
        else:
            yield f"{leaf.verdict}, ratio {beside(leaf.ratio, tree.bound)}"
        yield f"with a last request on server {leaf.instance.requests[-1]}"
        return
    row, prediction = tree.asks[before]
    yield f"request {len(before) + 1}" + (f", predicted {prediction}" if eps else "")
    yield f"at distances {', '.join(map(readable, row))}"
    for label in free:
        head, *tail = _metric_drawing(tree, (*before, label), eps)
        fork, stem = ("└─", " ") if label == free[-1] else ("├─", "│")
        yield f"{fork} takes {label}: {head}"
        yield from (f"{stem}    {line}" for line in tail)
