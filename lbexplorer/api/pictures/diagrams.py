"""An adversary's tree in DOT and in TikZ, with the boxes and the caption of its figure."""

from textwrap import wrap

from lbexplorer.api.commands.tree import Outline
from lbexplorer.api.pictures.captions import box_lines, edge_mark, figure_caption
from lbexplorer.api.pictures.figures import COLOURS, FILLS
from lbexplorer.api.pictures.grid import cells, shown_vertices
from lbexplorer.core.base import escaping
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.typesetting import typeset

# All in centimetres. TeX cannot measure much beyond five metres.
_CHARACTER, _BOX_HEIGHT, _ROW, _EDGE, _NARROWEST, _LARGEST = 0.145, 1.15, 1.65, 1.3, 11.5, 400
_MOST_VERTICES = 1500  # More would not fit in TeX's memory.
# The class `standalone` would do this, but a small TeX installation lacks it.
_PREAMBLE = r"""\documentclass{article}
\usepackage{tikz}
% These lines cut the page to the picture. To use it in a paper, copy the tikzpicture alone.
\ifdefined\pdfpagewidth\else\let\pdfpagewidth\pagewidth\let\pdfpageheight\pageheight\fi
\newsavebox{\tree}
\AddToHook{env/tikzpicture/before}{\setbox\tree=\hbox\bgroup}
\AddToHook{env/tikzpicture/after}{\egroup
  \pdfpagewidth=\dimexpr\wd\tree+8pt\relax \pdfpageheight=\dimexpr\ht\tree+8pt\relax
  \hoffset=\dimexpr4pt-1in\relax \voffset=\hoffset \shipout\box\tree}
\begin{document}"""


def dot(tree: Outline) -> str:
    def label(*texts: str) -> str:
        return 'label="' + r"\n".join(map(escaping.dot, texts)) + '"'

    paragraphs = figure_caption(tree, abridged=False)
    caption = (line for text in paragraphs for line in wrap(text, 90, break_long_words=False))
    lines = [
        "digraph adversary {",
        f"  graph [{label(*caption)}, labelloc=t];",
        '  node [shape=box, style="rounded,filled", fillcolor=white];',
    ]
    for i, vertex in enumerate(tree.vertices):
        bold = f', penwidth=3, color="{COLOURS[0]}"' if i in tree.path else ""
        fill = f', fillcolor="#{FILLS[vertex.leaf.verdict]}"' if vertex.leaf else ""
        lines.append(f"  n{i} [{label(*box_lines(tree, vertex))}{fill}{bold}];")
        if vertex.parent is not None:
            lines.append(f"  n{vertex.parent} -> n{i} [{label(f' {edge_mark(vertex)}')}{bold}];")
    return "\n".join([*lines, "}\n"])


def tikz(tree: Outline) -> str:
    """A whole document. Its picture needs the tikz package alone, so it can be pasted."""
    places = cells(tree.vertices, shown_vertices(tree, _MOST_VERTICES))
    if len(places) > _MOST_VERTICES:
        raise InputError(
            f"TeX can draw a tree of up to {_MOST_VERTICES:,} nodes, and this has {len(places):,}; "
            "write it with --out FILE.html or FILE.dot"
        )
    texts = {i: box_lines(tree, tree.vertices[i]) for i in places}
    box = 0.4 + _CHARACTER * max(len(line) for lines in texts.values() for line in lines)
    columns, rows = (1 + max(cell[i] for cell in places.values()) for i in (0, 1))
    drawn = columns * (box + _EDGE) - _EDGE
    scale = min(1, _LARGEST / max(drawn, rows * _ROW))
    paragraphs = figure_caption(tree, every_server=True, abridged=len(places) < len(tree.vertices))
    colours = {**FILLS, "path": COLOURS[0].removeprefix("#")}
    lines = [
        _PREAMBLE,
        rf"\begin{{tikzpicture}}[x={(box + _EDGE) * scale:.3f}cm, y=-{_ROW * scale:.3f}cm,",
        rf"  font=\footnotesize, >=latex, every node/.style={{scale={scale:.3f}}},",
        f"  box/.style={{draw, align=center, inner sep=2pt, minimum width={box:.2f}cm,",
        f"    minimum height={_BOX_HEIGHT}cm}},",
        "  ask/.style={box, rounded corners=6pt}, taken/.style={draw=lbx-path, very thick}]",
        *(rf"\definecolor{{lbx-{name}}}{{HTML}}{{{rgb}}}" for name, rgb in colours.items()),
        rf"\node[above, align=left, text width={max(drawn, _NARROWEST):.1f}cm] "
        f"at ({(columns - 1) / 2},-0.45) {{",
        "\\par\n".join(f"  {typeset(text)}" for text in paragraphs) + "};",
    ]
    for i, (column, row) in places.items():
        vertex, taken = tree.vertices[i], ", taken" if i in tree.path else ""
        style = f"box, fill=lbx-{vertex.leaf.verdict}" if vertex.leaf else "ask"
        text = r"\\ ".join(map(typeset, texts[i]))
        lines.append(rf"\node[{style}{taken}] (n{i}) at ({column},{row}) {{{text}}};")
        if vertex.parent is None:
            continue
        if column == places[vertex.parent].column:
            route = f"(n{vertex.parent}) -- (n{i}.north) node[above right]"
        else:
            fork = f"++({0.2 * scale:.3f}cm,0cm)"
            route = f"(n{vertex.parent}.east) -- {fork} |- (n{i}.west) node[above left]"
        lines.append(rf"\draw[->{taken}] {route} {{{typeset(edge_mark(vertex))}}};")
    return "\n".join([*lines, r"\end{tikzpicture}", r"\end{document}", ""])
