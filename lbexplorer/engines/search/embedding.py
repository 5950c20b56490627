"""Moving the points of an input, and carrying it from the free line into another setting."""

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import Matrix
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.geometry import matrix_instance

_LONGEST_DENOMINATOR = 10**12


def moved(instance: Instance, places: dict[Fraction, Fraction]) -> Instance:
    servers, requests = (
        tuple(places[x] for x in xs) for xs in (instance.servers, instance.requests)
    )
    return Instance(servers, requests, instance.predictions)


def rescaled(instance: Instance, factor: Fraction) -> Instance:
    table = instance.metric.distance
    if not isinstance(table, Matrix):
        return moved(instance, {x: factor * x for x in (*instance.servers, *instance.requests)})
    rows = tuple(tuple(factor * x for x in row) for row in table.rows)
    return replace(instance, metric=replace(instance.metric, distance=Matrix(rows)))


def on_servers(instance: Instance, fixed: tuple[Fraction, ...], all_labelings: bool) -> Instance:
    """Each request keeps its share of the way between two servers, or its distance from the end."""
    labels = range(len(fixed))
    row = sorted(labels, key=instance.servers.__getitem__)
    new_row = row if all_labelings else sorted(labels, key=fixed.__getitem__)
    old: list[Fraction] = sorted(instance.servers)
    new = sorted(fixed)

    def new_place(x: Fraction) -> Fraction:
        i = max(0, bisect_right(old, x) - 1)
        if not old[0] < x < old[-1]:
            return new[i] + x - old[i]
        share = ((x - old[i]) / (old[i + 1] - old[i])).limit_denominator(_LONGEST_DENOMINATOR)
        return Fraction(new[i] + share * (new[i + 1] - new[i]))

    return Instance(
        tuple(new[new_row.index(label)] for label in labels),
        tuple(map(new_place, instance.requests)),
        tuple(new_row[row.index(label)] for label in instance.predictions),
    )


def as_played(instance: Instance, setting: Setting) -> Instance:
    """In any metric, the same distances as a matrix."""
    if not setting.any_metric or instance.metric.name == "matrix":
        return instance
    points = (*instance.servers, *instance.requests)
    table = [[abs(a - b) for b in points] for a in points]
    return matrix_instance(table, range(len(points)), instance.predictions)
