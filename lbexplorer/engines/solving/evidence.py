"""The evidence for the solver's answer: an adversary's tree, and certificates that are checked."""

import json
import os
import re
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from math import floor
from pathlib import Path
from typing import NamedTuple

from lbexplorer.certificate import exact_checker, upper_checker
from lbexplorer.certificate.kinds import EXACT, stated_kind
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike, write_text
from lbexplorer.engines.solving.bracket import grid_for
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.induction import Induction
from lbexplorer.engines.solving.lost import Question
from lbexplorer.engines.solving.upper import upper_certificate
from lbexplorer.engines.solving.value import LineSearch
from lbexplorer.paper.adversaries.certified import (
    certificate_of,
    certificate_text,
    check_replaceable,
)
from lbexplorer.paper.adversaries.outline import Vertex, outline
from lbexplorer.paper.adversaries.prefix import prefix
from lbexplorer.paper.adversaries.tree import Tree
from lbexplorer.paper.theory.formulas import lower_bound

LOWER, UPPER = "lower.json", "upper.json"
_OUR_NAMES = re.compile(r"(exact-|piece-[0-9]+-)?(lower|upper)\.json")


class Witness(NamedTuple):
    """An adversary's tree, and a `certificate` that it forces `bound`, which has been checked."""

    name: str
    tree: Tree
    vertices: list[Vertex]
    bound: Fraction
    certificate: dict[str, object]


def witness(
    search: LineSearch, precision: Fraction, asked: Fraction | None = None
) -> Witness | None:
    """Return the adversary that forces `search.low`: the solver's own, or else the paper's.

    If the user `asked` about a bound that is beaten, the adversary forces more than that bound.
    """
    tree, bound = search.tree(), search.reached(asked)
    if tree and bound != search.paper:
        return _checked("solved", tree, bound)
    if search.eps and search.paper:
        return papers_witness(search.k, search.eps, precision, asked)
    return None


def papers_witness(k: int, eps: Fraction, precision: Fraction, asked: Fraction | None) -> Witness:
    """Return the adversary of Theorem 13, with so little slack that it is within `precision`.

    It never reaches L_k itself. If `asked` is below L_k, it also forces more than that.
    """
    limit = lower_bound(k, eps)
    grid = grid_for(min(precision, limit - asked) if asked and asked < limit else precision) / 10
    bound = (floor(limit / grid) - 1) * grid
    (tree,) = prefix(k, eps, grid_for(grid / (limit + 1)))
    return _checked("prefix", tree, bound)


def _checked(name: str, tree: Tree, bound: Fraction) -> Witness:
    vertices = outline(tree)
    return Witness(name, tree, vertices, bound, certificate_of(tree, vertices, bound))


def proof_of(search: LineSearch, bound: Fraction, effort: Effort) -> dict[str, object]:
    """Return an upper certificate for an achievable bound. The caller must still check it.

    The induction is run again if its cases were not kept, as after resuming from a checkpoint.
    """
    question, proof = Question(search.layout, search.eps, bound), search.proof
    if not proof or proof.question != question or proof.cases is None:
        proof = Induction(question, cases={})
        if proof.run(effort):
            raise InputError("the checkpoint's upper bound does not hold; delete the checkpoint")
    return upper_certificate(proof, effort)


def fault_in(certificate: Mapping[str, object], effort: Effort) -> str | None:
    """Check an upper or an exact certificate, and return the checker's complaint, if any."""
    judge = exact_checker if stated_kind(certificate) in EXACT else upper_checker
    try:
        checked = judge.check(certificate, effort.report)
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
    for path in sorted({Path(folder, LOWER), Path(folder, UPPER), *_certificates_in(folder)}):
        check_replaceable(path)


def _certificates_in(folder: PathLike) -> list[Path]:
    return [path for path in Path(folder).iterdir() if _OUR_NAMES.fullmatch(path.name)]


def clear_folder(folder: PathLike) -> None:
    """Delete the certificates of an earlier run, which a reader would take for this one's.

    `prepare_folder` has made sure that the files with these names are certificates.
    """
    for path in _certificates_in(folder):
        path.unlink()


def save(certificate: Mapping[str, object], path: Path) -> Path:
    """Write an upper or an exact certificate."""
    body = "trees" if "trees" in certificate else "states"
    try:
        text = certificate_text(certificate, body, partial(json.dumps, separators=(",", ":")))
    except ValueError:  # Python refuses to write an integer of over 4,300 digits.
        raise InputError(
            "the certificate's numbers are too long; shorten eps and the bound"
        ) from None
    if len(text) > upper_checker.MAX_BYTES:
        most = upper_checker.MAX_BYTES >> 20
        raise InputError(f"{path.name} would exceed {most} MiB; ask for less")
    write_text(path, text)
    return path
