from fractions import Fraction
from itertools import product

import pytest
import sympy

from lbexplorer.api.report.pieces import end_text, interval_fields, interval_text
from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.display import formula_text
from lbexplorer.engines.symbolic.pieces import Interval, Part, Quotient, joined
from lbexplorer.engines.symbolic.polynomials import EPS
from lbexplorer.engines.symbolic.roots import roots
from lbexplorer.readers.formula import Formula

ZERO, ONE, TWO = (Cut(Fraction(n), Fraction(n)) for n in range(3))
L_3 = Quotient.of(EPS * EPS + 4 * EPS + 8, EPS * EPS)
LATER = Quotient.of(EPS + 12, EPS)


def summary(parts):
    return [
        (formula.text(), interval_text(Interval.of(run[0][:2], run[-1][:2])))
        for formula, run in joined(parts)
    ]


@pytest.mark.parametrize(
    ("top", "bottom"),
    list(product([3, -EPS, 1 - 5 * EPS * EPS], [-2, 3 * EPS, 2 * EPS * EPS, 1 - 7 * EPS])),
)
def test_the_text_of_a_quotient_reads_back_as_the_same_function(top, bottom):
    formula = Formula.parse(Quotient.of(top, bottom).text(), 3)
    for eps in (Fraction(1, 3), Fraction(2), Fraction(9, 2)):
        above, below = (x if type(x) is int else x.at(eps) for x in (top, bottom))
        assert formula.at(eps) == Fraction(above) / below


def test_a_point_joins_a_neighbour_that_has_its_value():
    def at_one(value):
        point = Part(ONE, ONE, Quotient.constant(Fraction(value)))
        return summary([Part(ZERO, ONE, L_3), point, Part(ONE, TWO, Quotient.of(7, EPS))])

    assert at_one(13) == [("1 + 4/eps + 8/eps^2", "(0, 1]"), ("7/eps", "(1, 2)")]
    assert at_one(7) == [("1 + 4/eps + 8/eps^2", "(0, 1)"), ("7/eps", "[1, 2)")]
    assert at_one(20)[1] == ("20", "= 1")


def test_one_formula_on_both_sides_of_a_point_is_one_piece():
    parts = [Part(ZERO, ONE, L_3), Part(ONE, ONE, LATER), Part(ONE, TWO, L_3)]
    assert summary(parts) == [("1 + 4/eps + 8/eps^2", "(0, 2)")]
    assert formula_text(L_3.text()) == "1 + 4/ε + 8/ε²"


@pytest.mark.parametrize("polynomial", [(-2, 2, 1), (1, -3, 1), (-8, 0, 3), (-4, -6, 5)])
def test_a_square_root_is_written_exactly(polynomial):
    for cut in roots(polynomial):
        text = end_text(cut.low, cut.rising)
        before, after = text.split("√")
        digits = len(after) - len(after.lstrip("0123456789"))
        times = "*" if before[-1:].isdigit() else ""
        value = sympy.sympify(f"{before}{times}sqrt({after[:digits]}){after[digits:]}")
        assert abs(value.evalf(50) - cut.low) < 1e-39


def test_an_irrational_end_is_a_decimal_beside_its_polynomial():
    (root,) = roots((-2, 2, 1))
    interval = Interval.of((ZERO, root), (root, root))
    fields = interval_fields(interval)
    assert (fields["eps_low"], fields["eps_high"]) == ("0", "0.732050807568877")
    assert fields["eps_high_polynomial"] == (-2, 2, 1)
    assert interval_text(interval) == "(0, √3 - 1]"
