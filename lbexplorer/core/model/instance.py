"""An input to online matching with predictions, and its offline optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from lbexplorer.core.base.numbers import Number, exact_text
from lbexplorer.core.model.kinds import Point
from lbexplorer.core.model.metrics import LINE, METRICS, Matrix, Metric
from lbexplorer.core.model.optimum import optimum
from lbexplorer.core.model.scaling import scaled, short_scale

_WORTH_SCALING = 60


@dataclass(frozen=True)
class Origin:
    """Where an instance came from, in words for the report.

    `read` has a phrase for each file, `predictions` says where those were found, and `notes` has a
    sentence on everything that was skipped or guessed.
    """

    read: tuple[str, ...] = ()
    predictions: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Instance:
    """An input to online matching with predictions.

    Args:
        servers: The servers' positions. A server's label is its place in this tuple, from 0.
        requests: The requests' positions, in the order of arrival.
        predictions: For each request, the label of the server that is predicted for it. If this is
            empty, `play` makes perfect predictions.
        metric: The space, by default the line, where a position is a number. For another space,
            take the `metric` of an instance from `read_data`.
        origin: What `read_data` read and decided, for the report. Comparisons ignore it.

    Returns:
        An immutable value, which `play` accepts. Witnesses and counterexamples are instances too.

    >>> instance = Instance(servers=(0, 2), requests=(1, 0), predictions=(1, 0))
    >>> instance.opt(), instance.cost([0, 1])
    (Fraction(1, 1), Fraction(3, 1))
    """

    servers: tuple[Point, ...]
    requests: tuple[Point, ...]
    predictions: tuple[int, ...]
    metric: Metric = LINE
    origin: Origin | None = field(default=None, compare=False, repr=False)

    def cost(self, labels: Sequence[int]) -> Number:
        """Return the cost of serving the i-th request from the server `labels[i]`, for every i."""
        distance, servers = self.metric.distance, self.servers
        pairs = zip(self.requests, labels, strict=True)
        total: Number = sum((distance(r, servers[label]) for r, label in pairs), Fraction(0))
        return total

    def optimum(self) -> tuple[int, ...]:
        """Return each request's label in an offline optimum. On the line it preserves order."""
        fast = in_integers(self)
        return optimum(fast.servers, fast.requests, fast.metric)

    def opt(self) -> Number:
        """Return OPT, the cost of an offline optimum."""
        return self.cost(self.optimum())

    def has_perfect_predictions(self) -> bool:
        """Tell whether the predicted servers are distinct, and form an optimal matching."""
        distinct = len(set(self.predictions)) == len(self.predictions)
        return distinct and self.cost(self.predictions) == self.opt()

    def to_json(self) -> dict[str, object]:
        """Return the instance as a JSON document that `lbx play` can read."""
        document: dict[str, object] = {
            "servers": [point_json(server) for server in self.servers],
            "requests": [point_json(request) for request in self.requests],
            "predictions": list(self.predictions),
        }
        if isinstance(self.metric.distance, Matrix):
            document["distances"] = [point_json(row) for row in self.metric.distance.rows]
        elif self.metric != LINE:
            document["metric"] = self.metric.name
        return document


def in_integers(instance: Instance) -> Instance:
    """Scale a large exact instance so that all its distances are integers, which are faster.

    The result has the same optima, and an algorithm that does not depend on the scale makes the
    same choices on it. Other instances are returned as they are.
    """
    metric, k = instance.metric, len(instance.servers)
    points = (*instance.servers, *instance.requests)
    if k < _WORTH_SCALING:
        return instance
    if isinstance(metric.distance, Matrix):
        return replace(instance, metric=replace(metric, distance=metric.distance.in_integers))
    if metric == METRICS["manhattan"] and (scale := short_scale(x for p in points for x in p)):
        points = tuple(tuple(scaled(point, scale)) for point in points)
    elif metric == LINE and (scale := short_scale(points)):
        points = tuple(scaled(points, scale))
    return replace(instance, servers=points[:k], requests=points[k:])


def point_json(point: Point) -> str | list[str]:
    return [exact_text(x) for x in point] if isinstance(point, tuple) else exact_text(point)
