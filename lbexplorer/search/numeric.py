"""A seeded local search for bad instances, for plugins beyond exact reasoning.

Whatever it finds was played by the ordinary referee, so it is a true lower bound and no more.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from random import Random

from lbexplorer.model.instance import Instance
from lbexplorer.plugins.sources import Plugin
from lbexplorer.search.cells import play_quietly
from lbexplorer.search.worst_case import CLOSENESS, Finding, Searched

_STEPS_PER_CLIMB = 400
_MAX_BITS = 200


def witness(plugin: Plugin, instance: Instance, eps: Fraction) -> Searched:
    """What one game shows about robustness and, if its predictions are perfect, consistency."""
    choices = play_quietly(plugin, instance, eps)
    finding = Finding(Fraction(0), False, instance, choices)
    finding = replace(finding, value=finding.ratio)
    return Searched(finding, finding if instance.has_perfect_predictions() else None)


def random_instance(k: int, random: Random, all_labelings: bool) -> Instance:
    reach = random.choice((3, 10, 1000))
    servers = [Fraction(random.randint(-reach, reach)) for _ in range(k)]
    requests = [Fraction(random.randint(-2 * reach, 2 * reach), 2) for _ in range(k)]
    predictions = tuple(random.randrange(k) for _ in range(k))
    return Instance(
        tuple(servers if all_labelings else sorted(servers)), tuple(requests), predictions
    )


def climb(
    plugin: Plugin,
    eps: Fraction,
    seeds: Sequence[Instance],
    all_labelings: bool,
    number: int,
    seconds: float,
) -> Searched:
    """Climb number `number`. Even ones aim at robustness, and odd ones at consistency."""
    random, deadline, perfect = Random(number), time.monotonic() + seconds, number % 2 == 1
    k = len(seeds[0].servers)
    start = seeds[number // 2] if number // 2 < len(seeds) else None
    candidate = start or random_instance(k, random, all_labelings)
    best, current = Searched(), None
    for _ in range(_STEPS_PER_CLIMB):
        if perfect and not candidate.has_perfect_predictions():
            candidate = replace(candidate, predictions=candidate.optimum())
        found = witness(plugin, candidate, eps)
        assert found.robustness
        best += found
        if current is None or found.robustness.value >= current.value:
            current = found.robustness
        if current.value == math.inf or time.monotonic() > deadline:
            break
        candidate = _mutated(current.instance, random, all_labelings)
    return best


def simplified(plugin: Plugin, finding: Finding, eps: Fraction, perfect: bool) -> Finding:
    """The same witness in the fewest digits that keep nearly all of its ratio."""
    instance, k = finding.instance, len(finding.instance.servers)
    points = (*instance.servers, *instance.requests)
    span = max(points) - min(points) or 1
    for digits in range(1, 12):
        rescaled = tuple(Fraction(round((x - min(points)) / span * 10**digits)) for x in points)
        for simple in (rescaled, tuple(round(x, digits - 1) for x in points)):
            found = witness(plugin, Instance(simple[:k], simple[k:], instance.predictions), eps)
            kept = found.consistency if perfect else found.robustness
            if kept and kept.value >= finding.value * (1 - CLOSENESS):
                return kept
    return finding


def _mutated(instance: Instance, random: Random, all_labelings: bool) -> Instance:
    k = len(instance.servers)
    points, predictions = [*instance.servers, *instance.requests], list(instance.predictions)
    i, anchor = random.randrange(2 * k), random.choice(points)
    nudge = Fraction(random.choice((-5, -2, -1, 1, 2, 5)), 10 ** random.choice((0, 1, 1, 2, 3, 6)))
    move = random.randrange(7)
    if move == 0:
        predictions[i % k] = random.randrange(k)
    elif move == 1:
        points[i] = anchor
    elif move == 2:
        points[i] = anchor + nudge * (random.choice(points) - anchor or 1)
    elif move == 3:
        points = [x * abs(nudge) * 100 for x in points]
    elif move == 4:
        points = [x + nudge * 100 for x in points]
    else:  # Move a point, with all that coincide with it or, sometimes, lie beyond it.
        shift, old = nudge * (points[i] - anchor), points[i]
        points = [x + shift if x == old or (move == 5 and x > old) else x for x in points]
    if any((abs(x.numerator) + x.denominator).bit_length() > _MAX_BITS for x in points):
        return instance
    servers = points[:k] if all_labelings else sorted(points[:k])
    return Instance(tuple(servers), tuple(points[k:]), tuple(predictions))
