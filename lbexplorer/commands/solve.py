"""`lbx solve`: the best robustness of any deterministic algorithm."""

import math
import time
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Literal

from lbexplorer.adversaries.outline import outline
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import NumberLike
from lbexplorer.commands.tree import Outline
from lbexplorer.readers.formula import Formula
from lbexplorer.readers.setting import Servers
from lbexplorer.solving import evidence, posing
from lbexplorer.solving.bracket import DEFAULT_PRECISION, Bracket, Plan
from lbexplorer.solving.effort import Effort, OutOfTimeError, worth_sharing
from lbexplorer.solving.game import Line
from lbexplorer.solving.metric_tree import MetricTree
from lbexplorer.solving.value import Search
from lbexplorer.theory.best import paper_upper
from lbexplorer.workers.pool import Progress, Workers, check_seconds

_TIME_LIMIT = "the time limit was reached"


@dataclass(frozen=True)
class Solution:
    """The best robustness at `eps` lies from `low` to `high`. `lower` is L_k, where that applies.

    `status` concerns the `bound` if one was asked about, and else the precision. For a claim on
    `eps_range`, which excludes its lower end, `eps` is where it fails, if it does.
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
        """Whether the value is L_k, if that is known."""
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
    """The least robustness of a (1+ε)-consistent algorithm on the line; with no `eps`, of any.

    With a `bound`, a number or a formula in `eps`, `k` and `L`, decide only that, at one ε or on a
    range such as "0..1". `out` is a folder for the certificates. `servers` fixes their positions,
    and metric="any" lets the adversary choose the metric.

    >>> solve(k=3, eps=1).high
    Fraction(13, 1)
    >>> solve(k=3, bound="3.6").achievable
    False
    """
    slack = posing.parse_eps(eps)
    line, any_metric = posing.parse_space(k, metric, servers, slack, out)
    within = posing.parse_precision(precision)
    formula = None if bound is None else posing.parse_bound(bound, line.k)
    if isinstance(slack, tuple):
        posing.check_range(line, bound)
    if formula:
        posing.bound_at(formula, slack[1] if isinstance(slack, tuple) else slack)
    check_seconds(time_limit, "time-limit")
    deadline = time.time() + time_limit if time_limit else math.inf
    with Workers(jobs=jobs, scheduler=scheduler, time_limit=time_limit) as workers:
        if out:
            evidence.prepare_folder(out)
        effort = Effort(
            workers if scheduler or worth_sharing(line, workers) else None, deadline, progress
        )
        if isinstance(slack, tuple):
            assert formula
            return _solve_range(line, slack, formula, effort, out, checkpoint)
        if any_metric:
            return _solve_in_any_metric(line.k, slack, formula, within, effort, checkpoint)
        return solve_point(line, slack, formula, within, effort, out, checkpoint)


def solve_point(
    line: Line,
    eps: Fraction | None,
    formula: Formula | None,
    precision: Fraction,
    effort: Effort,
    out: PathLike | None = None,
    checkpoint: PathLike | None = None,
) -> Solution:
    search, files = Search(line, eps, with_cases=bool(out)), []
    answer = _answered(search, formula, precision, effort, checkpoint, paper_upper(line.k, eps))
    bound = answer.bound if isinstance(answer.bound, Fraction) else None
    found = evidence.witness(search, precision, bound) if _shows_adversary(answer) else None
    if out and found:
        files.append(evidence.save_lower(found, out))
    if out and answer.high and answer.status == "proved":
        try:
            certificate = evidence.proof_of(search, answer.high, effort)
            if fault := evidence.fault_in(certificate, effort):
                answer = replace(answer, status="unknown", high=None, reason=fault)
            else:
                files.append(evidence.save_upper(certificate, out))
        except OutOfTimeError:
            answer = replace(answer, reason=f"{_TIME_LIMIT} before {evidence.UPPER} was ready")
    adversary = found and _outline(found)
    return replace(answer, servers=line.servers, adversary=adversary, files=tuple(files))


def _solve_in_any_metric(
    k: int,
    eps: Fraction | None,
    formula: Formula | None,
    precision: Fraction,
    effort: Effort,
    checkpoint: PathLike | None,
) -> Solution:
    from lbexplorer.solving.any_metric import MetricSearch

    search, known = MetricSearch(k, eps), paper_upper(k, eps, on_line=False)
    answer = replace(_answered(search, formula, precision, effort, checkpoint, known), metric="any")
    if not _shows_adversary(answer):
        return answer
    if eps and answer.low == answer.lower:
        asked = answer.bound if isinstance(answer.bound, Fraction) else None
        found = evidence.papers_witness(k, eps, precision, asked)
        return replace(answer, adversary=_outline(found))
    return replace(answer, adversary=search.tree())


def _answered(
    search: Bracket[Plan],
    formula: Formula | None,
    precision: Fraction,
    effort: Effort,
    checkpoint: PathLike | None,
    known_high: Fraction,
) -> Solution:
    bound = None if formula is None else posing.bound_at(formula, search.eps)
    answer = Solution("proved", search.k, None, search.eps, bound=bound, lower=search.paper)
    try:
        with search.saved_in(checkpoint):
            if bound is None:
                search.narrow(precision, effort)
            elif not search.decide(bound, effort):
                answer = replace(answer, status="refuted")
    except OutOfTimeError:
        high = min(search.high or known_high, known_high)
        answer = replace(answer, status="unknown", high=high, reason=_TIME_LIMIT)
    else:
        answer = replace(answer, high=bound if answer.achievable else search.high)
    return replace(answer, low=search.reached(bound))


def _shows_adversary(answer: Solution) -> bool:
    return answer.bound is None or answer.achievable is False


def _outline(found: evidence.Witness) -> Outline:
    tree = found.tree
    size, vertices = len(tree.servers), outline(tree)
    return Outline(
        found.name, "", size, tree.eps, tree.servers, found.bound, True, vertices, None, (), tree
    )


def _solve_range(
    line: Line,
    ends: tuple[Fraction, Fraction],
    formula: Formula,
    effort: Effort,
    out: PathLike | None,
    checkpoint: PathLike | None,
) -> Solution:
    from lbexplorer.solving.every_eps import Claim, settle

    asked = Solution("unknown", line.k, line.servers, eps_range=ends, bound=formula.text)
    claim = Claim.of(line, ends, formula)
    try:
        # Most false claims fail at the upper end, and that is quick to see.
        holds_at_end = Search(line, ends[1]).decide(formula.at(ends[1]), effort)
        found = settle(claim, effort, checkpoint) if holds_at_end else ends[1]
    except OutOfTimeError:
        return replace(asked, reason=_TIME_LIMIT)
    if isinstance(found, Fraction):
        there = solve_point(line, found, formula, DEFAULT_PRECISION, effort, out)
        if there.status != "refuted":
            return replace(asked, reason=there.reason or "a suspected failure was not confirmed")
        return replace(there, eps_range=ends, bound=formula.text)
    if fault := evidence.fault_in(found, effort):
        return replace(asked, reason=fault)
    return replace(asked, status="proved", files=(evidence.save_upper(found, out),) if out else ())
