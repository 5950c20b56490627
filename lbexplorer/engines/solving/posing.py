"""Reading a question for the solver, and refusing one that is out of its reach."""

from fractions import Fraction

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import (
    NumberLike,
    exact_text,
    parse_k,
    parse_number,
    parse_positive,
)
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.solving.game import Layout
from lbexplorer.readers.formula import Formula
from lbexplorer.readers.setting import Servers, parse_setting

MAX_K = 5
MAX_K_BLIND = 6
MAX_K_IN_ANY_METRIC = 3
MAX_DIGITS = 30
_MOST_DIGITS_IN_A_BOUND = 150


def layout_of(k: int, setting: Setting) -> Layout:
    """Sort any fixed servers, since the solver labels them from the left."""
    servers = tuple(sorted(setting.servers)) if setting.servers else None
    if servers and servers[0] == servers[-1]:
        raise InputError(
            "the servers all coincide, so every ratio is 1; give two positions or more"
        )
    return Layout(k, servers)


def _check_any_metric(k: int | None, eps: object, out: object) -> None:
    if k is not None and parse_k(k) > MAX_K_IN_ANY_METRIC:
        raise InputError(f"in any metric k must be from 2 to {MAX_K_IN_ANY_METRIC}, not {k}")
    if isinstance(eps, tuple):
        raise InputError("in any metric eps must be one number; lbx prove takes a range")
    if out:
        raise InputError("certificates are for the line; --format json saves the adversary's tree")


def parse_space(
    k: int | None, metric: str, servers: Servers | None, eps: object, out: object
) -> tuple[Layout, bool]:
    """Return the layout, and whether the question is about any metric rather than the line."""
    if str(metric).strip().lower() == "any":
        _check_any_metric(k, eps, out)
    most = MAX_K_BLIND if eps is None else MAX_K
    k, setting = parse_setting(k, metric, servers, most, most)
    return layout_of(k, setting), setting.any_metric


def parse_eps(
    eps: NumberLike | tuple[NumberLike, NumberLike] | None,
) -> Fraction | tuple[Fraction, Fraction] | None:
    if eps is None:
        return None
    ends = eps if isinstance(eps, tuple | list) else str(eps).split("..")
    if len(ends) == 1 and not isinstance(eps, tuple | list):
        return modest(parse_positive(eps, "eps"), "eps")
    if len(ends) != 2 or "..." in str(eps):
        raise InputError(f"eps must be a number or a range like 0..1, not {quoted(eps)}")
    low, high = (modest(parse_number(end, "each end of the range"), "eps") for end in ends)
    if not 0 <= low < high:
        raise InputError(f"the range {quoted(eps)} must run upwards from 0 or more, like 0..1")
    return low, high


def parse_bound(bound: NumberLike, k: int) -> Formula:
    return Formula.parse(exact_text(bound) if isinstance(bound, Fraction) else str(bound), k)


def bound_at(formula: Formula, eps: Fraction | None) -> Fraction:
    text = quoted(formula.text, 60)
    if eps is None and not isinstance(formula.tree, Fraction):
        raise InputError(f"the bound {text} depends on eps; give --eps, or a number as the bound")
    try:
        value = formula.at(eps or Fraction(1))
    except ZeroDivisionError:
        raise InputError(f"the bound {text} divides by zero at this eps; mend it") from None
    if value < 1:
        where = f" at eps = {exact_text(eps)}" if eps else ""
        raise InputError(f"the bound {text} is below 1{where}, which no ratio is; raise it")
    return modest(value, "the bound", _MOST_DIGITS_IN_A_BOUND)


def parse_precision(precision: NumberLike) -> Fraction:
    value = parse_positive(precision, "precision")
    if value < Fraction(1, 10**MAX_DIGITS):
        raise InputError(f"precision must be 1e-{MAX_DIGITS} or more; raise it")
    return value


def modest(number: Fraction, what: str, digits: int = MAX_DIGITS) -> Fraction:
    """Refuse a number that has too many digits for the solver to work with."""
    if max(abs(number.numerator), number.denominator) > 10**digits:
        raise InputError(f"{what} has more than {digits} digits as a fraction; round it")
    return number
