"""All games on the line, as cells that can be searched independently, and one cell's regions.

The last move is forced, and moving the last request onto its offline server never lowers a ratio
above 1: OPT falls by the full distance and the cost by no more. So only k - 1 requests are unknown.
"""

import io
import json
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice, pairwise, permutations
from math import factorial, prod
from typing import TYPE_CHECKING

from lbexplorer.base.errors import PluginError
from lbexplorer.cones.cone import POSITIVE, ZERO, Cone, Form
from lbexplorer.cones.supremum import total
from lbexplorer.exact.context import CONTEXT
from lbexplorer.model.instance import Instance
from lbexplorer.model.turn import Board, Turn
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import Game, RandomisedError, play_through
from lbexplorer.symbolic.linear import Linear, Space
from lbexplorer.symbolic.regions import Obstacle

if TYPE_CHECKING:
    from lbexplorer.symbolic.domains import Domain


@dataclass(frozen=True)
class Cell:
    """The labels from left to right, the predictions, and the gaps that hold the first requests.

    Gap i lies after i servers and includes its right end. In a `blind` cell the plugin must not
    look at the predictions, so that one sequence of them stands for all.
    """

    row: tuple[int, ...]
    predictions: tuple[int, ...]
    gaps: tuple[int, ...]
    blind: bool = False

    @property
    def unpredicted(self) -> int | None:
        """The last request's label in a perfect sequence, or None if a prediction repeats."""
        rest = set(self.row).difference(self.predictions)
        return rest.pop() if len(rest) == 1 else None


@dataclass(frozen=True)
class Cells:
    """Checkpoints count cells in this order, so it must never change."""

    k: int
    all_labelings: bool
    blind: bool = False

    @property
    def _radices(self) -> list[int]:
        # Placing some requests beforehand keeps a cell to a few seconds' work.
        placed = max(0, 2 * self.k - 9)
        return [self.k + 1] * placed + [1 if self.blind else self.k] * (self.k - 1)

    def __len__(self) -> int:
        return prod(self._radices) * (factorial(self.k) if self.all_labelings else 1)

    def __getitem__(self, index: int) -> Cell:
        digits = []
        for radix in self._radices:
            index, digit = divmod(index, radix)
            digits.append(digit)
        row = next(islice(permutations(range(self.k)), index, None))
        # Offset so that the first cell predicts 1, 2, ..., as the paper's adversary does.
        predictions = [(d + i) % self.k for i, d in enumerate(digits[1 - self.k :], 1)]
        return Cell(row, tuple(predictions), tuple(digits[: 1 - self.k]), self.blind)


LOOKED = "looks at the predictions"


class _BlindTurn(Turn):
    """Notes a look at a prediction, and lets the game finish undisturbed."""

    __slots__ = ()

    def _note_look(self) -> None:
        assert isinstance(self._request, Linear)
        space = self._request.space
        space.obstacle = space.obstacle or LOOKED

    @property
    def prediction(self) -> int:
        self._note_look()
        return self._prediction

    def _board(self) -> Board:
        if self._before.history:
            self._note_look()
        return self._before


class _Silence(io.TextIOBase):
    def write(self, text: str) -> int:
        return len(text)


@contextmanager
def silenced() -> Iterator[None]:
    """A search plays so many games that a plugin's debugging output would drown everything."""
    if isinstance(sys.stdout, _Silence):
        yield
        return
    level = logging.root.manager.disable
    logging.disable()
    try:
        with redirect_stdout(_Silence()), redirect_stderr(_Silence()):
            yield
    finally:
        logging.disable(level)


class watched:
    """The plugin's hooks report to this search."""

    def __init__(self, space: Space) -> None:
        self._space = space

    def __enter__(self) -> None:
        CONTEXT.search = self._space

    def __exit__(self, *exception: object) -> None:
        CONTEXT.search = None


def play_quietly(plugin: Plugin, instance: Instance, eps: Fraction) -> tuple[int, ...]:
    """An ordinary game on an input that the user never saw, so a failure names it."""
    try:
        with silenced():
            return play_through(plugin, instance, eps)
    except PluginError as error:
        problem = f"{error.problem}; the input was {describe(instance, eps)}"
        raise PluginError(error.algorithm, problem, error.move) from None


class SymbolicGames:
    """Coordinates are the unit, then the servers from left to right, then the requests."""

    def __init__(self, plugin: Plugin, space: Space, cell: Cell) -> None:
        self.plugin, self.space, self.cell = plugin, space, cell
        k = len(cell.row)
        self.in_order = [space.coordinate(1 + place) for place in range(k)]
        self.servers = [self.in_order[cell.row.index(label)] for label in range(k)]
        self.requests = [space.coordinate(1 + k + i) for i in range(k - 1)]
        self.count = 0

    def premises(self) -> list[tuple[Form, int]]:
        """The constraints that define the cell."""
        servers = self.in_order
        facts: list[tuple[Fraction, int]] = [(self.space.coordinate(0), POSITIVE)]
        facts += [(right - left, POSITIVE | ZERO) for left, right in pairwise(servers)]
        for request, gap in zip(self.requests, self.cell.gaps, strict=False):
            facts += [(request - left, POSITIVE) for left in servers[:gap][-1:]]
            facts += [(right - request, POSITIVE | ZERO) for right in servers[gap : gap + 1]]
        return [(self.space.form_of(number), signs) for number, signs in facts]

    def _start(self, domain: "Domain | None") -> None:
        cone = Cone.everything(self.space.dimension)
        for form, signs in self.premises():
            (cone,) = cone.split(form, [signs & cone.signs(form)])
        self.space.start(cone, domain)

    def play_one(self, eps: Fraction) -> None:
        """Play the first region alone."""
        self._start(None)
        next(iter(self.space))
        self._play(eps)

    def regions(self, eps: Fraction, domain: "Domain | None" = None) -> Iterator[tuple[int, ...]]:
        """Make each region current in turn, and yield the plugin's k choices on it.

        The caller may compare numbers too: the parts that this splits off come round later.
        """
        space = self.space
        self._start(domain)
        for _ in space:
            if space.choices is None:
                space.choices = self._play(eps)
                self.count += 1
                if not self.plugin.builtin and (len(self.servers) < 4 or self.count % 8 == 0):
                    self._compare_with_referee(eps, space.choices)
            yield space.choices

    def _play(self, eps: Fraction) -> tuple[int, ...]:
        game = Game(self.plugin, self.servers, eps)
        if self.cell.blind:
            game.deal = _BlindTurn
        self.space.has_hashed = self.space.has_met_float = False
        try:
            with watched(self.space):
                labels = list(map(game.serve, self.requests, self.cell.predictions))
        except RandomisedError:
            if not self.space.obstacle:  # Otherwise a handler for our own exception drew.
                raise
        except PluginError as error:
            if not self.space.obstacle:
                self._compare_with_referee(eps, None)
                raise Obstacle(
                    f"fails only on symbolic numbers: {error.problem}; "
                    "keep to adding, scaling and comparing distances there"
                ) from None
        if self.space.obstacle:
            raise Obstacle(self.space.obstacle)
        return (*labels, game.board.free[0])

    def _compare_with_referee(self, eps: Fraction, choices: tuple[int, ...] | None) -> None:
        """Play a point of this region with ordinary numbers: a crash there is the plugin's own."""
        if (sample := self.sample(eps)) is None:
            return
        value, point = sample
        instance = self.instance(point, self.cell.row[0])
        replayed = play_quietly(self.plugin, instance, value)
        if choices is not None and replayed != choices:
            raise Obstacle(
                f"plays differently on symbolic numbers, as on {describe(instance, value)}; "
                "it must depend on the values in its turns alone"
            )

    def sample(self, eps: Fraction) -> tuple[Fraction, list[Fraction]] | None:
        """A rational ε of the current region, if it has one, and a point inside the cone there."""
        rays, domain = self.space.cone.rays, self.space.domain
        if domain is not None:
            if (member := domain.rational()) is None:
                return None
            eps = member
            rays = [tuple(x if type(x) is int else x.at(eps) for x in ray) for ray in rays]
        return eps, list(total(rays))

    def instance(self, point: Sequence[Fraction], last: int) -> Instance:
        """The input at `point`, with the last request on the server labelled `last`."""
        k, row = len(self.servers), self.cell.row
        positions = [Fraction(x) / point[0] for x in point[1:]]
        servers = tuple(positions[row.index(label)] for label in range(k))
        return Instance(servers, (*positions[k:], servers[last]), (*self.cell.predictions, last))

    def cost(self, choices: Sequence[int], last: int) -> Fraction:
        return self._total((*self.requests, self.servers[last]), choices)

    def predicted_cost(self) -> Fraction:
        return self._total(self.requests, self.cell.predictions)

    def optima(self) -> Iterator[tuple[int, Fraction]]:
        """OPT for each server that the last request may sit on: the order-preserving cost."""
        in_order = sorted(self.requests)
        for last in self.cell.row:
            yield last, self._total(in_order, [label for label in self.cell.row if label != last])

    def swap_penalties(self) -> Iterator[Fraction]:
        """On the line, predictions are perfect exactly if no swap of two has a negative penalty."""
        pairs = zip(self.requests, self.cell.predictions, strict=True)
        for (a, p), (b, q) in combinations(pairs, 2):
            yield self._total((a, b), (q, p)) - self._total((a, b), (p, q))

    def _total(self, requests: Sequence[Fraction], labels: Sequence[int]) -> Fraction:
        first, *rest = (abs(r - self.servers[s]) for r, s in zip(requests, labels, strict=True))
        cost: Fraction = sum(rest, first)
        return cost


def describe(instance: Instance, eps: Fraction) -> str:
    return f"{json.dumps(instance.to_json())} at eps = {eps}"
