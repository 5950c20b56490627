"""Checking that a table of distances is a metric, or making it one.

The work is done on integers, which count units of 1/`scale`, in numpy's arrays of Python objects.
So it is exact. This module loads numpy, and is imported only when there is a table to check.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lbexplorer.core.base.display import inequality, short
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.model.integer_arrays import Form
from lbexplorer.core.model.metrics import Matrix, Metric
from lbexplorer.core.model.scaling import common_scale, scaled
from lbexplorer.readers.points import MAX_IN_MATRIX
from lbexplorer.readers.rounding import decimal_scale, rounding_unit
from lbexplorer.readers.tables import Entries

Integers: TypeAlias = NDArray[Any]


def matrix_metric(
    rows: Entries, names: Sequence[str], where: str, shortest_paths: bool, notes: list[str]
) -> Metric:
    """Return the metric that a square table of distances gives, or refuse the table.

    Distinct points may be at distance 0, just as servers may coincide. A rule that fails only by
    as much as rounding explains is forgiven, and the metric is marked inexact. If `shortest_paths`
    are wanted, an entry of None means that there is no direct road. Repairs are added to `notes`.
    """
    n = len(rows)
    if not 0 < n <= MAX_IN_MATRIX or any(len(row) != n for row in rows):
        raise InputError(f"{where} must be a square table of up to {MAX_IN_MATRIX:,} points")
    scale = decimal_scale(common_scale(d for row in rows for d in row if d is not None))
    table = np.array([scaled((entry or 0 for entry in row), scale) for row in rows], object)
    fraction = cache(lambda entry: Fraction(entry, scale))
    # This gives the unit in the last place of an entry. Most tables are exact, and never need it.
    unit = cache(lambda: rounding_unit(set(map(abs, table.flat)), scale))

    def d(i: int, j: int) -> str:
        return f"d({names[i]}, {names[j]})"

    exact, largest = not table.diagonal().any(), table.max()
    for i, row in enumerate(table):
        # Printing never rounds a zero to something else, but arithmetic can.
        if row[i] and abs(row[i]) <= min(unit()(0), largest // 10**6):
            row[i] = 0
        if row[i] or row.min() < 0:
            j, rule = (i, "be 0") if row[i] else (row.argmin(), "not be negative")
            raise InputError(f"{where}: {d(i, j)} is {short(fraction(row[j]))}, and must {rule}")

    if shortest_paths:
        table, changed = _closed(table, rows, names, where)
        notes.append(
            f"{where}: each distance is now the shortest path, with roads usable both ways; "
            f"that changed {changed:,} of {n * (n - 1):,} entries."
        )
    for i, j in np.argwhere(np.tril(table != table.T)):
        there, back = table[i, j], table[j, i]
        if abs(there - back) > unit()(max(there, back)):
            sides = inequality(fraction(there), fraction(back))
            raise InputError(
                f"{where}: {d(i, j)} and {d(j, i)} differ ({sides}); make them equal, or add "
                "--shortest-paths"
            )
        exact, table[i, j], table[j, i] = False, min(there, back), min(there, back)
    if not shortest_paths and _broken_triangle(table, table):
        # Each of the three sides may be off by half a unit.
        exact, units = False, np.vectorize(unit(), [object])(table)
        if broken := _broken_triangle(np.maximum(0, table - 3 * units // 2), table):
            i, via, j = broken
            sides = inequality(fraction(table[i, j]), fraction(table[i, via] + table[via, j]))
            raise InputError(
                f"{where}: the triangle inequality fails, as {d(i, j)} > {d(i, via)} + {d(via, j)} "
                f"({sides}); correct it, or add --shortest-paths"
            )
    if not exact:
        notes.append(f"{where} is a metric only up to its rounding, so the results are inexact.")
    return Metric("matrix", Matrix(tuple(tuple(map(fraction, row)) for row in table)), exact)


def _broken_triangle(direct: Integers, legs: Integers) -> tuple[int, int, int] | None:
    """Find points i, via and j for which the `direct` way is longer than the two `legs`."""
    shift = max(0, legs.max().bit_length() - 61)
    # The leading bits clear nearly every triangle. Those too close to call are checked in full.
    rough, rough_legs = ((table >> shift).astype(np.int64) for table in (direct, legs))
    for via in range(len(legs)):
        detour = rough_legs[:, via, None] + rough_legs[via]
        doubtful = rough >= detour if shift else rough > detour
        doubtful[via] = doubtful[:, via] = False
        if doubtful.any():
            starts, ends = np.nonzero(doubtful)
            for at in np.flatnonzero(direct[starts, ends] > legs[starts, via] + legs[via, ends]):
                return int(starts[at]), via, int(ends[at])
    return None


def _closed(
    table: Integers, rows: Entries, names: Sequence[str], where: str
) -> tuple[Integers, int]:
    """Return the lengths of the shortest paths, and the number of entries that they change.

    This is the method of Floyd and Warshall. The one in scipy would round to floats.
    """
    no_road = len(table) * table.max() + 1
    table[np.array([[entry is None for entry in row] for row in rows])] = no_road
    np.fill_diagonal(table, 0)
    form = Form().holding(table.max())
    paths = form.array(np.minimum(table, table.T))
    blocks = np.array_split(paths, 1 + paths.nbytes // 2**18)  # Views that fit in the cache.
    for via in range(len(table)):
        # Storing the legs afresh keeps the two parts of a wide integer from growing with each sum.
        paths[:, via] = paths[via] = form.array(form.integers(paths[via]))
        for block in blocks:
            detour = block[:, via, None] + paths[via]
            np.putmask(block, form.rounded(detour - block) < 0, detour)
    closed = form.integers(paths)
    for i, j in np.argwhere(closed == no_road):
        raise InputError(
            f"{where}: no path joins {names[i]} and {names[j]}; add a distance, or drop a point"
        )
    return closed, int((table != closed).sum())
