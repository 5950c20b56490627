"""The report of `lbx check`, and the wording of certified claims."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

from lbexplorer.api.commands.check import Checked
from lbexplorer.api.output.formats import Report
from lbexplorer.certificate import checker, exact_checker, random_checker, upper_checker
from lbexplorer.core.base.display import (
    all_in_full,
    decimal,
    equals,
    in_full,
    readable,
    rounded_down,
    rounded_up,
)
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import decimal_text, exact_text, parse_k_eps
from lbexplorer.paper.theory.formulas import lower_bound
from lbexplorer.running.scoring.fields import picked

Bracket = tuple[Fraction, Fraction]

_SLIGHTLY = Fraction(1, 1000)
_LONGEST_NUMBER, _LONGEST_LIST = 70, 2000  # in characters


def check_report(checked: Checked) -> Report:
    if isinstance(checked, random_checker.Checked):
        return _randomised_report(checked)
    if isinstance(checked, exact_checker.Checked):
        return _exact_report(checked)
    if isinstance(checked, upper_checker.Checked):
        return _upper_report(checked)
    record = {**checked._asdict(), "servers": _servers_field(checked.servers), "kind": "lower"}
    lines = _verdict(checked.fault, f"node {checked.node}", claim(checked))
    if checked.valid:
        lines += [
            f"So the bound also holds for algorithms that must cope with any {checked.k} servers "
            "of the line.",
            comparison(checked.k, checked.eps, checked.bound),
        ]
        if checked.bound <= 1 + checked.eps:
            lines.append(
                "The bound also holds without predictions, because any algorithm with a lower "
                f"ratio would be {in_full(1 + checked.eps)}-consistent."
            )
    return Report(record, [record], lines)


def _verdict(fault: str | None, where: str | None, claimed: str) -> list[str]:
    if fault:
        return [f"Invalid at {where}: {fault}.", f"So it does not prove its claim: {claimed}"]
    return [f"Valid: {claimed}"]


def _servers_field(servers: Sequence[Fraction] | None) -> str | None:
    return ",".join(map(exact_text, servers)) if servers else None


def claim(checked: checker.Checked) -> str:
    where = f"{checked.k} servers"
    if checked.servers:
        places = ", ".join(all_in_full(checked.servers))
        if len(places) > _LONGEST_LIST:
            places = f"{', '.join(map(readable, checked.servers))} (--format json has all digits)"
        where = f"the {where} at {places}"
    least = in_full(checked.bound)
    if len(least) > _LONGEST_NUMBER:
        least = rounded_down(checked.bound)
    elif "/" in least and readable(checked.bound) != least:
        least = f"{least} {equals(checked.bound)}"
    return (
        f"every deterministic {in_full(1 + checked.eps)}-consistent algorithm on {where} has "
        f"robustness at least {least}."
    )


def comparison(k: int, eps: Fraction, bound: Fraction) -> str:
    """Say how a certified lower bound compares with the paper's L_k."""
    try:
        lower = lower_bound(*parse_k_eps(k, eps))
    except InputError:
        return f"The paper's L_{k} is too long to compare with it."
    paper = f"the paper's lower bound L_{k} {equals(lower)}"
    if bound == lower:
        return f"That is equal to {paper}."
    if bound > lower:
        if bound < lower * (1 + _SLIGHTLY):
            return f"That is HIGHER than {_told_from(lower, bound, k)}."
        return f"That is HIGHER than {paper}."
    if (shortfall := 1 - bound / lower) < _SLIGHTLY:
        return (
            f"That is {paper}, less a relative {decimal_text(shortfall, 2)}. A tree needs some "
            "slack to make its inequalities strict; with a smaller --slack, lbx tree comes closer."
        )
    return f"That is below {paper}, which lbx tree approaches as its --slack goes to 0."


def _told_from(lower: Fraction, bound: Fraction, k: int) -> str:
    """Name L_k with enough digits to tell it from a bound that is only just above it."""
    digits = 11
    while digits < _LONGEST_NUMBER and (bound - lower) * 10 ** (digits - 3) < lower:
        digits += 1
    text = decimal(lower, digits=digits)
    value = f"≈ {text[1:]}" if text.startswith("≈") else f"= {text}"
    gap = decimal_text(bound - lower, 2, ROUND_FLOOR)
    return f"the paper's lower bound L_{k} {value}, by at least {gap}"


def _brackets(checked: upper_checker.Checked | exact_checker.Checked) -> str:
    """Which ends of a range of ε the claim includes, such as "(]". It never includes 0."""
    brackets = "(]"
    if isinstance(checked, exact_checker.Checked):
        brackets = "[)" if checked.kind == "lower" else "[]"
    from_zero = isinstance(checked.eps, tuple) and checked.eps[0] == 0
    return f"({brackets[1]}" if from_zero else brackets


def _eps_fields(eps: upper_checker.Eps, brackets: str) -> dict[str, object]:
    """An irrational end is a decimal beside its polynomial."""
    if not isinstance(eps, tuple):
        return {"eps": eps}
    fields: dict[str, object] = {}
    for name, end in zip(("eps_low", "eps_high"), eps, strict=True):
        fields[name] = end if isinstance(end, Fraction) else decimal_text(_root_in(end), 15)
        if not isinstance(end, Fraction):
            fields[f"{name}_polynomial"] = end.rising
    return fields | {"includes_low": brackets[0] == "[", "includes_high": brackets[1] == "]"}


def _root_in(cut: upper_checker.Cut) -> Fraction:
    """Narrow a cut down to its root. A file may give so wide an interval that its ends mislead."""
    low, high = cut.low, cut.high
    while (high - low) * 10**20 > high:
        middle = (low + high) / 2
        low, high = (
            (low, middle) if upper_checker.value_at(cut.rising, middle) > 0 else (middle, high)
        )
    return low


def _end_text(end: Fraction | upper_checker.Cut) -> str:
    if isinstance(end, Fraction):
        return in_full(end)
    from lbexplorer.api.report.pieces import end_text

    return end_text(_root_in(end), end.rising)


def _algorithms(which: str, checked: upper_checker.Checked | exact_checker.Checked) -> str:
    """Start a claim about "some" or "every" algorithm, up to the words "at most" or "at least"."""
    eps, where = checked.eps, servers_text(checked.k, checked.servers)
    if eps is None:
        return f"{which} deterministic algorithm without predictions on {where} has ratio"
    if isinstance(eps, Fraction):
        kind = f"deterministic {in_full(1 + eps)}-consistent"
        return f"{which} {kind} algorithm on {where} has robustness"
    brackets = _brackets(checked)
    return (
        f"for every ε in {brackets[0]}{_end_text(eps[0])}, {_end_text(eps[1])}{brackets[1]}, "
        f"{which} deterministic (1+ε)-consistent algorithm on {where} has robustness"
    )


def _record(
    checked: upper_checker.Checked | exact_checker.Checked, **bound: object
) -> dict[str, object]:
    claimed = {"k": checked.k, **_eps_fields(checked.eps, _brackets(checked)), **bound}
    return {
        **claimed,
        "servers": _servers_field(checked.servers),
        **picked(checked, "valid step fault"),
    }


def _upper_report(checked: upper_checker.Checked) -> Report:
    k, eps, bound = checked.k, checked.eps, checked.bound
    if isinstance(bound, Fraction):
        text, most = exact_text(bound), in_full(bound)
        most = most if len(most) <= _LONGEST_NUMBER else rounded_up(bound)
        tight = isinstance(eps, Fraction) and bound == lower_bound(k, eps)
    else:
        text, tight = _formula(*bound), _is_lower_bound(k, *bound)
        most = text.replace("eps", "ε")
    record = {**_record(checked, bound=text), "kind": "upper"}
    lines = _verdict(checked.fault, checked.step, f"{_algorithms('some', checked)} at most {most}.")
    if checked.valid and tight and not checked.servers:
        lines.append(f"That is the paper's lower bound L_{k}, which is therefore tight.")
    return Report(record, [record], lines)


def _exact_report(checked: exact_checker.Checked) -> Report:
    from lbexplorer.api.report.algebraic import root_text
    from lbexplorer.api.report.pieces import equation

    rows, n = checked.bound
    value, number = root_text(rows, n), None
    if checked.valid and all(len(row) <= 1 for row in rows):
        terms = tuple(map(sum, rows))
        if len(terms) == 2:
            number = exact_text(-Fraction(*terms))
        else:
            low, high = exact_checker.root_interval(terms, 128, n)
            value += f", which is ≈{decimal_text(high, 15)}"
            # The record calls its `bound` valid, so rounding may only weaken it.
            end, way = (low, ROUND_FLOOR) if checked.kind == "lower" else (high, ROUND_CEILING)
            number = decimal_text(end, 15, way)
    if checked.kind == "lower":
        said = f"{_algorithms('every', checked)} at least {value}."
    else:
        said = f"{_algorithms('some', checked)} at most {value}."
    record = {
        **_record(checked, bound=number, equation=equation(rows), root=n),
        "kind": checked.kind,
    }
    return Report(record, [record], _verdict(checked.fault, checked.step, said))


def _randomised_report(checked: random_checker.Checked) -> Report:
    k, eps, bound = checked.k, checked.eps, checked.bound
    record = {**checked._asdict(), "servers": _servers_field(checked.servers)}
    who = f"{in_full(1 + eps)}-consistent algorithm" if eps else "algorithm without predictions"
    has = f"on {servers_text(k, checked.servers)} has {'robustness' if eps else 'ratio'}"
    if checked.kind == random_checker.UPPER:
        said = f"some randomised {who} {has} at most {rounded_up(bound)}."
    else:
        said = f"every randomised {who} {has} at least {rounded_down(bound)}."
    lines = _verdict(checked.fault, checked.step, said)
    if checked.valid and checked.kind != random_checker.UPPER:
        lines.append(f"So the bound also holds if the adversary may place the {k} servers.")
    lines.append("Costs are in expectation, against an oblivious adversary.")
    return Report(record, [record], lines)


def _is_lower_bound(k: int, top: Sequence[int], bottom: Sequence[int]) -> bool:
    """Tell whether the quotient of these polynomials is L_k(ε).

    It is enough to compare at a few points: polynomials that agree at more points than their degree
    are equal.
    """

    def at(terms: Sequence[int], eps: Fraction) -> Fraction:
        return sum((a * eps**i for i, a in enumerate(terms)), Fraction(0))

    points = map(Fraction, range(1, len(top) + len(bottom) + k + 1))
    return all(at(top, eps) == lower_bound(k, eps) * at(bottom, eps) for eps in points)


def _formula(top: Sequence[int], bottom: Sequence[int]) -> str:
    """Write a quotient of polynomials in eps, whose coefficients run from the constant up."""

    def text(terms: Sequence[int]) -> str:
        powers = ["1", "eps", *(f"eps^{i}" for i in range(2, len(terms)))]
        parts = [
            power if a == 1 else f"{exact_text(a)}*{power}".removesuffix("*1")
            for a, power in zip(terms, powers, strict=False)
            if a
        ]
        whole = " + ".join(parts).replace("+ -", "- ") or "0"
        return f"({whole})" if len(parts) > 1 or "*" in whole else whole

    return text(top) if tuple(bottom) == (1,) else f"{text(top)}/{text(bottom)}"


def servers_text(k: int, servers: Sequence[Fraction] | None) -> str:
    return (
        f"servers at {', '.join(map(in_full, servers))}" if servers else f"{k} servers of the line"
    )


def optimum_text(low: Fraction, high: Fraction) -> str:
    """A narrow bracket of the best possible robustness."""
    return readable(low) if low == high else f"between {rounded_down(low)} and {rounded_up(high)}"


def optimum_fields(best: Bracket | None) -> dict[str, Fraction | None]:
    low, high = best or (None, None)
    return {"optimum_low": low, "optimum_high": high}
