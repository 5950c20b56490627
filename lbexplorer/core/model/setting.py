"""Which inputs a search covers."""

from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.core.base.numbers import exact_text


@dataclass(frozen=True)
class Setting:
    """The inputs of any metric, or those on the line, where the `servers` may be fixed."""

    any_metric: bool = False
    servers: tuple[Fraction, ...] | None = None

    @property
    def metric(self) -> str:
        """The name of the metric that a plugin sees."""
        return "matrix" if self.any_metric else "line"

    def __str__(self) -> str:
        if self.servers:
            return f"on the line with servers at {', '.join(map(exact_text, self.servers))}"
        return "in any metric" if self.any_metric else "on the line"

    def to_json(self) -> dict[str, object]:
        servers = self.servers and list(map(exact_text, self.servers))
        return {"metric": "any" if self.any_metric else "line", "fixed_servers": servers}


FREE_LINE = Setting()
