"""An adversary's whole tree as a flat list of vertices, with what each leaf proves."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from lbexplorer.paper.adversaries.leaves import Leaf, evaluate
from lbexplorer.paper.adversaries.tree import Ask, Tree, walk


@dataclass
class Vertex:
    """One node of the tree. `parent` and `children` are indices into the list of vertices.

    The algorithm gets here from `parent` by taking one of the servers in `options`, and has then
    served `depth` requests. `named` is False if this vertex is the tree's answer to "any other
    server".

    An inner vertex has the next `request` and its `prediction`, and `why` puts the reason for that
    request into words. At a `leaf` the rest of the input is fixed.
    """

    parent: int | None
    depth: int
    options: tuple[int, ...]
    named: bool
    request: Fraction | None = None
    prediction: int | None = None
    leaf: Leaf | None = None
    children: list[int] = field(default_factory=list)
    why: Callable[[], str] | None = field(default=None, repr=False, compare=False)


def outline(tree: Tree, progress: Callable[[float, float], None] | None = None) -> list[Vertex]:
    """List every vertex of the tree, with the root first and each parent before its children."""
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
            vertex.request, vertex.prediction, vertex.why = node.request, node.prediction, node.why
        else:
            vertex.leaf = evaluate(tree, path, node)
        ancestors.append(len(vertices))
        vertices.append(vertex)
        if progress:
            progress(len(vertices), len(nodes))
    return vertices


def forced_ratio(vertices: list[Vertex]) -> Fraction:
    """Return the ratio that the tree forces on every consistent algorithm."""
    return Fraction(min(v.leaf.ratio for v in vertices if v.leaf and v.leaf.verdict == "forced"))


def path_of(vertices: list[Vertex], choices: tuple[int, ...]) -> tuple[int, ...]:
    """Return the vertices that an algorithm passes if it takes these servers, in this order."""
    path = [0]
    for choice in choices:
        path += [i for i in vertices[path[-1]].children if choice in vertices[i].options]
    return tuple(path)


def branches_by_size(
    vertices: list[Vertex], shown: Container[int] | None = None
) -> list[list[int]]:
    """Each vertex's children among those `shown`, with the largest subtree last."""
    kept = [[i for i in v.children if shown is None or i in shown] for v in vertices]
    size = [1] * len(vertices)
    for index in reversed(range(len(size))):
        size[index] += sum(size[child] for child in kept[index])

    def weight(index: int) -> tuple[int, bool]:
        leaf = vertices[index].leaf
        return size[index], leaf is not None and leaf.verdict == "forced"

    return [sorted(children, key=weight) for children in kept]


def by_nearest_servers(vertices: list[Vertex], servers: Sequence[Fraction]) -> set[int]:
    """Return the vertices that an algorithm can reach if it never skips a free server.

    Such an algorithm takes the nearest free server on the left or on the right. After a branch that
    stands for several servers we cannot tell which are free, so everything below it is included.
    """
    reached, open_ended = {0}, set[int]()
    for index, vertex in enumerate(vertices):
        if index not in reached or vertex.request is None:
            continue
        if index in open_ended or any(len(vertices[i].options) > 1 for i in vertex.children):
            open_ended.update(vertex.children)
            reached.update(vertex.children)
            continue
        at = {child: servers[vertices[child].options[0]] for child in vertex.children}
        in_order = sorted(at, key=at.__getitem__)
        left = [child for child in in_order if at[child] < vertex.request]
        right = [child for child in in_order if at[child] >= vertex.request]
        hit = right and at[right[0]] == vertex.request
        reached.update(right[:1] if hit else left[-1:] + right[:1])
    return reached
