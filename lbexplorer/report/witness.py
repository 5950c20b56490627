"""A game in words."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lbexplorer.base.numbers import decimal_text, exact_text, parse_number
from lbexplorer.model.instance import Instance
from lbexplorer.model.metrics import Matrix
from lbexplorer.model.setting import Setting


def position_text(x: Fraction) -> str:
    """Exact, because a witness that is rounded may no longer be one."""
    decimal = decimal_text(x, 24)
    return decimal if "e" not in decimal and parse_number(decimal) == x else exact_text(x)


def game_lines(instance: Instance, choices: Sequence[int]) -> Iterator[str]:
    if isinstance(instance.metric.distance, Matrix):
        table = [list(map(position_text, row)) for row in instance.metric.distance.rows]
        width = max(len(cell) for row in table for cell in row)
        for point, row in enumerate(table):
            yield f"  from row {point}   {'  '.join(cell.rjust(width) for cell in row)}"
    yield f"  servers      {', '.join(map(position_text, instance.servers))}"
    yield f"  requests     {', '.join(map(position_text, instance.requests))}"
    yield f"  predictions  {', '.join(map(str, instance.predictions))}"
    yield f"  choices      {', '.join(map(str, choices))}"


def setting_text(setting: Setting, all_labelings: bool) -> str:
    if setting.any_metric:
        return str(setting)
    if all_labelings:
        return f"{setting}, under all labelings"
    order = "in that order" if setting.servers else "from left to right"
    return f"{setting}, with labels {order} (--all-labelings covers the rest)"


def setting_fields(setting: Setting, all_labelings: bool) -> dict[str, object]:
    order = "as given" if setting.servers else "left-to-right"
    return {
        "labelings": "all" if all_labelings or setting.any_metric else order,
        **setting.to_json(),
    }
