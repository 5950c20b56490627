"""An input to online matching with predictions, and its offline optimum."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lbexplorer.base.numbers import Number, exact_text
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import LINE, Matrix, Metric
from lbexplorer.model.optimum import optimum


@dataclass(frozen=True)
class Instance:
    """Server positions by label, then the requests in order, each with a predicted label."""

    servers: tuple[Point, ...]
    requests: tuple[Point, ...]
    predictions: tuple[int, ...]
    metric: Metric = LINE

    def cost(self, labels: Sequence[int]) -> Number:
        """The cost of serving the i-th request from `labels[i]`."""
        distance, servers = self.metric.distance, self.servers
        pairs = zip(self.requests, labels, strict=True)
        total: Number = sum((distance(r, servers[label]) for r, label in pairs), Fraction(0))
        return total

    def optimum(self) -> tuple[int, ...]:
        """The labels of an offline optimum: on the line, the order-preserving one."""
        return optimum(self.servers, self.requests, self.metric)

    def opt(self) -> Number:
        return self.cost(self.optimum())

    def has_perfect_predictions(self) -> bool:
        distinct = len(set(self.predictions)) == len(self.predictions)
        return distinct and self.cost(self.predictions) == self.opt()

    def to_json(self) -> dict[str, Any]:
        """The document that `lbx play` reads."""
        document: dict[str, Any] = {
            "servers": [point_json(server) for server in self.servers],
            "requests": [point_json(request) for request in self.requests],
            "predictions": list(self.predictions),
        }
        if isinstance(self.metric.distance, Matrix):
            document["distances"] = [point_json(row) for row in self.metric.distance.rows]
        elif self.metric != LINE:
            document["metric"] = self.metric.name
        return document


def point_json(point: Point) -> str | list[str]:
    return [exact_text(x) for x in point] if isinstance(point, tuple) else exact_text(point)
