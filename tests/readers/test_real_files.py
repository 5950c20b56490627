"""Small copies of real files that were once misread or refused."""

import json
from fractions import Fraction
from pathlib import Path

import pytest


@pytest.fixture
def play(lbx, monkeypatch):
    def in_folder(folder, options, status=0):
        monkeypatch.chdir(Path(__file__).parent / "cases" / folder)
        files = "" if "--servers" in options else "--servers s.csv --requests r.csv"
        return lbx("play", *files.split(), *options.split(), status=status)

    return in_folder


TRIPS = "--servers trips.csv --requests trips.csv --metric great-circle"
END, START = "end_lng,end_lat", "start_lng,start_lat"


@pytest.mark.parametrize(
    ("folder", "options", "servers", "opt"),
    [
        ("names_no_header", "--matrix m.csv", 2, 13),
        ("latlon_swapped", "--columns lat,lon --metric great-circle", 1, 11.12),
        ("pandas_header", "--columns 0,1 --metric manhattan", 2, 2),
        ("two_column_pairs", f"{TRIPS} --server-columns {END} --request-columns {START}", 2, 6.203),
        ("float_matrix", "--matrix m.csv", 2, 5.657),
        ("pandas_matrix", "--matrix m.csv", 2, 2),
        ("spaces", "--servers s.txt --requests r.txt --metric euclidean", 2, 3),
        ("float_ids", "--columns x --ids id", 2, 2),
        ("accents", "--columns x --ids name", 2, 2),
        ("named_total", "--columns x", 3, 3),
    ],
)
def test_it_is_read_as_meant(play, folder, options, servers, opt):
    found = json.loads(play(folder, f"{options} --format json").stdout)
    assert (found["server_count"], round(float(Fraction(found["opt"])), 3)) == (servers, opt)
    rounded = folder == "float_matrix" or "great-circle" in options or "euclidean" in options
    assert found["exact"] is not rounded


@pytest.mark.parametrize(
    ("folder", "options", "message"),
    [
        ("pandas_header", "--metric manhattan", "is '0,1' a header or a point?"),
        ("two_column_pairs", f"{TRIPS} --columns {END} --columns {START}", "--server-columns"),
        ("mistyped_name", "--matrix m.csv", "the row 'B.' has no column"),
    ],
)
def test_it_is_refused_with_the_cause(play, folder, options, message):
    assert message in play(folder, options, status=2).stderr


@pytest.mark.parametrize("output_format", ["table", "json", "csv", "markdown", "latex"])
@pytest.mark.parametrize(
    ("folder", "column"),
    [("predicted_column", "predicted of r.csv"), ("ids_from_one", "id of s.csv")],
)
def test_every_format_tells_of_a_column_that_was_not_used(play, folder, column, output_format):
    output = play(folder, f"--columns x --format {output_format}").output
    assert f"column {column} was not used" in " ".join(output.split())


def test_the_report_says_what_it_read(play):
    output = " ".join(play("ids_from_one", "--columns x --ids id").stdout.split())
    assert "Read 3 servers from s.csv, column x. Read 2 requests from r.csv, column x." in output
    assert (
        "from column prediction of r.csv, as values of the servers' column id; error η = 0"
        in output
    )
    assert (
        "made from an optimum with seed 4"
        in play("accents", "--columns x --predictions noisy:1 --seed 4 --format json").stdout
    )
