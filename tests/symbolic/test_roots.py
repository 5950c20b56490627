"""Splitting a range of ε at roots agrees with z3's algebraic numbers."""

from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import isqrt, prod
from random import Random

import pytest
import z3
from z3.z3num import Numeral, eval_sign_at, isolate_roots

from lbexplorer.engines.symbolic.domains import Domain
from lbexplorer.engines.symbolic.polynomials import EPS, cancel, polynomial
from lbexplorer.engines.symbolic.roots import before, roots

HUGE = 10**100
ROOT_OF_TWO = Fraction(isqrt(2 * HUGE**2), HUGE)  # Too low by less than 1e-100.
# These have roots far closer to √2 than the width of a cut. The last has one on each side of it.
CLOSE = [
    EPS * EPS - 2,
    HUGE * EPS * EPS - 2 * HUGE - 1,
    HUGE * EPS * EPS - 2 * HUGE + 1,
    ROOT_OF_TWO.denominator * EPS - ROOT_OF_TWO.numerator,
    HUGE * (EPS * EPS - 2) * (EPS * EPS - 2) - 3,
]


def for_z3(terms):
    return reduce(lambda value, c: value * z3.RealVar(0) + c, terms[::-1], z3.RealVal(0))


def number(cut):
    low, high = Numeral(str(cut.low)), Numeral(str(cut.high))
    candidates = isolate_roots(for_z3(cut.rising)) if cut.rising else [low]
    (found,) = (x for x in candidates if low <= x <= high)
    return found


def products(random, count):
    """Polynomials that share some factors, and have some of them twice."""
    factors = [EPS, EPS - 1, 2 * EPS - 3, *CLOSE]
    for degree in (1, 2, 2, 3, 4):
        factors.append(polynomial((*random.choices(range(-9, 10), k=degree), random.randint(1, 5))))
    return [
        random.choice([-2, -1, 1, 3]) * prod(random.choices(factors, k=random.randint(1, 3)))
        for _ in range(count)
    ]


@pytest.mark.parametrize("seed", range(3))
def test_roots_and_their_order_agree_with_z3(seed):
    found = []
    for own in products(Random(seed), 10):
        expected = sorted(x for x in isolate_roots(for_z3(own.terms)) if x > 0)
        assert list(map(number, roots(own.terms))) == expected
        found += zip(roots(own.terms), expected, strict=True)
    for a, x in found:
        for b, y in found:
            assert (a == b, before(a, b)) == (x == y, x < y)


@pytest.mark.parametrize("end", [Fraction(1), Fraction(3, 2), ROOT_OF_TWO], ids=["a", "b", "c"])
def test_the_parts_of_a_domain_tile_it_and_have_their_signs(end):
    random = Random(end.numerator)
    polynomials, parts = [*products(random, 5), *CLOSE], [Domain.half_open(Fraction(0), end)]
    for own in polynomials:
        parts = [part for whole in parts for part in whole.by_sign(own).values()]
    zeros = {own: isolate_roots(for_z3(own.terms)) for own in polynomials}
    pieces = []
    for part in parts:
        ends = [(number(low), number(high)) for low, high in part.pieces]
        members = [low for low, high in ends if low == high]
        if (sample := part.sample(random)) is not None:
            members.append(x := Numeral(str(sample)))
            assert any(low < x < high or low == x == high for low, high in ends)
        for own in polynomials:
            assert part.by_sign(own) == {part.signs[own]: part}
            assert all(eval_sign_at(for_z3(own.terms), [x]) == part.signs[own] for x in members)
            assert not any(low < x < high for low, high in ends for x in zeros[own])
        pieces += ends
    pieces.sort()
    assert (pieces[0][0], pieces[-1][1]) == (Numeral(0), Numeral(str(end)))
    assert all(a[1] == b[0] for a, b in pairwise(pieces))
    assert [low == high for low, high in pieces] == [False, True] * (len(pieces) // 2)


def test_the_signs_that_occur_on_a_range_agree_with_z3():
    random = Random(0)
    for _ in range(120):
        own = polynomial((*random.choices(range(-4, 5), k=random.randint(1, 4)), 1))
        own, end = own * random.choice([-1, 1]), Fraction(random.randint(1, 6), 2)
        start = end * Fraction(random.randrange(4), 4)
        eps, solver = z3.Real("eps"), z3.SolverFor("QF_NRA")
        value = z3.substitute_vars(for_z3(own.terms), eps)
        cases = {-1: value < 0, 0: value == 0, 1: value > 0}
        inside = eps > str(start), eps <= str(end)
        occur = {s for s in cases if solver.check(*inside, cases[s]) == z3.sat}
        assert Domain.half_open(start, end).by_sign(own).keys() == occur


def test_a_root_at_the_least_member_of_a_domain_is_found():
    rest = Domain.half_open(Fraction(0), Fraction(2)).by_sign((EPS - 1) * (EPS - 1) * (EPS - 3))
    assert rest[0].by_sign(EPS - 1).keys() == {0}


def test_one_root_of_two_polynomials_gives_the_same_parts():
    whole, square = Domain.half_open(Fraction(0), Fraction(2)), EPS * EPS - 2
    assert whole.by_sign(square) == whole.by_sign(3 * square * (EPS + 1))


def test_a_quotient_is_the_same_object_as_an_equal_polynomial():
    assert cancel([(EPS + 7) * EPS, EPS * EPS]) == (EPS, (EPS + 7, EPS))
