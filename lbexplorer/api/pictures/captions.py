"""The wording about games and trees that the terminal, the figures and the page have in common."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from lbexplorer.api.commands.tree import Outline
from lbexplorer.core.base.display import beside, decimal, readable, rounded_down
from lbexplorer.core.base.numbers import decimal_text
from lbexplorer.paper.adversaries.leaves import Leaf
from lbexplorer.paper.adversaries.outline import Vertex, forced_ratio
from lbexplorer.running.scoring.duel import Result

_LONGEST_LIST = 4
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")

RESIDUAL_CASES = (
    "In a case such as PWU U<W r2<W, the first request is at 0. Its predicted server P is on its "
    "right, budget takes W on its left, and U is the third server. PWU means that the optimum "
    "gives P, W and U to the three requests in turn. U<W means that U lies left of W, and r2<W "
    "that the second request does."
)
SKIPPED_MOVES = "Moves past a nearer free server are not drawn."


def verdict_terms(verdicts: Iterable[str], eps: Fraction | None) -> list[tuple[str, str]]:
    """The meaning of each verdict that occurs. Without `eps`, it is worded for any."""
    allowed = "(1+ε)" if eps is None else readable(1 + eps)
    meanings = {
        "forced": "Not caught inconsistent, but its robustness is at least this.",
        "unbounded": "Paid where the optimum is free, so it is not robust at all.",
        "inconsistent": f"Paid over {allowed}·OPT although the predictions were perfect.",
        "escaped": "Did not play like budget, for which this adversary is made.",
    }
    found = set(verdicts)
    return [(verdict, meaning) for verdict, meaning in meanings.items() if verdict in found]


def telling_games(results: Sequence[Result]) -> list[Result]:
    """Choose the games that say most about each algorithm.

    These are its worst inconsistent game and its worst unbounded one. If it has neither, it is its
    worst game.
    """
    chosen = []
    for name in dict.fromkeys(result.algorithm for result in results):
        own = sorted((r for r in results if r.algorithm == name), key=lambda r: -r.ratio)
        worst = {result.verdict: result for result in reversed(own)}
        failures = [game for v, game in worst.items() if v in ("inconsistent", "unbounded")]
        chosen += failures or [worst.get("forced", own[0])]
    return chosen


def server_name(label: int) -> str:
    return f"s{label}".translate(_SUBSCRIPTS)


def request_name(index: int) -> str:
    return f"r{index + 1}".translate(_SUBSCRIPTS)


def listed(words: Sequence[str], last_gap: str = ", ") -> str:
    if len(words) > _LONGEST_LIST:
        return f"{words[0]}, {words[1]}, ..., {words[-1]}"
    return last_gap.join(filter(None, (", ".join(words[:-1]), words[-1])))


def title(tree: Outline) -> str:
    name = f"{tree.adversary} {tree.case}".rstrip()
    return f"{name} at k = {tree.k}, ε = {readable(tree.eps)}"


def introduction(tree: Outline) -> str:
    return f"The adversary {title(tree)}. {claim(tree)}"


def case_note(tree: Outline) -> list[str]:
    """Explain the name of the tree's case, if its title has one."""
    return [RESIDUAL_CASES] if tree.case else []


def servers_at(servers: Iterable[Fraction]) -> str:
    return f"The servers, from label 0, are at {', '.join(map(readable, servers))}."


def claim(tree: Outline) -> str:
    if not tree.universal:
        return f"It is made for budget, whose ratio it drives towards {readable(tree.bound)}."
    who = f"every deterministic {readable(1 + tree.eps)}-consistent algorithm"
    if forced_ratio(tree.vertices) >= tree.bound:
        return f"It forces {who} to a ratio of at least {rounded_down(tree.bound)}."
    return f"In the limit, it forces {who} to a ratio of {readable(tree.bound)}."


def leaf_ratio(tree: Outline, leaf: Leaf) -> str:
    """Write a leaf's ratio. It is a lower bound, so it is rounded down.

    An inconsistent leaf's ratio is instead written so that it visibly exceeds 1 + ε.
    """
    ratio = beside(leaf.ratio, tree.bound, 1 + tree.eps)
    if leaf.verdict == "inconsistent":
        return f"{beside(leaf.ratio, 1 + tree.eps)} > {readable(1 + tree.eps)}"
    return f"≈{rounded_down(leaf.ratio)}" if ratio.startswith("≈") else ratio


def edge_label(vertex: Vertex) -> str:
    if len(vertex.options) > _LONGEST_LIST:
        return "takes any other"
    return f"takes {listed([str(label) for label in vertex.options], ' or ')}"


def vertex_lines(tree: Outline, vertex: Vertex) -> list[str]:
    """Describe a vertex in words, for the terminal, DOT and TikZ."""
    if not (leaf := vertex.leaf):
        assert vertex.request is not None
        return [
            f"request {vertex.depth + 1} at {readable(vertex.request)}",
            f"predicted {vertex.prediction}",
        ]
    if not leaf.choices:
        return ["unreachable"]
    rest = [readable(request) for request in leaf.instance.requests[vertex.depth :]]
    last = "a last request" if len(rest) == 1 else "further requests"
    return [
        f"{leaf.verdict}, ratio {leaf_ratio(tree, leaf)}",
        *([f"with {last} at {listed(rest)}"] if rest else []),
    ]


def edge_mark(vertex: Vertex) -> str:
    """Label an edge as briefly as possible, for a figure or the page."""
    return server_name(vertex.options[0]) if len(vertex.options) == 1 else "other"


def box_lines(tree: Outline, vertex: Vertex) -> list[str]:
    """Describe a vertex in symbols such as r₁ and s₀, to fit a box in a figure or on the page."""

    def place(position: Fraction) -> str:
        """Four digits, unless that would hide how it lies to the nearest server."""
        if position in tree.servers:
            return server_name(tree.servers.index(position))
        nearest = min(tree.servers, key=lambda server: abs(server - position))
        if decimal_text(nearest, 4) != decimal_text(position, 4):
            return decimal(position, digits=4)
        gap = decimal(abs(position - nearest), digits=2)
        return f"{place(nearest)} {'-' if position < nearest else '+'} {gap}"

    if not (leaf := vertex.leaf):
        assert vertex.request is not None
        assert vertex.prediction is not None
        return [
            f"{request_name(vertex.depth)} at {place(vertex.request)}",
            f"predicted {server_name(vertex.prediction)}",
        ]
    if not leaf.choices:
        return ["unreachable"]
    rest = [place(request) for request in leaf.instance.requests[vertex.depth :]]
    names = request_name(vertex.depth) + (f"–{request_name(tree.k - 1)}" if len(rest) > 1 else "")
    return [
        *([f"{names} at {listed(rest)}"] if rest else []),
        leaf.verdict,
        f"ratio {leaf_ratio(tree, leaf)}",
    ]
