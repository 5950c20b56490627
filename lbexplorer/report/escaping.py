"""Keeping users' text as text in each output language."""

import re

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_SIGNED_NUMBER = re.compile(r"-?[0-9][0-9./]*(e[+-]?[0-9]+)?")
_MARKDOWN = re.compile(r"([\\`*_\[\]<>|&~$#!])")
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "M̂": r"$\hat M$",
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


def printable(text: str) -> str:
    """One line with no control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def csv_cell(text: str) -> str:
    """A cell that no spreadsheet takes for a formula."""
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _SIGNED_NUMBER.fullmatch(text)
    return printable(f"'{text}" if risky else text)


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\1", printable(text))


def dot(text: str) -> str:
    """The inside of a quoted label, where Graphviz reads backslashes and entities."""
    return printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")


def latex(text: str) -> str:
    return _LATEX_SPECIAL.sub(lambda match: _LATEX[match[0]], printable(text))
