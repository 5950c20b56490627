"""Results as flat fields, named alike in JSON, CSV and scenarios."""

from collections.abc import Mapping
from functools import partial

from lbexplorer.core.base.numbers import Number, decimal_text, value_text
from lbexplorer.running.scoring.duel import Result


def picked(source: object, names: str) -> dict[str, object]:
    """Return the attributes with these names, which are parted by spaces."""
    return {name: getattr(source, name) for name in names.split()}


def number_fields(
    numbers: Mapping[str, Number | None], *, exact: bool = True, decimals: bool = False
) -> dict[str, str | None]:
    """Write each number as text. With `decimals`, a rounded `<name>_decimal` follows each one."""
    fields: dict[str, str | None] = {}
    for name, value in numbers.items():
        fields[name] = None if value is None else value_text(value, exact)
        if decimals:
            fields[f"{name}_decimal"] = None if value is None else decimal_text(value)
    return fields


def result_fields(result: Result, *, decimals: bool = False) -> dict[str, object]:
    measured = partial(number_fields, exact=result.exact, decimals=decimals)
    known = partial(number_fields, decimals=decimals)
    fields = {
        **picked(result, "algorithm adversary verdict"),
        **measured({"ratio": result.ratio}),
        **known({"bound": result.bound}),
        **measured({"cost": result.cost}),
        **known({"opt": result.opt}),
        **picked(result, "exact method"),
        "case": result.case or None,
    }
    if result.stated is not None:
        low, high = result.interval or (None, None)
        fields |= measured({"consistency": result.consistency, "robustness": result.robustness})
        fields |= measured({"ratio_low": low, "ratio_high": high})
        fields |= known({"theorem_bound": result.stated})
    return fields
