"""`lbx verify`: the paper's closed forms, checked with sympy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verified:
    """`method` is "symbolic identity", "symbolic inequality", "induction" or "listed values"."""

    name: str
    theorem: str
    statement: str
    method: str
    holds: bool


class Verification(tuple[Verified, ...]):
    """A tuple like any other, with a name by which a notebook can display it."""


def verify() -> tuple[Verified, ...]:
    """Derive each closed form from its construction, and compare it with the stated formula."""
    from lbexplorer.theory.claims import CLAIMS

    return Verification(
        Verified(c.name, c.theorem, c.statement, c.method, c.holds()) for c in CLAIMS
    )
