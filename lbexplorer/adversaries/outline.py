"""A whole tree as a list of nodes, with what each leaf proves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

from lbexplorer.adversaries.leaves import Leaf, evaluate
from lbexplorer.adversaries.tree import Ask, Tree, walk


@dataclass
class Vertex:
    """The algorithm gets here from `parent` by taking one of `options`, after `depth` requests.

    An inner vertex has a `request` and `prediction`; a `leaf` completes the instance. The vertex
    is `named` unless it answers "any other server".
    """

    parent: int | None
    depth: int
    options: tuple[int, ...]
    named: bool
    request: Fraction | None = None
    prediction: int | None = None
    leaf: Leaf | None = None
    children: list[int] = field(default_factory=list)


def outline(tree: Tree, progress: Callable[[float, float], None] | None = None) -> list[Vertex]:
    """Parents come before their children, and the root is first."""
    nodes = list(walk(tree))
    vertices: list[Vertex] = []
    ancestors: list[int] = []
    for path, node in nodes:
        del ancestors[len(path) :]
        vertex = Vertex(None, 0, (), True)
        if path:
            vertex = Vertex(ancestors[-1], len(path), path[-1].labels, path[-1].named)
            vertices[ancestors[-1]].children.append(len(vertices))
        if isinstance(node, Ask):
            vertex.request, vertex.prediction = node.request, node.prediction
        else:
            vertex.leaf = evaluate(tree, path, node)
        ancestors.append(len(vertices))
        vertices.append(vertex)
        if progress:
            progress(len(vertices), len(nodes))
    return vertices


def path_of(vertices: list[Vertex], choices: tuple[int, ...]) -> tuple[int, ...]:
    path = [0]
    for choice in choices:
        path += [i for i in vertices[path[-1]].children if choice in vertices[i].options]
    return tuple(path)
