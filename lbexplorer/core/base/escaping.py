"""Escaping users' text, so that Markdown, Graphviz and LaTeX do not take it for commands."""

import re
import unicodedata

from lbexplorer.core.base.text import printable

_MARKDOWN = re.compile(r"([\\`*_\[\]<>|&~$#!])")
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "²": "$^2$",
    **{character: f"${character}$" for character in "<>|"},
    **{letter: f"$\\{unicodedata.name(letter).split()[-1].lower()}$" for letter in "βγδηθκμρσχ"},
    **{letter: f"$\\{unicodedata.name(letter).split()[-1].title()}$" for letter in "ΔΘΣ"},
    "ε": r"$\varepsilon$",
    "φ": r"$\varphi$",
    "≈": r"$\approx$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≠": r"$\ne$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "→": r"$\to$",
    "√": r"$\surd$",
    "∞": r"$\infty$",
    "∈": r"$\in$",
    "…": r"$\dots$",
}


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\1", printable(text))


def dot(text: str) -> str:
    """Escape text for a quoted label, in which Graphviz interprets backslashes and entities."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def latex(text: str) -> str:
    return printable(text).translate(str.maketrans(_LATEX))
