"""Lower-bound certificates: writing a tree as one, and playing one as an adversary."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from typing import Any

from lbexplorer.certificate import checker, random_checker, upper_checker
from lbexplorer.certificate.checker import Checked
from lbexplorer.certificate.kinds import EXACT, stated_kind
from lbexplorer.core.base.display import short
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike, check_writable, write_text
from lbexplorer.core.base.numbers import exact_text
from lbexplorer.paper.adversaries.catalogue import Adversary
from lbexplorer.paper.adversaries.outline import Vertex, forced_ratio
from lbexplorer.paper.adversaries.tree import Ask, Finish, Node, Tree

VERSION = 1


@contextmanager
def reading(source: PathLike | Mapping[str, object]) -> Iterator[None]:
    """Turn a checker's complaint that it cannot read `source` into a message for the user."""
    try:
        yield
    except (
        checker.UnreadableError,
        upper_checker.UnreadableError,
        random_checker.UnreadableError,
    ) as error:
        name = "this" if isinstance(source, Mapping) else source
        raise InputError(
            f"cannot read {name} as a certificate: {error}; "
            "lbx tree and lbx solve write one with --out"
        ) from None


def _read_lower(path: PathLike) -> tuple[object, Checked]:
    if stated_kind(path) in random_checker.KINDS:
        raise InputError(f"{path} is about randomised algorithms, and holds no tree; name another")
    if stated_kind(path) == "exact-lower":
        raise InputError(
            f"{path} has polynomials for positions, and cannot be played; name another"
        )
    if is_upper(path):
        raise InputError(f"{path} is an upper certificate, which holds no adversary; name another")
    with reading(path):
        certificate = checker.load(os.fspath(path))
        return certificate, checker.check(certificate)


def is_upper(source: PathLike | Mapping[str, object]) -> bool:
    """Tell whether this is meant as an upper certificate, and so which checker should read it.

    A file is only searched for the keys, not parsed. If it is broken, the right checker says how.
    """
    if isinstance(source, Mapping):
        return "nodes" not in source and ("states" in source or source.get("kind") == "upper")
    if not os.path.isfile(source):
        return False
    try:
        with open(source, "rb") as file:
            # Without its zero bytes, UTF-16 reads like ASCII.
            data = file.read(checker.MAX_BYTES).replace(b"\0", b"")
    except OSError:
        return False
    return b'"nodes"' not in data and (b'"states"' in data or b'"upper"' in data)


def certificate_of(
    tree: Tree, vertices: list[Vertex], bound: Fraction | None = None
) -> dict[str, object]:
    """Write a tree as a certificate, and have the checker confirm it.

    Unless a `bound` is given, it claims the highest one that the tree forces.
    """
    certificate: dict[str, object] = {
        "schema": VERSION,
        "k": len(tree.servers),
        "eps": exact_text(tree.eps),
        "bound": exact_text(bound or forced_ratio(vertices)),
        "servers": list(map(exact_text, tree.servers)),
        "nodes": [_node_json(vertex, vertices) for vertex in vertices],
    }
    try:
        fault = checker.check(certificate).fault
    except checker.UnreadableError as error:
        fault = str(error)
    if fault:
        raise InputError(f"the checker refuses this certificate: {fault}; lower k or shorten eps")
    return certificate


def _node_json(vertex: Vertex, vertices: list[Vertex]) -> dict[str, object]:
    if leaf := vertex.leaf:
        return {
            "verdict": leaf.verdict,
            "requests": list(map(exact_text, leaf.instance.requests[vertex.depth :])),
            "predictions": list(leaf.instance.predictions[vertex.depth :]),
            "potentials": list(map(exact_text, leaf.potentials)),
        }
    assert vertex.request is not None
    return {
        "request": exact_text(vertex.request),
        "prediction": vertex.prediction,
        "branches": {str(vertices[i].options[0]): i for i in vertex.children if vertices[i].named},
        **{"otherwise": i for i in vertex.children if not vertices[i].named},  # noqa: B035
    }


def certificate_at(path: PathLike) -> Checked | None:
    """Check the lower certificate that writing to `path` would replace, if there is one.

    A file that is not a lower certificate is refused, so that it is never overwritten.
    """
    check_writable(path)
    if not os.path.isfile(path) or not os.path.getsize(path):
        return None
    try:
        return _read_lower(path)[1]
    except InputError:
        kind = "a plain lower certificate" if stated_kind(path) else "a certificate"
        kind = "a lower certificate" if is_upper(path) else kind
        raise InputError(f"{path} exists and is not {kind}; name another file") from None


def check_replaceable(path: PathLike) -> None:
    """Refuse, before any work, a path at which no certificate could or should be written."""
    check_writable(path)
    try:
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another path") from None
    if os.path.exists(path) and not os.stat(path).st_mode & 0o222:
        raise InputError(f"cannot write {path}: it is read-only; choose another path")
    if not is_upper(path) and stated_kind(path) not in (*EXACT, *random_checker.KINDS):
        certificate_at(path)


def write_certificate(certificate: Mapping[str, object], path: PathLike) -> None:
    text = certificate_text(certificate, "nodes", json.dumps)
    if len(text) > checker.MAX_BYTES:
        raise InputError(f"the certificate would exceed {checker.MAX_BYTES >> 20} MiB; lower k")
    write_text(path, text)


def certificate_text(
    certificate: Mapping[str, Any], long_list: str, dumps: Callable[[object], str]
) -> str:
    """Write JSON that people can read and compare: the claim, then `long_list`, an item a line."""
    head = [f' "{key}": {dumps(value)},' for key, value in certificate.items() if key != long_list]
    lines = ",\n".join(f"  {dumps(item)}" for item in certificate[long_list])
    return "\n".join(["{", *head, f' "{long_list}": [', lines, " ]", "}\n"])


def adversary_from_file(path: str) -> Adversary:
    certificate, checked = _read_lower(path)
    if not checked.valid:
        raise InputError(
            f"{path} is not a valid certificate: at node {checked.node}, {checked.fault}; "
            "write it again"
        )
    return Adversary(
        name=path,
        source="certificate",
        range=f"k = {checked.k}, ε = {short(checked.eps)}",
        summary="",
        applies=lambda k, eps, delta: (k, eps) == (checked.k, checked.eps),
        trees=lambda k, eps, slack: [_tree_of(certificate, checked)],
        k=checked.k,
        eps=checked.eps,
    )


def _tree_of(certificate: Any, checked: Checked) -> Tree:
    def build(index: int) -> Node:
        node = certificate["nodes"][index]
        if "request" not in node:
            requests = zip(map(checker.number, node["requests"]), node["predictions"], strict=True)
            why = f"Leaf {index} of the certificate completes the input."
            return Finish(tuple(requests), node["verdict"], why)
        return Ask(
            checker.number(node["request"]),
            node["prediction"],
            {int(label): partial(build, i) for label, i in node.get("branches", {}).items()},
            partial(build, node["otherwise"]) if "otherwise" in node else None,
            lambda: f"Node {index} of the certificate answers every server.",
        )

    servers = tuple(map(checker.number, certificate["servers"]))
    return Tree(checked.eps, servers, build(0), checked.bound)
