"""What a newcomer types is either understood, or refused with what to type instead."""

import pytest


def test_help_is_a_command_too(lbx):
    assert lbx("help").stdout == lbx("--help").stdout
    assert lbx("help", "tree").stdout == lbx("tree", "--help").stdout
    assert "tree" in lbx("help", "tre", status=2).stderr


@pytest.mark.parametrize(
    ("command", "mend"),
    [
        ("run --k 2-4 --eps 1", "lbx sweep --k 2..4"),
        ("worst --k 2,3 --eps 1 --algorithm greedy", "lbx sweep --k 2,3"),
        ("bounds --k four", "as in --k 4"),
        ("sweep --k 2-4 --eps 1", "write --k 2..4"),
        ("sweep --k 2 --eps 0.1-1", "write --eps 0.1..1"),
        ("prove --k 2 --eps 0-1 --algorithm budget --robustness L", "write --eps 0..1"),
    ],
)
def test_a_range_written_another_way_gets_its_mend(lbx, command, mend):
    assert mend in lbx(*command.split(), status=2).stderr


def test_an_exponent_is_no_range(lbx_json):
    assert lbx_json("sweep", "--k", 2, "--eps", "1e-1")["rows"][0]["eps"] == "1/10"
