"""Carrying an input of the free line into another setting, for a numeric search."""

from bisect import bisect_right
from fractions import Fraction

from lbexplorer.model.instance import Instance
from lbexplorer.model.setting import Setting
from lbexplorer.search.geometry import matrix_instance

_LONGEST_DENOMINATOR = 10**12


def on_servers(instance: Instance, fixed: tuple[Fraction, ...], all_labelings: bool) -> Instance:
    """Each request keeps its share of the way between two servers, or its distance from the end."""
    labels = range(len(fixed))
    row = sorted(labels, key=instance.servers.__getitem__)
    new_row = row if all_labelings else sorted(labels, key=fixed.__getitem__)
    old: list[Fraction] = sorted(instance.servers)
    new = sorted(fixed)

    def moved(x: Fraction) -> Fraction:
        i = max(0, bisect_right(old, x) - 1)
        if not old[0] < x < old[-1]:
            return new[i] + x - old[i]
        share = ((x - old[i]) / (old[i + 1] - old[i])).limit_denominator(_LONGEST_DENOMINATOR)
        return Fraction(new[i] + share * (new[i + 1] - new[i]))

    return Instance(
        tuple(new[new_row.index(label)] for label in labels),
        tuple(map(moved, instance.requests)),
        tuple(new_row[row.index(label)] for label in instance.predictions),
    )


def as_played(instance: Instance, setting: Setting) -> Instance:
    """In any metric, the same distances as a matrix."""
    if not setting.any_metric or instance.metric.name == "matrix":
        return instance
    points = (*instance.servers, *instance.requests)
    table = [[abs(a - b) for b in points] for a in points]
    return matrix_instance(table, range(len(points)), instance.predictions)
