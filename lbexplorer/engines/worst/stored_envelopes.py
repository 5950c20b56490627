"""An envelope as JSON, for checkpoints. A polynomial is its coefficients from the constant up."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.numbers import exact_text, parse_unbounded
from lbexplorer.core.cones.cone import Vector
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.cells import Cell
from lbexplorer.engines.search.envelopes import Envelope, Peak, Witness
from lbexplorer.engines.symbolic.domains import Domain
from lbexplorer.engines.symbolic.pieces import Quotient
from lbexplorer.engines.symbolic.polynomials import polynomial, terms


def envelope_json(envelope: Envelope) -> list[dict[str, object]]:
    return [
        {
            "domain": _domain_json(peak.domain),
            "ratio": _lists([peak.top, peak.bottom]),
            "found_on": _domain_json(peak.found_on),
            "attained": peak.is_attained,
            "witness": peak.witness and _witness_json(peak.witness),
        }
        for peak in envelope.peaks
    ]


def read_envelope(stored: list[dict[str, Any]], setting: Setting) -> Envelope:
    peaks = []
    for peak in stored:
        domain, found_on = _read_domain(peak["domain"]), _read_domain(peak["found_on"])
        witness = peak["witness"] and _read_witness(peak["witness"], setting)
        top, bottom = _vector(peak["ratio"])
        peaks.append(Peak(domain, top, bottom, found_on, peak["attained"], witness))
    return Envelope(tuple(peaks))


def _domain_json(domain: Domain) -> list[object]:
    pieces = domain.pieces
    return [
        [(exact_text(low), exact_text(high), rising) for low, high, rising in p] for p in pieces
    ]


def _read_domain(stored: list[Any]) -> Domain:
    def cut(low: str, high: str, rising: list[int]) -> Cut:
        return Cut(Fraction(parse_unbounded(low)), Fraction(parse_unbounded(high)), tuple(rising))

    return Domain(tuple((cut(*low), cut(*high)) for low, high in stored))


def _witness_json(witness: Witness) -> dict[str, object]:
    cell = witness.cell
    return {
        **{name: getattr(cell, name) for name in ("row", "request_distances", "open_end")},
        **{name: getattr(witness, name) for name in ("far", "predictions", "last", "plays")},
        "base": _lists(witness.base),
        "drift": _lists(witness.drift),
        "reach": terms(witness.reach),
        "totals": list(map(_lists, witness.totals)),
    }


def _read_witness(stored: dict[str, Any], setting: Setting) -> Witness:
    coordinates = {name: stored[name] for name in ("request_distances", "open_end")}
    return Witness(
        cell=Cell(tuple(stored["row"]), (), (), setting=setting, **coordinates),
        base=_vector(stored["base"]),
        drift=_vector(stored["drift"]),
        far=stored["far"],
        reach=polynomial(tuple(stored["reach"])),
        predictions=tuple(stored["predictions"]),
        last=stored["last"],
        plays=tuple(
            tuple((tuple(choices), Quotient(*map(tuple, chance))) for choices, chance in play)
            for play in stored["plays"]
        ),
        totals=tuple(map(_vector, stored["totals"])),
    )


def _lists(vector: Iterable[Any]) -> list[tuple[int, ...]]:
    return list(map(terms, vector))


def _vector(lists: list[list[int]]) -> Vector:
    return tuple(polynomial(tuple(one)) for one in lists)
