"""`lbx run`: the paper's adversaries against algorithms."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import groupby

from lbexplorer.core.base.errors import LbxError, PluginError
from lbexplorer.core.base.numbers import NumberLike
from lbexplorer.core.chance.expectation import Sampling
from lbexplorer.paper.adversaries.catalogue import ADVERSARIES, Adversary
from lbexplorer.paper.algorithms.catalogue import BUILTINS
from lbexplorer.paper.theory import formulas
from lbexplorer.running.plugins import naming
from lbexplorer.running.plugins.naming import Algorithm, is_randomised, resolve_all
from lbexplorer.running.plugins.sources import Given, Plugin
from lbexplorer.running.referee.game import RandomisedError
from lbexplorer.running.scoring.duel import Result, Settings, make_settings, play_share, summarised
from lbexplorer.running.scoring.opponents import find_adversaries, settle_size
from lbexplorer.running.workers.pool import Progress, Workers

MIXTURE = "first-use mixture"
# With fewer servers, the built-ins finish before a worker process would have started.
_WORTH_MORE_CORES = 60
_SHARES = 16


@dataclass(frozen=True)
class Run:
    """The `results` of the games at one k and ε, and the paper's `lower` bound L_k(ε).

    A game that could not be finished leaves an entry in `errors` instead of a result.
    """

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
    """Play the paper's adversaries against algorithms, and find the ratio that each one forces.

    Args:
        k: The number of servers. It may be left out if a named adversary determines it.
        eps: The ε in (1+ε)-consistent. It may be left out if an adversary is a certificate.
        algorithms: One algorithm or several. Each is a built-in's name, "file.py:name", a function
            or a class. The default is the built-ins that apply. The randomised ones among them play
            only against an oblivious adversary that is named.
        adversaries: One adversary or several. Each is a name from `catalogue()`, or the path of a
            lower certificate. By default a deterministic algorithm meets every adaptive adversary
            that applies, and a randomised one meets every oblivious one, such as "random-prefix".
        slack: How far an adaptive adversary stays from its limit positions, as a share, so that its
            inequalities are strict. With less slack it comes closer to its bound.
        delta: The δ of Theorem 49, which sets how fast the requests of "random-geometric" grow.
        cases: Whether to return every game of an adversary that has several, not only the worst.
        trace: Whether to explain each move of an adaptive adversary, in the result's `reasons`.
        timeout: The seconds that a plugin may take for one move.
        seed: The seed for sampling a randomised algorithm.
        samples: The number of games to draw when an expected cost is sampled.
        max_outcomes: An expected cost is found by playing every outcome of the algorithm's random
            draws, if there are at most this many. Otherwise it is sampled.
        progress: A function that is called now and then with the work done and the total work.

    Returns:
        The paper's bound L_k(ε) as `lower`, and `results` with one game for each algorithm and
        adversary. A game has its `verdict`, `ratio`, `instance`, `choices` and `notes`. A plugin
        that fails leaves an entry in `errors` instead.

    >>> run(k=4, eps="0.1", algorithms="greedy", adversaries="prefix").results[0].verdict
    'inconsistent'
    """
    settings = make_settings(slack, delta, Sampling(max_outcomes, samples, seed))
    settings = replace(settings, cases=cases, trace=trace)
    named = find_adversaries(adversaries)
    k, eps = settle_size(named, k, eps, settings.delta)
    plugins = resolve_all(algorithms)
    for plugin in plugins:
        naming.require_fit(plugin, k)
        naming.require_eps(plugin, eps)
    applicable = [a for a in ADVERSARIES.values() if a.applies(k, eps, settings.delta)]
    play = partial(_play, k=k, eps=eps, settings=settings, timeout=timeout, progress=progress)
    players = plugins or resolve_all(name for name, b in BUILTINS.items() if not b.objection(k))

    opponents = named or [a for a in applicable if a.trees]
    games = [(p, a) for a in opponents for p in players if a.family or not is_randomised(p)]
    known_to_draw = [plugin for plugin in plugins if is_randomised(plugin)]
    if known_to_draw and named and not any(adversary.family for adversary in named):
        raise RandomisedError(known_to_draw[0].name)
    results, errors = play(games)
    if any(adversary.trees for adversary in opponents):
        errors = [*(RandomisedError(plugin.name) for plugin in known_to_draw), *errors]

    # Whether a user's plugin is randomised shows only in play, so the families come second.
    drew = {error.algorithm for error in errors if isinstance(error, RandomisedError)}
    if drew and not named:
        settle_size(find_adversaries("random-prefix"), k, eps, settings.delta)
        games = [(p, a) for a in applicable if a.family for p in plugins if p.name in drew]
        more, failures = play(games)
        results += more
        errors = [error for error in errors if not isinstance(error, RandomisedError)] + failures
    return Run(k, eps, formulas.lower_bound(k, eps), tuple(results), tuple(errors))


def _play(
    pairs: list[tuple[Plugin, Adversary]],
    k: int,
    eps: Fraction,
    settings: Settings,
    timeout: float,
    progress: Progress | None,
) -> tuple[list[Result], list[LbxError]]:
    """Play these games, and the mixture against each family. Return the results and the errors."""
    games: list[tuple[Plugin, Adversary]] = []
    for adversary, own in groupby(pairs, key=lambda pair: pair[1]):
        games += own
        if adversary.family:
            mixture = Given(adversary.family(k, eps, settings.delta).mixture())
            games.append((Plugin(MIXTURE, mixture, builtin=True), adversary))

    results: list[Result] = []
    errors: list[LbxError] = []
    small = len(games) == 1 or (k < _WORTH_MORE_CORES and not any(a.family for _, a in games))
    # A user's plugin may need sampling on each of a family's instances, so workers share them.
    shares = [_SHARES if a.family and not p.builtin and k > _SHARES else 1 for p, a in games]
    with Workers(timeout=timeout, small=small) as workers:
        started = []
        for (plugin, opponent), n in zip(games, shares, strict=True):
            parts = (replace(settings, share=(i, n)) for i in range(n))
            started.append([workers.submit(plugin, play_share, opponent, k, eps, s) for s in parts])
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
    return results, errors
