"""A game in words."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from lbexplorer.base.numbers import decimal_text, exact_text, parse_number
from lbexplorer.model.instance import Instance


def position_text(x: Fraction) -> str:
    """Exact, because a witness that is rounded may no longer be one."""
    decimal = decimal_text(x, 24)
    return decimal if "e" not in decimal and parse_number(decimal) == x else exact_text(x)


def game_lines(instance: Instance, choices: Sequence[int]) -> Iterator[str]:
    yield f"  servers      {', '.join(map(position_text, instance.servers))}"
    yield f"  requests     {', '.join(map(position_text, instance.requests))}"
    yield f"  predictions  {', '.join(map(str, instance.predictions))}"
    yield f"  choices      {', '.join(map(str, choices))}"


def labelings_text(all_labelings: bool) -> str:
    if all_labelings:
        return "all labelings of the servers"
    return "labels from left to right (--all-labelings covers the rest)"
