"""The games of one algorithm against one adversary, and their verdicts."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import Number, NumberLike, parse_number, parse_positive, ratio_of
from lbexplorer.core.chance.expectation import Expectation, Sampling
from lbexplorer.core.model.instance import Instance
from lbexplorer.paper.adversaries.catalogue import Adversary
from lbexplorer.paper.adversaries.leaves import verdict_of
from lbexplorer.paper.adversaries.tree import Ask, Tree, Verdict
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.expected import expected_cost
from lbexplorer.running.referee.game import (
    Game,
    insist_on_same,
    notes_on,
    on_numbers_that_suit,
    play_through,
    replays,
)

_SEVERITY = ("escaped", "forced", "inconsistent", "unbounded")
# An inexact expectation is good to far more digits than this.
_TOLERANCE = Fraction(1, 10**12)


@dataclass(frozen=True)
class Settings:
    """The arguments of `lbexplorer.run` that a game needs, once they are checked.

    With the `share` (i, n), a family's games are cut into n consecutive parts, and only part i is
    played. An adaptive adversary's games are never cut.
    """

    slack: Fraction
    delta: Fraction
    sampling: Sampling
    cases: bool = False
    trace: bool = False
    share: tuple[int, int] = 0, 1


@dataclass(frozen=True)
class Result:
    """A finished game: the `instance` that the adversary built, and the algorithm's `choices`.

    `ratio` is `cost` over `opt`, and `bound` is the ratio that the adversary aims at. `verdict`
    says what the game shows. `case` names the game, if the adversary has several. `reasons`
    explains each move, if a trace was asked for. `notes` say if the algorithm was played again on
    floats, or drew from a seeded generator.

    An oblivious adversary is a family of instances, and the game is on one of them. Then `cost` and
    `ratio` are expected values, found by `method`, and `interval` is a 95% confidence interval for
    a sampled ratio. `consistency` and `robustness` are the worst ratios over the whole family, and
    `stated` is the bound as the paper's theorem states it.
    """

    algorithm: str
    adversary: str
    verdict: Verdict
    ratio: Number
    bound: Fraction
    cost: Number
    opt: Number
    instance: Instance
    choices: tuple[int, ...] | None
    case: str = ""
    exact: bool = True
    method: str = "deterministic"
    interval: tuple[Number, Number] | None = None
    consistency: Number | None = None
    robustness: Number | None = None
    stated: Fraction | None = None
    reasons: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def play_adversary(
    plugin: Plugin, adversary: Adversary, k: int, eps: Fraction, settings: Settings
) -> list[Result]:
    """Play all of the adversary's games. Return the worst, or all of them if `settings.cases`."""
    return summarised(play_share(plugin, adversary, k, eps, settings), settings)


def play_share(
    plugin: Plugin, adversary: Adversary, k: int, eps: Fraction, settings: Settings
) -> list[Result]:
    """Play the adversary's games that fall in `settings.share`."""
    if adversary.trees:
        trees = adversary.trees(k, eps, settings.slack)
        return [play_tree(plugin, adversary.name, tree, settings.trace) for tree in trees]
    assert adversary.family
    family = adversary.family(k, eps, settings.delta)
    cases, results = list(reversed(family.instances().items())), []
    about = {"algorithm": plugin.name, "adversary": adversary.name, "bound": family.bound}
    about["stated"] = family.stated
    index, shares = settings.share
    for case, instance in cases[len(cases) * index // shares : len(cases) * (index + 1) // shares]:
        cost = expected_cost(plugin, instance, eps, settings.sampling)
        results.append(_scored(instance, cost, eps, "forced", case=case, **about))
    return results


def summarised(results: list[Result], settings: Settings) -> list[Result]:
    """Add what a family of instances shows as a whole. Keep only the worst game, unless `cases`."""
    if results[0].stated is not None:
        methods = {result.method for result in results}
        whole_family: dict[str, Any] = {
            "consistency": max(result.ratio for result in results if result.case != "terminal"),
            "robustness": max(result.ratio for result in results),
            "exact": all(result.exact for result in results),
            "method": next(m for m in ("sampled", "enumerated", "deterministic") if m in methods),
        }
        results = [replace(result, **whole_family) for result in results]
    if settings.cases or len(results) == 1:
        return results
    bound = max(result.bound for result in results)
    return [replace(worst_game(results), bound=bound, notes=all_notes(results))]


def all_notes(results: Iterable[Result]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(note for result in results for note in result.notes))


def worst_game(results: list[Result]) -> Result:
    return max(results, key=lambda result: (_SEVERITY.index(result.verdict), result.ratio))


def play_tree(
    plugin: Plugin, adversary: str, tree: Tree, trace: bool = False, replay: bool = True
) -> Result:
    """Play one game against an adaptive adversary. With `replay`, check that it repeats."""
    play = partial(_play_tree, adversary=adversary, tree=tree, trace=trace, replay=replay)
    result, note = on_numbers_that_suit(plugin, play)
    return result if plugin.builtin else replace(result, notes=notes_on(plugin, note))


def _play_tree(plugin: Plugin, adversary: str, tree: Tree, trace: bool, replay: bool) -> Result:
    game = Game(plugin, tree.servers, tree.eps)
    requests, reasons, node = [], [], tree.root
    while isinstance(node, Ask):
        requests.append((node.request, node.prediction))
        if trace:
            reasons.append(node.why())
        node = node.after(game.serve(node.request, node.prediction))
    for request, prediction in node.requests:
        game.serve(request, prediction)
    instance, choices = tree.instance([*requests, *node.requests]), game.choices
    for _ in range(replays(plugin, len(choices)) if replay else 0):
        insist_on_same(plugin, choices, play_through(plugin, instance, tree.eps))
    cost = Expectation(Fraction(instance.cost(choices)), "deterministic", True, choices=choices)
    about = {"algorithm": plugin.name, "adversary": adversary, "bound": tree.bound}
    explained = (*reasons, node.why) if trace else ()
    return _scored(instance, cost, tree.eps, node.aim, case=tree.case, reasons=explained, **about)


def _scored(
    instance: Instance, cost: Expectation, eps: Fraction, aim: Verdict, **about: Any
) -> Result:
    """Judge a finished game by the adversary's `aim`. `about` has the result's other fields."""
    opt, fields = instance.opt(), {**cost.fields(), **about, "interval": None}
    # The verdict rests on `surely`: what the ratio is at least, despite sampling and rounding.
    ratio = surely = ratio_of(cost.cost, opt)
    if cost.interval and ratio != math.inf:
        fields["interval"] = tuple(ratio_of(end, opt) for end in cost.interval)
        surely = ratio_of(cost.floor or opt, opt)
    if not cost.exact and ratio != math.inf:
        surely *= 1 - _TOLERANCE
    verdict = verdict_of(instance, surely, eps, aim)
    return Result(verdict=verdict, ratio=ratio, opt=opt, instance=instance, **fields)


def make_settings(slack: NumberLike, delta: NumberLike, sampling: Sampling) -> Settings:
    theta = parse_number(slack, "slack")
    if not 0 < theta < 1 or theta.denominator > 10**1000:
        raise InputError(f"slack must be above 1e-1000 and below 1, not {quoted(slack)}; try 1e-9")
    growth = parse_positive(delta, "delta")
    if max(growth.numerator, growth.denominator) > 10**20:
        raise InputError(f"delta is {quoted(delta)}, which has more than 20 digits; round it")
    return Settings(theta, growth, sampling)
