"""The lexicographically first of all optimal perfect matchings. Sets of columns are bit masks."""

from collections.abc import Iterator

from lbexplorer.model.assignment import Assignment


def first_optimum(optimum: Assignment, wanted: int | None = None) -> Iterator[tuple[int, int]]:
    """Each row in turn takes the lowest column that some optimum still allows.

    It yields these (row, column) pairs, and rearranges `optimum` to hold them. Columns fall into
    blocks that no optimum mixes; only the block of the `wanted` column is settled, if one is.
    """
    tight, row_of, column_of = optimum.tight_edges(), optimum.row_of, optimum.column_of

    def explore(start: int, block: int, goal: int | None) -> tuple[int, dict[int, int]]:
        """The columns to which the row at `start` can push others, and from where."""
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
    """`row` takes `wish`, and the rows on the path from there each move one column on."""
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
