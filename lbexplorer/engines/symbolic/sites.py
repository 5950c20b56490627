"""Points of an unknown metric space, which have distances and nothing else."""

from collections.abc import Sequence
from numbers import Number
from typing import NoReturn, Self

from lbexplorer.core.model.numbers import Opaque
from lbexplorer.engines.symbolic.linear import Linear
from lbexplorer.running.exact.blurred import formatted, written_out
from lbexplorer.running.exact.context import CONTEXT, TEXT, refuse, refuse_key

NEEDS_COORDINATES = "needs coordinates, which the points of a general metric lack"
MEASURES_REQUESTS = "measures from one request to another"


class Site(Opaque):
    """It stands for a row number of a matrix. Two sites are equal if their distance is 0.

    `distances` are to each site, or None where the search has left one out.
    """

    __slots__ = ("distances", "index")

    def __init__(self, index: int, distances: Sequence[Linear | None]) -> None:
        self.index, self.distances = index, distances

    @property
    def example(self) -> int:
        return 0

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return int

    def distance(self, other: "Site") -> Linear:
        if type(self) is not Site or type(other) is not Site:
            Site._refuse(self if type(self) is Site else other)
        if (distance := self.distances[other.index]) is None:
            refuse(MEASURES_REQUESTS, "with --metric any, a proof covers that only for k ≤ 3")
        return distance

    def __eq__(self, other: object) -> bool:
        if type(other) is not Site and isinstance(other, Number | Opaque):
            self._refuse()
        return type(other) is Site and self.distance(other) == 0

    def __int__(self) -> int:
        """A text may show the row number, as with `%d`."""
        return self._refuse() if CONTEXT.written is None else int(written_out(self, TEXT))

    def __float__(self) -> float:
        return float(int(self))

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def _refuse(self, *others: object) -> NoReturn:
        refuse(NEEDS_COORDINATES, "use turn.cost and turn.distance, or leave out --metric any")

    __str__ = __repr__ = __format__ = formatted
    __hash__ = refuse_key
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = _refuse
    __lt__ = __le__ = __gt__ = __ge__ = __abs__ = __neg__ = __bool__ = _refuse
    __index__ = __getitem__ = __iter__ = _refuse
