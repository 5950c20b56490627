"""The report of `lbx tree`."""

from collections.abc import Container, Iterable, Iterator
from fractions import Fraction

from lbexplorer.api.commands.tree import Outline
from lbexplorer.api.output.formats import Report
from lbexplorer.api.pictures import captions
from lbexplorer.api.pictures.captions import box_lines, edge_label, edge_mark, vertex_lines
from lbexplorer.core.base.display import beside
from lbexplorer.paper.adversaries.leaves import Leaf
from lbexplorer.paper.adversaries.outline import Vertex, branches_by_size
from lbexplorer.running.scoring.fields import number_fields, picked

_TERMS = (
    ("takes", "The algorithm's move, by the label of its server."),
    ("ratio", "The least cost/OPT of any algorithm that gets to this leaf."),
)


def tree_report(tree: Outline) -> Report:
    """The data are those of the tree as it is played, or formulas if it is in ε."""
    records, nodes, rows = [], [], []
    for i, vertex in enumerate(tree.vertices):
        records.append(record := _record(tree, i, vertex))
        nodes.append(record | ({"instance": _instance(tree, vertex.leaf)} if vertex.leaf else {}))
        source = "" if vertex.parent is None else f"{vertex.parent}, takes {edge_mark(vertex)}"
        mark = "*" if i in tree.path else ""
        rows.append([f"{i}{mark}", source, "; ".join(box_lines(tree, vertex, by_name=False))])
    servers = [captions.drawn(tree, server) for server in tree.servers]
    document = {
        "adversary": tree.adversary,
        "case": tree.case or None,
        "k": tree.k,
        "eps": None if tree.in_eps else tree.eps,
        "bound": captions.drawn_bound(tree),
        "servers": servers if tree.in_eps else tree.servers,
        "algorithm": tree.game and tree.game.algorithm,
        "notes": tree.game.notes if tree.game else (),
        "nodes": nodes,
    }
    intro = [captions.introduction(tree), captions.servers_at(servers)]
    verdicts = [vertex.leaf.verdict for vertex in tree.vertices if vertex.leaf]
    terms, notes = leaf_terms(verdicts, tree.eps), captions.slack_note(tree)
    if tree.in_eps:
        terms = [*_TERMS, *captions.verdict_terms(verdicts, None)]
    terms += [("case", note) for note in captions.case_note(tree)]
    if game := tree.game:
        ratio = beside(game.ratio, tree.bound, 1 + tree.eps)
        notes.append(f"* marks the path of {game.algorithm}: {game.verdict}, ratio {ratio}.")
        notes += game.notes
    columns = ["node", "from", "then"]
    return Report(document, records, intro, columns, rows, notes, list(drawing(tree)), terms)


def _record(tree: Outline, index: int, vertex: Vertex) -> dict[str, object]:
    leaf = vertex.leaf if vertex.leaf and vertex.leaf.choices else None
    record: dict[str, object] = {
        "node": index,
        **picked(vertex, "parent options request prediction"),
        "verdict": leaf and leaf.verdict,
        **number_fields({"ratio": leaf.ratio if leaf else None}),
        "on_path": index in tree.path,
    }
    if tree.limit and tree.in_eps and leaf:
        record["ratio"] = str(tree.limit.ratio(leaf))
    elif tree.in_eps and vertex.request is not None:
        record["request"] = captions.drawn(tree, vertex.request)
    return record


def _instance(tree: Outline, leaf: Leaf) -> dict[str, object]:
    fields = leaf.instance.to_json()
    for name in ("servers", "requests") if tree.in_eps else ():
        fields[name] = [captions.drawn(tree, point) for point in getattr(leaf.instance, name)]
    return fields


def leaf_terms(verdicts: Iterable[str], eps: Fraction | None) -> list[tuple[str, str]]:
    """Explain the words in a drawn tree. With no `eps`, the game has no predictions."""
    plain = [("forced", "The algorithm's competitive ratio is at least this.")]
    return [*_TERMS, *(plain if eps is None else captions.verdict_terms(verdicts, eps))]


def drawing(
    tree: Outline, shown: Container[int] | None = None, *, predictions: bool = True
) -> Iterator[str]:
    """The tree as text, or only the vertices that are `shown`."""
    branches = branches_by_size(tree.vertices, shown)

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
