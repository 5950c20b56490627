"""The results of `lbx play`, for matching and for task systems alike."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, Self

from lbexplorer.base.errors import PluginError
from lbexplorer.base.interrupts import Interrupted
from lbexplorer.base.numbers import Number, ratio_of
from lbexplorer.chance.expectation import Expectation
from lbexplorer.model.instance import Instance, Origin
from lbexplorer.scoring.guarantees import Guarantee, Promise, judge
from lbexplorer.tasks.system import TaskSystem


@dataclass(frozen=True)
class Played:
    """For a randomised algorithm, `cost` and `ratio` are expectations and `choices` is None.

    `interval` is a 95% confidence interval for a sampled cost. `notes` say if the algorithm was
    played on floats, or drew from a seeded generator.
    """

    algorithm: str
    cost: Fraction
    opt: Fraction
    ratio: Number
    choices: tuple[int, ...] | None
    exact: bool
    method: str
    interval: tuple[Fraction, Fraction] | None
    guarantees: tuple[Guarantee, ...]
    notes: tuple[str, ...] = ()

    @property
    def held(self) -> bool | None:
        """Whether every guarantee held; None if there is none, or sampling leaves one open."""
        verdicts = {guarantee.held for guarantee in self.guarantees}
        return False if False in verdicts else True if verdicts == {True} else None


@dataclass(frozen=True)
class Play:
    """`prediction_error` is η: the predictions' cost less OPT, or None if they are infeasible.

    `prediction_distance` sums how far each prediction is from an optimum's choice. `origin` tells
    how the input was read, and `unfinished` names the algorithms that an interruption cut short.
    """

    instance: Instance | TaskSystem
    eps: Fraction
    opt: Fraction
    exact: bool
    predictions: str
    prediction_error: Fraction | None
    prediction_distance: Fraction
    results: tuple[Played, ...]
    errors: tuple[PluginError, ...] = ()
    left_out: tuple[str, ...] = ()
    origin: Origin = field(default=Origin(), compare=False)
    unfinished: tuple[str, ...] = ()


class Watchers(NamedTuple):
    """`progress` takes (done, total), and `on_result` each result as soon as it is known."""

    progress: Callable[[float, float], None] | None
    on_result: Callable[[Played], None] | None


class Tally:
    """Results as they come in. As a context manager, it lets a Ctrl-C carry them."""

    def __init__(self, blank: Play, names: Sequence[str], watchers: Watchers) -> None:
        self._blank, self._names, self._watchers = blank, names, watchers
        self._outcomes: dict[str, Played | PluginError] = {}

    def add(self, name: str, outcome: Played | PluginError) -> None:
        self._outcomes[name] = outcome
        if self._watchers.on_result and isinstance(outcome, Played):
            self._watchers.on_result(outcome)

    def tick(self, under_way: float = 0) -> None:
        """`under_way` sums the shares that are done of the unfinished games."""
        if self._watchers.progress:
            self._watchers.progress(len(self._outcomes) + under_way, len(self._names))

    def play(self) -> Play:
        outcomes = list(map(self._outcomes.get, self._names))
        return replace(
            self._blank,
            results=tuple(o for o in outcomes if isinstance(o, Played)),
            errors=tuple(o for o in outcomes if isinstance(o, PluginError)),
            unfinished=tuple(name for name in self._names if name not in self._outcomes),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, KeyboardInterrupt):
            play = self.play()
            left = f" before the end of {', '.join(play.unfinished)}" if play.unfinished else ""
            raise Interrupted(f"interrupted{left}", play) from None


def played(
    name: str, cost: Expectation, opt: Fraction, promises: Iterable[Promise], rounded: bool = False
) -> Played:
    guarantees = tuple(judge(promise, cost, rounded) for promise in promises)
    return Played(
        algorithm=name,
        cost=cost.cost,
        opt=opt,
        ratio=ratio_of(cost.cost, opt),
        choices=cost.choices,
        exact=cost.exact,
        method=cost.method,
        interval=cost.interval,
        guarantees=guarantees,
        notes=cost.notes,
    )
