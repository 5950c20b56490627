"""The results of `lbx play`, for matching and for task systems alike."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Self

from lbexplorer.core.base.errors import PluginError
from lbexplorer.core.base.interrupts import Interrupted
from lbexplorer.core.base.numbers import Number, ratio_of
from lbexplorer.core.chance.expectation import Expectation
from lbexplorer.core.model.instance import Instance, Origin
from lbexplorer.paper.tasks.system import TaskSystem
from lbexplorer.running.scoring.guarantees import Guarantee, Promise, judge


@dataclass(frozen=True)
class Played:
    """One algorithm's result on the instance.

    `choices` are the labels of the servers that it took. If it drew at random, they are None, and
    `cost` and `ratio` are expected values. `method` says how those were found: "deterministic",
    "enumerated" or "sampled". `interval` is a 95% confidence interval for a sampled cost. `notes`
    say if the algorithm was played again on floats, or drew from a seeded generator.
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
    """The `results` of several algorithms on one `instance`, whose optimal cost is `opt`.

    `predictions` is "given", "perfect" or "noisy:P". `prediction_error` is η, the cost of following
    the predictions less OPT. It is None if they cannot be followed, as when a label repeats.
    `prediction_distance` adds up how far each prediction is from an optimum's choice.

    `errors` are the failures of plugins. `left_out` names the built-ins that are too slow at this
    size to play by default, and `unfinished` the algorithms that an interruption cut short.
    `origin` tells how the input was read.
    """

    instance: Instance | TaskSystem
    eps: Fraction
    opt: Fraction
    exact: bool
    predictions: str
    prediction_error: Fraction | None
    prediction_distance: Fraction
    results: tuple[Played, ...] = ()
    errors: tuple[PluginError, ...] = ()
    left_out: tuple[str, ...] = ()
    origin: Origin = field(default=Origin(), compare=False)
    unfinished: tuple[str, ...] = ()


@dataclass
class Tally:
    """Collects the results of the algorithms with these `names`, in whatever order they finish.

    `blank` is the `Play` without results. Inside a `with` block, Ctrl-C raises `Interrupted`, which
    carries the results so far.
    """

    blank: Play
    names: Sequence[str]
    progress: Callable[[float, float], None] | None
    on_result: Callable[[Played], None] | None
    _outcomes: dict[str, Played | PluginError] = field(default_factory=dict)

    def add(self, name: str, game: Callable[[], Played]) -> None:
        """Call `game`, and record its result or the plugin's failure."""
        try:
            self._outcomes[name] = result = game()
        except PluginError as failure:
            self._outcomes[name] = failure
        else:
            if self.on_result:
                self.on_result(result)

    def tick(self, under_way: float = 0) -> None:
        """Report progress. A game that is half played adds 1/2 to `under_way`."""
        if self.progress:
            self.progress(len(self._outcomes) + under_way, len(self.names))

    def play(self) -> Play:
        outcomes = list(map(self._outcomes.get, self.names))
        return replace(
            self.blank,
            results=tuple(o for o in outcomes if isinstance(o, Played)),
            errors=tuple(o for o in outcomes if isinstance(o, PluginError)),
            unfinished=tuple(name for name in self.names if name not in self._outcomes),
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
        name, opt=opt, ratio=ratio_of(cost.cost, opt), guarantees=guarantees, **cost.fields()
    )
