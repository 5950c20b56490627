"""The games of an experiment, which is a sweep with the measure "play"."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random
from typing import NamedTuple

from lbexplorer.api.batch.results_file import Row
from lbexplorer.api.batch.sweep_instances import Fixed, Generated, Source
from lbexplorer.api.commands.play import CUBIC, MAX_CUBIC_BY_DEFAULT
from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import ratio_of
from lbexplorer.core.chance.draws import Sampler
from lbexplorer.core.chance.expectation import Expectation, Sampling
from lbexplorer.core.model.instance import Instance, in_integers
from lbexplorer.core.model.predictor import Predictor
from lbexplorer.readers.ranges import Numbers, Spacing, parse_noise
from lbexplorer.running.plugins.naming import is_randomised, objection_to, require_eps
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.expected import expected_cost
from lbexplorer.running.referee.game import (
    insist_on_same,
    notes_on,
    on_numbers_that_suit,
    play_through,
    replays,
)
from lbexplorer.running.scoring.fields import number_fields
from lbexplorer.running.scoring.matching import cost_of, set_up

DEFAULT_NOISE, DEFAULT_SEEDS, MAX_SEEDS = "noisy:0..1", 10, 10_000_000


class Trial(NamedTuple):
    """The input of one game. If `noise` is None, the instance keeps its own predictions.

    With `sampling`, a randomised algorithm gets its expected cost. Without, it plays only once.
    """

    source: Source
    seed: int
    noise: Fraction | None
    sampling: Sampling | None

    def key(self) -> Row:
        """Return the columns that tell this input from the others with the same k."""
        noise = number_fields({"noise": self.noise}, decimals=True)
        source = {"instance": self.source.name, "metric": self.source.metric}
        return {**source, "seed": self.seed, **noise}


class Experiment:
    """The checked arguments of an experiment. Every algorithm meets the same inputs."""

    def __init__(
        self,
        sources: Sequence[Source],
        predictions: str | None,
        spacing: Spacing,
        seed: int,
        seeds: int | None,
        sampling: Sampling | None,
    ) -> None:
        self.sources, self._sampling = sources, sampling
        fixed = [source for source in sources if isinstance(source, Fixed)]
        self.generates = len(fixed) < len(sources)
        self.noises: Numbers | list[None] = [None]
        if predictions or self.generates or not all(s.has_predictions for s in fixed):
            self.noises = parse_noise(predictions or DEFAULT_NOISE, spacing)
        if seeds is None:
            seeds = DEFAULT_SEEDS if self.generates or any(self.noises) else 1
        if not isinstance(seeds, int) or not 1 <= seeds <= MAX_SEEDS:
            raise InputError(f"seeds must be a count from 1 to {MAX_SEEDS:,}, not {quoted(seeds)}")
        if seed < 0:  # Python's generator ignores the sign, so some games would count twice.
            raise InputError(f"the first seed must be 0 or more, not {seed}")
        self.seeds = range(seed, seed + seeds)
        self.notes = [note for source in fixed for note in source.notes]
        # What a row's own columns do not say about its game.
        self.salt = " ".join([*(source.digest for source in fixed), str(sampling is None)])

    def __len__(self) -> int:
        """Count the games for one algorithm, k and ε."""
        return len(self.sources) * len(self.seeds) * len(self.noises)

    def require_fit(self, plugin: Plugin, ks: Sequence[int], epsilons: Numbers) -> None:
        """Refuse a plugin that the user named, if it can play none of the games."""
        objections = [objection_to(plugin, k, source.metric) for source, k in self._sizes(ks)]
        if all(objections):
            raise InputError(str(objections[0]))
        require_eps(plugin, min(epsilons or [source.eps for source in self.sources]))

    def games(
        self, plugin: Plugin, is_named: bool, ks: Sequence[int], epsilons: Numbers
    ) -> Iterator[tuple[int, Fraction, Trial]]:
        """Yield the k, ε and input of each game. By default, the same ones play as in `play`."""
        for source, k in self._sizes(ks):
            is_slow = plugin.name in CUBIC and k > MAX_CUBIC_BY_DEFAULT
            is_wanted = is_named or not (is_slow or is_randomised(plugin))
            if is_wanted and not objection_to(plugin, k, source.metric):
                for eps in epsilons or [source.eps]:
                    # The noise varies fastest, so that one instance serves many games in a row.
                    for seed in self.seeds:
                        for noise in self.noises:
                            yield k, eps, Trial(source, seed, noise, self._sampling)

    def _sizes(self, ks: Sequence[int]) -> Iterator[tuple[Source, int]]:
        for source in self.sources:
            yield from product([source], ks if isinstance(source, Generated) else [source.k])


def play_trial(plugin: Plugin, k: int, eps: Fraction, trial: Trial) -> tuple[Row, tuple[str, ...]]:
    """Play one game. Return the fields of its row, and the notes on it."""
    source, seed, noise, sampling = trial
    instance, play = set_up(source.instance(k, seed), eps, Predictor("noisy", noise, seed))
    # Scale does not affect a deterministic built-in, so it plays in integers, which are faster.
    if plugin.builtin and not is_randomised(plugin):
        result = cost_of(instance, play_through(plugin, in_integers(instance), eps))
    elif sampling:
        result = expected_cost(plugin, instance, eps, replace(sampling, seed=seed))
    else:
        result = _one_game(plugin, instance, eps, seed)
    error = play.prediction_error
    about_input = {
        "opt": play.opt,
        "prediction_error": error,
        "relative_error": None if error is None else ratio_of(play.opt + error, play.opt) - 1,
        "prediction_distance": play.prediction_distance,
    }
    costs = {"cost": result.cost, "ratio": ratio_of(result.cost, play.opt)}
    fields = {
        **number_fields(about_input, exact=play.exact, decimals=True),
        **number_fields(costs, exact=result.exact, decimals=True),
        "exact": result.exact,
        "method": result.method,
    }
    return fields, result.notes


def _one_game(plugin: Plugin, instance: Instance, eps: Fraction, seed: int) -> Expectation:
    """Play once, with any random draws taken from the seed.

    The mean over the seeds estimates the expected cost, without a thousand games for each row.
    """

    def play(plugin: Plugin) -> Expectation:
        count = 1 + replays(plugin, len(instance.requests))
        coins = [Sampler(Random(f"coins {seed}")) for _ in range(count)]
        choices, *repeats = (play_through(plugin, instance, eps, chance) for chance in coins)
        for again in repeats:
            insist_on_same(plugin, choices, again)
        result = cost_of(instance, choices)
        return replace(result, method="sampled", exact=False) if coins[0].count else result

    result, note = on_numbers_that_suit(plugin, play)
    return replace(result, notes=notes_on(plugin, note))
