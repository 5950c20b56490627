"""Checking that a table of distances is a metric, or making it one."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import TypeAlias

from lbexplorer.base.display import inequality, short
from lbexplorer.base.errors import InputError
from lbexplorer.model.metrics import Matrix, Metric
from lbexplorer.model.scaling import common_scale, scaled
from lbexplorer.readers.rounding import decimal_scale, rounding_unit

MAX_POINTS = 1_000

Integers: TypeAlias = list[list[int]]
Entries: TypeAlias = list[list[Fraction | None]]


def matrix_metric(
    rows: Sequence[Sequence[Fraction | None]],
    names: Sequence[str],
    where: str,
    shortest_paths: bool,
    notes: list[str],
) -> Metric:
    """Distinct points may be at distance 0, just as servers may coincide.

    None stands for no direct road, if `shortest_paths` are wanted. Any repair is added to `notes`.
    """
    n = len(rows)
    if not 0 < n <= MAX_POINTS or any(len(row) != n for row in rows):
        raise InputError(f"{where} must be a square table of up to {MAX_POINTS:,} points")
    scale = decimal_scale(common_scale(d for row in rows for d in row if d is not None))
    table = [scaled((entry or 0 for entry in row), scale) for row in rows]
    distances = _Distances(table, scale, names, where)
    exact = distances.check_signs()
    if shortest_paths:
        gaps = [(i, j) for i, row in enumerate(rows) for j, d in enumerate(row) if d is None]
        changed = distances.close(gaps)
        notes.append(
            f"{where}: each distance is now the shortest path, with roads usable both ways; "
            f"that changed {changed:,} of {n * (n - 1):,} entries."
        )
    elif not all([exact, distances.check_symmetry(), distances.check_triangles()]):
        exact = False
    if not exact:
        notes.append(f"{where} is a metric only up to its rounding, so the results are inexact.")
    fraction = cache(lambda entry: Fraction(entry, scale))
    return Metric("matrix", Matrix(tuple(tuple(map(fraction, row)) for row in table)), exact)


class _Distances:
    """Each check returns whether its rule holds exactly, and refuses a miss beyond rounding."""

    def __init__(self, table: Integers, scale: int, names: Sequence[str], where: str) -> None:
        self.table, self.scale, self.names, self.where = table, scale, names, where
        self._unit: Callable[[int], int] | None = None

    def unit(self, entry: int) -> int:
        if self._unit is None:
            self._unit = rounding_unit({abs(d) for row in self.table for d in row}, self.scale)
        return self._unit(entry)

    def d(self, i: int, j: int) -> str:
        return f"d({self.names[i]}, {self.names[j]})"

    def sides(self, left: int, right: int) -> str:
        return inequality(Fraction(left, self.scale), Fraction(right, self.scale))

    def check_signs(self) -> bool:
        exact, largest = True, max(map(max, self.table))
        for i, row in enumerate(self.table):
            # Printing never rounds a zero to something else, but arithmetic can.
            if row[i] and abs(row[i]) <= min(self.unit(0), largest // 10**6):
                exact, row[i] = False, 0
            if row[i] or min(row) < 0:
                j, rule = (i, "be 0") if row[i] else (row.index(min(row)), "not be negative")
                value = short(Fraction(row[j], self.scale))
                raise InputError(f"{self.where}: {self.d(i, j)} is {value}, and must {rule}")
        return exact

    def check_symmetry(self) -> bool:
        """Of two entries that differ by rounding, the lesser is kept."""
        exact, table = True, self.table
        for i, row in enumerate(table):
            for j in range(i):
                there, back = row[j], table[j][i]
                if there == back:
                    continue
                if abs(there - back) > self.unit(max(there, back)):
                    raise InputError(
                        f"{self.where}: {self.d(i, j)} and {self.d(j, i)} differ "
                        f"({self.sides(there, back)}); make them equal, or add --shortest-paths"
                    )
                row[j] = table[j][i] = min(there, back)
                exact = False
        return exact

    def check_triangles(self) -> bool:
        table = self.table
        if _broken_triangle(table, table) is None:
            return True
        # Each of the three sides may be off by half a unit.
        at_least = [[max(0, d - 3 * self.unit(d) // 2) for d in row] for row in table]
        if broken := _broken_triangle(at_least, table):
            i, via, j = broken
            raise InputError(
                f"{self.where}: the triangle inequality fails, as {self.d(i, j)} > "
                f"{self.d(i, via)} + {self.d(via, j)} "
                f"({self.sides(table[i][j], table[i][via] + table[via][j])}); "
                "correct it, or add --shortest-paths"
            )
        return False

    def close(self, gaps: Sequence[tuple[int, int]]) -> int:
        """Replace each entry by the shortest path, and count those that change."""
        import numpy as np

        given = np.array(self.table, object)
        no_road = len(given) * int(given.max()) + 1
        for i, j in gaps:
            given[i, j] = no_road if i != j else 0
        closed = _shortest_paths(np.minimum(given, given.T).tolist())
        for i, row in enumerate(closed):
            if no_road in row:
                raise InputError(
                    f"{self.where}: no path joins {self.names[i]} and "
                    f"{self.names[row.index(no_road)]}; add a distance, or delete one of them"
                )
        self.table[:] = closed
        return int((given != np.array(closed, object)).sum())


def _broken_triangle(direct: Integers, legs: Integers) -> tuple[int, int, int] | None:
    """Some i, via and j where the `direct` way is longer than the two `legs`."""
    import numpy as np

    exact, exact_legs = np.array(direct, object), np.array(legs, object)
    shift = max(0, int(exact_legs.max()).bit_length() - 61)
    # The leading bits clear nearly every triangle; those too close to call are checked in full.
    rough, rough_legs = ((table >> shift).astype(np.int64) for table in (exact, exact_legs))
    for via in range(len(legs)):
        detour = rough_legs[:, via, None] + rough_legs[via]
        doubtful = rough >= detour if shift else rough > detour
        doubtful[via] = doubtful[:, via] = False
        if doubtful.any():
            starts, ends = np.nonzero(doubtful)
            longer = exact[starts, ends] > exact_legs[starts, via] + exact_legs[via, ends]
            for at in np.flatnonzero(longer):
                return int(starts[at]), via, int(ends[at])
    return None


def _shortest_paths(table: Integers) -> Integers:
    """Floyd and Warshall's method. scipy's would round to floats."""
    import numpy as np

    from lbexplorer.model.integer_arrays import Form

    form = Form().holding(max(map(max, table)))
    paths = form.array(table)
    blocks = np.array_split(paths, 1 + paths.nbytes // 2**18)  # Views that fit in the cache.
    for via in range(len(table)):
        # Rewriting the legs keeps the parts of a wide integer from growing with each sum.
        paths[:, via] = paths[via] = form.array(form.integers(paths[via]))
        for block in blocks:
            detour = block[:, via, None] + paths[via]
            np.putmask(block, form.rounded(detour - block) < 0, detour)
    closed: Integers = form.integers(paths).tolist()
    return closed
