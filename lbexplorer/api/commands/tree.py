"""`lbx tree`: an adaptive adversary's whole tree."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from lbexplorer.certificate.checker import MAX_K
from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.numbers import NumberLike, parse_k
from lbexplorer.core.chance.expectation import Sampling
from lbexplorer.paper.adversaries.certified import certificate_of
from lbexplorer.paper.adversaries.limit import Limit
from lbexplorer.paper.adversaries.outline import Vertex, outline, path_of
from lbexplorer.paper.adversaries.tree import Tree
from lbexplorer.running.plugins.naming import Algorithm, require_fit, resolve
from lbexplorer.running.scoring.duel import Result, make_settings, play_adversary, worst_game
from lbexplorer.running.scoring.opponents import find_adversary, settle_size
from lbexplorer.running.workers.pool import Progress, Workers

# More slack than this shows in a drawing, so whoever asks for it gets the tree as it is played.
_SLIGHT_SLACK = Fraction(1, 10**6)
_MAX_K_IN_EPS = 12


@dataclass(frozen=True)
class Outline:
    """An adversary's whole tree, as a list of `vertices` with the root first.

    `bound` is the ratio that the tree approaches. A `universal` tree forces it on every
    (1+ε)-consistent algorithm, and so has a certificate. If an algorithm has played against the
    tree, `game` is that game, and `path` lists the vertices that it passed.

    The vertices are those of the tree as it is played. If it has a `limit`, it is drawn there, with
    the numbers `limit.position(x)` and `limit.ratio(leaf)`. A tree that was asked for without ε is
    `in_eps`: those numbers are then formulas, and the other fields hold the tree at one example ε.
    """

    adversary: str
    case: str
    k: int
    eps: Fraction
    servers: tuple[Fraction, ...]
    bound: Fraction
    universal: bool
    vertices: list[Vertex]
    game: Result | None
    path: tuple[int, ...]
    _tree: Tree = field(repr=False, compare=False)
    limit: Limit | None = field(default=None, repr=False, compare=False)

    @property
    def in_eps(self) -> bool:
        return bool(self.limit and self.limit.range)

    def certificate(self) -> dict[str, Any]:
        """Return the tree as a lower certificate: a dictionary that `check` accepts."""
        if not self.universal:
            raise InputError(
                f"{self.adversary} targets one algorithm, so it has no certificate; "
                "use prefix or two-scale"
            )
        if self.in_eps:
            raise InputError("a certificate is for one ε; give it as in --eps 0.1")
        return certificate_of(self._tree, self.vertices)


def tree(
    adversary: str = "prefix",
    *,
    k: int | None = None,
    eps: NumberLike | None = None,
    algorithm: Algorithm | None = None,
    case: str | None = None,
    slack: NumberLike = "1e-9",
    timeout: float = 10.0,
    progress: Progress | None = None,
) -> Outline:
    """Build an adaptive adversary's whole tree, and find what each of its leaves proves.

    Args:
        adversary: The name of an adaptive adversary, or the path of a lower certificate.
        k: The number of servers. It may be left out if the adversary exists for one k only.
        eps: The ε in (1+ε)-consistent. It may be left out for a certificate. Without it, the trees
            "prefix", "two-scale" and "endpoint" are drawn with formulas in ε.
        algorithm: An algorithm to play against the tree, as a name, a file, a function or a class.
        case: Which tree to build, if the adversary has several, as `residual` does. The default is
            the worst one for `algorithm`, or else the one with the highest bound.
        slack: How far the adversary stays from its limit positions, as a share, so that its
            inequalities are strict. With less slack it comes closer to its bound. Up to 1e-6, the
            tree is drawn at its limit.
        timeout: The seconds that the algorithm may take for one move.
        progress: A function that is called now and then with the work done and the total work.

    Returns:
        The tree, with its `servers`, its `vertices`, the `bound` that it approaches, and the
        algorithm's `game` and `path`. Its method `certificate()` gives a proof of what it forces.

    >>> check(tree("prefix", k=3, eps=1).certificate()).valid
    True
    """
    settings = replace(make_settings(slack, 1, Sampling()), cases=True)
    chosen = find_adversary(adversary)
    if not chosen.trees:
        raise InputError(f"{chosen.name} is oblivious and has no tree; try lbx run --cases")
    in_eps = eps is None and algorithm is None and chosen.example_eps is not None
    k, eps = settle_size([chosen], k, chosen.example_eps if in_eps else eps, settings.delta)
    if in_eps and k > _MAX_K_IN_EPS:
        raise InputError(f"a tree in ε has up to {_MAX_K_IN_EPS} servers; lower k or give --eps")
    trees = {t.case: t for t in chosen.trees(parse_k(k, MAX_K), eps, settings.slack)}
    if case is not None and case not in trees:
        explained = f"{suggest(case, trees)} (without --case, lbx tree explains such names)"
        mend = explained if len(trees) > 1 else "leave it out"
        raise InputError(f"{chosen.name} has no case {quoted(case)}; {mend}")
    game = None
    if algorithm is not None:
        require_fit(plugin := resolve(algorithm), k)
        with Workers(timeout=timeout, small=True) as workers:
            games = workers.submit(plugin, play_adversary, chosen, k, eps, settings)()
        game = worst_game([g for g in games if case in (None, g.case)])
        case = game.case
    shown = max(trees.values(), key=lambda t: t.bound) if case is None else trees[case]
    vertices = outline(shown, progress)
    path = path_of(vertices, game.choices or ()) if game else ()
    limit = Limit.of(shown, settings.slack) if settings.slack <= _SLIGHT_SLACK else None
    if in_eps:
        limit = Limit.in_eps(shown, settings.slack, holds_for=chosen.range.rpartition(", ")[2])
    return Outline(
        adversary=chosen.name,
        case=shown.case,
        k=k,
        eps=eps,
        servers=shown.servers,
        bound=shown.bound,
        universal=chosen.universal,
        vertices=vertices,
        game=game,
        path=path,
        _tree=shown,
        limit=limit,
    )
