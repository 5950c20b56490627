"""Which rows a sweep has, in what order, and with what columns."""

import hashlib
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from lbexplorer.api.batch.results_file import VERSION, Row, stored_number
from lbexplorer.api.batch.sweep_games import Experiment, Trial
from lbexplorer.api.commands.worst import MAX_K
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.numbers import exact_text, parse_k_eps
from lbexplorer.engines.solving import posing
from lbexplorer.paper.adversaries.catalogue import Adversary
from lbexplorer.paper.algorithms.catalogue import BUILTINS
from lbexplorer.paper.theory.first_use import geometric_size
from lbexplorer.paper.theory.formulas import lower_bound
from lbexplorer.readers.ranges import Numbers, Steps, Values, parse_ks
from lbexplorer.running.plugins import naming
from lbexplorer.running.plugins.naming import Algorithm, is_randomised, objection_to, resolve_all
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import RandomisedError
from lbexplorer.running.scoring.duel import Settings
from lbexplorer.running.scoring.fields import number_fields
from lbexplorer.running.scoring.opponents import find_adversaries

MAX_ROWS = 10_000_000
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def _with_twins(*names: str) -> list[str]:
    """A number has two columns: its exact value, and a decimal for spreadsheets."""
    return [f"{name}{end}" for name in names for end in ("", "_decimal")]


# Stored files have exactly these columns.
# fmt: off
COLUMNS = {
    "run": (
        "schema", "algorithm", "adversary", "k", *_with_twins("eps"), "verdict",
        *_with_twins("ratio", "bound", "cost", "opt"), "exact", "method", "case",
        *_with_twins("consistency", "robustness", "theorem_bound"), "ratio_low", "ratio_high",
        "error", "fingerprint",
    ),
    "worst": (
        "schema", "algorithm", "k", *_with_twins("eps"), "verdict",
        *_with_twins("robustness", "consistency", "lower", "upper"), "proved",
        "robustness_attained", "consistency_attained", "error", "fingerprint",
    ),
    "solve": (
        "schema", "algorithm", "k", *_with_twins("eps", "low", "high", "lower"), "tight", "proved",
        "error", "fingerprint",
    ),
    "play": (
        "schema", "algorithm", "instance", "metric", "k", *_with_twins("eps"), "seed",
        *_with_twins("noise", "ratio", "cost", "opt", "prediction_error", "relative_error"),
        *_with_twins("prediction_distance"), "exact", "method", "error", "fingerprint",
    ),
}
# fmt: on


def is_about_chance(row: Mapping[str, object]) -> bool:
    """Tell whether a row's `lower` is a bound for randomised algorithms, in place of L_k."""
    if not row.get("lower"):
        return False
    k, eps = int(str(row["k"])), Fraction(stored_number(row["eps"]))
    return bool(stored_number(row["lower"]) != lower_bound(k, eps))


class Job(NamedTuple):
    """The question that one row answers. Only "run" has an adversary, and "play" a trial."""

    measure: str
    plugin: Plugin
    adversary: Adversary | None
    fingerprint: str
    k: int
    eps: Fraction
    trial: Trial | None = None

    def key(self) -> Row:
        """Return the columns that tell this job's row from all others."""
        named: Row = {"adversary": self.adversary.name} if self.adversary else {}
        named |= self.trial.key() if self.trial else {}
        return {"algorithm": self.plugin.name, **named, "k": self.k, "eps": exact_text(self.eps)}

    def row(self, fields: Row) -> Row:
        known = {"schema": VERSION, "fingerprint": self.fingerprint, **fields, **self.key()}
        known |= number_fields({"eps": self.eps}, decimals=True)
        return {name: known.get(name) for name in COLUMNS[self.measure]}


class Plan:
    """A sweep's checked arguments. It yields the jobs by algorithm, adversary, k and ε.

    With the measure "play" there is an `experiment`, which orders each algorithm's jobs.
    """

    def __init__(
        self,
        measure: str,
        algorithms: Algorithm | Iterable[Algorithm],
        adversaries: str | Iterable[str],
        ks: Values | None,
        epsilons: Numbers,
        settings: Settings,
        all_labelings: bool,
        experiment: Experiment | None,
        randomised: bool,
    ) -> None:
        if measure != "run" and adversaries:
            raise InputError(f"--measure {measure} covers every input; leave out --adversary")
        if measure == "solve" and resolve_all(algorithms):
            raise InputError("--measure solve covers every algorithm; leave out --algorithm")
        self.measure, self.epsilons, self.delta = measure, epsilons, settings.delta
        self.experiment = experiment
        self.adversaries: Sequence[Adversary | None] = [None]
        self.named = resolve_all(algorithms)
        if measure == "run":
            default = "random-prefix" if any(map(is_randomised, self.named)) else "prefix"
            self.adversaries = find_adversaries(adversaries) or find_adversaries(default)
        for plugin in self.named if measure == "run" else ():
            if is_randomised(plugin) and not any(a and a.family for a in self.adversaries):
                raise RandomisedError(plugin.name)
        # The rows of "solve" bear the name of the algorithm that achieves their value.
        solver = "optimal-random" if randomised else "optimal"
        self.plugins = self.named or resolve_all(solver if measure == "solve" else BUILTINS)
        self.ks = [] if ks is None else parse_ks(ks)
        k_is_settled = all(a and (a.k or a.name == "random-geometric") for a in self.adversaries)
        if experiment and not experiment.generates:
            if self.ks:
                raise InputError("k is the number of servers in your data; leave out --k")
        elif ks is None and not k_is_settled:
            mend = "--k 100, or name your own data" if experiment else "--k 2..8"
            raise InputError(f"k is missing; give it as in {mend}")
        # By name, a hash of each user's plugin after loading, if every load gives the same one.
        self.loaded: dict[str, str] = {}
        self._digests = {plugin.name: plugin.source.digest() for plugin in self.plugins}
        # Stored files carry a hash of this text, so its form must not change.
        sampling = settings.sampling
        draws = f"{sampling.max_outcomes} {sampling.samples} {sampling.seed}"
        self._salt = f"{exact_text(settings.slack)} {self.delta} {draws} {all_labelings}"
        self._salt += f" {experiment.salt}" if experiment else ""

    def count(self) -> int:
        """Count the rows, and refuse any size past the limits before a game is played."""
        inputs = len(self.experiment or self.adversaries)
        most = len(self.plugins) * inputs * len(self.ks or [0]) * len(self.epsilons or [0])
        if most > MAX_ROWS:
            fewer = "steps or seeds" if self.experiment else "steps"
            raise InputError(
                f"that is {most:,} rows, and the limit is {MAX_ROWS:,}; take fewer {fewer}"
            )
        if self.experiment:
            for plugin in self.named:
                self.experiment.require_fit(plugin, self.ks, self.epsilons)
            return sum(1 for _ in self)
        for eps in self.epsilons if self.ks else ():
            parse_k_eps(max(self.ks), eps, *([] if self.measure == "run" else [MAX_K]))
            if self.measure == "solve":
                parse_k_eps(max(self.ks), posing.modest(eps, "eps"), posing.MAX_K)
        least = self.epsilons.low if isinstance(self.epsilons, Steps) else min(self.epsilons)
        for plugin in self.named:
            naming.require_eps(plugin, least)
        rows = Counter(job.plugin.name for job in self)
        for plugin in self.named:
            if rows and not rows[plugin.name]:
                raise InputError(f"{plugin.name} applies at none of these k and eps; see lbx list")
        if not (total := rows.total()):
            raise InputError("no algorithm and adversary apply at these k and eps; see lbx list")
        return total

    def __iter__(self) -> Iterator[Job]:
        for plugin in self.plugins:
            fingerprint = self._present_fingerprint(plugin)
            if self.experiment:
                for game in self.experiment.games(plugin, bool(self.named), self.ks, self.epsilons):
                    yield Job(self.measure, plugin, None, fingerprint, *game)
                continue
            if self.measure == "solve":
                for k, eps in product(self.ks, self.epsilons):
                    yield Job(self.measure, plugin, None, fingerprint, k, eps)
                continue
            for adversary in self.adversaries:
                # The worst case of a randomised built-in is slow to find, so it must be named.
                if is_randomised(plugin) and not (adversary.family if adversary else self.named):
                    continue
                # A k of 0 stands for the one that random-geometric needs at each ε.
                for k in self.ks or [(adversary and adversary.k) or 0]:
                    for eps in () if k and objection_to(plugin, k) else self.epsilons:
                        size = k or geometric_size(eps, self.delta)
                        fits = k or not objection_to(plugin, size)
                        if fits and (not adversary or adversary.applies(size, eps, self.delta)):
                            yield Job(self.measure, plugin, adversary, fingerprint, size, eps)

    def _present_fingerprint(self, plugin: Plugin) -> str:
        if plugin.name in self.loaded:
            return f"{self.fingerprint(plugin, 'h')}-py{PYTHON}"
        return self.fingerprint(plugin, "f" if plugin.builtin else "i")

    def fingerprint(self, plugin: Plugin, letter: str) -> str:
        """Return the letter, followed by a hash of the plugin and the settings.

        Each row stores this, so that --resume can tell whether either has changed. The letter says
        which version of lbx wrote the row, and what it hashed:

        - f: any version, for a built-in. Versions 0.1.0 and 0.2.0, for a user's plugin that they
          knew by its files alone.
        - g: version 0.2.0, for a user's plugin that it knew by its code and its state at load.
        - h: like g, from a later version. In a row, the version of Python follows the hash.
        - i: a later version, for a user's plugin that fails to load or loads differently each time.
        """
        text = (self.loaded if letter in ("g", "h") else self._digests).get(plugin.name)
        return letter + hashlib.sha256(f"{text} {self._salt}".encode()).hexdigest()[:11]
