"""One HTML file, which works offline, on which the reader plays against an adversary's tree.

Every number and every sentence with a number in it is made here. The script only looks them up.
"""

import html
import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from decimal import ROUND_FLOOR
from fractions import Fraction
from importlib.resources import files
from itertools import permutations
from string import Template

from lbexplorer.api.commands.tree import Outline
from lbexplorer.api.pictures import captions
from lbexplorer.api.pictures.grid import cells
from lbexplorer.core.base.display import beside, decimal, equals, readable, rounded_down
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import Number, decimal_text, ratio_of
from lbexplorer.core.base.text import printable
from lbexplorer.core.model.instance import Instance
from lbexplorer.paper.adversaries.catalogue import ADVERSARIES
from lbexplorer.paper.adversaries.leaves import Leaf
from lbexplorer.paper.adversaries.outline import Vertex, path_of

# With up to this many servers, the page holds the total of each of the k! plays. With more, it has
# only the cost of each move and the least cost at each leaf.
_MOST_SERVERS_TOTALLED = 6
_BRIEF = 4  # The digits of a position under a server. Pointing at it shows more.
# A request is drawn at least this share of a gap away from a server, unless it lies on the server.
_CLEARANCE = 0.18


def page(tree: Outline) -> str:
    def part(name: str) -> str:
        return files(__package__).joinpath(name).read_text(encoding="utf-8")

    if tree.in_eps:
        raise InputError("a page to play on is for one ε; give it as in --eps 0.1")
    data = json.dumps(_data(tree), ensure_ascii=False, separators=(",", ":"))
    return Template(part("page.html")).substitute(
        title=html.escape(printable(captions.title(tree))),
        claim=html.escape(captions.claim(tree)),
        notes=html.escape(" ".join([*captions.case_note(tree), *captions.slack_note(tree)])),
        allowed=html.escape(readable(1 + tree.eps)),
        style=part("page.css"),
        script=part("page.js"),
        # Without "<", no name can close the script element that holds the data.
        data=data.replace("<", r"\u003c"),
    )


def _data(tree: Outline) -> dict[str, object]:
    """Collect all that the page's script shows.

    Most positions occur many times, so each is listed once in `points`, and requests give its
    index.
    """
    leaves = [vertex.leaf for vertex in tree.vertices if vertex.leaf]
    positions = sorted({request for leaf in leaves for request in leaf.instance.requests})
    index_of = {position: index for index, position in enumerate(positions)}
    in_order = sorted(tree.servers)
    left_to_right = sorted(range(tree.k), key=tree.servers.__getitem__)
    places, below = cells(tree.vertices), _summaries(tree.vertices)

    def node(index: int, vertex: Vertex) -> dict[str, object]:
        least, witness = below[index]
        shared: dict[str, object] = {
            "parent": vertex.parent,
            "options": vertex.options,
            "children": vertex.children,
            "cell": places[index],
            "lines": captions.box_lines(tree, vertex),
            "edge": "" if vertex.parent is None else captions.edge_mark(vertex),
            "route": witness.choices[: vertex.depth] if witness else None,
        }
        if not (leaf := vertex.leaf):
            assert vertex.request is not None
            return shared | {
                "requests": [(index_of[vertex.request], vertex.prediction)],
                "answer": list(_threat(tree, vertex, least)),
            }
        indices = map(index_of.get, leaf.instance.requests)
        return shared | {
            "requests": list(zip(indices, leaf.instance.predictions, strict=True))[vertex.depth :],
            "verdict": leaf.verdict,
            "answer": list(_verdict(tree, leaf)) if leaf.choices else [],
            "optimum": _optimum(leaf.instance),
        }

    return {
        "servers": [
            {
                "name": captions.server_name(label),
                "slot": left_to_right.index(label),
                **_texts(tree, position),
            }
            for label, position in enumerate(tree.servers)
        ],
        "requestNames": list(map(captions.request_name, range(tree.k))),
        "points": [
            {
                "slot": _slot(position, in_order),
                **_texts(tree, position),
                "costs": [decimal(abs(position - server), digits=6) for server in tree.servers],
            }
            for position in positions
        ],
        "nodes": [node(index, vertex) for index, vertex in enumerate(tree.vertices)],
        "totals": dict(_totals(tree)),
        "game": tree.game
        and {"algorithm": printable(tree.game.algorithm), "choices": tree.game.choices},
    }


def _texts(tree: Outline, position: Fraction) -> dict[str, str]:
    drawn = Fraction(captions.drawn(tree, position))
    return {"brief": decimal(drawn, digits=_BRIEF), "at": captions.written(drawn)}


def _optimum(instance: Instance) -> Sequence[int]:
    """Return the optimal matching to draw. If the predictions are one, show them."""
    return instance.predictions if instance.has_perfect_predictions() else instance.optimum()


def _slot(position: Fraction, servers: Sequence[Fraction]) -> float:
    """Where a request is drawn, if the sorted servers are drawn at 0, 1, 2 and so on."""
    first, beyond = bisect_left(servers, position), bisect_right(servers, position)
    if first < beyond:
        return (first + beyond - 1) / 2
    if first in (0, len(servers)):
        return -0.4 if first == 0 else first - 0.6
    share = (position - servers[first - 1]) / (servers[first] - servers[first - 1])
    return round(first - 1 + _CLEARANCE + (1 - 2 * _CLEARANCE) * float(share), 3)


def _summaries(vertices: Sequence[Vertex]) -> list[tuple[Number | None, Leaf | None]]:
    """For each vertex, the least forced ratio below it, and some leaf that a play can reach."""
    found: list[tuple[Number | None, Leaf | None]] = [(None, None)] * len(vertices)
    for index, vertex in reversed(list(enumerate(vertices))):
        if (leaf := vertex.leaf) and leaf.choices:
            found[index] = leaf.ratio if leaf.verdict == "forced" else None, leaf
        elif vertex.children:
            ratios, leaves = zip(*(found[child] for child in vertex.children), strict=True)
            least = min((ratio for ratio in ratios if ratio is not None), default=None)
            found[index] = least, next(filter(None, leaves), None)
    return found


def _threat(tree: Outline, vertex: Vertex, least: Number | None) -> Iterator[str]:
    """Say what the adversary can force from an inner vertex, and why it makes this request."""
    if tree.universal and least is not None:
        yield f"From here every consistent play ends with cost ≥ {rounded_down(least)}·OPT."
    elif tree.universal:
        yield "From here every play is inconsistent, or pays where OPT = 0."
    # Only the paper's adversaries explain their requests. A certificate has nothing to add.
    if vertex.why and tree.adversary in ADVERSARIES:
        yield vertex.why()


def _verdict(tree: Outline, leaf: Leaf) -> Iterator[str]:
    """Explain a leaf in three lines: how the input ends, the inequality, and what it proves."""
    cost, opt = leaf.instance.cost(leaf.choices), leaf.instance.opt()
    allowed = readable(1 + tree.eps)
    least = f"Whoever gets here pays at least {rounded_down(cost)}."
    if leaf.verdict == "inconsistent":
        excess = decimal_text(cost - (1 + tree.eps) * opt, _BRIEF, ROUND_FLOOR)
        yield f"The input ends so that every prediction was right, with OPT {equals(opt)}. {least}"
        yield f"cost ≥ {allowed}·OPT + {excess} > {allowed}·OPT"
        yield f"So an algorithm that plays like this is not {allowed}-consistent."
    elif leaf.verdict == "unbounded":
        yield f"The input ends so that every request lies on a server of its own. {least}"
        yield f"cost ≥ {rounded_down(cost)} > 0 = OPT"
        yield "So an algorithm that plays like this is not robust at all."
    else:
        ratio = rounded_down(leaf.ratio)
        yield f"The input ends with OPT {equals(opt)}. {least}"
        yield f"cost ≥ {ratio}·OPT"
        yield (
            f"So an algorithm that plays like this has robustness at least {ratio}."
            if leaf.verdict == "forced"
            else "This trap is made for budget. You left it, and no bound follows."
        )


def _totals(tree: Outline) -> Iterator[tuple[str, str]]:
    """The score of each whole play, by its choices."""
    plays = list(permutations(range(tree.k))) if tree.k <= _MOST_SERVERS_TOTALLED else []
    plays += [v.leaf.choices for v in tree.vertices if v.leaf and v.leaf.choices]
    plays += [tree.game.choices] if tree.game and tree.game.choices else []
    for choices in dict.fromkeys(plays):
        leaf = tree.vertices[path_of(tree.vertices, choices)[-1]].leaf
        assert leaf
        cost, opt = leaf.instance.cost(choices), leaf.instance.opt()
        ratio = beside(ratio_of(cost, opt), tree.bound, 1 + tree.eps, form=decimal)
        score = f"This play has cost {equals(cost)} and OPT {equals(opt)}"
        yield ",".join(map(str, choices)), f"{score}: ratio {ratio}." if opt else f"{score}."
