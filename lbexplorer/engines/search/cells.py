"""All games of a setting, as cells that can be searched independently."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import islice, permutations
from math import factorial, perm, prod

from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.setting import FREE_LINE, Setting
from lbexplorer.engines.symbolic.sites import MEASURES_REQUESTS

# The cone of all metrics has 25 rays on five points, and 55,226 on seven.
MAX_K_MEASURING = 3


@dataclass(frozen=True)
class Cell:
    """A share of all games, which can be searched without the others.

    It holds the games with the labels in this `row` from left to right, in which the plugin's first
    choices are the `opening`. It may also fix the first `predictions`, and the `gaps` of the first
    requests. With `predictions_unread` it assumes that the plugin reads none, so that one sequence
    of them stands for all. In any metric the plugin gets distances between two requests only if
    the cell has `request_distances`. With `open_end`, the last request has coordinates too.
    """

    row: Labels
    predictions: Labels
    gaps: tuple[int, ...]
    predictions_unread: bool = False
    setting: Setting = FREE_LINE
    request_distances: bool = False
    opening: Labels = ()
    open_end: bool = False


def measuring(cell: Cell, obstacle: str) -> Cell | None:
    """The cell to search in its place, if distances between requests are all that it lacked."""
    is_in_reach = len(cell.row) <= MAX_K_MEASURING
    return (
        replace(cell, request_distances=True)
        if obstacle.startswith(MEASURES_REQUESTS) and is_in_reach
        else None
    )


@cache
def completed(predictions: Labels) -> Labels:
    """Distinct predictions for all requests but the last, followed by the label that is left."""
    return (*predictions, sum(range(len(predictions) + 1)) - sum(predictions))


@dataclass(frozen=True)
class Cells:
    """Checkpoints count cells in this order, so changing it needs a migration.

    Each cell fixes the plugin's first `opened` choices, which never keeps apart two games that the
    search could have merged. With none opened, as in checkpoints of schema 1, it fixes all
    predictions instead.
    """

    k: int
    all_labelings: bool
    predictions_unread: bool = False
    opened: int = 0
    setting: Setting = FREE_LINE

    @staticmethod
    def of(
        k: int, all_labelings: bool, setting: Setting = FREE_LINE, is_light: bool = False
    ) -> "Cells":
        """The cells of a new search. Each opens enough choices to take a few seconds at most.

        Cells repeat the work on the moves that they open. So on four servers a *light* search,
        which is one on the line at one ε and with no error, opens only one.
        """
        opened = max(1, k - (3 if (setting.servers and k > 5) or (is_light and k == 4) else 2))
        return Cells(k, all_labelings, True, opened, setting)

    @property
    def _placed(self) -> int:
        """How many requests each cell places in a gap, to keep its time and memory small."""
        if self.opened or self.setting.any_metric:
            return 0
        return max(0, self.k - 5 if self.setting.servers else 2 * self.k - 9)

    @property
    def _predicted(self) -> int:
        return 0 if self.opened and not self.predictions_unread else self.k - 1

    @property
    def _radices(self) -> list[int]:
        return [self.k + 1] * self._placed + [
            1 if self.predictions_unread else self.k
        ] * self._predicted

    def __len__(self) -> int:
        # In any metric the labels have no order to vary.
        relabels = self.all_labelings and not self.setting.any_metric
        rows = factorial(self.k) if relabels else 1
        return perm(self.k, self.opened) * prod(self._radices) * rows

    def __getitem__(self, index: int) -> Cell:
        labels, fixed = range(self.k), self.setting.servers
        index, digit = divmod(index, perm(self.k, self.opened))
        opening = next(islice(permutations(labels, self.opened), digit, None))
        digits = []
        for radix in self._radices:
            index, digit = divmod(index, radix)
            digits.append(digit)
        as_given = sorted(labels, key=fixed.__getitem__) if fixed else labels
        row = next(islice(permutations(as_given), index, None))
        # Offset so that the first cell predicts 1, 2, ..., as the paper's adversary does.
        predictions = [(d + i) % self.k for i, d in enumerate(digits[self._placed :], 1)]
        gaps = tuple(digits[: self._placed])
        return Cell(
            row, tuple(predictions), gaps, self.predictions_unread, self.setting, opening=opening
        )
