"""An adversary's tree as a figure, above the game of the algorithm that played it."""

from textwrap import wrap
from typing import TYPE_CHECKING

from lbexplorer.api.commands.tree import Outline
from lbexplorer.api.pictures import captions, number_line
from lbexplorer.api.pictures.figures import COLOURS, FILLS, canvas, check_size, plain
from lbexplorer.api.pictures.grid import Cell, cells, shown_vertices
from lbexplorer.core.base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# All in inches.
_CHARACTER, _BOX_HEIGHT, _ROW, _EDGE, _LINE, _NARROWEST = 0.061, 0.42, 0.6, 0.5, 0.145, 4.8
_MOST_VERTICES = 25
_MOST_ROWS = 130
_PATH = COLOURS[0]


def tree_figure(tree: Outline) -> "Figure":
    check_size(tree.k)
    shown = shown_vertices(tree, _MOST_VERTICES)
    places = cells(tree.vertices, shown)
    texts = {i: captions.box_lines(tree, tree.vertices[i]) for i in places}
    box = 0.14 + _CHARACTER * max(len(line) for lines in texts.values() for line in lines)
    columns, rows = (1 + max(cell[i] for cell in places.values()) for i in (0, 1))
    if rows > _MOST_ROWS:
        raise InputError(
            f"a picture holds a tree of up to {_MOST_ROWS} leaves, and this has {rows}; "
            "write it with --out FILE.html or FILE.dot"
        )
    drawn = columns * (box + _EDGE) - _EDGE
    width = max(drawn + 0.2, 6.5 if tree.game and tree.k > 4 else _NARROWEST)
    paragraphs = captions.figure_caption(tree, abridged=len(shown) < len(tree.vertices))
    caption = [line for text in paragraphs for line in wrap(text, int(width * 15.5))]
    top = _LINE * len(caption) + 0.15
    heights = [top + rows * _ROW, *([number_line.panel_height(tree.k) + 0.3] if tree.game else [])]

    with canvas(width, sum(heights)) as figure:
        # Placed by hand, so that one unit is one inch and the text fits its boxes.
        axes = figure.add_axes((0, 1 - heights[0] / sum(heights), 1, heights[0] / sum(heights)))
        left = (width - drawn) / 2
        axes.set(xlim=(-left, width - left), ylim=(rows * _ROW, -top))
        axes.set_axis_off()
        heading = "\n".join(map(plain, caption))
        axes.text(0.1 - left, 0.05 - top, heading, size=8, va="top", linespacing=1.3)
        for index, cell in places.items():
            _draw_vertex(axes, tree, index, cell, texts[index], box)
            if (parent := tree.vertices[index].parent) is not None:
                _draw_edge(axes, tree, index, places[parent], cell, box)
        if tree.game:
            figure.set_layout_engine(
                "constrained", rect=(0, 0.3 / sum(heights), 1, (heights[1] - 0.3) / sum(heights))
            )
            axes.set_in_layout(False)
            panel = number_line.game_panel(tree.game, tree.eps)
            number_line.draw_panel(figure.add_subplot(), panel, width)
            number_line.add_key(figure, "lower center")
        else:
            figure.set_layout_engine("none")
    return figure


def _draw_vertex(
    axes: "Axes", tree: Outline, index: int, cell: Cell, lines: list[str], box: float
) -> None:
    from matplotlib.patches import FancyBboxPatch

    leaf, on_path = tree.vertices[index].leaf, index in tree.path
    x, y = cell.column * (box + _EDGE), cell.row * _ROW
    frame = FancyBboxPatch(
        (x, y),
        box,
        _BOX_HEIGHT,
        f"round,pad=0,rounding_size={0.01 if leaf else 0.12}",
        facecolor=f"#{FILLS[leaf.verdict]}" if leaf else "white",
        edgecolor=_PATH if on_path else "0.35",
        lw=1.6 if on_path else 0.6,
    )
    axes.add_artist(frame)
    centre = x + box / 2, y + _BOX_HEIGHT / 2
    axes.text(*centre, "\n".join(lines), size=7, ha="center", va="center", linespacing=1.15)


def _draw_edge(axes: "Axes", tree: Outline, index: int, start: Cell, end: Cell, box: float) -> None:
    colour, thickness = (_PATH, 1.6) if index in tree.path else ("0.35", 0.7)
    label, left = captions.edge_mark(tree.vertices[index]), start.column * (box + _EDGE)
    if end.column == start.column:
        x, y, head = left + box / 2, end.row * _ROW - 0.03, "v"
        xs, ys = [x, x], [start.row * _ROW + _BOX_HEIGHT, y]
        axes.text(x + 0.07, y - 0.06, label, size=7, va="center")
    else:
        x, y, head = left + box + _EDGE - 0.03, end.row * _ROW + _BOX_HEIGHT / 2, ">"
        fork, level = left + box + 0.08, start.row * _ROW + _BOX_HEIGHT / 2
        xs, ys = [left + box, fork, fork, x], [level, level, y, y]
        axes.text((fork + x) / 2, y - 0.04, label, size=7, ha="center", va="bottom")
    axes.plot(
        xs, ys, color=colour, lw=thickness, marker=head, markevery=[-1], ms=3, zorder=thickness
    )
