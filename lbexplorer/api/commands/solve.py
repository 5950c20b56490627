"""`lbx solve`: the best robustness of any deterministic, or any randomised, algorithm."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from lbexplorer.api.commands.tree import Outline
from lbexplorer.core.base.deadline import Overdue, allowing
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.interrupts import Interrupted
from lbexplorer.core.base.numbers import NumberLike
from lbexplorer.engines.randomised.question import Question, read_question
from lbexplorer.engines.solving import evidence, posing
from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION, Bracket
from lbexplorer.engines.solving.effort import Effort, worth_sharing
from lbexplorer.engines.solving.game import Layout
from lbexplorer.engines.solving.metric_tree import MetricTree
from lbexplorer.engines.solving.value import LineSearch
from lbexplorer.paper.adversaries.certified import write_certificate
from lbexplorer.paper.adversaries.limit import Limit
from lbexplorer.paper.theory.best import paper_upper
from lbexplorer.readers.formula import Formula
from lbexplorer.readers.setting import Servers
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

if TYPE_CHECKING:
    from lbexplorer.engines.algebraic.pieces import Piece
    from lbexplorer.engines.randomised.weighted import WeightedInputs

_TIME_LIMIT, _INTERRUPTED = "the time limit was reached", "it was interrupted"
_STOPS = (Overdue, KeyboardInterrupt)
# With more servers, the exact value is proved only if its certificates are asked for.
_MOST_SERVERS_ALWAYS_PROVED = 4


@dataclass(frozen=True)
class Solution:
    """The answer of `solve`: the best robustness at `eps` lies from `low` to `high`.

    If a `bound` was asked about, `status` is "proved" if it is achievable and "refuted" if not.
    Otherwise "proved" means that the precision was reached. If it is "unknown", `reason` says why.
    `lower` is the paper's lower bound L_k, if that applies, and `adversary` is a tree that forces
    `low`, or nearly so if `low` is L_k. `files` lists the certificates that were written.

    `polynomial` has integer coefficients from the constant upwards, and a root from `low` to `high`
    that the best adversary found approaches. If `polynomial_proved`, that root is exactly the best
    robustness, and `exact_files` lists any certificates of that. It may have a `closed_form`.

    A question about a range covers `eps_range` without its lower end. If a claim is refuted, `eps`
    is a value at which it fails. With no claim, `pieces` has the best robustness wherever it was
    proved, which is everywhere if the status is "proved".

    If the answer is about `randomised` algorithms, `lower` is G_k, and `adversary` has `servers`
    and weighted `inputs`.
    """

    status: Literal["proved", "refuted", "unknown"]
    k: int
    servers: tuple[Fraction, ...] | None
    eps: Fraction | None = None
    eps_range: tuple[Fraction, Fraction] | None = None
    bound: Fraction | str | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    lower: Fraction | None = None
    adversary: "Outline | MetricTree | WeightedInputs | None" = None
    files: tuple[Path, ...] = ()
    reason: str | None = None
    metric: Literal["line", "any"] = "line"
    polynomial: tuple[int, ...] | None = None
    polynomial_proved: bool = False
    closed_form: str | None = None
    exact_files: tuple[Path, ...] = ()
    pieces: tuple["Piece", ...] | None = None
    randomised: bool = False

    @property
    def achievable(self) -> bool | None:
        """Whether some consistent algorithm meets the bound, if one was asked about and decided."""
        return None if self.bound is None or self.status == "unknown" else self.status == "proved"

    @property
    def tight(self) -> bool | None:
        """Whether the best robustness equals the paper's L_k, or None if that is not known."""
        if self.lower is None or self.low is None:
            return None
        return False if self.low > self.lower else self.high == self.lower or None


def solve(
    *,
    k: int | None = None,
    eps: NumberLike | tuple[NumberLike, NumberLike] | None = None,
    bound: NumberLike | None = None,
    precision: NumberLike | None = None,
    servers: Servers | None = None,
    metric: str = "line",
    randomised: bool = False,
    out: PathLike | None = None,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Solution:
    """Find the best robustness that any deterministic (1+ε)-consistent algorithm can have.

    Args:
        k: The number of servers. It may be left out if `servers` is given.
        eps: The ε in (1+ε)-consistent. Without it there are no predictions, and the answer is the
            best competitive ratio. A range, such as "0..1" or (0, 1), asks for the best robustness
            as a function of ε, or whether `bound` is achievable for every ε in it.
        bound: Decide only whether this robustness is achievable. It is a number, or a formula in
            `eps`, `k` and `L`, where `L` is the paper's lower bound.
        precision: How far apart `low` and `high` may be in the answer. The default is 1e-9. With
            `randomised` it may be a percentage, and the default is "1%", or "0.0001%" for k = 2.
        servers: Fixed positions for the servers on the line. By default the adversary places them.
        metric: "line", or "any" to let the adversary choose the metric as well, for k ≤ 3.
        randomised: Ask about randomised algorithms instead, for k ≤ 5 on the line. Both
            guarantees are then in expectation. The search for an algorithm is only for k ≤ 3.
        out: A folder in which to write the certificates, such as lower.json and upper.json.
            Those of an earlier run are deleted.
        time_limit: The seconds after which to stop, and return what is known by then.
        checkpoint: A file in which to save the work as it goes on, and from which to resume.
        jobs: The number of processes to use for k ≥ 5. The default is one for each core.
        scheduler: The address of a Dask scheduler whose workers should do the work instead.
        progress: A function that is called now and then with the work done and the total work.

    Returns:
        A `Solution`. The best robustness lies from its `low` to its `high`, and `adversary` is the
        tree that shows the lower end. If a bound was given, `achievable` is the answer. `status` is
        "proved", "refuted" or "unknown". An exact value is a root of `polynomial`, and a range has
        `pieces`. Ctrl-C raises a `KeyboardInterrupt` whose `partial` is the solution so far.

    >>> solve(k=3, eps=1).high
    Fraction(13, 1)
    >>> solve(k=3, bound="3.6").achievable
    False
    >>> solve(k=3).polynomial
    (-5, -1, -3, 1)
    >>> solve(k=2, eps="1/4", randomised=True).low
    Fraction(5, 1)
    """
    if randomised:
        question = read_question(k, eps, servers, metric, bound, precision)
        for flag, given in (("--checkpoint", checkpoint), ("--scheduler", scheduler)):
            if given:
                raise InputError(
                    f"--randomised runs in one process and in one go; leave out {flag}"
                )
        check_seconds(time_limit, "time-limit")
        with allowing(time_limit):
            return solve_randomised(question, out, progress)
    slack = posing.parse_eps(eps)
    layout, any_metric = posing.parse_space(k, metric, servers, slack, out)
    within = DEFAULT_PRECISION if precision is None else posing.parse_precision(precision)
    formula = None if bound is None else posing.parse_bound(bound, layout.k)
    if formula:
        posing.bound_at(formula, slack[1] if isinstance(slack, tuple) else slack)
    check_seconds(time_limit, "time-limit")
    workers = Workers(jobs=jobs, scheduler=scheduler, time_limit=time_limit)
    with workers, allowing(time_limit):
        if out:
            evidence.prepare_folder(out)
        effort = Effort(workers if scheduler or worth_sharing(layout, workers) else None, progress)
        job = SolverJob(effort, formula, within, out, checkpoint, exact=True)
        if isinstance(slack, tuple):
            return job.on_range(layout, slack) if formula else job.in_pieces(layout, slack)
        return job.in_any_metric(layout.k, slack) if any_metric else job.on_line(layout, slack)


def solve_randomised(
    question: Question, out: PathLike | None = None, progress: Progress | None = None
) -> Solution:
    """Answer a question about randomised algorithms. A Ctrl-C carries the bracket so far."""
    from lbexplorer.engines.randomised.search import RandomisedSearch  # It imports scipy.

    if out:
        evidence.prepare_folder(out)
    search = RandomisedSearch(question, progress)

    def so_far(reason: str | None) -> Solution:
        if out:
            evidence.clear_folder(out)
        return Solution(
            "unknown" if reason else "refuted" if search.is_refuted else "proved",
            question.k,
            question.servers,
            question.eps,
            bound=question.bound,
            low=search.low,
            high=search.high,
            lower=search.family.bound if search.family else None,
            adversary=None if search.is_achieved else search.adversary,
            files=tuple(search.save(out)) if out else (),
            reason=reason,
            randomised=True,
        )

    try:
        reason = search.run()
    except Overdue:
        reason = _TIME_LIMIT
    except KeyboardInterrupt:
        raise Interrupted("interrupted", so_far("the search was interrupted")) from None
    return so_far(reason)


@dataclass(frozen=True)
class SolverJob:
    """The checked options of `solve`. With no `formula` for a bound, it finds the best one.

    With `exact`, it also looks for the polynomial of an irrational value.
    """

    effort: Effort
    formula: Formula | None = None
    precision: Fraction = DEFAULT_PRECISION
    out: PathLike | None = None
    checkpoint: PathLike | None = None
    exact: bool = False

    def on_line(self, layout: Layout, eps: Fraction | None) -> Solution:
        search, files = LineSearch(layout, eps, with_cases=bool(self.out)), []
        answer, asked = self._answer(search, paper_upper(layout.k, eps))
        found = (
            evidence.witness(search, self.precision, asked) if _shows_adversary(answer) else None
        )
        self._clear_folder()
        if self.out and found:
            files.append(Path(self.out, evidence.LOWER))
            write_certificate(found.certificate, files[-1])
        if self.out and answer.high and answer.status == "proved":
            try:
                certificate = evidence.proof_of(search, answer.high, self.effort)
                if fault := evidence.fault_in(certificate, self.effort):
                    answer = replace(answer, status="unknown", high=None, reason=fault)
                else:
                    files += self._saved([(evidence.UPPER, certificate)])
            except _STOPS as stop:
                answer = replace(answer, reason=f"{_why(stop)} before {evidence.UPPER} was ready")
        answer = _with_rational_value(answer)
        if self.exact and not (asked or answer.polynomial or answer.reason):
            answer = self._with_exact_value(answer, search)
        adversary = found and _outline(found)
        return _ended(answer, servers=layout.servers, adversary=adversary, files=tuple(files))

    def _with_exact_value(self, answer: Solution, search: LineSearch) -> Solution:
        found, low, high = None, search.low, search.high
        try:
            from lbexplorer.engines.algebraic import exact

            found = exact.derived(search)
            if self.out or search.k <= _MOST_SERVERS_ALWAYS_PROVED:
                found = exact.proved(search, self.effort)
        except _STOPS as stop:
            answer = replace(answer, reason=f"{_why(stop)} before the exact value was proved")
        if not (found and high and low <= found.root.low <= high):
            return answer
        return replace(
            answer,
            polynomial=found.polynomial,
            polynomial_proved=bool(found.certificates),
            closed_form=found.closed_form,
            exact_files=self._saved(found.files()),
        )

    def in_any_metric(self, k: int, eps: Fraction | None) -> Solution:
        from lbexplorer.engines.solving.any_metric import MetricSearch

        search = MetricSearch(k, eps)
        answer, asked = self._answer(search, paper_upper(k, eps, on_line=False))
        answer = replace(_with_rational_value(answer), metric="any")
        if not _shows_adversary(answer):
            return _ended(answer)
        if eps and answer.low == answer.lower:
            found = evidence.papers_witness(k, eps, self.precision, asked)
            return _ended(answer, adversary=_outline(found))
        return _ended(answer, adversary=search.tree())

    def on_range(self, layout: Layout, ends: tuple[Fraction, Fraction]) -> Solution:
        from lbexplorer.engines.solving.cuts import InEps, Span
        from lbexplorer.engines.solving.every_eps import Claim, settle_with_checkpoint

        formula, effort, span = self.formula, self.effort, Span.of(*ends)
        assert formula
        asked = Solution("unknown", layout.k, layout.servers, eps_range=ends, bound=formula.text)
        claim = Claim(layout, span, InEps.of(formula, span))
        try:
            # Most false claims fail at the upper end, and that is quick to see.
            holds = LineSearch(layout, ends[1]).decide(formula.at(ends[1]), effort)
            found = settle_with_checkpoint(claim, effort, self.checkpoint) if holds else ends[1]
            fault = None if isinstance(found, Fraction) else evidence.fault_in(found, effort)
        except _STOPS as stop:
            fault = _why(stop)
        self._clear_folder()
        if fault:
            return _ended(asked, reason=fault)
        if not isinstance(found, Fraction):
            return replace(asked, status="proved", files=self._saved([(evidence.UPPER, found)]))
        there = SolverJob(effort, formula, out=self.out).on_line(layout, found)
        if there.status != "refuted":
            return replace(asked, reason=there.reason or "a suspected failure was not confirmed")
        return replace(there, eps_range=ends, bound=formula.text)

    def in_pieces(self, layout: Layout, ends: tuple[Fraction, Fraction]) -> Solution:
        from lbexplorer.engines.algebraic.envelope import UnprovedError
        from lbexplorer.engines.algebraic.pieces import PieceSearch

        search = PieceSearch(layout, ends, self.effort)
        answer = Solution("proved", layout.k, layout.servers, eps_range=ends)
        try:
            with search.envelope.saved_in(self.checkpoint):
                search.run()
        except UnprovedError as error:
            answer = replace(answer, status="unknown", reason=str(error))
        except _STOPS as stop:
            answer = replace(answer, status="unknown", reason=_why(stop))
        self._clear_folder()
        return _ended(answer, pieces=search.pieces(), files=self._saved(search.certificates()))

    def _clear_folder(self) -> None:
        if self.out:
            evidence.clear_folder(self.out)

    def _saved(self, named: Iterable[tuple[str, dict[str, object]]]) -> tuple[Path, ...]:
        out = self.out
        return tuple(evidence.save(own, Path(out, name)) for name, own in named) if out else ()

    def _answer(
        self, search: Bracket[Any, Any], known: Fraction
    ) -> tuple[Solution, Fraction | None]:
        """Run the search. Return its answer, and the bound that was asked about, if any.

        If it is stopped first, the upper end falls back on `known`, the paper's upper bound.
        """
        bound = None if self.formula is None else posing.bound_at(self.formula, search.eps)
        answer = Solution("proved", search.k, None, search.eps, bound=bound, lower=search.paper)
        try:
            with search.saved_in(self.checkpoint):
                if bound is None:
                    search.narrow(self.precision, self.effort)
                elif not search.decide(bound, self.effort):
                    answer = replace(answer, status="refuted")
        except _STOPS as stop:
            high = min(search.high or known, known)
            answer = replace(answer, status="unknown", high=high, reason=_why(stop))
        else:
            answer = replace(answer, high=bound if answer.achievable else search.high)
        return replace(answer, low=search.reached(bound)), bound


def _why(stop: BaseException) -> str:
    return _TIME_LIMIT if isinstance(stop, Overdue) else _INTERRUPTED


def _ended(answer: Solution, **changes: Any) -> Solution:
    """Complete the answer and return it. After Ctrl-C, raise that again with the answer in it."""
    answer = replace(answer, **changes)
    if answer.reason and answer.reason.startswith(_INTERRUPTED):
        raise Interrupted("interrupted", answer)
    return answer


def _with_rational_value(answer: Solution) -> Solution:
    if answer.bound is not None or answer.low is None or answer.low != answer.high:
        return answer
    top, bottom = answer.low.as_integer_ratio()
    return replace(answer, polynomial=(-top, bottom), polynomial_proved=True)


def _shows_adversary(answer: Solution) -> bool:
    return answer.bound is None or answer.achievable is False


def _outline(found: evidence.Witness) -> Outline:
    name, tree, vertices, bound, _ = found
    k = len(tree.servers)
    fields = (name, "", k, tree.eps, tree.servers, bound, True, vertices, None, (), tree)
    return Outline(*fields, limit=Limit.of(tree))
