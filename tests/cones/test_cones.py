from itertools import product

from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from lbexplorer.core.cones.cone import NEGATIVE, POSITIVE, ZERO, Cone, Form

vectors = st.tuples(*[st.integers(-2, 2)] * 4)
relations = st.sampled_from([NEGATIVE, NEGATIVE | ZERO, ZERO, POSITIVE | ZERO, POSITIVE])


def is_feasible(constraints):
    """A cone with strict constraints has a point exactly if it has one with margin 1."""
    rows, limits = [], []
    for vector, signs in constraints:
        for forbidden, direction in ((POSITIVE, 1), (NEGATIVE, -1)):
            if not signs & forbidden:
                rows.append([direction * x for x in vector])
                limits.append(0 if signs & ZERO else -1)
    return linprog([0] * 4, rows, limits, bounds=(None, None)).status == 0


@settings(max_examples=60)
@given(st.lists(st.tuples(vectors, relations), min_size=1, max_size=9))
def test_a_cone_knows_the_signs_that_linear_programming_finds(constraints):
    cone, kept = Cone.everything(4), []
    for vector, signs in constraints:
        expected = sum(s for s in (NEGATIVE, ZERO, POSITIVE) if is_feasible([*kept, (vector, s)]))
        assert cone.signs(Form(vector)) == expected
        if expected & signs:
            cone, kept = cone.restricted([(Form(vector), signs)]), [*kept, (vector, signs)]
            for ray, (row, allowed) in product(cone.rays, kept):
                value = Form(row)[ray]
                assert value == 0 or allowed & (POSITIVE if value > 0 else NEGATIVE)
