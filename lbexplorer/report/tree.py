"""The report of `lbx tree`."""

from collections.abc import Container, Iterator

from lbexplorer.adversaries.outline import Vertex
from lbexplorer.base.display import beside, rounded_down, short
from lbexplorer.base.numbers import exact_text
from lbexplorer.commands.tree import Outline
from lbexplorer.report.formats import Report
from lbexplorer.scoring.fields import number_fields

_LONGEST_LIST = 4


def title(tree: Outline) -> str:
    name = f"{tree.adversary} {tree.case}".rstrip()
    return f"{name} at k = {tree.k}, ε = {short(tree.eps)}"


def edge_label(vertex: Vertex) -> str:
    return f"takes {_listed([str(label) for label in vertex.options], ' or ')}"


def vertex_lines(tree: Outline, vertex: Vertex) -> list[str]:
    if not vertex.leaf:
        assert vertex.request is not None
        return [
            f"request {vertex.depth + 1} at {short(vertex.request)}",
            f"predicted {vertex.prediction}",
        ]
    leaf = vertex.leaf
    if not leaf.choices:
        return ["unreachable"]
    ratio = beside(leaf.ratio, tree.bound, 1 + tree.eps)
    if ratio.startswith("≈") and leaf.verdict != "inconsistent":
        ratio = f"≈{rounded_down(leaf.ratio)}"
    rest = [short(request) for request in leaf.instance.requests[vertex.depth :]]
    return [
        f"{leaf.verdict}, ratio {ratio}",
        *([f"after requests at {_listed(rest)}"] if rest else []),
    ]


def _listed(words: list[str], last_gap: str = ", ") -> str:
    if len(words) > _LONGEST_LIST:
        return f"{words[0]}, {words[1]}, ..., {words[-1]}"
    return last_gap.join(filter(None, (", ".join(words[:-1]), words[-1])))


def tree_report(tree: Outline) -> Report:
    records = [_record(tree, i, vertex) for i, vertex in enumerate(tree.vertices)]
    document = {
        "adversary": tree.adversary,
        "case": tree.case or None,
        "k": tree.k,
        **number_fields({"eps": tree.eps, "bound": tree.bound}),
        "servers": list(map(exact_text, tree.servers)),
        "algorithm": tree.game and tree.game.algorithm,
        "nodes": [
            {
                **record,
                "options": v.options,
                **({"instance": v.leaf.instance.to_json()} if v.leaf else {}),
            }
            for record, v in zip(records, tree.vertices, strict=True)
        ],
    }
    intro = [
        f"{title(tree)}, with bound {short(tree.bound)}.",
        f"The servers, from label 0, are at {', '.join(map(short, tree.servers))}.",
    ]
    notes = ["A leaf's ratio is the least of any algorithm that reaches it."]
    if game := tree.game:
        ratio = beside(game.ratio, tree.bound, 1 + tree.eps)
        notes.append(f"* marks the path of {game.algorithm}: {game.verdict}, ratio {ratio}.")
    rows = [
        [
            f"{i}{'*' if i in tree.path else ''}",
            "" if vertex.parent is None else f"{vertex.parent}, {edge_label(vertex)}",
            ", ".join(vertex_lines(tree, vertex)),
        ]
        for i, vertex in enumerate(tree.vertices)
    ]
    columns = ["node", "from", "then"]
    return Report(document, records, intro, columns, rows, notes, drawing=list(drawing(tree)))


def _record(tree: Outline, index: int, vertex: Vertex) -> dict[str, object]:
    leaf = vertex.leaf if vertex.leaf and vertex.leaf.choices else None
    return {
        "node": index,
        "parent": vertex.parent,
        "options": " ".join(map(str, vertex.options)),
        **number_fields({"request": vertex.request}),
        "prediction": vertex.prediction,
        "verdict": leaf and leaf.verdict,
        **number_fields({"ratio": leaf.ratio if leaf else None}),
        "on_path": index in tree.path,
    }


def branches_by_size(tree: Outline) -> list[list[int]]:
    """Each vertex's children. The largest comes last, and is drawn on in the same column."""
    size = [1] * len(tree.vertices)
    for index in reversed(range(len(size))):
        size[index] += sum(size[child] for child in tree.vertices[index].children)

    def weight(index: int) -> tuple[int, bool]:
        leaf = tree.vertices[index].leaf
        return size[index], leaf is not None and leaf.verdict == "forced"

    return [sorted(vertex.children, key=weight) for vertex in tree.vertices]


def drawing(
    tree: Outline, shown: Container[int] | None = None, *, predictions: bool = True
) -> Iterator[str]:
    """The tree as text, or only the vertices that are `shown`."""
    branches = [[i for i in own if shown is None or i in shown] for own in branches_by_size(tree)]

    def lines(index: int) -> Iterator[str]:
        while True:
            vertex = tree.vertices[index]
            mark = " *" if index in tree.path else ""
            first, *rest = vertex_lines(tree, vertex)
            if vertex.leaf:
                yield from (first + mark, *rest)
                return
            yield f"{first}, {rest[0]}{mark}" if predictions else first + mark
            *sides, index = branches[index]
            for side in sides:
                head, *tail = lines(side)
                yield f"├─ {edge_label(tree.vertices[side])}: {head}"
                yield from (f"│    {line}" for line in tail)
            yield f"▼ {edge_label(tree.vertices[index])}"

    return lines(0)
