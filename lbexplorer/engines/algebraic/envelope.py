"""The best robustness on a whole range of ε, piece by piece.

Each adversary gives a lower bound: a curve, on a span of ε. We keep the upper envelope of those
found so far, and try to prove that each of its pieces is achievable. Wherever that fails, the
solver finds a better adversary, whose curve raises the envelope. A proof for a whole piece is slow,
so we first probe every piece at a few values of ε.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import combinations, groupby, pairwise
from random import Random
from typing import NamedTuple

from lbexplorer.core.base.files import PathLike
from lbexplorer.engines.algebraic.curves import AboveCurve, Curve, element_of
from lbexplorer.engines.algebraic.exact import limit_of
from lbexplorer.engines.algebraic.tight import Tight, lower_certificate
from lbexplorer.engines.solving import every_eps
from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION
from lbexplorer.engines.solving.checkpoint import Checkpoint
from lbexplorer.engines.solving.cuts import Algebra, InEps, Span, UnluckySampleError
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.evidence import fault_in
from lbexplorer.engines.solving.game import Layout, State
from lbexplorer.engines.solving.plans import Plan
from lbexplorer.engines.solving.value import LineSearch
from lbexplorer.engines.symbolic.polynomials import terms
from lbexplorer.engines.symbolic.roots import roots
from lbexplorer.readers.formula import Formula

_NEAR_AN_END = Fraction(1, 500)  # of a piece's width
_NUDGES = (0, Fraction(1, 10**6), Fraction(1, 10**12))


class UnprovedError(Exception):
    """The search for the pieces cannot go on. The message says why."""


class Stretch(NamedTuple):
    """A span on which the envelope is one curve."""

    curve: Curve
    span: Span


class Envelope:
    """The search for the pieces of the best robustness on a `span`.

    `proved` has the finished pieces, each with its checked certificates by side. A piece on which
    the value is the paper's L_k needs no lower one.
    """

    def __init__(self, layout: Layout, span: Span, effort: Effort) -> None:
        self._layout, self._span, self._effort = layout, span, effort
        self.proved: dict[Stretch, dict[str, dict[str, object]]] = {}
        self._trees: list[Tight] = []
        self._plans: list[Plan] = []
        self._probed: set[Stretch] = set()
        self._solved: dict[Stretch, dict[State, every_eps.Solved]] = {}
        self._on_change: Callable[[], None] = lambda: None
        if not layout.servers:
            paper = InEps.of(Formula.parse("L", layout.k), span)
            rows = tuple(-a for a in paper.top), paper.bottom
            self._trees.append(Tight(Curve(rows, 1), span, None))

    @contextmanager
    def saved_in(self, path: PathLike | None) -> Iterator[None]:
        """Resume from this checkpoint if it exists, and keep it up to date within the block."""
        ends = f"{self._span.low.low}..{self._span.high.low}"
        question = {"k": str(self._layout.k), "servers": self._layout.name, "eps": ends}
        records = (Tight, Curve, Stretch, Plan, *every_eps.RECORDS)
        checkpoint = Checkpoint(path, question | {"bound": "none"}, *records)
        if isinstance(saved := checkpoint.load(), tuple):
            trees, plans, probed, solved = saved
            self._trees, self._plans, self._probed = list(trees), list(plans), set(probed)
            self._solved = {stretch: dict(states) for stretch, states in solved}

        def work() -> object:
            solved = [(stretch, tuple(states.items())) for stretch, states in self._solved.items()]
            return self._trees, self._plans, sorted(self._probed), solved

        with checkpoint.keeping(work) as self._on_change:
            yield

    def run(self) -> None:
        """Go on until `proved` covers the span. Each round starts again if the envelope rises."""
        while True:
            pieces, gaps = self._pieces()
            self.proved = {piece: self.proved[piece] for piece in pieces if piece in self.proved}
            self._solved = {piece: self._solved.get(piece, {}) for piece in pieces}
            if gaps:
                self._raise_near(gaps[0].sample(Random(0)))
            elif not any(map(self._probe, pieces)) and all(map(self._prove, pieces.items())):
                return

    def _pieces(self) -> tuple[dict[Stretch, list[Tight]], list[Span]]:
        """Return the envelope's pieces, each with its trees, and the spans that have no tree."""
        cuts = {*self._span, *(end for tight in self._trees for end in tight.span)}
        for a, b in combinations({tight.curve for tight in self._trees}, 2):
            cuts.update(roots(terms(a.zeros(element_of(b.rows)))))
        inside = sorted(cut for cut in cuts if self._span.low <= cut <= self._span.high)
        cells = [Span(*ends) for ends in pairwise(inside)]
        best = [(self._highest(cell.sample(Random(0))), cell) for cell in cells]
        # The cells in which one tree is the highest are joined, and then those with one curve.
        trees = [
            tight._replace(span=_hull([cell for _, cell in group]))
            for tight, group in groupby(best, key=lambda pair: pair[0])
            if tight
        ]
        pieces = {}
        for curve, group in groupby(trees, key=lambda tight: tight.curve):
            own = list(group)
            pieces[Stretch(curve, _hull([tight.span for tight in own]))] = own
        return pieces, [cell for tight, cell in best if not tight]

    def _highest(self, eps: Fraction) -> Tight | None:
        valid = (t for t in self._trees if t.span.low.high < eps <= t.span.high.low)
        return max(valid, key=lambda tight: tight.curve.at(eps), default=None)

    def _probe(self, piece: Stretch) -> bool:
        """Tell whether a better adversary turns up in the middle of a piece or near its ends."""
        if piece in self._probed:
            return False
        low, high = piece.span.low.high, piece.span.high.low
        edge = (high - low) * _NEAR_AN_END
        for span in (piece.span, Span.of(high - edge, high), Span.of(low, low + edge)):
            if self._raise_at(span.sample(Random(0))):
                return True
        self._probed.add(piece)
        return False

    def _prove(self, forced: tuple[Stretch, list[Tight]]) -> bool:
        """Prove that a piece is the value, or else raise the envelope where it is not."""
        piece, trees = forced
        if piece in self.proved:
            return True
        claim = every_eps.Claim(self._layout, piece.span, _algebra(piece))
        upper = every_eps.settle(claim, self._effort, self._solved[piece], self._on_change)
        if isinstance(upper, Fraction):
            self._raise_near(upper)
            return False
        certificates = {"upper": upper}
        if trees[0].tree:
            certificates = {
                "lower": lower_certificate(self._layout, piece.span, trees),
                **certificates,
            }
        for certificate in certificates.values():
            if fault := fault_in(certificate, self._effort):
                raise UnprovedError(fault)
        self.proved[piece] = certificates
        return True

    def _raise_near(self, eps: Fraction) -> None:
        """Raise the envelope at an ε where it is known to be too low, or else just beside that."""
        if not any(self._raise_at(eps * (1 - nudge)) for nudge in _NUDGES):
            raise UnprovedError(f"no formula was found for the adversary at ε = {eps}")

    def _raise_at(self, eps: Fraction) -> bool:
        """Add an adversary that beats the envelope at this ε. Tell whether one was found."""
        search, highest = LineSearch(self._layout, eps), self._highest(eps)
        bound = Fraction(1)
        if highest:
            value = highest.curve.at(eps)
            bound = highest.curve.above(eps) if value.rising else value.low
        # To try the plans that we know is much quicker than to solve the game.
        for plan in self._plans:
            if search.wins(plan, search.beaten or bound):
                search.beaten, search.plan = search.beaten or bound, plan
                search.raise_plan(plan, DEFAULT_PRECISION)
        if not search.plan:
            if search.decide(bound, self._effort, DEFAULT_PRECISION):
                return False
            search.narrow(DEFAULT_PRECISION, self._effort)
            assert search.plan
            self._plans.append(search.plan)
        with suppress(UnluckySampleError):
            if tight := limit_of(search, self._span):
                self._trees.append(tight)
                self._on_change()
                return True
        return False


def _hull(spans: list[Span]) -> Span:
    return Span(spans[0].low, spans[-1].high)


def _algebra(piece: Stretch) -> Algebra:
    """A curve of degree 1 is a quotient of polynomials in ε, and the proof then needs no x."""
    if len(piece.curve.rows) > 2:
        return AboveCurve(piece.curve, piece.span)
    constant, slope = piece.curve.rows
    return InEps(tuple(-a for a in constant), slope).positive_at(piece.span.sample(Random(0)))
