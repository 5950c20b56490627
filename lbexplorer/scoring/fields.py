"""Results as flat fields, named alike in JSON, CSV and scenarios."""

from collections.abc import Mapping
from typing import Any

from lbexplorer.base.numbers import Number, decimal_text, value_text
from lbexplorer.scoring.duel import Result


def number_fields(
    numbers: Mapping[str, Number | None], *, exact: bool = True, decimals: bool = False
) -> dict[str, str | None]:
    """Each number as text, followed if asked by its twin `<name>_decimal`."""
    fields: dict[str, str | None] = {}
    for name, value in numbers.items():
        fields[name] = None if value is None else value_text(value, exact)
        if decimals:
            fields[f"{name}_decimal"] = None if value is None else decimal_text(value)
    return fields


def result_fields(result: Result, *, decimals: bool = False) -> dict[str, Any]:
    low, high = result.interval or (None, None)
    measured = {
        "ratio": result.ratio,
        "cost": result.cost,
        "consistency": result.consistency,
        "robustness": result.robustness,
        "ratio_low": low,
        "ratio_high": high,
    }
    stated = {"bound": result.bound, "opt": result.opt, "theorem_bound": result.stated}
    numbers = {
        **number_fields(measured, exact=result.exact, decimals=decimals),
        **number_fields(stated, decimals=decimals),
    }
    leading = ("ratio", "bound", "cost", "opt")
    first = [f"{name}{end}" for name in leading for end in ("", "_decimal")[: 1 + decimals]]
    return {
        "algorithm": result.algorithm,
        "adversary": result.adversary,
        "verdict": result.verdict,
        **{name: numbers[name] for name in first},
        "exact": result.exact,
        "method": result.method,
        "case": result.case or None,
        **(numbers if result.stated is not None else {}),
    }
