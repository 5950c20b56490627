"""An adversary's tree in DOT and in TikZ."""

from textwrap import wrap

from lbexplorer.api.commands.tree import Outline
from lbexplorer.api.pictures.captions import case_note, edge_label, title, vertex_lines
from lbexplorer.api.pictures.figures import FILLS
from lbexplorer.api.pictures.grid import cells
from lbexplorer.core.base import escaping

_COLUMN_CM, _ROW_CM, _LARGEST_CM = 7.0, 1.15, 500


def _caption(tree: Outline) -> list[str]:
    path = f"; bold is the path of {tree.game.algorithm}" if tree.game else ""
    return [*wrap(" ".join(case_note(tree)), 90), title(tree) + path]


def dot(tree: Outline) -> str:
    def label(*texts: str) -> str:
        return 'label="' + r"\n".join(map(escaping.dot, texts)) + '"'

    lines = [
        "digraph adversary {",
        f"  graph [{label(*_caption(tree))}, labelloc=t];",
        '  node [shape=box, style="rounded,filled", fillcolor=white];',
    ]
    for i, vertex in enumerate(tree.vertices):
        bold = ", penwidth=3" if i in tree.path else ""
        fill = f', fillcolor="#{FILLS[vertex.leaf.verdict]}"' if vertex.leaf else ""
        lines.append(f"  n{i} [{label(*vertex_lines(tree, vertex))}{fill}{bold}];")
        if vertex.parent is not None:
            lines.append(f"  n{vertex.parent} -> n{i} [{label(f' {edge_label(vertex)}')}{bold}];")
    return "\n".join([*lines, "}\n"])


def tikz(tree: Outline) -> str:
    """A standalone document. Its picture needs the tikz package alone, so it can be pasted."""
    places = _layout(tree)
    # TeX cannot measure much beyond five metres.
    shrink = min(1.0, _LARGEST_CM / (_ROW_CM * len(places)))
    lines = [
        r"\documentclass[tikz,border=6pt]{standalone}",
        r"\begin{document}",
        *(rf"\definecolor{{{verdict}}}{{HTML}}{{{rgb}}}" for verdict, rgb in FILLS.items()),
        rf"\begin{{tikzpicture}}[x={_COLUMN_CM * shrink:.3f}cm, y=-{_ROW_CM * shrink:.3f}cm, "
        r"font=\footnotesize,",
        f"  every node/.style={{scale={shrink:.3f}}},",
        "  box/.style={draw, rounded corners=2pt, align=left, anchor=west}]",
    ]
    for i, text in enumerate(reversed(_caption(tree))):
        lines.append(rf"\node[anchor=west] at (0,{-0.8 - 0.4 * i:.1f}) {{{escaping.latex(text)}}};")
    for i, vertex in enumerate(tree.vertices):
        bold = ", very thick" if i in tree.path else ""
        fill = f", fill={vertex.leaf.verdict}" if vertex.leaf else ""
        text = r"\\ ".join(map(escaping.latex, vertex_lines(tree, vertex)))
        column, row = places[i]
        lines.append(rf"\node[box{fill}{bold}] (n{i}) at ({column / 2},{row}) {{{text}}};")
        if vertex.parent is None:
            continue
        start = f"([xshift={4 * shrink:.2f}mm]n{vertex.parent}.south west)"
        words = escaping.latex(edge_label(vertex))
        if column == places[vertex.parent][0]:
            end = f"([xshift={4 * shrink:.2f}mm]n{i}.north west)"
            lines.append(rf"\draw[->{bold}] {start} -- {end} node[above right] {{{words}}};")
        else:
            lines.append(rf"\draw[->{bold}] {start} |- (n{i}.west) node[above left] {{{words}}};")
    return "\n".join([*lines, r"\end{tikzpicture}", r"\end{document}", ""])


def _layout(tree: Outline) -> dict[int, tuple[int, float]]:
    """Keep the columns that a figure has, but give each vertex a row of its own."""
    places: dict[int, tuple[int, float]] = {}
    row = -1.0
    for index, (column, _) in cells(tree.vertices).items():
        parent = tree.vertices[index].parent
        row += 1.1 if parent is not None and places[parent][0] == column else 1
        places[index] = column, round(row, 1)
    return places
