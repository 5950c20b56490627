"""A worst case as a function: its pieces in JSON, in a table, and with their worst inputs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lbexplorer.api.output.formats import Hint, Report
from lbexplorer.api.pictures.captions import request_name, server_name
from lbexplorer.api.report.extremes import game_fields
from lbexplorer.api.report.pieces import interval_fields, interval_text
from lbexplorer.core.base.display import formula_text, rounded_down
from lbexplorer.core.model.kinds import Labels
from lbexplorer.engines.symbolic.pieces import Interval
from lbexplorer.engines.worst.curves import Curve, Evidence, Piece, WrittenInput
from lbexplorer.running.scoring.fields import number_fields, picked

_LETTERS = {"eps": "ε", "error": "error"}


def curve_document(curve: Curve) -> dict[str, object]:
    pieces = [
        {
            **_piece_fields(piece, curve),
            "witnesses": [_evidence_fields(one, curve.variable) for one in piece.witnesses],
        }
        for piece in curve.pieces
    ]
    return {"proved": curve.proved, "pieces": pieces}


def curve_records(head: Mapping[str, object], name: str, curve: Curve) -> list[dict[str, object]]:
    about = {**head, "measure": name, "proved": curve.proved}
    return [{**about, **_piece_fields(piece, curve)} for piece in curve.pieces]


def _piece_fields(piece: Piece, curve: Curve) -> dict[str, object]:
    return {"formula": piece.formula, **interval_fields(piece, curve.variable)}


def _evidence_fields(evidence: Evidence, variable: str) -> dict[str, object]:
    fields, written, example = (
        interval_fields(evidence, variable),
        evidence.written,
        evidence.example,
    )
    if written:
        fields |= picked(written, "attained servers requests distances predictions cost base")
        for name in ("outcomes", "rival_outcomes"):
            fields[name] = [{"choices": c, "probability": p} for c, p in getattr(written, name)]
    if example:
        numbers = number_fields({variable: evidence.at, "ratio": example.ratio})
        fields["example"] = {**numbers, **game_fields(example)}
    return fields


def curve_rows(name: str, curve: Curve) -> Iterator[list[str]]:
    """A row for each piece: the measure, where the piece lies, its formula and its status."""
    for number, piece in enumerate(curve.pieces):
        value, status = _for_people(piece.formula), "proved"
        if not curve.proved:
            value, status = f"≥ {rounded_down(piece.at(piece.low))}", "witnessed"
        yield ["" if number else name, interval_text(piece), value, status]


def with_error_curve(report: Report, head: Mapping[str, object], curve: object) -> Report:
    """Add the pieces of the error curve to the report of `worst` at one ε."""
    assert isinstance(curve, Curve)
    rows = zip(curve.pieces, curve_rows("smoothness", curve), strict=True)
    pieces = [[name, value, status, where([p], "error")] for p, (name, _, value, status) in rows]
    return replace(
        report,
        document={**report.document, "smoothness": curve_document(curve)},
        records=[*report.records, *curve_records(head, "smoothness", curve)],
        rows=[*report.rows, *pieces],
        notes=[*report.notes, "", Hint("To see the worst input at one error T, give --error T.")],
    )


def where(intervals: Sequence[Interval], variable: str = "eps") -> str:
    """Such as "ε in (0, 1] and ε = 2"."""
    texts = map(interval_text, intervals)
    return " and ".join(f"{_LETTERS[variable]} {t if t[0] == '=' else f'in {t}'}" for t in texts)


def worst_inputs(name: str, curve: Curve, rival: str | None = None) -> Iterator[str]:
    """For each piece, the written input that covers most of it."""
    for piece in curve.pieces:
        if (evidence := _widest(piece)).written:
            title = f"An input with {name} {_for_people(piece.formula)}"
            yield from ("", f"{title}, for {where([evidence], curve.variable)}:")
            yield from (f"  {line}" for line in _input_lines(evidence.written, rival))
            if len(piece.witnesses) > 1:
                yield Hint("For the rest of this piece, --format json has other inputs.")


def _widest(piece: Piece) -> Evidence:
    return max(piece.witnesses, key=lambda one: one.high - one.low)


def _input_lines(written: WrittenInput, rival: str | None) -> Iterator[str]:
    places = [(server_name(s), x) for s, x in enumerate(written.servers)]
    places += [(request_name(t), x) for t, x in enumerate(written.requests)]
    if written.distances:
        names = {point: name for name, point in reversed(places)}
        yield from (
            f"d({names[a]}, {names[b]}) = {_for_people(d)}" for a, b, d in written.distances
        )
        places = [(name, names[point]) for name, point in places if names[point] != name]
    yield from (f"{name} = {_for_people(x)}" for name, x in places)
    yield f"The predictions are {_servers(written.predictions)}."
    yield from _takes("It", written.outcomes)
    yield from _takes(rival or "", written.rival_outcomes)
    base = f"{rival} pays" if written.rival_outcomes else "OPT is"
    pays = "pays" if len(written.outcomes) == 1 else "expects to pay"
    yield f"It {pays} {_for_people(written.cost)}, and {base} {_for_people(written.base)}."


def _takes(who: str, outcomes: Sequence[tuple[Labels, str]]) -> Iterator[str]:
    for choices, probability in outcomes:
        chance = f" with probability {_for_people(probability)}" if len(outcomes) > 1 else ""
        yield f"{who} takes {_servers(choices)}{chance}."


def _servers(labels: Labels) -> str:
    return ", ".join(map(server_name, labels))


def _for_people(formula: str) -> str:
    return formula_text(formula.replace("*delta", "δ").replace("delta", "δ"))


def curve_terms(curves: Sequence[Curve]) -> Iterator[tuple[str, str]]:
    inputs = (_widest(piece).written for curve in curves for piece in curve.pieces)
    if any(written and not written.attained for written in inputs):
        yield "δ", "A positive number. The ratio tends to the formula as δ tends to 0."
