"""Checking that a table of distances is a metric."""

from collections.abc import Sequence
from fractions import Fraction

from lbexplorer.base.display import inequality, short
from lbexplorer.base.errors import InputError
from lbexplorer.model.metrics import Matrix, Metric
from lbexplorer.model.scaling import scaled_table

MAX_POINTS = 1_000


def matrix_metric(rows: Sequence[Sequence[Fraction]], names: Sequence[str], where: str) -> Metric:
    """Distinct points may be at distance 0, just as servers may coincide."""
    n = len(rows)
    if not 0 < n <= MAX_POINTS or any(len(row) != n for row in rows):
        raise InputError(f"{where} must be a square table of up to {MAX_POINTS:,} points")
    table = scaled_table(rows)

    def d(i: int, j: int) -> str:
        return f"d({names[i]}, {names[j]})"

    for i in range(n):
        for j in range(i + 1):
            if table[i][j] < 0 or (i == j and table[i][j]):
                rule = "must be 0" if i == j else "must not be negative"
                raise InputError(f"{where}: {d(i, j)} is {short(rows[i][j])}, and {rule}")
            if table[i][j] != table[j][i]:
                sides = inequality(rows[i][j], rows[j][i])
                raise InputError(
                    f"{where}: {d(i, j)} and {d(j, i)} differ ({sides}); make them equal"
                )
    if broken := _broken_triangle(table):
        i, via, j = broken
        sides = inequality(rows[i][j], rows[i][via] + rows[via][j])
        raise InputError(
            f"{where}: the triangle inequality fails, as {d(i, j)} > {d(i, via)} + {d(via, j)} "
            f"({sides}); use shortest-path distances"
        )
    return Metric("matrix", Matrix(tuple(map(tuple, rows))))


def _broken_triangle(table: list[list[int]]) -> tuple[int, int, int] | None:
    import numpy as np

    exact = np.array(table, dtype=object)
    shift = max(0, int(exact.max()).bit_length() - 61)
    # The leading bits clear nearly every triangle; those too close to call are checked in full.
    rough = (exact >> shift).astype(np.int64)
    for via in range(len(table)):
        detour = rough[:, via, None] + rough[via]
        doubtful = rough >= detour if shift else rough > detour
        doubtful[via] = doubtful[:, via] = False
        if doubtful.any():
            starts, ends = np.nonzero(doubtful)
            for at in np.flatnonzero(exact[starts, ends] > exact[starts, via] + exact[via, ends]):
                return int(starts[at]), via, int(ends[at])
    return None
