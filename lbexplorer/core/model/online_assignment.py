"""A minimum-cost matching of requests to servers, kept up to date as the requests arrive."""

from collections.abc import Sequence
from math import lcm
from typing import TYPE_CHECKING

from lbexplorer.core.base.pulse import PULSE
from lbexplorer.core.model.assignment import Assignment
from lbexplorer.core.model.kinds import Distance, Point
from lbexplorer.core.model.metrics import Metric
from lbexplorer.core.model.scaling import are_plain, common_scale, scaled

if TYPE_CHECKING:
    from lbexplorer.core.model.large_assignment import InArrays

# From this many columns on, `large_assignment` repays its import of numpy.
WORTH_ARRAYS = 150


class OnlineAssignment:
    """An `Assignment` of arriving requests to servers."""

    def __init__(self, servers: Sequence[Point], metric: Metric, t: int) -> None:
        self._servers = servers
        self._metric = metric
        self._on_line = metric.name == "line"
        self._assignment: _InLists | InArrays
        if len(servers) < WORTH_ARRAYS:
            self._assignment = _InLists(len(servers), self._on_line, t)
        else:
            with PULSE.own_work():
                from lbexplorer.core.model import large_assignment

            self._assignment = large_assignment.InArrays(len(servers), self._on_line, t)
        if self._on_line:
            self._assignment.store(servers)

    def add(self, request: Point) -> int:
        distance, servers = self._metric.distance, self._servers
        with PULSE.own_work():
            row = [request] if self._on_line else [distance(request, server) for server in servers]
            self._assignment.store(row)
            return self._assignment.add_row()

    @property
    def labels(self) -> tuple[int, ...]:
        """The server that each request has now."""
        return tuple(self._assignment.column_of)


class _InLists(Assignment):
    """It is given rows of costs or, on the line, the servers and then each request.

    They become integers on a common scale. Symbolic numbers are used as they come.
    """

    def __init__(self, columns: int, on_line: bool, t: int) -> None:
        super().__init__(columns, t)
        self._on_line = on_line
        self._servers: Sequence[Point] = ()
        self._scale = 1

    def store(self, values: Sequence[Distance]) -> None:
        values = self._admitted(values)
        if not self._on_line:
            self.rows.append(values)
        elif not self._servers:
            self._servers = values
        else:
            request: Point = values[0]
            self.rows.append(tuple([abs(request - server) for server in self._servers]))

    def _admitted(self, values: Sequence[Distance]) -> Sequence[Distance]:
        """New numbers on a scale to which the old ones move too."""
        if not are_plain(values):
            return values if self._scale == 1 else [self._scale * value for value in values]
        factor = lcm(self._scale, common_scale(values)) // self._scale
        if factor > 1:
            self._scale *= factor
            self._servers = [server * factor for server in self._servers]
            self.rows = [[value * factor for value in row] for row in self.rows]
            self.rescale(factor)
        return scaled(values, self._scale)
