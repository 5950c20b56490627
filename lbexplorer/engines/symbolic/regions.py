"""Splitting all inputs into regions, on each of which every comparison has one answer.

Code runs once per region. When the current region leaves a comparison open, the code goes on in
one part of it and the other parts wait their turn, so the regions always partition the inputs.
"""

from collections.abc import Callable, Hashable, Iterator
from functools import partial
from random import Random
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from lbexplorer.core.base.blame import current_place
from lbexplorer.core.cones.cone import (
    ANY_SIGN,
    NEGATIVE,
    POSITIVE,
    ZERO,
    Cone,
    Fact,
    Form,
    RememberingIntegers,
    Ring,
)
from lbexplorer.running.exact.context import refuse

if TYPE_CHECKING:
    from lbexplorer.engines.symbolic.domains import Domain

MAX_SPLITS = 400
_COMPARISONS = ("holds", "is_nonnegative")
_ENDLESS = "start such a loop from a distance, not a constant, or give it a fixed number of rounds"

# The values of ε that go with a region, or None where ε is one known number.
Epsilons: TypeAlias = "Domain | None"
Result = TypeVar("Result")
# The splits that lead to a region, in order.
Path = tuple[Fact, ...]
# The signs that each of some forms can have.
Facts = dict[Form, int]
# For each region that was split, the form and the sets of its signs.
Splits = dict[Path, tuple[Form, list[int]]]


class _Question(NamedTuple):
    """A comparison, with the next question or the result for each answer that it has had."""

    ask: Callable[[], bool]
    answers: dict[Hashable, Any]


class Regions:
    """The current region, and a stack of those to come. A region has five parts:

    - `cone` is its inputs, and `domain` its values of ε, or None if ε is known.
    - `path` lists the splits that led to it, and `known` bounds the signs of every form compared.
    - `bookmark` says where the caller goes on, such as a node of a tree that it is following. A
      part that is split off gets the bookmark that is set at that time.
    """

    def __init__(self) -> None:
        self.ring: Ring = RememberingIntegers()
        self.pending: list[tuple[Cone, Facts, Path, Any, Domain | None]] = []
        self.domain: Domain | None = None
        self._traces: dict[Hashable, Any] = {}
        # If set, it seeds a fixed answer for each line of the plugin, to reach deep regions.
        self.dive: int | None = None

    def explore(
        self, cone: Cone, known: Facts, domain: Epsilons = None, bookmark: object = None
    ) -> Iterator[None]:
        """Make each region of the cone current in turn. One exploration runs at a time."""
        self.splits: Splits = {}
        pending = self.pending = [(cone, known, (), bookmark, domain)]
        while pending:
            self.cone, self.known, self.path, self.bookmark, self.domain = pending.pop()
            yield

    def throughout(self, domain: Epsilons, task: Callable[[], Result]) -> Result | None:
        """The result of a task on cones, or None if the task had to split the domain of ε."""
        if domain is None:
            return task()
        next(self.explore(self.cone, {}, domain))
        result = task()
        return None if self.pending else result

    def remembered(self, key: Hashable, task: Callable[[], Result]) -> Result:
        """Run a task whose result depends only on the key and on how its comparisons come out.

        The comparisons of each run are kept in a tree, with the result at the leaf. A later run
        only repeats those comparisons, as long as their answers lead to a leaf.
        """
        node = self._traces.get(key)
        while type(node) is _Question:
            node = node.answers.get(node.ask())
        if node is not None:
            return node  # type: ignore[no-any-return]
        answers, answer = self._traces, key

        def recorded(method: Callable[..., bool], *arguments: object) -> bool:
            nonlocal answers, answer
            question = answers.setdefault(answer, _Question(partial(method, *arguments), {}))
            answers, answer = question.answers, method(*arguments)
            return answer

        vars(self).update({name: partial(recorded, getattr(self, name)) for name in _COMPARISONS})
        try:
            result = task()
        finally:
            for name in _COMPARISONS:
                delattr(self, name)
        answers[answer] = result
        return result

    def holds(self, form: Form, wanted: int) -> bool:
        """Whether the sign of `form` is among the wanted ones, which form an interval."""
        possible = self.known.get(form, ANY_SIGN)
        if possible & wanted and possible & ~wanted:
            # What is known only ever narrows, so it implies every answer that has been given.
            possible = self.known[form] = possible & self.cone.signs(form, self.ring)
            if possible & wanted and possible & ~wanted:
                return self._split(form, possible, wanted)
        return possible & wanted != 0

    def is_nonnegative(self, form: Form) -> bool:
        """True for ≥ 0 and False for ≤ 0. Where the form is 0 either will do, saving a split.

        Ties go left, as they do in a cell's gaps and in `turn.neighbours`, which saves another.
        """
        possible = self.known.get(form, ANY_SIGN)
        if possible == ANY_SIGN:
            possible = self.known[form] = self.cone.signs(form, self.ring)
            if possible == ANY_SIGN:
                return self._split(form, possible, POSITIVE)
        return possible & POSITIVE != 0

    def _split(self, form: Form, possible: int, wanted: int) -> bool:
        """Go on in one part, and say whether it is the wanted one."""
        if len(self.path) >= MAX_SPLITS:
            refuse(f"splits one input more than {MAX_SPLITS} times, perhaps without end", _ENDLESS)
        rest = ANY_SIGN & ~wanted
        if wanted != ZERO:
            parts = [wanted, rest]
        elif possible == ANY_SIGN:
            parts = [ZERO, NEGATIVE, POSITIVE]
        else:
            parts = [ANY_SIGN & ~(possible & rest), possible & rest]
        goes_on = self.dive is None or Random(f"{self.dive}{current_place()}").random() < 0.3
        if not goes_on:
            parts.reverse()
        signs = parts if possible == ANY_SIGN else [part & possible for part in parts]
        cones = self.cone.split(form, signs, self.ring)
        for i in range(1, len(parts)):
            known, path = self.known.copy(), (*self.path, (form, parts[i]))
            known[form] = signs[i]
            self.pending.append((cones[i], known, path, self.bookmark, self.domain))
        self.splits[self.path] = form, parts
        self.cone, self.known[form] = cones[0], signs[0]
        self.path += ((form, parts[0]),)
        return goes_on

    def split_domain(self, form: Form, parts: list[tuple[int, "Domain"]]) -> None:
        """Go on with the first of these (signs of `form`, values of ε), and keep the others."""
        if len(self.path) >= MAX_SPLITS:
            refuse(
                f"splits the range of ε more than {MAX_SPLITS} times, perhaps without end", _ENDLESS
            )
        for signs, domain in parts[1:]:
            path = (*self.path, (form, signs))
            self.pending.append((self.cone, dict(self.known), path, self.bookmark, domain))
        self.splits[self.path] = form, [signs for signs, _ in parts]
        self.path += ((form, parts[0][0]),)
        self.domain = parts[0][1]
