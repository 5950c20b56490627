"""`lbx verify`: the paper's closed forms, checked with sympy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verified:
    """One claim about the paper's algebra, and whether it `holds`.

    `method` is "symbolic identity", "symbolic inequality", "induction" or "listed values".
    """

    name: str
    theorem: str
    statement: str
    method: str
    holds: bool


class Verification(tuple[Verified, ...]):
    """The tuple that `verify` returns. It has a class of its own so that notebooks can show it."""


def verify() -> tuple[Verified, ...]:
    """Derive each of the paper's closed forms with sympy, and compare it with the stated formula.

    Returns:
        One entry for each claim, with its `name`, the `theorem` that it comes from, its
        `statement`, the `method` of checking it, and whether it `holds`.
    """
    from lbexplorer.paper.theory.claims import CLAIMS

    return Verification(
        Verified(c.name, c.theorem, c.statement, c.method, c.holds()) for c in CLAIMS
    )
