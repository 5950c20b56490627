"""What a search has to show for its bracket: an adversary, and checked certificates."""

import os
from collections.abc import Mapping
from fractions import Fraction
from math import floor
from pathlib import Path
from typing import NamedTuple

from lbexplorer.adversaries.certified import certificate_of, check_replaceable, write_certificate
from lbexplorer.adversaries.outline import outline
from lbexplorer.adversaries.prefix import prefix
from lbexplorer.adversaries.tree import Tree
from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, write_text
from lbexplorer.certificate import upper_checker
from lbexplorer.solving.bracket import grid_for
from lbexplorer.solving.effort import Effort
from lbexplorer.solving.induction import Induction
from lbexplorer.solving.lost import Question
from lbexplorer.solving.upper import certificate_text, upper_certificate
from lbexplorer.solving.value import Search
from lbexplorer.theory.formulas import lower_bound

LOWER, UPPER = "lower.json", "upper.json"


class Witness(NamedTuple):
    """A tree that answers every move, with its checked `certificate` for `bound`."""

    name: str
    tree: Tree
    bound: Fraction
    certificate: dict[str, object]


def witness(search: Search, precision: Fraction, asked: Fraction | None = None) -> Witness | None:
    """The adversary behind `search.low`."""
    tree, bound = search.tree(), search.reached(asked)
    if tree and bound != search.paper:
        return Witness("solved", tree, bound, certificate_of(tree, outline(tree), bound))
    if search.eps and search.paper:
        return papers_witness(search.k, search.eps, precision, asked)
    return None


def papers_witness(k: int, eps: Fraction, precision: Fraction, asked: Fraction | None) -> Witness:
    """The adversary of Theorem 13, which comes within `precision` of L_k, and above `asked`."""
    limit = lower_bound(k, eps)
    grid = grid_for(min(precision, limit - asked) if asked and asked < limit else precision) / 10
    bound = (floor(limit / grid) - 1) * grid
    (tree,) = prefix(k, eps, grid_for(grid / (limit + 1)))
    return Witness("prefix", tree, bound, certificate_of(tree, outline(tree), bound))


def proof_of(search: Search, bound: Fraction, effort: Effort) -> dict[str, object]:
    """An upper certificate for an achievable bound. It has yet to be checked."""
    question, proof = Question(search.line, search.eps, bound), search.proof
    if not proof or proof.question != question or proof.cases is None:
        proof = Induction(question, cases={})
        if proof.run(effort):
            raise InputError("the checkpoint's upper bound does not hold; delete the checkpoint")
    return upper_certificate(proof, effort)


def fault_in(certificate: Mapping[str, object], effort: Effort) -> str | None:
    """Why the checker does not accept an upper certificate, if it does not."""
    try:
        checked = upper_checker.check(certificate, effort.report)
    except upper_checker.UnreadableError as error:
        return f"the checker cannot read the certificate: {error}"
    return None if checked.valid else f"the checker refuses {checked.step}: {checked.fault}"


def prepare_folder(folder: PathLike) -> None:
    """Refuse a folder that cannot take the certificates, before the work is done."""
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        problem = "it is a file" if os.path.isfile(folder) else error.strerror
        raise InputError(f"cannot write in {folder}: {problem}; name a folder") from None
    for name in (LOWER, UPPER):
        check_replaceable(Path(folder, name))


def save_lower(found: Witness, folder: PathLike) -> Path:
    write_certificate(found.certificate, path := Path(folder, LOWER))
    return path


def save_upper(certificate: Mapping[str, object], folder: PathLike) -> Path:
    text = certificate_text(certificate)
    if len(text) > upper_checker.MAX_BYTES:
        raise InputError(f"{UPPER} would exceed {upper_checker.MAX_BYTES >> 20} MiB; ask for less")
    write_text(path := Path(folder, UPPER), text)
    return path
