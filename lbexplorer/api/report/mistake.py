"""The move that lost a game, and the inequality that shows it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, NamedTuple

from lbexplorer.api.output.formats import Hint
from lbexplorer.api.pictures.captions import listed, request_name, server_name
from lbexplorer.core.base.display import in_full
from lbexplorer.core.model.limits import Approach
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.review.mistakes import Mistake, achievable_bound, first_mistake
from lbexplorer.engines.review.refutation import Finish, Refutation

if TYPE_CHECKING:
    from lbexplorer.engines.worst.extremes import Extreme
    from lbexplorer.engines.worst.result import Worst


class Review(NamedTuple):
    """What is known about the losing move of a witness, for JSON and for people."""

    fields: dict[str, int] | None = None
    lines: Sequence[str] = ()


def review(found: "Worst", extreme: "Extreme") -> Review:
    # A losing move is judged against OPT, which says nothing about a game against a rival.
    if extreme.rival_outcomes or not (bound := _missed_bound(found)):
        return Review()
    if not (mistake := first_mistake(extreme.instance, extreme.choices, found.eps, bound)):
        return Review(
            None, ["No move of this game was a mistake: an optimal algorithm may play so."]
        )
    approach = Approach(extreme.instance, extreme.limit or extreme.instance)
    best = "The best robustness" + (" on these servers" if found.servers else "")
    reasons = _Reasons(approach, found.eps, bound, best).lines(mistake.refutation, mistake.move)
    return Review(mistake_fields(mistake), ["", verdict(mistake), *reasons])


def advice(found: "Worst") -> list[str]:
    """Point an algorithm that makes mistakes on three servers to the rules that make none."""
    if found.randomised and found.robustness.value > found.lower:
        return ["", Hint("Losing moves are named only for deterministic algorithms.")]
    if found.k != 3 or not _missed_bound(found):
        return []
    where = f"--servers={','.join(map(in_full, found.servers))}" if found.servers else "--k 3"
    command = f"  lbx solve {where} --eps {in_full(found.eps)}"
    return ["", Hint("For a few inequalities that always give a safe move, run"), Hint(command)]


def _missed_bound(found: "Worst") -> Fraction | None:
    """Return the best robustness, unless it is unknown or the algorithm is proved to have it."""
    if found.randomised:  # The bound and the adversary are those of deterministic algorithms.
        return None
    bound = achievable_bound(found.k, found.eps, Setting(found.metric == "any", found.servers))
    consistent = not found.reason and found.consistency.value <= 1 + found.eps
    return None if bound and consistent and found.robustness.value <= bound else bound


def mistake_fields(mistake: Mistake | None) -> dict[str, int] | None:
    return mistake and {"move": mistake.move, "took": mistake.took, "safe": mistake.safe}


def verdict(mistake: Mistake) -> str:
    took, safe = server_name(mistake.took), server_name(mistake.safe)
    return f"Move {mistake.move} lost the game. It took {took}; {safe} was safe."


class _Point(NamedTuple):
    position: Fraction
    name: str


class _Term(NamedTuple):
    """A multiple of the distance between two points."""

    times: int
    a: _Point
    b: _Point

    def __str__(self) -> str:
        factor = "" if self.times == 1 else f"{self.times}·"
        return f"{factor}d({self.a.name},{self.b.name})"


@dataclass(frozen=True)
class _Reasons:
    """Puts a refutation into words, in the numbers of the witness. `best` names the `bound`."""

    approach: Approach
    eps: Fraction
    bound: Fraction
    best: str

    def lines(
        self, refutation: Refutation, done: int, opening: str = "If", indent: str = ""
    ) -> Iterator[str]:
        """Explain what follows `done` moves, in a sentence that starts with `opening`."""
        if isinstance(refutation, Finish):
            yield from self._finish(refutation, done, indent + opening, indent)
            return
        request, prediction, replies = refutation
        told = "" if prediction is None else f" with the prediction {server_name(prediction)}"
        place = self._number(request, self._limit(request))
        comes = f"the adversary now puts {request_name(done)} at {place}{told}"
        yield f"{indent}{opening} {comes}, every answer loses."
        for label, reply in replies.items():
            yield from self.lines(reply, done + 1, f"After {server_name(label)}: if", f"{indent}  ")

    def _finish(self, finish: Finish, done: int, opening: str, indent: str) -> Iterator[str]:
        hits = listed(list(map(server_name, finish.optimum[done:])), " and ")
        several = done + 1 < len(finish.optimum)
        rest = f"the other requests are on {hits}" if several else f"the last request is on {hits}"
        cost, excess, opt = _distances(finish, done)
        more, least = self._sum(excess), self._sum(opt)
        if finish.perfect:
            rest += f"{',' if several else ''} and the predictions turn out right"
            symbol, factor, rule = "ε", in_full(self.eps), "Only ε·OPT more is allowed"
        else:
            symbol = factor = in_full(self.bound - 1)
            rule = f"{self.best}, {in_full(self.bound)}, allows only {factor}·OPT more"
        pays = f"it pays {'at least ' if several else ''}{more} more than OPT = {least}"
        yield f"{opening} {rest}, {pays}. {rule}:"
        paid, left, right = (" + ".join(map(str, terms)) for terms in (cost, excess, opt))
        yield f"{indent}    {paid} - OPT > {symbol}·OPT"
        yield f"{indent}With the points in this order, that is:"
        yield f"{indent}    {left} > {symbol}·{_factor(right)}"
        yield f"{indent}    {more} > {factor}·{_factor(least)}"

    def _sum(self, terms: Sequence[_Term]) -> str:
        value = limit = Fraction(0)
        for times, a, b in terms:
            left, right = sorted((a.position, b.position))
            value += times * (right - left)
            limit += times * (self._limit(right) - self._limit(left))
        return self._number(value, limit)

    def _limit(self, position: Fraction) -> Fraction:
        return dict(self.approach.positions()).get(position, position)

    def _number(self, value: Fraction, limit: Fraction) -> str:
        return self.approach.texts([(value, limit)])[0]


def _distances(finish: Finish, done: int) -> tuple[list[_Term], list[_Term], list[_Term]]:
    """Write the cost, cost - OPT and OPT as sums of distances among servers and `done` requests.

    The excess comes from the stretches that the algorithm crosses more often than the optimum.
    """
    game = finish.game
    servers = [_Point(x, server_name(label)) for label, x in enumerate(game.servers)]
    requests = [_Point(x, request_name(t)) for t, x in enumerate(game.requests[:done])]
    opt = [_Term(1, r, servers[label]) for r, label in zip(requests, finish.optimum, strict=False)]
    starts = [*requests, *(servers[label] for label in finish.optimum[done:])]
    moves = zip(starts, (servers[label] for label in finish.choices), strict=True)
    cost = [_Term(1, start, end) for start, end in moves if start != end]

    def crossings(labels: Sequence[int], left: Fraction, right: Fraction) -> int:
        ways = (sorted((r, game.servers[s])) for r, s in zip(game.requests, labels, strict=True))
        return sum(start <= left and right <= end for start, end in ways)

    # Where points coincide, the latest request names the place.
    at = {point.position: point for point in (*servers, *requests)}
    stretches = {
        pair: crossings(finish.choices, *pair) - crossings(finish.optimum, *pair)
        for pair in pairwise(sorted(at))
    }
    excess = []
    for times, group in groupby(stretches, key=stretches.__getitem__):
        ends = [end for pair in group for end in pair]
        excess += [_Term(times, at[ends[0]], at[ends[-1]])] if times else []
    return cost, excess, opt


def _factor(text: str) -> str:
    return f"({text})" if " " in text else text
