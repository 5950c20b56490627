"""An oblivious adversary in exact fractions: a few inputs, each with a weight."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_FLOOR
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from lbexplorer.certificate import random_checker
from lbexplorer.certificate.random_checker import LOWER, ZERO, Input
from lbexplorer.core.base.numbers import decimal_text
from lbexplorer.engines.randomised.climbing import Draft
from lbexplorer.engines.randomised.program import Program, Row
from lbexplorer.paper.theory.randomised import prefix_growth

_COARSE_TO_FINE = (*range(1, 13), *(10**digits for digits in range(2, 13)))
_AS_GOOD = 1 - 1e-10
_SHORT = 10**6
_DIGITS = 10


@dataclass(frozen=True)
class WeightedInputs:
    """Inputs on which no consistent randomised algorithm has robustness below `bound`.

    Each has its `requests` and `predictions`, a weight `w` for robustness, and a weight `m` for
    consistency. The opening comment of `certificate/random_checker.py` has the argument.
    """

    eps: Fraction | None
    servers: tuple[Fraction, ...]
    inputs: tuple[Input, ...]
    bound: Fraction

    def certificate(self) -> dict[str, object]:
        """Return the lower certificate as a dictionary, which `check` accepts."""

        def entry(one: Input) -> dict[str, object]:
            written: dict[str, object] = {"requests": list(map(str, one.requests))}
            if self.eps:
                written |= {"predictions": list(one.predictions), "consistent": str(one.m)}
            return written | {"robust": str(one.w)}

        return {
            "schema": 1,
            "kind": LOWER,
            "k": len(self.servers),
            "eps": self.eps and str(self.eps),
            "bound": str(self.bound),
            "servers": list(map(str, self.servers)),
            "inputs": list(map(entry, self.inputs)),
        }


def prefix_family(k: int, eps: Fraction) -> WeightedInputs:
    """The inputs of `random-prefix`, which force G_k.

    With these weights, it costs the same to take server 0 at any stage.
    """
    growth = prefix_growth(k, eps)
    servers = (ZERO, *(growth**i for i in range(1, k)))
    requests, predictions = [Fraction(1), *servers[1:]], (*range(1, k), 0)
    inputs = [Input(requests, predictions, Fraction(1), ZERO)]
    for stop in range(1, k):
        labels = (*predictions[:stop], 0, *range(stop + 1, k))
        places = [*requests[:stop], *(servers[label] for label in labels[stop:])]
        inputs.append(Input(places, labels, ZERO, (growth - 1) * growth ** (k - stop - 1)))
    return WeightedInputs(eps, servers, tuple(inputs), random_checker.forced(servers, inputs, eps))


def made_exact(
    draft: Draft, eps: Fraction | None, float_eps: float, servers: Sequence[Fraction] | None
) -> WeightedInputs | None:
    """Round a draft to the shortest fractions that keep its value, and compute what they force."""
    program, best = Program(draft.servers, draft.prefixes()), None
    for places in _roundings(draft, servers):
        gaps = np.array([float((b - a) / (places[-1] - places[0])) for a, b in pairwise(places)])
        solved = program.solve(gaps, float_eps, draft.value)
        if solved and (not best or solved.value > best[0].value):
            best = solved, places
            if solved.value >= draft.value * _AS_GOOD:
                break
    if not best:
        return None
    (_, _, weights), places = best
    found, positions = [], tuple(places[point] for point in draft.servers)
    for rounded in _rounded_weights(weights):
        inputs = tuple(_input(row, w, places, positions, bool(eps)) for row, w in rounded.items())
        # Rounding may leave no weight on any input that has a positive OPT.
        with suppress(random_checker.InvalidError):
            bound = random_checker.forced(positions, inputs, eps)
            if bound.denominator > _SHORT:
                bound = Fraction(decimal_text(bound, _DIGITS, ROUND_FLOOR))
            found.append(WeightedInputs(eps, positions, inputs, bound))
    return max(found, key=lambda adversary: adversary.bound, default=None)


def _roundings(draft: Draft, servers: Sequence[Fraction] | None) -> Iterator[list[Fraction]]:
    """Yield positions for the draft's points, in the same order, with more and more digits."""
    for fineness in _COARSE_TO_FINE:
        if not servers:
            gaps = draft.gaps / draft.gaps.min() * fineness
            yield list(accumulate((Fraction(round(gap)) for gap in gaps), initial=ZERO))
            continue
        places = [servers[0]]
        for (first, left), (last, right) in pairwise(zip(draft.servers, servers, strict=True)):
            ends = np.cumsum(draft.gaps[first:last])
            shares = (Fraction(end / ends[-1]).limit_denominator(fineness) for end in ends)
            places += (left + share * (right - left) for share in shares)
        yield places


def _rounded_weights(weights: dict[Row, float]) -> Iterator[dict[Row, Fraction]]:
    """Simple fractions may hit the value exactly. If they do not, long decimals come close."""
    unit = max(weights.values())
    simple = {row: Fraction(w / unit).limit_denominator(1000) for row, w in weights.items()}
    yield {row: weight for row, weight in simple.items() if weight}
    yield {row: Fraction(decimal_text(w / unit, _DIGITS + 2)) for row, w in weights.items()}


def _input(
    row: Row, weight: Fraction, places: list[Fraction], servers: Sequence[Fraction], predicted: bool
) -> Input:
    requests = [*(places[point] for point, _ in row.prefix), servers[row.last]]
    # Where the predictions cannot be perfect any more, any label will do.
    labels = (*(label or 0 for _, label in row.prefix), row.last) if predicted else ()
    return Input(requests, labels, *((ZERO, weight) if row.perfect else (weight, ZERO)))
