"""The results of `lbx play`, for matching and for task systems alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.base.errors import PluginError
from lbexplorer.base.numbers import Number, ratio_of
from lbexplorer.chance.expectation import Expectation
from lbexplorer.model.instance import Instance
from lbexplorer.scoring.guarantees import Guarantee, Promise, judge
from lbexplorer.tasks.system import TaskSystem


@dataclass(frozen=True)
class Played:
    """For a randomised algorithm, `cost` and `ratio` are expectations and `choices` is None.

    `interval` is a 95% confidence interval for a sampled cost.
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

    @property
    def held(self) -> bool | None:
        """Whether every guarantee held; None if there is none, or sampling leaves one open."""
        verdicts = {guarantee.held for guarantee in self.guarantees}
        return False if False in verdicts else True if verdicts == {True} else None


@dataclass(frozen=True)
class Play:
    """`prediction_error` is η: the predictions' cost less OPT, or None if they are infeasible.

    `prediction_distance` sums how far each prediction is from an optimum's choice.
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


def played(name: str, cost: Expectation, opt: Fraction, promises: Iterable[Promise]) -> Played:
    guarantees = tuple(judge(promise, cost) for promise in promises)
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
    )
