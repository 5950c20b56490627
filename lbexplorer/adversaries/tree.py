"""An adaptive adversary as a value that can be walked, drawn and exported."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from lbexplorer.model.instance import Instance

Verdict: TypeAlias = Literal["escaped", "forced", "inconsistent", "unbounded"]
Request: TypeAlias = tuple[Fraction, int]


@dataclass(frozen=True)
class Ask:
    """A request whose answer matters.

    Children are built on demand, since a tree on k servers holds k² requests in all. `otherwise`
    answers every server that `branches` does not name.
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
    """The remaining (request, prediction) pairs, which no longer depend on the algorithm."""

    requests: tuple[Request, ...]
    aim: Verdict
    why: str


Node: TypeAlias = Ask | Finish


@dataclass(frozen=True)
class Tree:
    """`bound` is the ratio that the construction approaches; `case` tells sibling trees apart."""

    eps: Fraction
    servers: tuple[Fraction, ...]
    root: Node
    bound: Fraction
    case: str = ""

    def instance(self, requests: Iterable[Request]) -> Instance:
        positions, predictions = zip(*requests, strict=True)
        return Instance(self.servers, positions, predictions)

    def instance_at(self, path: Iterable["Edge"], finish: Finish) -> Instance:
        asked = [(edge.ask.request, edge.ask.prediction) for edge in path]
        return self.instance([*asked, *finish.requests])


@dataclass(frozen=True)
class Edge:
    """A step down a tree: the algorithm takes one of `labels`, the only one if it is `named`."""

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
    """Requests on these servers, truthfully predicted."""
    return tuple((servers[label], label) for label in labels)
