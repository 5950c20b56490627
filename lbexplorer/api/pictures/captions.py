"""The wording about games and trees that the terminal, the figures and the page have in common."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from lbexplorer.api.commands.tree import Outline
from lbexplorer.core.base.display import (
    beside,
    decimal,
    formula_text,
    readable,
    rounded_down,
    told_apart,
)
from lbexplorer.core.base.numbers import Number, decimal_text, exact_text
from lbexplorer.paper.adversaries.leaves import Leaf
from lbexplorer.paper.adversaries.outline import Vertex, forced_ratio
from lbexplorer.running.scoring.duel import Result

_LONGEST_LIST = 4
_LONGEST_NUMBER = 13
_MOST_SERVERS_LISTED = 12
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


def _listed_positions(positions: Sequence[Fraction], write: Callable[[Fraction], str]) -> str:
    """List positions like `listed`, but write only those that it shows."""
    shown = [*positions[:-1][:_LONGEST_LIST], positions[-1]]
    return listed(list(map(write, shown)))


def drawn(tree: Outline, position: Fraction) -> Fraction | str:
    """Return the position at which a point is drawn: its limit, if the tree has one."""
    return tree.limit.position(position) if tree.limit else position


def written(value: Number | str, otherwise: Callable[[Number], str] = readable) -> str:
    """Write a formula or a short number exactly, and leave any other number to `otherwise`."""
    if isinstance(value, str):
        return formula_text(value)
    if not (text := readable(value)).startswith("≈") and len(text) <= _LONGEST_NUMBER:
        return text
    is_short = isinstance(value, Fraction) and abs(value.numerator) * value.denominator < 10**10
    return exact_text(value) if is_short else otherwise(value)


def allowed(tree: Outline) -> str:
    return "1 + ε" if tree.in_eps else readable(1 + tree.eps)


def drawn_bound(tree: Outline) -> Number | str:
    """Return the ratio that the tree approaches. A tree in ε has it as a formula in one leaf."""
    if not (tree.limit and tree.in_eps):
        return tree.bound
    (leaf,) = (v.leaf for v in tree.vertices if v.leaf and v.leaf.verdict == "forced")
    return tree.limit.ratio(leaf)


def title(tree: Outline) -> str:
    name = f"{tree.adversary} {tree.case}".rstrip()
    eps = (tree.limit and tree.limit.range) or f"ε = {readable(tree.eps)}"
    return f"{name} at k = {tree.k}, {eps}"


def introduction(tree: Outline) -> str:
    return f"The adversary {title(tree)}. {claim(tree)}"


def case_note(tree: Outline) -> list[str]:
    """Explain the name of the tree's case, if its title has one."""
    return [RESIDUAL_CASES] if tree.case else []


def slack_note(tree: Outline) -> list[str]:
    """Say that the tree is drawn at its limit, if it is."""
    if not tree.limit:
        return []
    slack = f"a slack of {decimal(tree.limit.slack)}" if tree.limit.slack else "a little slack"
    return [
        f"The tree is drawn at its limit. In play, the adversary keeps {slack} from it, so that "
        "its inequalities are strict."
    ]


def servers_at(servers: Iterable[Fraction | str]) -> str:
    return f"The servers, from label 0, are at {', '.join(map(written, servers))}."


def named_servers(tree: Outline, *, every: bool = False) -> str:
    """Say where s₀, s₁ and so on are, for a figure. A long list is cut, unless `every` is set."""
    positions = [drawn(tree, server) for server in tree.servers]
    distinct: list[Fraction] = sorted({p for p in positions if isinstance(p, Fraction)})
    rounded = dict[Number, str](zip(distinct, told_apart(distinct), strict=True))
    servers = [
        f"{server_name(label)}\N{NO-BREAK SPACE}at\N{NO-BREAK SPACE}"
        + written(position, rounded.__getitem__)
        for label, position in enumerate(positions)
    ]
    in_full = every or tree.k <= _MOST_SERVERS_LISTED
    return f"Servers: {', '.join(servers) if in_full else listed(servers)}."


def figure_caption(tree: Outline, *, every_server: bool = False, abridged: bool) -> list[str]:
    """The paragraphs above a tree of boxes. It is `abridged` if some vertices are left out."""
    return [
        introduction(tree),
        *case_note(tree),
        named_servers(tree, every=every_server),
        "An arrow is the server that the algorithm takes, and a leaf has its least cost/OPT."
        + (f" The thick blue path is that of {tree.game.algorithm}." if tree.game else "")
        + f" {SKIPPED_MOVES}" * abridged,
        *slack_note(tree),
    ]


def claim(tree: Outline) -> str:
    bound = written(drawn_bound(tree))
    if not tree.universal:
        return f"It is made for budget, whose ratio it drives towards {bound}."
    who = f"every deterministic {'(1+ε)' if tree.in_eps else allowed(tree)}-consistent algorithm"
    if forced_ratio(tree.vertices) >= tree.bound:
        return f"It forces {who} to a ratio of at least {rounded_down(tree.bound)}."
    return f"In the limit, it forces {who} to a ratio of {bound}."


def leaf_ratio(tree: Outline, leaf: Leaf) -> str:
    """Write a leaf's ratio. It is a lower bound, so it is rounded down.

    An inconsistent leaf's ratio is instead written so that it visibly exceeds 1 + ε.
    """
    ratio = tree.limit.ratio(leaf) if tree.limit else leaf.ratio
    if leaf.verdict == "inconsistent":
        if ratio in (1 + tree.eps, "1 + eps"):  # Only the slack makes it more.
            return f"> {allowed(tree)}"
        return f"{written(ratio, lambda number: beside(number, 1 + tree.eps))} > {allowed(tree)}"

    def rounded(number: Number) -> str:
        text = beside(number, tree.bound, 1 + tree.eps)
        return f"≈{rounded_down(number)}" if text.startswith("≈") else text

    return written(ratio, rounded)


def edge_label(vertex: Vertex) -> str:
    if len(vertex.options) > _LONGEST_LIST:
        return "takes any other"
    return f"takes {listed([str(label) for label in vertex.options], ' or ')}"


def vertex_lines(tree: Outline, vertex: Vertex) -> list[str]:
    """Describe a vertex in words, for the terminal."""
    if not (leaf := vertex.leaf):
        assert vertex.request is not None
        return [
            f"request {vertex.depth + 1} at {written(drawn(tree, vertex.request))}",
            f"predicted {vertex.prediction}",
        ]
    if not leaf.choices:
        return ["unreachable"]
    rest = leaf.instance.requests[vertex.depth :]

    def place(position: Fraction) -> str:
        return written(drawn(tree, position))

    last = "a last request" if len(rest) == 1 else "further requests"
    return [
        f"{leaf.verdict}, ratio {leaf_ratio(tree, leaf)}",
        *([f"with {last} at {_listed_positions(rest, place)}"] if rest else []),
    ]


def edge_mark(vertex: Vertex) -> str:
    """Label an edge as briefly as possible, for a figure or the page."""
    return server_name(vertex.options[0]) if len(vertex.options) == 1 else "other"


def box_lines(tree: Outline, vertex: Vertex, *, by_name: bool = True) -> list[str]:
    """Describe a vertex in symbols such as r₁ and s₀, to fit a box in a figure or on the page.

    With `by_name`, a request that lies on a server has that server's name as its position.
    """

    def place(position: Fraction) -> str:
        if not by_name:
            return written(drawn(tree, position))
        if position in tree.servers:
            return server_name(tree.servers.index(position))
        return written(drawn(tree, position), rounded)

    def rounded(number: Number) -> str:
        """Four digits, unless that would hide how it lies to the nearest server."""
        position, servers = Fraction(number), [Fraction(drawn(tree, s)) for s in tree.servers]
        nearest = min(servers, key=lambda server: abs(server - position))
        if nearest == position or decimal_text(nearest, 4) != decimal_text(position, 4):
            return decimal(position, digits=4)
        gap = decimal(abs(position - nearest), digits=2)
        return f"{server_name(servers.index(nearest))} {'-' if position < nearest else '+'} {gap}"

    if not (leaf := vertex.leaf):
        assert vertex.request is not None
        assert vertex.prediction is not None
        return [
            f"{request_name(vertex.depth)} at {place(vertex.request)}",
            f"predicted {server_name(vertex.prediction)}",
        ]
    if not leaf.choices:
        return ["unreachable"]
    rest = leaf.instance.requests[vertex.depth :]
    names = request_name(vertex.depth) + (f"–{request_name(tree.k - 1)}" if len(rest) > 1 else "")
    # Only L_k is too long for a box, and the caption has all its terms.
    terms = leaf_ratio(tree, leaf).split(" + ")
    ratio = " + ".join([*terms[:2], "...", terms[-1]] if len(terms) > _LONGEST_LIST else terms)
    return [
        *([f"{names} at {_listed_positions(rest, place)}"] if rest else []),
        leaf.verdict,
        f"ratio {ratio}",
    ]
