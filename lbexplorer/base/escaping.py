"""Keeping users' text as text in each output language."""

import re

from lbexplorer.base.text import printable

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
    **{
        character: f"$\\{name}$"
        for character, name in {
            "ε": "varepsilon",
            "δ": "delta",
            "Δ": "Delta",
            "γ": "gamma",
            "η": "eta",
            "θ": "theta",
            "Θ": "Theta",
            "κ": "kappa",
            "μ": "mu",
            "β": "beta",
            "ρ": "rho",
            "σ": "sigma",
            "φ": "varphi",
            "χ": "chi",
            "Σ": "Sigma",
            "≈": "approx",
            "≤": "le",
            "≥": "ge",
            "≠": "ne",
            "·": "cdot",
            "×": "times",
            "±": "pm",
            "→": "to",
            "√": "surd",
            "∞": "infty",
            "∈": "in",
            "…": "dots",
        }.items()
    },
}
_LATEX_SPECIAL = re.compile("|".join(map(re.escape, _LATEX)))


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\1", printable(text))


def dot(text: str) -> str:
    """The inside of a quoted label, where Graphviz reads backslashes and entities."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def latex(text: str) -> str:
    return _LATEX_SPECIAL.sub(lambda match: _LATEX[match[0]], printable(text))
