from itertools import islice, product

from hypothesis import given
from hypothesis import strategies as st

from lbexplorer.engines.symbolic import orthant

CUBIC = [powers for powers in product(range(4), repeat=3) if sum(powers) == 3]
cubics = st.dictionaries(st.sampled_from(CUBIC), st.integers(-4, 9).filter(bool), min_size=1)


def plain_value(terms, point):
    x, y, z = point
    return sum(c * x**a * y**b * z**d for (a, b, d), c in terms.items())


def may_be_negative(part):
    return min(part.polynomials[0].values(), default=0) < 0


@given(cubics, st.tuples(*[st.integers(0, 9)] * 3))
def test_each_part_has_the_same_polynomial_in_its_own_weights(terms, weights):
    for part in islice(orthant.parts([orthant.Part([terms], range(3))], lambda _: True), 12):
        ours = orthant.value(part.polynomials[0], weights)
        assert ours == plain_value(terms, part.original(weights))


@given(cubics)
def test_cutting_never_clears_a_polynomial_that_is_negative_somewhere(terms):
    opened = list(islice(orthant.parts([orthant.Part([terms], range(3))], may_be_negative), 40))
    is_cleared = len(opened) < 40 and all(orthant.is_mixed(p.polynomials[0]) for p in opened)
    lowest = min(plain_value(terms, point) for point in product(range(6), repeat=3))
    assert lowest >= 0 or not is_cleared


def test_cutting_proves_the_inequality_of_the_means():
    terms = {(3, 0, 0): 1, (0, 3, 0): 1, (0, 0, 3): 1, (1, 1, 1): -3}
    opened = list(islice(orthant.parts([orthant.Part([terms], range(3))], may_be_negative), 99))
    assert 1 < len(opened) < 99
    assert all(orthant.is_mixed(part.polynomials[0]) for part in opened)
