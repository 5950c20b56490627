"""Results as flat fields, named alike in JSON, CSV and scenarios."""

from collections.abc import Mapping

from lbexplorer.core.base.numbers import Number, decimal_text, value_text
from lbexplorer.running.scoring.duel import Result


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


def result_fields(result: Result, *, decimals: bool = False) -> dict[str, str | bool | None]:
    def measured(**numbers: Number | None) -> dict[str, str | None]:
        return number_fields(numbers, exact=result.exact, decimals=decimals)

    def known(**numbers: Number | None) -> dict[str, str | None]:
        return number_fields(numbers, decimals=decimals)

    fields: dict[str, str | bool | None] = {
        "algorithm": result.algorithm,
        "adversary": result.adversary,
        "verdict": result.verdict,
        **measured(ratio=result.ratio),
        **known(bound=result.bound),
        **measured(cost=result.cost),
        **known(opt=result.opt),
        "exact": result.exact,
        "method": result.method,
        "case": result.case or None,
    }
    if result.stated is not None:
        low, high = result.interval or (None, None)
        fields |= measured(consistency=result.consistency, robustness=result.robustness)
        fields |= measured(ratio_low=low, ratio_high=high)
        fields |= known(theorem_bound=result.stated)
    return fields
