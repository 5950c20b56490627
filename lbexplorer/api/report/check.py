"""The report of `lbx check`, and the wording of certified claims."""

from collections.abc import Sequence
from fractions import Fraction

from lbexplorer.api.report.formats import Report
from lbexplorer.certificate import checker, upper_checker
from lbexplorer.core.base.display import equals, in_full, readable, rounded_down, rounded_up
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import decimal_text, exact_text, parse_k_eps
from lbexplorer.paper.theory.formulas import lower_bound
from lbexplorer.running.scoring.fields import picked

Bracket = tuple[Fraction, Fraction]

_SLIGHTLY = Fraction(1, 1000)


def check_report(checked: checker.Checked | upper_checker.Checked) -> Report:
    if isinstance(checked, upper_checker.Checked):
        return _upper_report(checked)
    record = {**checked._asdict(), "kind": "lower"}
    if checked.valid:
        lines = [f"Valid: {claim(checked)}", comparison(checked.k, checked.eps, checked.bound)]
        if checked.bound <= 1 + checked.eps:
            lines.append(
                "The bound also holds without predictions, because any algorithm with a lower "
                f"ratio would be {readable(1 + checked.eps)}-consistent."
            )
    else:
        lines = [f"Invalid at node {checked.node}: {checked.fault}."]
    return Report(record, [record], lines)


def claim(checked: checker.Checked) -> str:
    return (
        f"every deterministic {readable(1 + checked.eps)}-consistent algorithm on "
        f"{checked.k} servers has robustness at least {rounded_down(checked.bound)}."
    )


def comparison(k: int, eps: Fraction, bound: Fraction) -> str:
    """Say how a certified lower bound compares with the paper's L_k."""
    try:
        lower = lower_bound(*parse_k_eps(k, eps))
    except InputError:
        return f"The paper's L_{k} is too long to compare with it."
    paper = f"the paper's lower bound L_{k} {equals(lower)}"
    if bound >= lower:
        return f"That is {'equal to' if bound == lower else 'HIGHER than'} {paper}."
    if (shortfall := 1 - bound / lower) < _SLIGHTLY:
        return (
            f"That is {paper}, less a relative {decimal_text(shortfall, 2)}. A tree needs some "
            "slack to make its inequalities strict; with a smaller --slack, lbx tree comes closer."
        )
    return f"That is below {paper}, which lbx tree approaches as its --slack goes to 0."


def _upper_report(checked: upper_checker.Checked) -> Report:
    k, eps, bound = checked.k, checked.eps, checked.bound
    ends = {"eps_low": eps[0], "eps_high": eps[1]} if isinstance(eps, tuple) else {"eps": eps}
    text = exact_text(bound) if isinstance(bound, Fraction) else _formula(*bound)
    servers = checked.servers and ",".join(map(exact_text, checked.servers))
    claimed = {"k": k, **ends, "bound": text, "servers": servers}
    record = {**claimed, **picked(checked, "valid step fault"), "kind": "upper"}
    if not checked.valid:
        return Report(record, [record], [f"Invalid at {checked.step}: {checked.fault}."])
    most = rounded_up(bound) if isinstance(bound, Fraction) else text.replace("eps", "ε")
    where, tight = servers_text(k, checked.servers), False
    if eps is None:
        said = f"some deterministic algorithm without predictions on {where} has ratio"
    elif isinstance(eps, Fraction):
        said = (
            f"some deterministic {in_full(1 + eps)}-consistent algorithm on {where} has robustness"
        )
        tight = bound == lower_bound(k, eps)
    else:
        said = (
            f"for every ε in ({in_full(eps[0])}, {in_full(eps[1])}], some deterministic "
            f"(1+ε)-consistent algorithm on {where} has robustness"
        )
        tight = isinstance(bound, tuple) and _is_lower_bound(k, *bound)
    lines = [f"Valid: {said} at most {most}."]
    if tight and not checked.servers:
        lines.append(f"That is the paper's lower bound L_{k}, which is therefore tight.")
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
