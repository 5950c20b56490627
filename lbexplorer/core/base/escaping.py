"""Escaping users' text, so that Markdown, Graphviz and LaTeX do not take it for commands."""

import re
import unicodedata

from lbexplorer.core.base.text import printable

_MARKDOWN = re.compile(r"([\\`*_\[\]<>|&~$#!])")
# The signs that LaTeX has only in mathematics.
SYMBOLS = {
    **{c: f"\\{unicodedata.name(c).split()[-1].lower()}" for c in "αβγδζηθικμνξπρστυχψω"},
    **{c: f"\\{unicodedata.name(c).split()[-1].title()}" for c in "ΓΔΘΞΠΣΦΨΩ"},
    **{sign: sign for sign in "<>|"},
    "ε": r"\varepsilon",
    "λ": r"\lambda",
    "Λ": r"\Lambda",
    "φ": r"\varphi",
    "≈": r"\approx",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "·": r"\cdot",
    "×": r"\times",
    "±": r"\pm",
    "→": r"\to",
    "√": r"\surd",
    "∞": r"\infty",
    "∈": r"\in",
    "…": r"\dots",
    "\N{MINUS SIGN}": "-",
}
_LATEX = {
    **{character: f"\\{character}" for character in "&%#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},
    **{character: f"${command}$" for character, command in SYMBOLS.items()},
    **{digit: f"$_{unicodedata.digit(digit)}$" for digit in "₀₁₂₃₄₅₆₇₈₉"},
    **{digit: f"$^{unicodedata.digit(digit)}$" for digit in "⁰¹²³⁴⁵⁶⁷⁸⁹"},
    **{
        letter: f"{{\\{name}}}"
        for letter, name in zip(
            "ßæÆœŒøØłŁ", ("ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L"), strict=True
        )
    },
    # In text, a dollar sign comes from a font that a small TeX installation has only as a bitmap.
    "$": r"$\$$",
    '"': r"\texttt{\char34}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{NO-BREAK SPACE}": "~",
}
# Unicode's combining accents, and LaTeX's commands for them.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\1", printable(text))


def dot(text: str) -> str:
    """Escape text for a quoted label, in which Graphviz interprets backslashes and entities."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def latex(text: str) -> str:
    """Write text in ASCII that pdfLaTeX sets with no package. An unknown sign becomes [U+4E2D]."""
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", printable(text))))
    return re.sub("-(?=-)", "-{}", escaped)  # TeX would join two hyphens into a dash.


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
