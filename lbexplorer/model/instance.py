"""An input to online matching with predictions, and its offline optimum."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from lbexplorer.base.numbers import Number, exact_text
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import LINE, METRICS, Matrix, Metric
from lbexplorer.model.optimum import optimum
from lbexplorer.model.scaling import scaled, short_scale

_WORTH_SCALING = 60


@dataclass(frozen=True)
class Origin:
    """In words: what was `read`, where the `predictions` were, and `notes` on any doubt."""

    read: tuple[str, ...] = ()
    predictions: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Instance:
    """Server positions by label, then the requests in order, each with a predicted label."""

    servers: tuple[Point, ...]
    requests: tuple[Point, ...]
    predictions: tuple[int, ...]
    metric: Metric = LINE
    origin: Origin | None = field(default=None, compare=False, repr=False)

    def cost(self, labels: Sequence[int]) -> Number:
        """The cost of serving the i-th request from `labels[i]`."""
        distance, servers = self.metric.distance, self.servers
        pairs = zip(self.requests, labels, strict=True)
        total: Number = sum((distance(r, servers[label]) for r, label in pairs), Fraction(0))
        return total

    def optimum(self) -> tuple[int, ...]:
        """The labels of an offline optimum: on the line, the order-preserving one."""
        fast = in_integers(self)
        return optimum(fast.servers, fast.requests, fast.metric)

    def opt(self) -> Number:
        return self.cost(self.optimum())

    def has_perfect_predictions(self) -> bool:
        distinct = len(set(self.predictions)) == len(self.predictions)
        return distinct and self.cost(self.predictions) == self.opt()

    def to_json(self) -> dict[str, object]:
        """The document that `lbx play` reads."""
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
    """A large exact instance with all distances multiplied alike into integers, which are faster.

    It has the same optima, and an algorithm that is blind to scale makes the same choices on it.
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
