r"""Turning a line of lbx's plain text into LaTeX, with its formulas set as mathematics.

Reports mark nothing. They write formulas as they do for a terminal, and `typeset` finds them:

    L_3 = 1 + 4/ε + 8/ε^2 is tight    becomes    $L_{3} = 1 + 4/\varepsilon + ...$ is tight

A word is mathematics if it consists only of numbers, single letters, the signs in `SYMBOLS` and
the names in `_NAMES`. Such words form one formula where an operator joins them. A formula is
translated token by token, so its terms keep their order, and everything else is escaped. No
character reaches TeX unchecked, so the result compiles whatever the text is. It needs no package.
"""

import re
import unicodedata
from collections import deque
from collections.abc import Iterable

from lbexplorer.core.base import escaping
from lbexplorer.core.base.escaping import SYMBOLS

# A function whose argument goes between two marks, in place of its brackets.
_ENCLOSING = {
    "sqrt": (r"\sqrt{", "}"),
    "√": (r"\sqrt{", "}"),
    "cbrt": (r"\sqrt[3]{", "}"),
    "∛": (r"\sqrt[3]{", "}"),
    "floor": (r"\lfloor ", r"\rfloor"),
}
_FUNCTIONS = ("exp", "log", "ln", "min", "max", "cos", "arccos")
_QUANTITIES = ("OPT", "cost", "error", "request")
_NAMES = {
    **{name: f"\\{name}" for name in _FUNCTIONS},
    **{name: rf"\mathrm{{{name}}}" for name in _QUANTITIES},
    "eps": SYMBOLS["ε"],
    "inf": SYMBOLS["∞"],
    "M_hat": r"\widehat{M}",
    "...": r"\cdots",
}
_SUBSCRIPTS, _SUPERSCRIPTS = "₀₁₂₃₄₅₆₇₈₉", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_OPERATORS = "-+*/^=<>≈≤≥≠·×±→∈−"

_NUMBER = r"[0-9]+(?:,[0-9]{3})*(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"
_TOKEN = re.compile(
    rf"{_NUMBER}|[prs][0-9]+|[{_SUBSCRIPTS}]+|[{_SUPERSCRIPTS}]+|\.\.\."
    rf"|(?:{'|'.join(map(re.escape, [*_NAMES, *_ENCLOSING, 'Sum']))}|[A-Za-z])(?![A-Za-z0-9])"
    rf"|[{re.escape(_OPERATORS + ''.join([*SYMBOLS, *'√∛_,()[] ']))}]"
)
_GAP = re.compile("( +|[–\N{NO-BREAK SPACE}])")
# The end of a word that is not part of its formula, as in "(1+ε)-consistent,".
_ENDING = re.compile(r"(?:(?:-consistent|-robust|-competitive|'s)\)?)?(?<!^\.)(?<!^\.\.)[.,;:]?$")
# What looks like mathematics, but is ordinary text when it stands alone.
_ORDINARY = re.compile(r"[0-9][0-9.,]*(-[0-9]+)?|[aAI]|(?!eps|inf)[A-Za-z]{2,}|[-*/^_.,()\[\]]*")
_SUM = re.compile(r"(.*), \((\w), (.*), (.*)\)")


def typeset(text: str) -> str:
    """Write a line of text in LaTeX."""
    pieces, formula = [], ""
    words = _GAP.split(text)
    for word, gap, following in zip(
        words[::2], [*words[1::2], ""], [*words[2::2], ""], strict=True
    ):
        core, ending = _parted(word)
        formula += core
        if core and gap == " " and _goes_on(formula, ending, _parted(following)[0]):
            formula += ending + gap
        else:
            pieces += [_inline(formula), escaping.latex(ending + gap)]
            formula = ""
    return "".join(pieces)


def _parted(word: str) -> tuple[str, str]:
    """Part a word into its mathematics, which may be empty, and the text after that."""
    ending = _ENDING.search(word)
    core = word[: ending.start()] if ending else word
    return (core, word[len(core) :]) if "".join(_TOKEN.findall(core)) == core else ("", word)


def _goes_on(formula: str, ending: str, following: str) -> bool:
    """Tell whether the next word's mathematics belongs to the same formula."""
    if not following:
        return False
    if ending:
        return ending == "," and _open_brackets(formula) > 0
    return formula.endswith((*_OPERATORS, "·log")) or not following.strip(_OPERATORS)


def _open_brackets(formula: str) -> int:
    return sum(map(formula.count, "([")) - sum(map(formula.count, ")]"))


def _inline(formula: str) -> str:
    """Put a formula between dollar signs. A bracket that belongs to the sentence stays outside."""
    if formula.startswith("(") and _open_brackets(formula) > 0:
        return "(" + _inline(formula[1:])
    if formula.endswith(")") and _open_brackets(formula) < 0:
        return _inline(formula[:-1]) + ")"
    if _ORDINARY.fullmatch(formula):
        return escaping.latex(formula)
    tight = re.sub(r" ?([*/^]) ?", r"\1", formula.replace("**", "^"))
    tokens = deque(_TOKEN.findall(tight))
    pieces = []
    while tokens:
        pieces.append(_sequence(tokens))
        pieces += [tokens.popleft()] if tokens else []  # A bracket that closes nothing.
    return f"${_joined(pieces)}$"


def _sequence(tokens: deque[str]) -> str:
    """Translate the tokens up to the next closing bracket, and take them off the queue."""
    pieces: list[str] = []
    after_slash = False
    while tokens and tokens[0] not in ")]":
        if tokens[0] == "*":
            tokens.popleft()
            if not pieces or not tokens:
                pieces.append(r"\ast")
            # Without its sign, 2*3 would read as 23, and 1/2*ε as 1/(2ε).
            elif after_slash or tokens[0][0] in f"0123456789{_OPERATORS}":
                pieces.append(r"\cdot")
        else:
            after_slash = tokens[0] == "/" or (after_slash and tokens[0] not in " +-")
            pieces.append(_factor(tokens, is_divisor=pieces[-1:] == ["/"]))
    return _joined(pieces)


def _factor(tokens: deque[str], *, is_divisor: bool = False) -> str:
    """Translate the next atom, with its subscript and its exponent."""
    is_scientific = tokens[0][0].isdigit() and "e" in tokens[0]
    text = _atom(tokens)
    if is_scientific and (is_divisor or (tokens and tokens[0][0] in f"^{_SUPERSCRIPTS}")):
        text = f"({text})"
    for mark, digits in (("_", _SUBSCRIPTS), ("^", _SUPERSCRIPTS)):
        if tokens and tokens[0][0] in digits:
            script = _digits(tokens.popleft())
        elif len(tokens) > 1 and tokens[0] == mark:
            tokens.popleft()
            script = _atom(tokens, bare=True) if mark == "_" else _exponent(tokens)
        else:
            continue
        text = f"{{{text}}}" if mark == "_" and "_" in text else text
        text += f"{mark}{{{script}}}"
    return text


def _exponent(tokens: deque[str]) -> str:
    sign = tokens.popleft() if len(tokens) > 1 and tokens[0] in "+-" else ""
    if sign or tokens[0] != "(":
        return sign + _factor(tokens)
    inner = _atom(tokens, bare=True)
    if len(tokens) > 1 and tokens[0] == "^":
        tokens.popleft()
        return f"({inner})^{{{_exponent(tokens)}}}"
    return inner


def _atom(tokens: deque[str], *, bare: bool = False) -> str:
    """Translate one token, a function's call, or a pair of brackets, which `bare` leaves out."""
    token = tokens.popleft()
    if token in "([":
        inner = _sequence(tokens)
        closing = tokens.popleft() if tokens else ""
        return inner if bare and token + closing == "()" else _joined([token, inner, closing])
    if token in _ENCLOSING and tokens:
        before, after = _ENCLOSING[token]
        return before + _atom(tokens, bare=True) + after
    if token == "Sum" and tokens and tokens[0] == "(":
        inner = _atom(tokens, bare=True)
        if match := _SUM.fullmatch(inner):
            term, index, first, last = match.groups()
            return rf"\sum_{{{index}={first}}}^{{{last}}} {term}"
        return rf"\sum({inner})"
    return _token(token)


def _token(token: str) -> str:
    if token in _NAMES or token in SYMBOLS:
        return _NAMES.get(token) or SYMBOLS[token]
    if re.fullmatch(_NUMBER, token):
        digits, _, exponent = token.replace(",", "{,}").partition("e")
        if not exponent:
            return digits
        power = f"10^{{{exponent.removeprefix('+')}}}"
        return power if digits == "1" else rf"{digits}\cdot {power}"
    if re.fullmatch(r"[prs][0-9]+", token):
        return f"{token[0]}_{{{token[1:]}}}"
    # What remains is a letter, a plain sign, or a mark that has nothing to apply to.
    return (
        token
        if re.fullmatch(r"[-+*/=,)\] A-Za-z]", token)
        else rf"\mbox{{{escaping.latex(token)}}}"
    )


def _digits(script: str) -> str:
    return unicodedata.normalize("NFKC", script).replace("\N{MINUS SIGN}", "-")


def _joined(pieces: Iterable[str]) -> str:
    """Join pieces of LaTeX, with a space wherever a letter would lengthen a command's name."""
    text = ""
    for piece in pieces:
        text += " " + piece if piece[:1].isalnum() and re.search(r"\\[A-Za-z]+$", text) else piece
    return text
