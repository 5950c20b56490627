"""`lbx run`: the paper's adversaries against algorithms."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.adversaries.catalogue import ADVERSARIES, Adversary
from lbexplorer.algorithms.catalogue import BUILTINS
from lbexplorer.base.errors import LbxError, PluginError
from lbexplorer.base.numbers import NumberLike
from lbexplorer.chance.expectation import Sampling
from lbexplorer.plugins.naming import (
    Algorithm,
    is_randomised,
    require_eps,
    require_fit,
    resolve_all,
)
from lbexplorer.plugins.sources import Given, Plugin
from lbexplorer.referee.game import RandomisedError
from lbexplorer.scoring.duel import Result, make_settings, play_share, summarised
from lbexplorer.scoring.opponents import find_adversaries, settle_size
from lbexplorer.theory import formulas
from lbexplorer.workers.pool import Progress, Workers

MIXTURE = "first-use mixture"
_WORTH_MORE_CORES = 60
_SHARES = 16


@dataclass(frozen=True)
class Run:
    """`lower` is L_k(ε). A game that could not be finished leaves an entry in `errors`."""

    k: int
    eps: Fraction
    lower: Fraction
    results: tuple[Result, ...]
    errors: tuple[LbxError, ...]


def run(
    *,
    k: int | None = None,
    eps: NumberLike | None = None,
    algorithms: Algorithm | Iterable[Algorithm] = (),
    adversaries: str | Iterable[str] = (),
    slack: NumberLike = "1e-9",
    delta: NumberLike = "1/2",
    cases: bool = False,
    trace: bool = False,
    timeout: float = 10.0,
    seed: int = 0,
    samples: int = Sampling.samples,
    max_outcomes: int = Sampling.max_outcomes,
    progress: Progress | None = None,
) -> Run:
    """Play adversaries against algorithms; by default, every deterministic one that applies.

    An adversary is a name or the path of a certificate. `k` and `eps` may be left out where the
    adversary settles them.

    >>> run(k=4, eps="0.1", algorithms="greedy", adversaries="prefix").results[0].verdict
    'inconsistent'
    """
    settings = make_settings(slack, delta, Sampling(max_outcomes, samples, seed), cases, trace)
    named = find_adversaries(adversaries)
    k, eps = settle_size(named, k, eps, settings.delta)
    plugins = resolve_all(algorithms)
    for plugin in plugins:
        require_fit(plugin, k)
        require_eps(plugin, eps)
    games = _pairings(plugins, named, k, eps, settings.delta)

    results: list[Result] = []
    refused = [p for p in plugins if is_randomised(p) and any(a.trees for a in named)]
    errors: list[LbxError] = [RandomisedError(plugin.name) for plugin in refused]
    small = len(games) == 1 or (k < _WORTH_MORE_CORES and not any(a.family for _, a in games))
    # A stranger's plugin may have to be sampled on each instance of a long family.
    shares = [_SHARES if a.family and not p.builtin and k > _SHARES else 1 for p, a in games]
    with Workers(timeout=timeout, small=small) as workers:
        started = [
            [workers.submit(p, play_share, a, k, eps, settings, i, n) for i in range(n)]
            for (p, a), n in zip(games, shares, strict=True)
        ]
        for number, waits in enumerate(started):
            played: list[Result] = []
            try:
                for done, wait in enumerate(waits, 1):
                    played += wait()
                    if progress:
                        progress(sum(shares[:number]) + done, sum(shares))
                results += summarised(played, settings)
            except (PluginError, RandomisedError) as error:
                errors.append(error)
    return Run(k, eps, formulas.lower_bound(k, eps), tuple(results), tuple(errors))


def _pairings(
    plugins: list[Plugin], named: list[Adversary], k: int, eps: Fraction, delta: Fraction
) -> list[tuple[Plugin, Adversary]]:
    adversaries = named or [a for a in ADVERSARIES.values() if a.applies(k, eps, delta)]
    if not plugins:
        fitting = resolve_all(name for name, b in BUILTINS.items() if not b.objection(k))
        adversaries = named or [a for a in adversaries if a.trees]
        games = [(p, a) for a in adversaries for p in fitting if a.family or not is_randomised(p)]
    else:
        games = [
            (p, a)
            for a in adversaries
            for p in plugins
            if (a.family and named) or is_randomised(p) == bool(a.family)
        ]
        for plugin in plugins:
            if not any(p is plugin for p, _ in games):
                raise RandomisedError(plugin.name)
    with_mixtures = []
    for adversary in adversaries:
        own = [game for game in games if game[1] is adversary]
        if own and adversary.family:
            mixture = adversary.family(k, eps, delta).mixture()
            own.append((Plugin(MIXTURE, Given(mixture), builtin=True), adversary))
        with_mixtures += own
    return with_mixtures
