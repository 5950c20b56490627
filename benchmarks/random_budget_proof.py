"""Have z3 prove the guarantees of `random-budget`, at given ε, for every input on three servers.

    python benchmarks/random_budget_proof.py 1/10 1 5/4 2

Each ε takes about half a minute. The algorithm's own code is run on unknowns, once for each way in
which its comparisons can go. Each run gives the expected costs as formulas, and z3 must find no
numbers that break a guarantee.

This shares nothing with the proof in docs/randomised.md but its first paragraph: the first request
lies between servers 0 and 1, the second between servers 0 and 2, and the last on a server.
"""

import operator
import sys
from fractions import Fraction
from functools import cache
from itertools import product
from types import SimpleNamespace

import z3
from sympy import QQ, field

from lbexplorer.core.model.turn import Move
from lbexplorer.paper.algorithms.random_budget import random_budget, random_budget_robustness

FIELD, *UNKNOWNS = field("b c x", QQ)
NAMES = z3.Reals("b c x")


def is_possible(facts):
    """Ask z3. Its speed depends much on the order of the variables, so it is tried with several."""
    for attempt in range(400):
        nlsat = z3.With("qfnra-nlsat", seed=attempt, shuffle_vars=attempt > 0)
        solver = z3.TryFor(z3.Then("simplify", "solve-eqs", nlsat), 500 + 100 * attempt).solver()
        solver.add(facts)
        if (answer := solver.check()) != z3.unknown:
            return answer == z3.sat
    raise RuntimeError(f"z3 cannot decide {facts}")


class Run:
    """One way for the comparisons to go. It begins with `answers`, and notes the ways not taken."""

    def __init__(self, answers):
        self.answers, self.asked, self.decided = answers, 0, {}
        self.facts, self.others = [], []

    def decide(self, condition):
        if z3.is_true(condition) or z3.is_false(condition):
            return z3.is_true(condition)
        if condition.get_id() not in self.decided:
            self.decided[condition.get_id()] = self._fork(condition)
        return self.decided[condition.get_id()]

    def _fork(self, condition):
        if self.asked == len(self.answers):
            ways = [way for way in (True, False) if is_possible([*self.facts, condition == way])]
            self.others += [[*self.answers, way] for way in ways[1:]]
            self.answers = [*self.answers, ways[0]]
        answer = self.answers[self.asked]
        self.asked += 1
        self.facts.append(condition if answer else z3.Not(condition))
        return answer


def arithmetic(apply):
    apply = cache(apply)  # Each run repeats the beginning of an earlier one.

    def forwards(x, y):
        return Unknown(x.run, apply(x.value, value_of(y)))

    def backwards(x, y):
        return Unknown(x.run, apply(value_of(y), x.value))

    return forwards, backwards


def comparison(apply):
    condition = cache(lambda difference: z3.simplify(apply(sign_of(difference), 0)))
    return lambda x, y: x.run.decide(condition((x - y).value))


class Unknown:
    """A rational function of the unknowns."""

    def __init__(self, run, value):
        self.run, self.value = run, value

    __add__, __radd__ = arithmetic(operator.add)
    __sub__, __rsub__ = arithmetic(operator.sub)
    __mul__, __rmul__ = arithmetic(operator.mul)
    _quotient, __rtruediv__ = arithmetic(operator.truediv)
    __lt__, __le__, __eq__ = map(comparison, (operator.lt, operator.le, operator.eq))
    __gt__, __ge__ = map(comparison, (operator.gt, operator.ge))

    def __truediv__(self, other):
        if other == 0:
            raise ZeroDivisionError
        return self._quotient(other)

    def __abs__(self):
        return self if self >= 0 else 0 - self

    def sign(self):
        return sign_of(self.value)


@cache
def sign_of(function):
    """Return a z3 term that has the same sign as this rational function."""
    return term_of(function.numer) * term_of(function.denom)


def value_of(number):
    return number.value if isinstance(number, Unknown) else FIELD(QQ(*number.as_integer_ratio()))


def term_of(polynomial):
    def monomial(powers):
        return [name for name, power in zip(NAMES, powers, strict=True) for _ in range(power)]

    terms = (z3.Product(z3.RealVal(str(n)), *monomial(powers)) for powers, n in polynomial.terms())
    return z3.Sum(z3.RealVal(0), *terms)


def chances(algorithm, **turn):
    """Yield each answer to a turn with its probability. The algorithm may flip one coin."""
    flips = []

    def answer(heads):
        return algorithm(SimpleNamespace(**turn, flip=lambda p: flips.append(p) or heads))

    on_heads = answer(True)
    chance = flips[0] if flips else Fraction(1)
    assert 0 <= chance <= 1
    if chance > 0:
        yield on_heads, chance
    if chance < 1:
        yield answer(False), 1 - chance


def holds_in(run, algorithm, eps, robustness, a, predictions):
    a, b, c, x = (Unknown(run, value) for value in (FIELD(a), *UNKNOWNS))
    run.facts += [length.sign() >= 0 for length in (b, c, x, a + b + c - x)]
    servers = (0 * a, a + b, a + b + c)
    turn = {"servers": servers, "eps": eps, "free": (0, 1, 2)}
    plays = []
    for first, p in chances(algorithm, **turn, request=a, prediction=predictions[0], history=()):
        history = (Move(a, predictions[0], first),)
        later = chances(algorithm, **turn, request=x, prediction=predictions[1], history=history)
        plays += [((first, second, 3 - first - second), p * q) for second, q in later]
    assert all(sorted(play) == [0, 1, 2] for play, _ in plays)

    def cost(requests, labels):
        return sum(abs(r - servers[s]) for r, s in zip(requests, labels, strict=True))

    for last in range(3):
        requests, predicted = [a, x, servers[last]], (*predictions, last)
        opt = cost(sorted(requests), range(3))
        paid = sum(p * cost(requests, play) for play, p in plays)
        failures = [[(paid - robustness * opt).sign() > 0]]
        if len(set(predicted)) == 3:
            is_perfect = (cost(requests, predicted) - opt).sign() == 0
            failures.append([is_perfect, (paid - (1 + eps) * opt).sign() > 0])
        if any(is_possible(run.facts + failure) for failure in failures):
            return False
    return True


def prove(algorithm, eps, robustness, cases=None):
    """Return the number of runs, or None if a guarantee fails.

    A case is the first request, which up to scale is 0 or 1, and the first two predictions.
    """
    count = 0
    for a, *predictions in cases or product((0, 1), range(3), range(3)):
        waiting = [[]]
        while waiting:
            run = Run(waiting.pop())
            if not holds_in(run, algorithm, eps, robustness, a, predictions):
                return None
            waiting += run.others
            count += 1
    return count


def main(slacks):
    for eps in map(Fraction, slacks):
        runs = prove(random_budget, eps, robustness := random_budget_robustness(eps))
        if not runs:
            sys.exit(f"ε = {eps}: a guarantee fails.")
        print(f"ε = {eps}: consistency {1 + eps} and robustness {robustness}, in {runs} runs.")


if __name__ == "__main__":
    main(sys.argv[1:] or ["1"])
