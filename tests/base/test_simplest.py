from fractions import Fraction
from itertools import combinations

from lbexplorer.core.base.simplest import simplest_between


def test_no_fraction_between_has_a_smaller_denominator():
    every = sorted({Fraction(p, q) for q in range(1, 13) for p in range(-q, 2 * q + 1)})
    for low, high in combinations([x for x in every if x.denominator <= 6], 2):
        found = simplest_between(low, high)
        assert low < found < high
        assert found.denominator == min(x.denominator for x in every if low < x < high)
