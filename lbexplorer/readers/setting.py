"""Reading which inputs a search should cover, from `--k`, `--metric` and `--servers`."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import NumberLike, parse_k, parse_number
from lbexplorer.core.model.setting import Setting

Servers: TypeAlias = str | Iterable[NumberLike]

MAX_DIGITS = 30
MAX_K_IN_ANY_METRIC = 4


def parse_setting(
    k: int | None, metric: str, servers: Servers | None, most_free: int, most_fixed: int
) -> tuple[int, Setting]:
    """Return k and the setting.

    k may be up to `most_free` if the search places the servers, and up to `most_fixed` if `servers`
    gives their positions.
    """
    name = str(metric).strip().lower()
    if name not in ("line", "any"):
        raise InputError(f"metric must be line or any, not {quoted(metric)}; lbx play has others")
    if servers is None:
        if k is None:
            raise InputError("k is missing; give it as in --k 4, or give --servers 0,1,2,3")
        if name == "any" and parse_k(k) > MAX_K_IN_ANY_METRIC:
            raise InputError(
                f"in any metric k must be from 2 to {MAX_K_IN_ANY_METRIC}, not {k}; lower it"
            )
        return parse_k(k, most_free), Setting(any_metric=name == "any")
    if name == "any":
        raise InputError("--servers gives positions on the line; leave out --metric any")
    positions = _positions(servers, most_fixed)
    if k is not None and parse_k(k) != len(positions):
        raise InputError(f"k is {k}, but there are {len(positions)} servers; leave out --k")
    return len(positions), Setting(servers=positions)


def _positions(servers: Servers, most: int) -> tuple[Fraction, ...]:
    """Return the servers' positions, in the order of their labels."""
    written = servers.split(",") if isinstance(servers, str) else servers
    if not isinstance(written, Iterable):
        raise InputError(f"servers must be a list like 0,1,2,3, not {quoted(servers)}")
    positions = tuple(parse_number(x, "each position in --servers") for x in written)
    if not 2 <= len(positions) <= most:
        raise InputError(f"give from 2 to {most} servers, as in 0,1,2,3, not {len(positions)}")
    if any(max(abs(x.numerator), x.denominator) > 10**MAX_DIGITS for x in positions):
        raise InputError(f"a server has more than {MAX_DIGITS} digits as a fraction; round it")
    return positions
