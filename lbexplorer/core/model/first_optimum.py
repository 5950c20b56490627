"""Finding the lexicographically first of all optimal perfect matchings.

Start from any optimum with its dual values. An edge is *tight* if its cost equals the sum of the
duals at its ends, and the optima are exactly the perfect matchings of tight edges. Each row in turn
asks for its lowest tight column. It can have that column if the row there can move to another tight
column, and so on, until some row moves into the column that the first one gave up. If there is no
such chain, the columns that the search reached form a *block*: their rows need them all, so no
other row asks for them again.

Sets of columns are stored as the bits of an integer.
"""

from collections.abc import Iterator

from lbexplorer.core.model.assignment import Assignment


def first_optimum(optimum: Assignment, wanted: int | None = None) -> Iterator[tuple[int, int]]:
    """Yield the (row, column) pairs of the first optimum, and rearrange `optimum` to hold them.

    If a `wanted` column is given, the blocks that do not contain it are skipped.
    """
    tight, row_of, column_of = optimum.tight_edges(), optimum.row_of, optimum.column_of

    def explore(start: int, block: int, goal: int | None) -> tuple[int, dict[int, int]]:
        """Find the columns that chains of moves reach from `start`, and the column before each."""
        seen, came_from, queue = 1 << start, {}, [start]
        for column in queue:
            onward = tight[row_of[column]] & block & ~seen
            seen |= onward
            if goal is not None and onward >> goal & 1:
                came_from[goal] = column
                break
            for other in _members(onward):
                came_from[other] = column
                queue.append(other)
        return seen, came_from

    everything = (1 << len(row_of)) - 1
    blocks = [everything if wanted is None else explore(wanted, everything, None)[0]]
    while blocks:
        block = blocks.pop()
        for row in sorted(row_of[column] for column in _members(block)):
            if wanted is not None and not block >> wanted & 1:
                break
            if not block >> column_of[row] & 1:
                continue
            while (wish := next(_members(tight[row] & block))) != (own := column_of[row]):
                seen, came_from = explore(wish, block, own)
                if own in came_from:
                    _rotate(optimum, row, wish, came_from)
                else:
                    # The rows in these columns can go nowhere else, so they need them all.
                    block &= ~seen
                    if wanted is None or seen >> wanted & 1:
                        blocks.append(seen)
            block &= ~(1 << own)
            yield row, own


def _rotate(optimum: Assignment, row: int, wish: int, came_from: dict[int, int]) -> None:
    """Give `row` the column `wish`, and move each row on the chain from there one column on."""
    column = optimum.column_of[row]
    while column != wish:
        mover = optimum.row_of[came_from[column]]
        optimum.row_of[column], optimum.column_of[mover] = mover, column
        column = came_from[column]
    optimum.row_of[wish], optimum.column_of[row] = row, wish


def _members(columns: int) -> Iterator[int]:
    while columns:
        lowest = columns & -columns
        yield lowest.bit_length() - 1
        columns ^= lowest
