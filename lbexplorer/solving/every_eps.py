"""The induction for a whole range of ε, with polynomials in ε as coefficients.

A state is solved in the ordinary way at a sample ε. The same intersections and mixtures are then
formed from polynomials, and hold as far as the nearest root of any sign that they rely on. What is
left of the range is sampled again. Only the checker's verdict on the result counts as a proof.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from random import Random
from typing import NamedTuple, TypeVar

from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import exact_text
from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.cones.mixture import Mixture
from lbexplorer.readers.formula import Formula
from lbexplorer.solving import cuts, upper
from lbexplorer.solving.checkpoint import Checkpoint
from lbexplorer.solving.cuts import Span, Terms, UnluckySampleError
from lbexplorer.solving.effort import Effort, check_time
from lbexplorer.solving.game import Line, State, split
from lbexplorer.solving.lost import (
    Face,
    Form,
    LostCone,
    beyond,
    eliminated,
    face,
    primitive,
)
from lbexplorer.solving.step import Case, step
from lbexplorer.symbolic.polynomials import element_of

Item = TypeVar("Item")
Weights = tuple[tuple[tuple[int, Terms], ...], ...]  # For each goal, (premise, weight) pairs.

_MOST_UNLUCKY_SAMPLES = 50


class StoredCone(NamedTuple):
    zero: int
    forms: tuple[tuple[Terms, ...], ...]


Cones = Sequence[tuple[StoredCone, Span]]


class Solved(NamedTuple):
    """A state's own cones and its cases, each with its span."""

    cones: Cones
    cases: Sequence[tuple[tuple[Case, Weights], Span]]


@dataclass(frozen=True)
class Claim:
    """The bound `top`/`bottom` is achievable for every ε in the span."""

    line: Line
    span: Span
    top: Terms
    bottom: Terms

    @staticmethod
    def of(line: Line, ends: tuple[Fraction, Fraction], formula: Formula) -> "Claim":
        span = Span(*(Cut(end, end) for end in ends))
        return Claim(line, span, *map(cuts.terms, cuts.as_fraction(formula, span)))


def settle(claim: Claim, effort: Effort, path: PathLike | None) -> dict[str, object] | Fraction:
    """A certificate that has yet to be checked, or an ε at which the claim fails."""
    line, layers = claim.line, claim.line.layers(predictions=True)
    top, bottom = (element_of(cuts.polynomial(p)).as_expr() for p in (claim.top, claim.bottom))
    question = {
        "k": str(line.k),
        "servers": line.name,
        "eps": f"{claim.span.low.low}..{claim.span.high.low}",
        "bound": str(top / bottom),
    }
    checkpoint = Checkpoint(path, question, State, Solved, StoredCone, Span, Cut, Case)
    saved = checkpoint.load()
    proved: dict[State, Solved] = dict(saved if isinstance(saved, tuple) else ())
    table = {state: own.cones for state, own in proved.items()}
    with checkpoint.keeping(lambda: tuple(proved.items())) as changed:
        for number, layer in enumerate(layers):
            if len(layer[0].gaps) == line.k:
                table |= {state: _ending(claim, state) for state in layer}
            left = [state for state in layer if state not in table]
            solved = effort.each(partial(_solve, claim), line, table, left)
            for done, (state, found) in enumerate(solved, len(layer) - len(left) + 1):
                if isinstance(found, Fraction):
                    return found
                table[state], proved[state] = found.cones, found
                changed()
                effort.report(number + done / len(layer), len(layers))
    return _certificate(claim, proved)


def _ending(claim: Claim, state: State) -> Cones:
    top, bottom = (claim.top, claim.bottom) if state.predicted is None else ((1, 1), (1,))
    form = beyond(claim.line, state, cuts.polynomial(top), cuts.polynomial(bottom))
    return [(_stored(LostCone(0, (form,))), claim.span)]


def _stored(cone: LostCone) -> StoredCone:
    return StoredCone(cone.zero, tuple(tuple(map(cuts.terms, form)) for form in cone.forms))


def _solve(
    claim: Claim, table: Mapping[State, Cones], state: State, deadline: float
) -> Solved | Fraction:
    sweep, random = _Sweep(claim, table, state), Random(0)
    parts, left, misses = [], [claim.span], 0
    while left:
        gap = left.pop()
        eps = _sample(gap, random)
        try:
            part = sweep.part(eps, gap, deadline)
        except UnluckySampleError:
            if (misses := misses + 1) > _MOST_UNLUCKY_SAMPLES:
                return Solved([], [])  # The checker will find the gap.
            left.append(gap)
            continue
        if part is None:
            return eps
        parts.append(part)
        rest = Span(gap.low, part.span.low), Span(part.span.high, gap.high)
        left, misses = left + [span for span in rest if span.low < span.high], 0
    return _merged(sorted(parts, key=lambda part: part.span), len(sweep.inherited))


def _sample(span: Span, random: Random) -> Fraction:
    """A short decimal somewhere in the middle."""
    low, width, unit = span.low.high, span.high.low - span.low.high, Fraction(1)
    if width <= 0:
        return low
    while unit > width / 100:
        unit /= 10
    return round((low + width * Fraction(random.randrange(30, 70), 100)) / unit) * unit


class _Lemma(NamedTuple):
    weights: dict[Form, Terms]
    span: Span


class _Part(NamedTuple):
    """A proof for one span. A case's `inside` counts on from all the inherited cones to `cones`.

    Each case comes with the widest span on which its own signs hold.
    """

    span: Span
    cones: list[StoredCone]
    cases: list[tuple[Case, Weights, Span]]


class _Sweep:
    """One state at one sample after another. Its forms have polynomials where others have ints."""

    def __init__(self, claim: Claim, table: Mapping[State, Cones], state: State) -> None:
        self._line, self._range, self._state = claim.line, claim.span, state
        needs = claim.line.needs(state)
        self._spans = {other: [span for _, span in table[other]] for other in needs}
        self._table = {
            other: [
                LostCone(cone.zero, tuple(tuple(map(cuts.polynomial, f)) for f in cone.forms))
                for cone, _ in table[other]
            ]
            for other in needs
        }
        self._cuts = sorted({cut for spans in self._spans.values() for s in spans for cut in s})
        self._ahead = upper.Lookahead(self._line, self._table, state)
        self._lemmas: dict[tuple[Face, Form], list[_Lemma]] = {}
        self._projections: dict[object, list[tuple[LostCone, Span]]] = {}
        self.inherited = [] if state.predicted is None else self._table[state.blind]

    def part(self, eps: Fraction, gap: Span, deadline: float) -> _Part | None:
        """The proof that `eps` suggests, or None if the game is lost there."""
        line, state, span = self._line, self._state, gap.between(eps, self._cuts)
        table = {
            other: [
                LostCone(cone.zero, tuple(_at(form, eps) for form in cone.forms))
                for cone, own in zip(cones, self._spans[other], strict=True)
                if own.surrounds(eps)
            ]
            for other, cones in self._table.items()
        }
        found = step(line, table, state, deadline)
        if not state.gaps and any(cone.threat for cone in found.cones):
            return None

        # `step` numbers only the cones that are listed at this ε.
        numbers = {
            (move.segment, move.prediction): [self._listed(o.state, eps) for o in move.options]
            for move in line.moves(state)
        }

        def renumbered(
            move: tuple[int, int | None], picks: Sequence[int | None]
        ) -> tuple[int | None, ...]:
            pairs = zip(picks, numbers[move], strict=True)
            return tuple(None if pick is None else listed[pick] for pick, listed in pairs)

        cones = list(self.inherited)
        for cone in found.cones:
            check_time(deadline)
            if threat := cone.threat:
                premises = self._ahead.premises(*threat[:2], renumbered(threat[:2], threat.cones))
                lifted, reach = self._projection(premises, threat.segment, cone, eps)
                span = span.meet(reach)
            else:
                lifted = cone
            cones.append(lifted)
        targets = self._listed(state.blind, eps) if self.inherited else []
        targets += range(len(self.inherited), len(cones))

        cases = []
        for old in found.cases:
            check_time(deadline)
            case = old._replace(cones=renumbered(old[:2], old.cones), inside=targets[old.inside])
            after, _, forms = self._ahead.premises(case.segment, case.prediction, case.cones)
            number, weights, reach = {form: i for i, form in enumerate(forms)}, [], self._range
            for goal in cones[case.inside].forms:
                lemma = self._lemma(after, number, split(goal, case.segment), eps)
                weights.append(tuple((number[form], w) for form, w in lemma.weights.items()))
                reach = reach.meet(lemma.span)
            cases.append((case, tuple(weights), reach))
            span = span.meet(reach)
        return _Part(span, list(map(_stored, cones[len(self.inherited) :])), cases)

    def _listed(self, state: State, eps: Fraction) -> list[int]:
        solved = self._line.representative(state)
        spans = self._spans[solved.blind] + ([] if state.predicted is None else self._spans[solved])
        return [i for i, span in enumerate(spans) if span.surrounds(eps)]

    def _projection(
        self, premises: upper.Premises, segment: int, cone: LostCone, eps: Fraction
    ) -> tuple[LostCone, Span]:
        """The polynomials behind `cone`, and the span on which they are the exact projection."""
        known = self._projections.setdefault((segment, premises.zero, *premises.forms), [])
        for lifted, span in known:
            if span.surrounds(eps):
                return lifted, span
        slopes = [form[segment] - form[segment + 1] for form in premises.forms]
        span = self._range.around(eps, [] if premises.zero >> segment & 3 else slopes)
        signs = cuts.values(slopes, eps)
        every = list(dict.fromkeys(eliminated(premises.forms, premises.zero, segment, signs)))
        source = {_at(form, eps): form for form in every}
        kept = {cuts.cancelled(source[form], eps): 0 for form in cone.forms}
        span = span.around(eps, (form[-1] for form in kept))
        # A form that is needless here may be needed at another ε.
        before = face(self._line, self._state.gaps, cone.zero)
        for form in every:
            span = span.meet(self._lemma(before, kept, form, eps).span)
        lifted = LostCone(cone.zero, tuple(sorted(kept, key=lambda f: tuple(map(cuts.terms, f)))))
        known.append((lifted, span))
        return lifted, span

    def _lemma(
        self, where: Face, premises: Mapping[Form, int], goal: Form, eps: Fraction
    ) -> _Lemma:
        """Weights under which the premises imply the goal, at `eps` and around it."""
        known = self._lemmas.setdefault((where, goal), [])
        for lemma in known:
            if lemma.span.surrounds(eps) and lemma.weights.keys() <= premises.keys():
                return lemma
        forms = list(premises)
        found = where.implies([_at(form, eps) for form in forms], _at(goal, eps))
        assert isinstance(found, Mixture)
        used = [forms[i] for i in found.weights]
        columns = list(zip(*where.margins(used, goal), strict=True))
        level = [
            [a - b for a, b in zip(columns[i], columns[found.level[0]], strict=True)]
            for i in found.level[1:]
        ]
        weights = cuts.cancelled(cuts.kernel(level), eps)
        sums = (sum(w * a for w, a in zip(weights, column, strict=True)) for column in columns)
        span = self._range.around(eps, [*weights, *sums])
        known.append(
            _Lemma({f: cuts.terms(w) for f, w in zip(used, weights, strict=True) if w}, span)
        )
        return known[-1]


def _at(form: Form, eps: Fraction) -> Form:
    return primitive(cuts.values(form, eps))


class _Runs(list[tuple[Item, Span]]):
    """Items with their spans. One that comes again in the very next span is extended over it."""

    def __init__(self) -> None:
        self._latest: dict[Item, int] = {}

    def place(self, item: Item, span: Span) -> int:
        at = self._latest.get(item)
        if at is not None and self[at][1].high >= span.low:
            self[at] = item, Span(self[at][1].low, span.high)
            return at
        self._latest[item] = len(self)
        self.append((item, span))
        return len(self) - 1


def _merged(parts: Sequence[_Part], inherited: int) -> Solved:
    cones, cases = _Runs[StoredCone](), _Runs[tuple[Case, Weights, Span]]()
    for part in parts:
        numbers = [*range(inherited), *(inherited + cones.place(c, part.span) for c in part.cones)]
        for case, weights, reach in part.cases:
            cases.place((case._replace(inside=numbers[case.inside]), weights, reach), part.span)
    return Solved(list(cones), [((case, weights), span) for (case, weights, _), span in cases])


def _certificate(claim: Claim, table: Mapping[State, Solved]) -> dict[str, object]:
    spans = (span for own in table.values() for _, span in (*own.cones, *own.cases))
    ordered = sorted({*claim.span, *(cut for span in spans for cut in span)})
    number = {cut: i for i, cut in enumerate(ordered)}

    def cells(span: Span) -> dict[str, object]:
        return {} if span == claim.span else {"cells": [number[span.low], number[span.high]]}

    def states() -> Iterator[dict[str, object]]:
        for state, own in table.items():
            cones = [
                upper.cone_json(cone.zero, [list(map(_json, f)) for f in cone.forms]) | cells(span)
                for cone, span in own.cones
            ]
            cases = [
                upper.case_json(case, [[[i, _json(w)] for i, w in terms] for terms in weights])
                | cells(span)
                for (case, weights), span in own.cases
            ]
            yield upper.state_json(state, cones, cases)

    return {
        **upper.header(claim.line),
        "eps_low": exact_text(claim.span.low.low),
        "eps_high": exact_text(claim.span.high.low),
        "bound": {"numerator": list(claim.top), "denominator": list(claim.bottom)},
        "cuts": list(map(_cut_json, ordered[1:-1])),
        "states": list(states()),
    }


def _json(terms: Terms) -> int | list[int]:
    return list(terms) if len(terms) > 1 else sum(terms)


def _cut_json(cut: Cut) -> object:
    low, high = exact_text(cut.low), exact_text(cut.high)
    return {"low": low, "high": high, "rising": list(cut.rising)} if cut.rising else low
