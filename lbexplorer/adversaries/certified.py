"""Lower-bound certificates: writing a tree as one, and playing one as an adversary."""

import json
import os
import tempfile
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from lbexplorer.adversaries.catalogue import Adversary
from lbexplorer.adversaries.outline import Vertex
from lbexplorer.adversaries.tree import Ask, Finish, Node, Tree
from lbexplorer.base.display import short
from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, check_writable, write_text
from lbexplorer.base.numbers import exact_text
from lbexplorer.certificate import checker
from lbexplorer.certificate.checker import Checked

VERSION = 1


def read_certificate(
    source: PathLike | Mapping[str, object], progress: Callable[[int, int], None] | None = None
) -> tuple[object, Checked]:
    if is_upper(source):
        raise InputError(
            f"{source} is an upper certificate, which holds no adversary; name another"
        )
    try:
        certificate = source if isinstance(source, Mapping) else checker.load(os.fspath(source))
        return certificate, checker.check(certificate, progress)
    except checker.UnreadableError as error:
        raise unreadable(source, error) from None


def unreadable(source: PathLike | Mapping[str, object], error: Exception) -> InputError:
    name = "this" if isinstance(source, Mapping) else source
    return InputError(
        f"cannot read {name} as a certificate: {error}; lbx tree and lbx solve write one with --out"
    )


def is_upper(source: PathLike | Mapping[str, object]) -> bool:
    """Which checker to ask. A file is not parsed, so that the right one can say what ails it."""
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
    """A checked certificate, by default for the least ratio among the forced leaves."""
    if bound is None:
        bound = Fraction(
            min(v.leaf.ratio for v in vertices if v.leaf and v.leaf.verdict == "forced")
        )
    certificate: dict[str, object] = {
        "schema": VERSION,
        "k": len(tree.servers),
        "eps": exact_text(tree.eps),
        "bound": exact_text(bound),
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
    """What writing a certificate there would replace. Any other kind of file is refused."""
    check_writable(path)
    if not os.path.isfile(path) or not os.path.getsize(path):
        return None
    try:
        return read_certificate(path)[1]
    except InputError:
        kind = "a lower certificate" if is_upper(path) else "a certificate"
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
    if not is_upper(path):
        certificate_at(path)


def write_certificate(certificate: Mapping[str, object], path: PathLike) -> None:
    """One line for each node, so that people can read and compare them."""
    head = [
        f' "{key}": {json.dumps(value)},' for key, value in certificate.items() if key != "nodes"
    ]
    nodes = certificate["nodes"]
    assert isinstance(nodes, list)
    lines = ",\n".join(f"  {json.dumps(node)}" for node in nodes)
    text = "\n".join(["{", *head, ' "nodes": [', lines, " ]", "}\n"])
    if len(text) > checker.MAX_BYTES:
        raise InputError(f"the certificate would exceed {checker.MAX_BYTES >> 20} MiB; lower k")
    write_text(path, text)


def adversary_from_file(path: str) -> Adversary:
    certificate, checked = read_certificate(path)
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
