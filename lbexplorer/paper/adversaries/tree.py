"""An adaptive adversary as a value that can be walked, drawn and exported."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from lbexplorer.core.model.instance import Instance

Verdict: TypeAlias = Literal["escaped", "forced", "inconsistent", "unbounded"]
Request: TypeAlias = tuple[Fraction, int]


@dataclass(frozen=True)
class Ask:
    """An inner node: the adversary makes this request, and what it does next depends on the answer.

    `branches` has the next node for some of the servers that the algorithm may take, and
    `otherwise` the one for all other servers. Both are functions, so that a node is built only when
    it is reached: a whole tree on k servers holds k² requests. `why` explains the request in words.
    """

    request: Fraction
    prediction: int
    branches: Mapping[int, Callable[[], "Node"]]
    otherwise: Callable[[], "Node"] | None
    why: Callable[[], str]

    def after(self, choice: int) -> "Node":
        child = self.branches.get(choice, self.otherwise)
        if child is None:
            raise LookupError(f"the tree has no answer to server {choice}")
        return child()


@dataclass(frozen=True)
class Finish:
    """A leaf: the remaining requests and their predictions, which are the same for every answer.

    `aim` is the verdict that the adversary expects here, and `why` explains it in words.
    """

    requests: tuple[Request, ...]
    aim: Verdict
    why: str


Node: TypeAlias = Ask | Finish


@dataclass(frozen=True)
class Tree:
    """An adaptive adversary for these servers.

    `bound` is the ratio that it approaches as the slack goes to 0. If an adversary has several
    trees, `case` is the name of this one.

    `limits` takes ε, as a fraction or as a symbol, and maps each position that depends on ε or on
    the slack to its limit. A tree from a certificate has none.
    """

    eps: Fraction
    servers: tuple[Fraction, ...]
    root: Node
    bound: Fraction
    case: str = ""
    limits: Callable[[Any], Mapping[Fraction, Any]] | None = None

    def instance(self, requests: Iterable[Request]) -> Instance:
        positions, predictions = zip(*requests, strict=True)
        return Instance(self.servers, positions, predictions)

    def instance_at(self, path: Iterable["Edge"], finish: Finish) -> Instance:
        asked = [(edge.ask.request, edge.ask.prediction) for edge in path]
        return self.instance([*asked, *finish.requests])


@dataclass(frozen=True)
class Edge:
    """An answer to `ask`: the algorithm takes one of `labels`. A `named` branch has just one."""

    ask: Ask
    labels: tuple[int, ...]
    named: bool


def walk(tree: Tree) -> Iterator[tuple[tuple[Edge, ...], Node]]:
    """Every node with its path, parents first, and named branches before the rest."""
    pending: list[tuple[tuple[Edge, ...], Callable[[], Node]]] = [((), lambda: tree.root)]
    while pending:
        path, build = pending.pop()
        node = build()
        yield path, node
        if isinstance(node, Finish):
            continue
        taken = {edge.labels[0] for edge in path if len(edge.labels) == 1}
        children = [
            (Edge(node, (label,), True), child)
            for label, child in node.branches.items()
            if label not in taken
        ]
        taken.update(node.branches)
        rest = tuple(label for label in range(len(tree.servers)) if label not in taken)
        if node.otherwise and rest:
            children.append((Edge(node, rest, False), node.otherwise))
        pending += [((*path, edge), child) for edge, child in reversed(children)]


def exact_hits(servers: tuple[Fraction, ...], labels: Iterable[int]) -> tuple[Request, ...]:
    """Make one request exactly on each of these servers, with that server as its prediction."""
    return tuple((servers[label], label) for label in labels)
