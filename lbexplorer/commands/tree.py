"""`lbx tree`: an adaptive adversary's whole tree."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from lbexplorer.adversaries.certified import certificate_of
from lbexplorer.adversaries.outline import Vertex, outline, path_of
from lbexplorer.adversaries.tree import Tree
from lbexplorer.base.errors import InputError, quoted, suggest
from lbexplorer.base.numbers import NumberLike, parse_k
from lbexplorer.certificate.checker import MAX_K
from lbexplorer.chance.expectation import Sampling
from lbexplorer.plugins.naming import Algorithm, require_fit, resolve
from lbexplorer.scoring.duel import Result, make_settings, play_adversary, worst_game
from lbexplorer.scoring.opponents import find_adversary, settle_size
from lbexplorer.workers.pool import Progress, Workers


@dataclass(frozen=True)
class Outline:
    """`path` lists the vertices that the algorithm's `game` passes through, if there is one.

    A `universal` tree beats every (1+ε)-consistent algorithm, and so has a certificate.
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

    def certificate(self) -> dict[str, Any]:
        """The JSON document that `check` verifies."""
        if not self.universal:
            raise InputError(
                f"{self.adversary} targets one algorithm, so it has no certificate; "
                "use prefix or two-scale"
            )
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
    """Every node of an adversary's tree. Of several cases, the worst unless `case` names one.

    >>> check(tree("prefix", k=3, eps=1).certificate()).valid
    True
    """
    settings = make_settings(slack, 1, Sampling(), cases=True)
    chosen = find_adversary(adversary)
    if not chosen.trees:
        raise InputError(f"{chosen.name} is oblivious and has no tree; try lbx run --cases")
    k, eps = settle_size([chosen], k, eps, settings.delta)
    trees = {t.case: t for t in chosen.trees(parse_k(k, MAX_K), eps, settings.slack)}
    if case is not None and case not in trees:
        mend = suggest(case, trees) if len(trees) > 1 else "leave it out"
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
    )
