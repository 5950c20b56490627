"""Choosing adversaries by name, and a size that suits them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from lbexplorer.core.base.display import short
from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.numbers import NumberLike, parse_k_eps, parse_positive
from lbexplorer.paper.adversaries.catalogue import ADVERSARIES, MAX_OBLIVIOUS_K, Adversary
from lbexplorer.paper.theory.first_use import geometric_size


def find_adversaries(names: str | Iterable[str]) -> list[Adversary]:
    """Look up the adversaries in order, and skip a name that is repeated."""
    return [find_adversary(n) for n in dict.fromkeys([names] if isinstance(names, str) else names)]


def find_adversary(name: str) -> Adversary:
    if name.lower().endswith(".json"):
        from lbexplorer.paper.adversaries.certified import adversary_from_file

        return adversary_from_file(name)
    if name.lower() not in ADVERSARIES:
        raise InputError(f"there is no adversary {quoted(name)}; {suggest(name, ADVERSARIES)}")
    return ADVERSARIES[name.lower()]


def settle_size(
    named: Sequence[Adversary], k: int | None, eps: NumberLike | None, delta: Fraction
) -> tuple[int, Fraction]:
    """Return k and ε. Take a missing one from the adversaries, and refuse one that does not fit."""
    if eps is None:
        eps = next((adversary.eps for adversary in named if adversary.eps), None)
    if eps is None:
        raise InputError("eps is missing; give it as in --eps 0.1")
    eps = parse_positive(eps, "eps")
    if any(adversary.name == "random-geometric" for adversary in named) and eps <= 1:
        needed = geometric_size(eps, delta)
        if needed > MAX_OBLIVIOUS_K or (k is not None and k < needed):
            raise InputError(
                f"random-geometric needs k ≥ {short(needed)} at this eps and delta, and allows "
                f"k ≤ {MAX_OBLIVIOUS_K}; raise k, eps or delta"
            )
        k = needed if k is None else k
    if k is None:
        k = next((adversary.k for adversary in named if adversary.k), None)
    if k is None:
        raise InputError("k is missing; give it as in --k 4")
    k, eps = parse_k_eps(k, eps)
    for adversary in named:
        if not adversary.applies(k, eps, delta):
            raise InputError(
                f"{adversary.name} needs {adversary.range}, not k = {k} and ε = {short(eps)}; "
                "change them or choose another adversary"
            )
    return k, eps
