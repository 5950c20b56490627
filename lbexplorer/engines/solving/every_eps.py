"""The induction for a whole range of ε, with polynomials in ε as coefficients.

We cannot run `step` on polynomials, since it compares numbers all the time. So for each state:

1. Choose a sample ε from the range, and run the ordinary `step` there.
2. Repeat with polynomials just the intersections, eliminations and weighted sums that it ended
   with.
3. That proof relies on the signs of some polynomials, so it is valid up to their nearest roots on
   either side of the sample. Those two roots give a *span*.
4. Go back to 1 for whatever is left of the range.

The polynomials are those of an `Algebra`. If the bound is irrational, they have it as a second
variable.

Nothing here has to be trusted: a claim counts as proved only once the checker accepts the result.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from random import Random
from typing import Any, NamedTuple, TypeAlias, TypeVar

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.cones.mixture import Mixture
from lbexplorer.engines.solving import lost, upper
from lbexplorer.engines.solving.checkpoint import Checkpoint
from lbexplorer.engines.solving.cuts import Algebra, Cells, Span, UnluckySampleError, cancelled
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout, State, split
from lbexplorer.engines.solving.lost import Face, Form, LostCone, Threat
from lbexplorer.engines.solving.step import Case, step

Item = TypeVar("Item")
Stored: TypeAlias = tuple[Any, ...]  # A polynomial, as `Algebra.stored` gives it.
Weights = tuple[tuple[tuple[int, Stored], ...], ...]  # For each goal, (premise, weight) pairs.

_MOST_UNLUCKY_SAMPLES = 50


class StoredCone(NamedTuple):
    """A `LostCone` whose polynomials are tuples of integers, so that it can be saved and sent."""

    zero: int
    forms: tuple[tuple[Stored, ...], ...]

    @staticmethod
    def of(cone: LostCone, algebra: Algebra) -> "StoredCone":
        return StoredCone(cone.zero, tuple(tuple(map(algebra.stored, f)) for f in cone.forms))

    def opened(self, algebra: Algebra) -> LostCone:
        return LostCone(self.zero, tuple(tuple(map(algebra.opened, f)) for f in self.forms))


Cones = Sequence[tuple[StoredCone, Span]]


class Solved(NamedTuple):
    """A state's own cones and its cases, each with the span of ε in which it is used."""

    cones: Cones
    cases: Sequence[tuple[tuple[Case, Weights], Span]]


RECORDS = (State, Solved, StoredCone, Span, Cut, Case)  # What a checkpoint of this work holds.


@dataclass(frozen=True)
class Claim:
    """The claim that, for every ε in the span, the algebra's bound is achievable."""

    layout: Layout
    span: Span
    algebra: Algebra


def settle_with_checkpoint(
    claim: Claim, effort: Effort, path: PathLike | None
) -> dict[str, object] | Fraction:
    question = {
        "k": str(claim.layout.k),
        "servers": claim.layout.name,
        "eps": f"{claim.span.low.low}..{claim.span.high.low}",
        "bound": str(claim.algebra),
    }
    checkpoint = Checkpoint(path, question, *RECORDS)
    saved = checkpoint.load()
    proved: dict[State, Solved] = dict(saved if isinstance(saved, tuple) else ())
    with checkpoint.keeping(lambda: tuple(proved.items())) as changed:
        return settle(claim, effort, proved, changed)


def settle(
    claim: Claim,
    effort: Effort,
    proved: dict[State, Solved],
    on_state: Callable[[], None] = lambda: None,
) -> dict[str, object] | Fraction:
    """Return a certificate, which the caller must still check, or an ε at which the claim fails.

    `proved` has the states that are done already, and receives the others.
    """
    layout, layers = claim.layout, claim.layout.layers(claim.algebra.has_predictions)
    table = {state: own.cones for state, own in proved.items()}
    for number, layer in enumerate(layers):
        if len(layer[0].gaps) == layout.k:
            table |= {state: _ending(claim, state) for state in layer}
        left = [state for state in layer if state not in table]
        solved = effort.each(partial(_solve, claim), layout, table, left)
        for done, (state, found) in enumerate(solved, len(layer) - len(left) + 1):
            if isinstance(found, Fraction):
                return found
            table[state], proved[state] = found.cones, found
            on_state()
            effort.report(number + done / len(layer), len(layers))
    return _certificate(claim, proved)


def _ending(claim: Claim, state: State) -> Cones:
    form = lost.beyond(claim.layout, state, *claim.algebra.factor(blind=state.predicted is None))
    return [(StoredCone.of(LostCone(0, (form,)), claim.algebra), claim.span)]


def _solve(claim: Claim, table: Mapping[State, Cones], state: State) -> Solved | Fraction:
    """Cover the whole range with proofs for one state, or return an ε at which the game is lost."""
    prover, random = _StateProver(claim, table, state), Random(0)
    parts, left, misses = [], [claim.span], 0
    while left:
        gap = left.pop()
        eps = gap.sample(random)
        try:
            part = prover.part(eps, gap)
        except UnluckySampleError:
            if (misses := misses + 1) > _MOST_UNLUCKY_SAMPLES:
                return Solved([], [])  # Give up. The checker will refuse the incomplete proof.
            left.append(gap)
            continue
        if part is None:
            return eps
        parts.append(part)
        rest = Span(gap.low, part.span.low), Span(part.span.high, gap.high)
        left, misses = left + [span for span in rest if span.low < span.high], 0
    return _merged(sorted(parts, key=lambda part: part.span), len(prover.inherited))


class _Lemma(NamedTuple):
    """The sum of these forms with these weights implies some goal, for every ε in `span`."""

    weights: dict[Form, Stored]
    span: Span


class _Part(NamedTuple):
    """The proof for one state on one span.

    A case's `inside` numbers first the cones inherited from the blind state, and then `cones`. Each
    case has its weights, and the widest span on which those weights are valid.
    """

    span: Span
    cones: list[StoredCone]
    cases: list[tuple[Case, Weights, Span]]


class _StateProver:
    """Turns the proof for one state at one sample ε into a proof for a span around that ε.

    The states that follow are already solved. Each of their cones has polynomials as coefficients,
    and is *listed* only in its own span of ε. `part` evaluates the listed cones at the sample, lets
    `step` solve the state with those numbers, and then *lifts* what `step` found back to
    polynomials: `_projection` lifts each new cone, and `_lemma` the weights of each case. Each of
    them also says on which span its result is valid, and the part is valid where all of them are.

    Neighbouring samples need mostly the same cones and weights, so both are remembered.
    """

    def __init__(self, claim: Claim, table: Mapping[State, Cones], state: State) -> None:
        self._layout, self._range, self._state = claim.layout, claim.span, state
        self._algebra, needs = claim.algebra, claim.layout.needs(state)
        self._spans = {other: [span for _, span in table[other]] for other in needs}
        self._table = {
            other: [cone.opened(claim.algebra) for cone, _ in table[other]] for other in needs
        }
        self._cuts = sorted({cut for spans in self._spans.values() for s in spans for cut in s})
        self._ahead = upper.Lookahead(self._layout, self._table, state)
        self._lemmas: dict[tuple[Face, Form], list[_Lemma]] = {}
        self._projections: dict[object, list[tuple[LostCone, Span]]] = {}
        self.inherited = [] if state.predicted is None else self._table[state.blind]

    def part(self, eps: Fraction, gap: Span) -> _Part | None:
        """Prove the state on a span around `eps`, within `gap`. Return None if the game is lost."""
        layout, state, span = self._layout, self._state, gap.between(eps, self._cuts)
        table = {
            other: [
                LostCone(cone.zero, tuple(self._at(form, eps) for form in cone.forms))
                for cone, own in zip(cones, self._spans[other], strict=True)
                if own.surrounds(eps)
            ]
            for other, cones in self._table.items()
        }
        found = step(layout, table, state)
        if not state.gaps and any(cone.threat for cone in found.cones):
            return None

        # `step` saw only the cones listed at this ε. The certificate numbers those of every ε.
        listed = cache(partial(self._listed, eps=eps))

        def renumbered(line: Case | Threat) -> tuple[int | None, ...]:
            options = lost.find_move(layout, state, line.segment, line.prediction).options
            pairs = zip(line.cones, options, strict=True)
            return tuple(None if i is None else listed(option.state)[i] for i, option in pairs)

        cones = list(self.inherited)
        for cone in found.cones:
            check_deadline()
            if threat := cone.threat:  # Only the ceiling has none, and it does not depend on ε.
                _, after = self._ahead.premises(*threat[:2], renumbered(threat))
                cone, reach = self._projection(after, threat.segment, cone, eps)
                span = span.meet(reach)
            cones.append(cone)
        targets = self._listed(state.blind, eps) if self.inherited else []
        targets += range(len(self.inherited), len(cones))

        cases = []
        for old in found.cases:
            check_deadline()
            case = old._replace(cones=renumbered(old), inside=targets[old.inside])
            where, after = self._ahead.premises(case.segment, case.prediction, case.cones)
            number = {form: i for i, form in enumerate(after.forms)}
            weights, reach = [], self._range
            for goal in cones[case.inside].forms:
                lemma = self._lemma(where, number, split(goal, case.segment), eps)
                weights.append(tuple((number[form], w) for form, w in lemma.weights.items()))
                reach = reach.meet(lemma.span)
            cases.append((case, tuple(weights), reach))
            span = span.meet(reach)
        own = [StoredCone.of(cone, self._algebra) for cone in cones[len(self.inherited) :]]
        return _Part(span, own, cases)

    def _listed(self, state: State, eps: Fraction) -> list[int]:
        """Return the numbers, among all the cones of `state`, of those that are listed at `eps`."""
        solved = self._layout.representative(state)
        spans = self._spans[solved.blind] + ([] if state.predicted is None else self._spans[solved])
        return [i for i, span in enumerate(spans) if span.surrounds(eps)]

    def _projection(
        self, premises: LostCone, segment: int, cone: LostCone, eps: Fraction
    ) -> tuple[LostCone, Span]:
        """Lift `cone`, which `step` got by eliminating the request from `premises` at `eps`.

        We do the same elimination on polynomials, and keep the forms whose values at `eps` are
        those of `cone`. The result is valid as long as no slope changes its sign, and as long as
        the kept forms imply all the dropped ones.
        """
        known = self._projections.setdefault((segment, premises.zero, *premises.forms), [])
        for lifted, span in known:
            if span.surrounds(eps):
                return lifted, span
        algebra, slopes = self._algebra, [f[segment] - f[segment + 1] for f in premises.forms]
        span = algebra.around(self._range, eps, [] if premises.zero >> segment & 3 else slopes)
        every = list(dict.fromkeys(lost.eliminated(premises, segment, algebra.at(slopes, eps))))
        source = {self._at(form, eps): form for form in every}
        kept = {cancelled(algebra, source[form], eps): 0 for form in cone.forms}
        span = algebra.around(span, eps, (form[-1] for form in kept))
        # A form that is needless here may be needed at another ε.
        before = lost.face(self._layout, self._state.gaps, cone.zero)
        for form in every:
            span = span.meet(self._lemma(before, kept, form, eps).span)
        in_order = sorted(kept, key=lambda form: tuple(map(algebra.stored, form)))
        lifted = LostCone(cone.zero, tuple(in_order))
        known.append((lifted, span))
        return lifted, span

    def _lemma(
        self, where: Face, premises: Mapping[Form, int], goal: Form, eps: Fraction
    ) -> _Lemma:
        """Find polynomial weights under which the premises imply the goal, around `eps`.

        At `eps` itself a linear program gives weights, and names corners at which their margins are
        all equal. Those equations determine the weights, so we solve them again with polynomials.
        The solution is valid as long as no weight and no margin changes its sign.
        """
        known = self._lemmas.setdefault((where, goal), [])
        for lemma in known:
            if lemma.span.surrounds(eps) and lemma.weights.keys() <= premises.keys():
                return lemma
        algebra, forms = self._algebra, list(premises)
        found = where.implies([self._at(form, eps) for form in forms], self._at(goal, eps))
        assert isinstance(found, Mixture)
        used = [forms[i] for i in found.weights]
        weights: Sequence[Any] = [1]
        margins = cache(lambda: list(zip(*where.margins(used, goal), strict=True)))
        if len(used) > 1:
            first, *others = (margins()[i] for i in found.level)
            level = [[a - b for a, b in zip(own, first, strict=True)] for own in others]
            weights = cancelled(algebra, algebra.kernel(level), eps)

        def with_a_sign() -> Iterator[Any]:
            """This is a generator because a proof for one ε never asks for these polynomials."""
            yield from weights
            for column in (*margins(), [form[-1] for form in used]):
                yield sum(w * a for w, a in zip(weights, column, strict=True))

        span = algebra.around(self._range, eps, with_a_sign())
        stored = {form: algebra.stored(w) for form, w in zip(used, weights, strict=True) if w}
        known.append(_Lemma(stored, span))
        return known[-1]

    def _at(self, form: Form, eps: Fraction) -> Form:
        return lost.primitive(self._algebra.at(form, eps))


class _Runs(list[tuple[Item, Span]]):
    """A list of items, each with a span. An item that recurs in the next span is listed once."""

    def __init__(self) -> None:
        self._latest: dict[Item, int] = {}

    def place(self, item: Item, span: Span) -> int:
        """Add the item, or extend its span if that ends where `span` begins. Return its index."""
        at = self._latest.get(item)
        if at is not None and self[at][1].high >= span.low:
            self[at] = item, Span(self[at][1].low, span.high)
            return at
        self._latest[item] = len(self)
        self.append((item, span))
        return len(self) - 1


def _merged(parts: Sequence[_Part], inherited: int) -> Solved:
    """Join the proofs for consecutive spans, sharing the cones and cases that recur."""
    cones, cases = _Runs[StoredCone](), _Runs[tuple[Case, Weights, Span]]()
    for part in parts:
        numbers = [*range(inherited), *(inherited + cones.place(c, part.span) for c in part.cones)]
        for case, weights, reach in part.cases:
            cases.place((case._replace(inside=numbers[case.inside]), weights, reach), part.span)
    return Solved(list(cones), [((case, weights), span) for (case, weights, _), span in cases])


def _certificate(claim: Claim, table: Mapping[State, Solved]) -> dict[str, object]:
    spans = (span for own in table.values() for _, span in (*own.cones, *own.cases))
    cells, written = Cells(claim.span, spans), claim.algebra.to_json

    def entry(state: State, own: Solved) -> dict[str, object]:
        cones = [
            upper.cone_json(cone.zero, [list(map(written, f)) for f in cone.forms]) | cells.of(span)
            for cone, span in own.cones
        ]
        cases = [
            upper.case_json(case, [[[i, written(w)] for i, w in pairs] for pairs in weights])
            | cells.of(span)
            for (case, weights), span in own.cases
        ]
        return upper.state_json(state, cones, cases)

    return {
        **upper.header(claim.layout),
        **claim.algebra.claim_json(claim.span, cells),
        "states": list(map(entry, table, table.values())),
    }
