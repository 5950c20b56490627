from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lbexplorer import InputError
from lbexplorer.core.base.display import beside, rounded_down, short
from lbexplorer.core.base.files import parse_json, replacing
from lbexplorer.core.base.numbers import decimal_text, exact_text, parse_number


@pytest.mark.parametrize(
    "typed", ["0.1", "1/10", "1e-1", " .10 ", "1E-1", "0.5/5", 0.1, Fraction(1, 10)]
)
def test_a_tenth_is_exact_however_typed(typed):
    assert parse_number(typed) == Fraction(1, 10)


@pytest.mark.parametrize(
    "typed", ["", "nan", "inf", "1/0", "1e999999999", "0x10", "1_0", "1/2/3", True, None]
)
def test_non_numbers_are_refused(typed):
    with pytest.raises(InputError):
        parse_number(typed)


def test_very_long_numbers_print_and_parse():
    number = Fraction(7**9000, 3**11000)
    text = exact_text(number)
    assert min(map(len, text.split("/"))) > 4300
    assert parse_number(text) == number


def test_decimals_outside_the_range_of_floats():
    assert decimal_text(Fraction(10**5000, 3), 4) == "3.333e+4999"


@given(st.fractions(1, 10**30), st.integers(1, 60), st.sampled_from([-1, 1]))
def test_a_near_miss_never_looks_equal(bound, digits, side):
    value = bound * (1 + Fraction(side, 10**digits))
    assert beside(value, bound).lstrip("≈") != short(bound).lstrip("≈")


@given(st.fractions(1, 10**30))
def test_at_least_is_never_rounded_up(value):
    assert value * (1 - Fraction(1, 10**9)) <= parse_number(rounded_down(value)) <= value


def test_a_failed_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "kept.txt"
    target.write_text("old")

    def fail_midway():
        with replacing(target) as scratch:
            scratch.write_text("ne")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        fail_midway()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.txt", "old")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("[" * 100_000, "nested"), ('{"a": 1, "a": 2}', "twice"), ('{"a": [1,', "line 1")],
    ids=["deep", "repeated", "truncated"],
)
def test_bad_json_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_json(text, "bad.json")


@pytest.mark.parametrize("digits", [1, 599, 600, 601, 4299, 9000, 30_000])
def test_a_long_integer_is_written_in_full(digits):
    assert exact_text(Fraction(10**digits)) == "1" + "0" * digits
    assert exact_text(Fraction(1 - 10**digits)) == "-" + "9" * digits
