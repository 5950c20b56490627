"""An input to online matching with predictions, and its offline optimum."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lbexplorer.model.metrics import LINE, Metric, Point
from lbexplorer.model.numbers import Number, exact_text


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
        """The labels of an offline optimum: on the line, the order-preserving one (Lemma 9)."""
        servers = sorted(range(len(self.servers)), key=self.servers.__getitem__)
        requests = sorted(range(len(self.requests)), key=self.requests.__getitem__)
        return tuple(label for _, label in sorted(zip(requests, servers, strict=True)))

    def opt(self) -> Number:
        return self.cost(self.optimum())

    def has_perfect_predictions(self) -> bool:
        distinct = len(set(self.predictions)) == len(self.predictions)
        return distinct and self.cost(self.predictions) == self.opt()

    def to_json(self) -> dict[str, Any]:
        return {
            "servers": [exact_text(server) for server in self.servers],
            "requests": [exact_text(request) for request in self.requests],
            "predictions": list(self.predictions),
        }
