"""The built-in algorithms, where they apply, and what each guarantees."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib import import_module
from typing import TypeAlias

from lbexplorer.core.base.numbers import exact_text, parse_number
from lbexplorer.core.base.pulse import PULSE
from lbexplorer.paper.algorithms.random_budget import random_budget_robustness
from lbexplorer.paper.theory import formulas, randomised
from lbexplorer.paper.theory.best import best_bounds
from lbexplorer.paper.theory.known import upper_bound

# From (k, ε, whether the metric is the line) to a bound on cost/OPT, or None if none is proved.
Guarantee: TypeAlias = Callable[[int, Fraction, bool], Fraction | int | None]
_OPTIMAL_ON = re.compile(
    r"""(optimal(?:-random)?)\s*\(\s*servers\s*=\s*["'\[]([^"'\]]*)["'\]]\s*\)"""
)


def _nothing(k: int, eps: Fraction, on_line: bool) -> None:
    return None


def _near_one(k: int, eps: Fraction, on_line: bool) -> Fraction | None:
    return 1 + eps if eps <= 2 else None


def _paper(k: int, eps: Fraction, on_line: bool) -> Fraction | None:
    bound = upper_bound(k, eps, on_line=on_line)
    return bound and bound[0]


def _random_two(k: int, eps: Fraction, on_line: bool) -> Fraction:
    return Fraction(randomised.two_server_value(min(eps, Fraction(1))))


def _solved(k: int, eps: Fraction, on_line: bool) -> Fraction:
    """`optimal` meets the best known upper bound, up to the precision to which it is solved."""
    _, high = best_bounds(k, eps)
    exact = high.value == formulas.lower_bound(k, eps)
    return high.value + (0 if exact else Fraction(1, 10**9))


def _solved_random(k: int, eps: Fraction, on_line: bool) -> Fraction:
    """`optimal-random` comes within 1% of the best value, and within a millionth for k = 2."""
    if k == 2:
        return _random_two(k, eps, on_line) * (1 + Fraction(1, 10**6))
    return random_budget_robustness(eps) * Fraction("1.01")


def _robust(k: int, eps: Fraction, on_line: bool) -> int:
    # Each of the k paths has t-net cost at most t·OPT, so the total is (2tk - t - 1)/(t - 1).
    return 3 * k - 2


@dataclass(frozen=True)
class Builtin:
    """An entry of the catalogue. `target` is "module:name", and `source` says where it is from.

    `servers` is set only for `optimal` or `optimal-random`, if solved for those positions alone.
    """

    name: str
    target: str
    source: str
    summary: str
    consistency: Guarantee = _nothing
    robustness: Guarantee = _nothing
    randomised: bool = False
    two_servers_only: bool = False
    three_servers_only: bool = False
    line_only: bool = False
    max_k: int | None = None
    servers: tuple[Fraction, ...] | None = None

    def load(self) -> Callable[..., object]:
        module, name = self.target.split(":")
        home = module if "." in module else f"paper.algorithms.{module}"
        with PULSE.own_work():
            plugin: Callable[..., object] = getattr(import_module(f"lbexplorer.{home}"), name)
        if self.servers and isinstance(plugin, type):
            return type(name, (plugin,), {"servers": self.servers})
        return plugin

    def digest(self) -> str:
        return self.name

    def objection(self, k: int, metric: str = "line") -> str | None:
        """Say why it cannot play on k servers in this metric, or return None if it can."""
        name = self.name
        if self.two_servers_only and k != 2:
            return f"{name} is defined for two servers, not {k}; use k = 2 or another algorithm"
        if self.three_servers_only and k != 3:
            return f"{name} is defined for three servers, not {k}; use k = 3 or another algorithm"
        if self.servers and k != len(self.servers):
            return f"{name} is made for {len(self.servers)} servers, not {k}; name the same ones"
        if self.max_k and k > self.max_k:
            return f"{name} plays up to {self.max_k} servers, not {k}; use another algorithm"
        if self.line_only and metric != "line":
            return f"{name} is defined on the line only; use another algorithm"
        return None


def optimal_on(servers: Iterable[Fraction], name: str = "optimal") -> Builtin:
    """Return a solved algorithm for these positions alone, named as `builtin_named` reads it."""
    ordered = tuple(sorted(servers))
    full_name = f'{name}(servers="{",".join(map(exact_text, ordered))}")'
    return replace(ON_REQUEST[name], name=full_name, servers=ordered)


def builtin_named(name: str) -> Builtin | None:
    if match := _OPTIMAL_ON.fullmatch(name):
        return optimal_on((parse_number(x, "each server") for x in match[2].split(",")), match[1])
    return BUILTINS.get(name) or ON_REQUEST.get(name)


# fmt: off
# These solve the whole game before their first move, which takes too long to do unasked.
ON_REQUEST = {builtin.name: builtin for builtin in (
    Builtin("optimal", "engines.solving.optimal:Optimal", "lbx solve",
            "For k ≤ 5 on the line. (1+ε)-consistent, with the least robustness possible",
            lambda k, eps, on_line: 1 + eps, _solved, line_only=True, max_k=5),
    Builtin("optimal-random", "engines.randomised.optimal:OptimalRandom", "lbx solve",
            "For k ≤ 3 on the line. (1+ε)-consistent, within 1% of the least expected robustness",
            lambda k, eps, on_line: 1 + eps, _solved_random, randomised=True, line_only=True,
            max_k=3),
)}
BUILTINS = {builtin.name: builtin for builtin in (
    Builtin("budget", "budget:Budget", "Theorems 20, 21, 31",
            "A_ε. (1+ε)-consistent and O((2/ε)^(k-1))-robust, for ε ≤ 2",
            _near_one, _paper),
    Builtin("threshold", "threshold:threshold", "Theorem 11",
            "P_ε, for k = 2. (1+ε)-consistent and (1+4/ε)-robust, for ε ≤ 2",
            _near_one, _paper, two_servers_only=True, line_only=True),
    Builtin("follow", "follow:follow", "Observation 8",
            "1-consistent; its robustness is unbounded",
            consistency=lambda k, eps, on_line: 1),
    Builtin("greedy", "greedy:greedy", "classical",
            "Ignores predictions; ratio 2^k - 1",
            robustness=lambda k, eps, on_line: 2**k - 1),
    Builtin("permutation", "permutation:Permutation", "classical",
            "Ignores predictions; ratio 2k - 1",
            robustness=lambda k, eps, on_line: formulas.classical_ratio(k)),
    Builtin("robust", "robust:Robust", "Raghvendra",
            "Ignores predictions; ratio 3k - 2, and O(log k) on the line",
            robustness=_robust),
    Builtin("doubling", "doubling:Doubling", "Antoniadis et al.",
            "At most 9 times the cheaper of follow and robust",
            lambda k, eps, on_line: 9, lambda k, eps, on_line: 9 * _robust(k, eps, on_line)),
    Builtin("random-threshold", "random_threshold:random_threshold", "Theorem 34",
            "For k = 2. (1+ε)-consistent and max(2, 1+1/ε)-robust",
            _near_one, _random_two, randomised=True, two_servers_only=True, line_only=True),
    Builtin("random-budget", "random_budget:random_budget", "lbx",
            "For k = 3. (1+ε)-consistent and max(G_3, 2.252924)-robust, which is the best possible",
            lambda k, eps, on_line: 1 + eps, lambda k, eps, on_line: random_budget_robustness(eps),
            randomised=True, three_servers_only=True, line_only=True),
    Builtin("combine", "combine:Combine", "Theorem 39",
            "At most (1+ε)·X and M_r·Y, for ε ≤ 1", randomised=True),
    Builtin("combine-log", "combine:CombineLog", "Theorem 37",
            "At most M·Y, and (1+ε)·X where Y ≤ cX, for ε ≤ 1", randomised=True),
    Builtin("combine-shifted", "combine:CombineShifted", "Theorem 38",
            "At most M_hat·Y, and (1+ε)·X where Y ≤ cX, for ε ≤ 1", randomised=True),
    Builtin("harmonic", "harmonic:Harmonic", "classical",
            "Ignores predictions; no guarantee claimed", randomised=True, line_only=True),
)}
# fmt: on
