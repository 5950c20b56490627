"""Where the instances of an experiment come from: the user's data, or a generator."""

import hashlib
import json
import os
import pickle
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from random import Random
from typing import Any, TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import parse_positive
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import METRICS
from lbexplorer.readers.given import Given, read_given, read_tables, take_table_options
from lbexplorer.readers.json_instances import Reading
from lbexplorer.readers.points import make_point

DEFAULT_EPS = Fraction(1, 10)
_DIMENSIONS = {"line": 1, "euclidean": 2, "manhattan": 2}
_GRID = 10**6
_CLUSTERS, _RADIUS = 5, 0.05


# Stored rows name their instance by its seed, so the generators must never change. They call only
# `Random.random`, which is the one method whose results Python promises to keep.
def _uniform(random: Random, count: int, dimensions: int) -> list[list[float]]:
    return [[random.random() for _ in range(dimensions)] for _ in range(count)]


def _clustered(random: Random, count: int, dimensions: int) -> list[list[float]]:
    """Put each point near one of a few centres, with a triangular distribution on each axis."""
    centres, points = _uniform(random, _CLUSTERS, dimensions), []
    for _ in range(count):
        centre = centres[int(random.random() * _CLUSTERS)]
        corner = [x * (1 - 2 * _RADIUS) for x in centre]
        points.append([x + _RADIUS * (random.random() + random.random()) for x in corner])
    return points


GENERATORS: dict[str, Callable[[Random, int, int], list[list[float]]]] = {
    "uniform": _uniform,
    "clustered": _clustered,
}


@dataclass(frozen=True)
class _Solved(Instance):
    """An instance that remembers its optimum, which all the games on it need."""

    labels: tuple[int, ...] = ()

    @staticmethod
    def of(plain: Instance) -> "_Solved":
        points = plain.servers, plain.requests
        return _Solved(*points, plain.predictions, plain.metric, labels=plain.optimum())

    def optimum(self) -> tuple[int, ...]:
        return self.labels


@dataclass(frozen=True)
class Generated:
    """The generator called `name`. It makes k servers and k requests for each k and seed."""

    name: str
    metric: str
    eps: Fraction = DEFAULT_EPS

    def instance(self, k: int, seed: int) -> Instance:
        return _generated(self.name, self.metric, k, seed)


@lru_cache(maxsize=1)
def _generated(name: str, metric: str, k: int, seed: int) -> Instance:
    # The noise is drawn from Random(seed), and must not depend on the positions.
    drawn = GENERATORS[name](Random(f"{name} {seed}"), 2 * k, _DIMENSIONS[metric])
    points = [
        make_point([Fraction(round(x * _GRID), _GRID) for x in point], METRICS[metric], name)
        for point in drawn
    ]
    # As in `worst`, the labels run from left to right.
    return _Solved.of(Instance(tuple(sorted(points[:k])), tuple(points[k:]), (), METRICS[metric]))


@dataclass(frozen=True)
class Fixed:
    """An instance of the user's, which is the same for every seed.

    It travels with every task. It is therefore kept `pickled`, and a worker unpacks it only once.
    """

    name: str
    metric: str
    eps: Fraction
    k: int
    has_predictions: bool
    digest: str
    notes: tuple[str, ...]
    pickled: bytes = field(repr=False)

    def instance(self, k: int, seed: int) -> Instance:
        return _unpickled(self.pickled)


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> Instance:
    instance: Instance = pickle.loads(pickled)
    return instance


Source: TypeAlias = Generated | Fixed


def find_sources(
    instances: Given | Iterable[Given], metric: str | None, pick: str | None, shortest_paths: bool
) -> list[Source]:
    """Return a source for each of the `instances`, or the generator "uniform" if there are none."""
    is_one = isinstance(instances, Instance | Mapping | str | os.PathLike)
    items: list[Any] = (
        [*instances] if isinstance(instances, Iterable) and not is_one else [instances]
    )
    sources: dict[str, Source] = {}
    for item in items or ["uniform"]:
        if isinstance(item, str) and item.lower() in GENERATORS:
            sources[item.lower()] = Generated(item.lower(), _generators_metric(metric))
            continue
        if isinstance(item, str) and not Path(item).suffix and not os.path.exists(item):
            mend = f"give {', '.join(GENERATORS)} or a JSON file"
            raise InputError(f"there is no instance {quoted(item)}; {mend}")
        name = Path(item).name if isinstance(item, str | os.PathLike) else "data"
        name = f"{name} ({len(sources) + 1})" if name in sources else name
        sources[name] = _fixed(name, read_given(item, pick, shortest_paths))
    kinds = set(map(type, sources.values()))
    if metric is not None and Generated not in kinds:
        raise InputError("a given instance has its own metric; leave out --metric")
    if (pick is not None or shortest_paths) and Fixed not in kinds:
        flag = "--shortest-paths" if shortest_paths else "--pick"
        raise InputError(f"{flag} does not apply to generated instances; leave it out")
    return list(sources.values())


def _generators_metric(metric: str | None) -> str:
    if (name := str(metric or "line").strip().lower()) not in _DIMENSIONS:
        raise InputError(
            f"lbx cannot generate instances in the metric {quoted(metric)}; choose line or, for "
            "the plane, euclidean or manhattan"
        )
    return name


def _fixed(name: str, reading: Reading) -> Fixed:
    import cloudpickle

    instance, eps, origin, _ = reading
    if not isinstance(instance, Instance):
        raise InputError(f"{name} is a task system, and a sweep plays matching only; use lbx play")
    return Fixed(
        name,
        instance.metric.name,
        DEFAULT_EPS if eps is None else parse_positive(eps, "eps"),
        len(instance.servers),
        has_predictions=bool(instance.predictions),
        digest=hashlib.sha256(json.dumps(instance.to_json()).encode()).hexdigest(),
        notes=(*(f"Read {what}." for what in origin.read), *origin.notes),
        pickled=cloudpickle.dumps(_Solved.of(instance)),
    )


def with_tables(options: dict[str, Any]) -> dict[str, Any]:
    """Turn the options that name tables, from a command line or a scenario, into `instances`."""
    options = dict(options)
    tables = take_table_options(options)
    if not (flags := [f"--{name.replace('_', '-')}" for name in tables if name != "metric"]):
        return options | tables  # A metric without tables is that of the generators.
    if options.get("measure") != "play":
        raise InputError(f"{flags[0]} is for experiments on tables; add --measure play")
    if options.get("instances"):
        raise InputError(f"{flags[0]} is for tables; give either those or --instance")
    instance = read_tables(tables, options)
    return options | {"instances": instance}
