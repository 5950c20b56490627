"""Where a tree's vertices go, in a figure and on the page."""

from collections.abc import Container
from typing import NamedTuple

from lbexplorer.api.commands.tree import Outline
from lbexplorer.paper.adversaries.outline import Vertex, branches_by_size, by_nearest_servers


class Cell(NamedTuple):
    column: int
    row: int


def shown_vertices(tree: Outline, most: int) -> set[int]:
    """Choose the vertices to draw. Past `most`, moves that skip a nearer server are left out."""
    if len(tree.vertices) <= most:
        return set(range(len(tree.vertices)))
    return by_nearest_servers(tree.vertices, tree.servers) | set(tree.path)


def cells(vertices: list[Vertex], shown: Container[int] | None = None) -> dict[int, Cell]:
    """Give each vertex a column and a row. The largest branch goes down, and the others go right.

    The paper's trees are one long line of play with a leaf at each step, so they take two columns
    at every k. Each leaf has a row of its own.
    """
    branches = branches_by_size(vertices, shown)
    places: dict[int, Cell] = {}
    pending, row = [(0, 0, False)], 0
    while pending:
        index, column, new_row = pending.pop()
        row += new_row
        places[index] = Cell(column, row)
        if branches[index]:
            *sides, main = branches[index]
            pending.append((main, column, True))
            pending += [(side, column + 1, side != sides[0]) for side in reversed(sides)]
    return places
