"""All games of a setting, as cells that can be searched independently."""

from dataclasses import dataclass, replace
from itertools import islice, permutations
from math import factorial, perm, prod

from lbexplorer.model.kinds import Label
from lbexplorer.model.setting import FREE_LINE, Setting
from lbexplorer.symbolic.sites import MEASURES_REQUESTS

# The cone of all metrics has 25 rays on five points, and 55,226 on seven.
MAX_K_MEASURING = 3


@dataclass(frozen=True)
class Cell:
    """The labels from left to right, the first predictions, and the gaps of the first requests.

    In a `blind` cell the plugin must not look at the predictions, so that one sequence of them
    stands for all. In any metric it gets distances between requests only if it `measures` them.
    It holds only the games in which the plugin's first choices are the `opening`.
    """

    row: tuple[Label, ...]
    predictions: tuple[Label, ...]
    gaps: tuple[int, ...]
    blind: bool = False
    setting: Setting = FREE_LINE
    measures: bool = False
    opening: tuple[Label, ...] = ()


def measuring(cell: Cell, obstacle: str) -> Cell | None:
    """The cell to search in its place, if distances between requests are all that it lacked."""
    is_in_reach = len(cell.row) <= MAX_K_MEASURING
    return (
        replace(cell, measures=True)
        if obstacle.startswith(MEASURES_REQUESTS) and is_in_reach
        else None
    )


def unpredicted(predictions: tuple[Label, ...]) -> Label | None:
    """The last label of a perfect sequence that starts so, or None if a prediction repeats."""
    rest = set(range(len(predictions) + 1)).difference(predictions)
    return rest.pop() if len(rest) == 1 else None


@dataclass(frozen=True)
class Cells:
    """Checkpoints count cells in this order, so it must never change.

    A cell fixes all predictions, unless it is `wide`: it then fixes the plugin's first choices
    instead, which never keeps apart two games that the search could have merged.
    """

    k: int
    all_labelings: bool
    blind: bool = False
    wide: bool = False
    setting: Setting = FREE_LINE

    @property
    def _opened(self) -> int:
        """Fixing some choices beforehand keeps a cell's time and memory small."""
        if not self.wide:
            return 0
        if self.k <= 4:
            return 1
        return max(3, self.k - (3 if self.setting.servers else 2))

    @property
    def _placed(self) -> int:
        """So does placing some requests."""
        if self.wide or self.setting.any_metric:
            return 0
        return max(0, self.k - 5 if self.setting.servers else 2 * self.k - 9)

    @property
    def _predicted(self) -> int:
        return 0 if self.wide and not self.blind else self.k - 1

    @property
    def _radices(self) -> list[int]:
        return [self.k + 1] * self._placed + [1 if self.blind else self.k] * self._predicted

    def __len__(self) -> int:
        # In any metric the labels have no order to vary.
        relabels = self.all_labelings and not self.setting.any_metric
        rows = factorial(self.k) if relabels else 1
        return perm(self.k, self._opened) * prod(self._radices) * rows

    def __getitem__(self, index: int) -> Cell:
        labels, fixed = range(self.k), self.setting.servers
        index, digit = divmod(index, perm(self.k, self._opened))
        opening = next(islice(permutations(labels, self._opened), digit, None))
        digits = []
        for radix in self._radices:
            index, digit = divmod(index, radix)
            digits.append(digit)
        as_given = sorted(labels, key=fixed.__getitem__) if fixed else labels
        row = next(islice(permutations(as_given), index, None))
        # Offset so that the first cell predicts 1, 2, ..., as the paper's adversary does.
        predictions = [(d + i) % self.k for i, d in enumerate(digits[self._placed :], 1)]
        gaps = tuple(digits[: self._placed])
        return Cell(row, tuple(predictions), gaps, self.blind, self.setting, opening=opening)
