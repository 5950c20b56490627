"""Deciding bounds on one cell for a whole range of ε."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

from lbexplorer.base.deadline import Overdue, allowing, check_deadline, seconds_left
from lbexplorer.base.errors import InputError
from lbexplorer.base.numbers import Number, ratio_of
from lbexplorer.exact.context import Obstacle
from lbexplorer.model.instance import Instance
from lbexplorer.plugins.sources import Plugin
from lbexplorer.readers.formula import Formula
from lbexplorer.referee.game import notes_on
from lbexplorer.search.cells import Cell, measuring, unpredicted
from lbexplorer.search.examination import NUDGES, Claim, contradiction, plainly
from lbexplorer.search.findings import READS_FLOATS
from lbexplorer.search.geometry import dimension
from lbexplorer.search.obligations import Obligations, decide
from lbexplorer.search.symbolic_games import SymbolicGames
from lbexplorer.symbolic.domains import Domain, ParametricSpace
from lbexplorer.symbolic.linear import reusable_space
from lbexplorer.symbolic.polynomials import EPS


@dataclass(frozen=True)
class Question:
    """Do these bounds hold for every ε in (low, high]?

    z3 rechecks each obligation within `solver_seconds`, unless that is None.
    """

    low: Fraction
    high: Fraction
    robustness: Formula | None
    consistency: Formula | None
    solver_seconds: float | None
    export: bool

    @property
    def claim(self) -> str:
        bounds = {"robustness": self.robustness, "consistency": self.consistency}
        texts = (f"{name} <= {' '.join(f.text.split())}" for name, f in bounds.items() if f)
        return " and ".join(texts).replace("ε", "eps").replace("·", "*")


@dataclass(frozen=True)
class Counterexample:
    """A game, replayed by the ordinary referee, whose `ratio` exceeds the `bound` on `measure`."""

    measure: str
    eps: Fraction
    instance: Instance
    choices: tuple[int, ...]
    ratio: Number
    bound: Fraction


@dataclass
class Answer:
    """The bounds hold on the cell if there is neither a counterexample nor a `doubt`.

    `unconfirmed` says why z3 did not second that.
    """

    counterexample: Counterexample | None = None
    doubt: str | None = None
    unconfirmed: str | None = None
    is_obstacle: bool = False
    obligations: int = 0
    problems: list[str] = field(default_factory=list)
    notes: tuple[str, ...] = ()


def decide_cell(
    plugin: Plugin, question: Question, cell: Cell, seconds: float = math.inf
) -> Answer:
    try:
        with allowing(seconds):
            return _decide(plugin, question, cell)
    except Overdue:
        return Answer(doubt="the time limit was reached")


def _decide(plugin: Plugin, question: Question, cell: Cell) -> Answer:
    answer = Answer()
    space = reusable_space(dimension(cell), ParametricSpace)
    eps, domain = space.scalar(EPS), Domain.half_open(question.low, question.high)
    games = SymbolicGames(plugin, space, cell, eps)
    if games.inputs is None:
        return answer
    labels = "" if cell.setting.any_metric else f"labels from left to right {cell.row}, "
    title = f"{question.claim} {cell.setting}; {labels}predictions {cell.predictions}"
    names, premises = games.geometry.names, tuple(games.geometry.premises())
    obligations = Obligations(names, question.low, question.high, premises, title)
    wanted = question.export or question.solver_seconds is not None
    paths = []

    def discharge(problem: str) -> None:
        if question.export:
            answer.problems.append(problem)
        if question.solver_seconds is not None and not (answer.doubt or answer.unconfirmed):
            verdict = decide(problem, min(question.solver_seconds, seconds_left()))
            if verdict == "sat":
                answer.doubt = "z3 disputes a step of the proof, which is a fault in lbx"
            elif verdict != "unsat":
                answer.unconfirmed = "z3 ran out of time; raise --solver-timeout or --time-limit"

    try:
        for choices in games.regions(domain):
            if broken := next(_violations(games, question, eps, choices), None):
                answer.counterexample = _counterexample(games, choices, *broken)
                if answer.counterexample:
                    break
                answer.doubt = (
                    "the bound fails, but only at an irrational ε, or on a tie that floats break "
                    "the other way"
                )
            answer.obligations += 1
            if wanted:
                paths.append(space.path)
                discharge(obligations.region(space.path, space.known, choices))
            check_deadline()
        else:
            answer.obligations += 1
            if wanted:
                discharge(obligations.coverage(paths))
    except Obstacle as obstacle:
        if wider := measuring(cell, str(obstacle)):
            return _decide(plugin, question, wider)
        answer.doubt, answer.is_obstacle = f"{plugin.name} {obstacle}", True
    answer.notes = notes_on(games.plugin, READS_FLOATS if space.reads_floats else None)
    return answer


def _violations(
    games: SymbolicGames, question: Question, eps: Fraction, choices: Sequence[int]
) -> Iterator[tuple[str, Formula, int]]:
    """The measure, its bound and the last request's server, if this region breaks a bound."""
    geometry, predictions = games.geometry, games.cell.predictions
    if question.robustness:
        bound = _bound(question.robustness, eps)
        for last, opt in geometry.optima():
            if geometry.cost(choices, last) > bound * opt:
                yield "robustness", question.robustness, last
    if question.consistency and (label := unpredicted(predictions)) is not None:
        bound = _bound(question.consistency, eps)
        costly = geometry.cost(choices, label) > bound * geometry.matching_cost(predictions)
        if costly and all(penalty >= 0 for penalty in geometry.penalties(predictions)):
            yield "consistency", question.consistency, label


def _bound(formula: Formula, eps: Fraction) -> Fraction:
    try:
        return formula.at(eps)
    except ZeroDivisionError:
        raise InputError(
            f"{formula.text!r} divides by zero for some eps in the range; narrow the range"
        ) from None


def _counterexample(
    games: SymbolicGames, choices: tuple[int, ...], measure: str, formula: Formula, last: int
) -> Counterexample | None:
    """An input of the current region on which Python makes these choices too, if one is found."""
    claim = Claim(games.space.cone, games.cell.predictions, choices, games.space.domain)
    for instance, eps in islice(games.examiner.inputs(claim, last), NUDGES):
        played = plainly(games.plugin, instance, eps)
        if played != choices and not games.space.reads_floats:
            raise Obstacle(contradiction(instance, eps, choices, played))
        if played == choices:
            ratio, bound = (
                ratio_of(instance.cost(choices), instance.opt()),
                Fraction(formula.at(eps)),
            )
            if ratio <= bound or (
                measure == "consistency" and not instance.has_perfect_predictions()
            ):
                raise Obstacle("met a counterexample that does not replay, which is a fault in lbx")
            return Counterexample(measure, eps, instance, choices, ratio, bound)
    return None
