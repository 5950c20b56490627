"""`lbx solve`: the best robustness of any deterministic algorithm."""

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from lbexplorer.api.commands.tree import Outline
from lbexplorer.core.base.deadline import Overdue, allowing
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import NumberLike
from lbexplorer.engines.solving import evidence, posing
from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION, Bracket
from lbexplorer.engines.solving.effort import Effort, worth_sharing
from lbexplorer.engines.solving.game import Layout
from lbexplorer.engines.solving.metric_tree import MetricTree
from lbexplorer.engines.solving.value import LineSearch
from lbexplorer.paper.adversaries.certified import write_certificate
from lbexplorer.paper.theory.best import paper_upper
from lbexplorer.readers.formula import Formula
from lbexplorer.readers.setting import Servers
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

_TIME_LIMIT = "the time limit was reached"


@dataclass(frozen=True)
class Solution:
    """The answer of `solve`: the best robustness at `eps` lies from `low` to `high`.

    If a `bound` was asked about, `status` is "proved" if it is achievable and "refuted" if not.
    Otherwise "proved" means that the precision was reached. If it is "unknown", `reason` says why.
    `lower` is the paper's lower bound L_k, if that applies, and `adversary` is a tree that forces
    `low`, or nearly so if `low` is L_k. `files` lists the certificates that were written.

    A claim about a range covers `eps_range` without its lower end. If it is refuted, `eps` is a
    value at which it fails.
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
    adversary: Outline | MetricTree | None = None
    files: tuple[Path, ...] = ()
    reason: str | None = None
    metric: Literal["line", "any"] = "line"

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
    precision: NumberLike = DEFAULT_PRECISION,
    servers: Servers | None = None,
    metric: str = "line",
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
            best competitive ratio. A range, such as "0..1" or (0, 1), asks whether `bound` is
            achievable for every ε in it.
        bound: Decide only whether this robustness is achievable. It is a number, or a formula in
            `eps`, `k` and `L`, where `L` is the paper's lower bound.
        precision: How far apart `low` and `high` may be in the answer.
        servers: Fixed positions for the servers on the line. By default the adversary places them.
        metric: "line", or "any" to let the adversary choose the metric as well, for k ≤ 3.
        out: A folder in which to write the certificates lower.json and upper.json.
        time_limit: The seconds after which to stop, and return what is known by then.
        checkpoint: A file in which to save the work as it goes on, and from which to resume.
        jobs: The number of processes to use for k ≥ 5. The default is one for each core.
        scheduler: The address of a Dask scheduler whose workers should do the work instead.
        progress: A function that is called now and then with the work done and the total work.

    Returns:
        A `Solution`. The best robustness lies from its `low` to its `high`, and `adversary` is the
        tree that shows the lower end. If a bound was given, `achievable` is the answer. `status` is
        "proved", "refuted" or "unknown".

    >>> solve(k=3, eps=1).high
    Fraction(13, 1)
    >>> solve(k=3, bound="3.6").achievable
    False
    """
    slack = posing.parse_eps(eps)
    layout, any_metric = posing.parse_space(k, metric, servers, slack, out)
    within = posing.parse_precision(precision)
    formula = None if bound is None else posing.parse_bound(bound, layout.k)
    if isinstance(slack, tuple):
        posing.check_range(layout, bound)
    if formula:
        posing.bound_at(formula, slack[1] if isinstance(slack, tuple) else slack)
    check_seconds(time_limit, "time-limit")
    workers = Workers(jobs=jobs, scheduler=scheduler, time_limit=time_limit)
    with workers, allowing(time_limit):
        if out:
            evidence.prepare_folder(out)
        effort = Effort(workers if scheduler or worth_sharing(layout, workers) else None, progress)
        job = SolverJob(effort, formula, within, out, checkpoint)
        if isinstance(slack, tuple):
            return job.on_range(layout, slack)
        return job.in_any_metric(layout.k, slack) if any_metric else job.on_line(layout, slack)


@dataclass(frozen=True)
class SolverJob:
    """The checked options of `solve`. With no `formula` for a bound, it finds the best one."""

    effort: Effort
    formula: Formula | None = None
    precision: Fraction = DEFAULT_PRECISION
    out: PathLike | None = None
    checkpoint: PathLike | None = None

    def on_line(self, layout: Layout, eps: Fraction | None) -> Solution:
        search, files = LineSearch(layout, eps, with_cases=bool(self.out)), []
        answer, asked = self._answer(search, paper_upper(layout.k, eps))
        found = (
            evidence.witness(search, self.precision, asked) if _shows_adversary(answer) else None
        )
        if self.out and found:
            files.append(Path(self.out, evidence.LOWER))
            write_certificate(found.certificate, files[-1])
        if self.out and answer.high and answer.status == "proved":
            try:
                certificate = evidence.proof_of(search, answer.high, self.effort)
                if fault := evidence.fault_in(certificate, self.effort):
                    answer = replace(answer, status="unknown", high=None, reason=fault)
                else:
                    files.append(evidence.save_upper(certificate, self.out))
            except Overdue:
                answer = replace(answer, reason=f"{_TIME_LIMIT} before {evidence.UPPER} was ready")
        adversary = found and _outline(found)
        return replace(answer, servers=layout.servers, adversary=adversary, files=tuple(files))

    def in_any_metric(self, k: int, eps: Fraction | None) -> Solution:
        from lbexplorer.engines.solving.any_metric import MetricSearch

        search = MetricSearch(k, eps)
        answer, asked = self._answer(search, paper_upper(k, eps, on_line=False))
        answer = replace(answer, metric="any")
        if not _shows_adversary(answer):
            return answer
        if eps and answer.low == answer.lower:
            found = evidence.papers_witness(k, eps, self.precision, asked)
            return replace(answer, adversary=_outline(found))
        return replace(answer, adversary=search.tree())

    def on_range(self, layout: Layout, ends: tuple[Fraction, Fraction]) -> Solution:
        from lbexplorer.engines.solving.every_eps import Claim, settle

        formula, effort = self.formula, self.effort
        assert formula
        asked = Solution("unknown", layout.k, layout.servers, eps_range=ends, bound=formula.text)
        claim = Claim.of(layout, ends, formula)
        try:
            # Most false claims fail at the upper end, and that is quick to see.
            holds_at_end = LineSearch(layout, ends[1]).decide(formula.at(ends[1]), effort)
            found = settle(claim, effort, self.checkpoint) if holds_at_end else ends[1]
        except Overdue:
            return replace(asked, reason=_TIME_LIMIT)
        if isinstance(found, Fraction):
            there = SolverJob(effort, formula, out=self.out).on_line(layout, found)
            if there.status != "refuted":
                reason = there.reason or "a suspected failure was not confirmed"
                return replace(asked, reason=reason)
            return replace(there, eps_range=ends, bound=formula.text)
        if fault := evidence.fault_in(found, effort):
            return replace(asked, reason=fault)
        files = (evidence.save_upper(found, self.out),) if self.out else ()
        return replace(asked, status="proved", files=files)

    def _answer(
        self, search: Bracket[Any, Any], known: Fraction
    ) -> tuple[Solution, Fraction | None]:
        """Run the search. Return its answer, and the bound that was asked about, if any.

        If the time runs out first, the upper end falls back on `known`, the paper's upper bound.
        """
        bound = None if self.formula is None else posing.bound_at(self.formula, search.eps)
        answer = Solution("proved", search.k, None, search.eps, bound=bound, lower=search.paper)
        try:
            with search.saved_in(self.checkpoint):
                if bound is None:
                    search.narrow(self.precision, self.effort)
                elif not search.decide(bound, self.effort):
                    answer = replace(answer, status="refuted")
        except Overdue:
            high = min(search.high or known, known)
            answer = replace(answer, status="unknown", high=high, reason=_TIME_LIMIT)
        else:
            answer = replace(answer, high=bound if answer.achievable else search.high)
        return replace(answer, low=search.reached(bound)), bound


def _shows_adversary(answer: Solution) -> bool:
    return answer.bound is None or answer.achievable is False


def _outline(found: evidence.Witness) -> Outline:
    name, tree, vertices, bound, _ = found
    k = len(tree.servers)
    return Outline(name, "", k, tree.eps, tree.servers, bound, True, vertices, None, (), tree)
