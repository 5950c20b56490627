import io
import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from saved_files import notes, read

import lbexplorer

CLEAN = "name,X,Y\ncafé,0.5,1\nb,2,-3.25\nc,4,4\n"
POINTS = ((0.5, 1), (2, -3.25), (4, 4))


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16, no mark": CLEAN.encode("utf-16-be"),
    "utf-32, no mark": CLEAN.encode("utf-32-le"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "letter case": CLEAN.replace("X,Y", " x , y"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "title": "Stations, as of May\n\n" + CLEAN,
    "quotes": CLEAN.replace("b,2", '"b, ""the other""\nplace","2"'),
}


@pytest.mark.parametrize("variant", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(variant):
    assert read(SAVED[variant], columns="X,Y", metric="euclidean").servers == POINTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("-3.25", "n/a"), "s.csv, row 3, column Y must be a number"),
        (CLEAN.replace("-3.25", ""), "s.csv, row 3, column Y is empty"),
        (CLEAN.replace("-3.25", "nan"), "row 3, column Y"),
        (CLEAN.replace("-3.25", "-3,25"), "row 3 has 4 cells"),
        (CLEAN.replace("-3.25", "1e200"), "too large"),
        ("X;Y\n1,234;5\n", "row 2, column X: the comma in '1,234' is ambiguous"),
        (CLEAN.replace("b,", '"b,'), "check its quotes"),
        (CLEAN.replace("Y", "Z"), "no column 'Y'"),
        (CLEAN.replace("name", "X"), "two columns"),
        (CLEAN + "Total,6.5,1.75\n", "row 5 looks like a total"),
        ("X,Y\n", "no rows"),
        ("1,2\nX,Y\n3,4\n", "row 1 looks like a point, but stands above the header"),
        ("", "is empty"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(text, message):
    with pytest.raises(lbexplorer.InputError) as refusal:
        read(text or "\n", columns="X,Y", metric="euclidean")
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "1\n0.1\n",
        "position\n1\n0.1\n",
        "x\n\n1\n0.1\n",
        'Title\n""\nx\n1\n0.1\n',
        "x,remark\n1,a\n0.1,b\n",
    ],
)
def test_one_column_needs_no_options(text):
    assert read(text).servers == (1, Fraction(1, 10))


@pytest.mark.parametrize(
    "text", ["1x\n2\n", "NA\n2\n", 'x\n""\n2\n', "x\nunknown\n2\n", "x\n1,5\n2,5\n", "a,b\n1,2\n"]
)
def test_without_column_names_nothing_is_guessed(text):
    with pytest.raises(lbexplorer.InputError):
        read(text)


def test_predictions_come_from_a_column_as_labels_or_ids():
    servers = "id,x\nnorth,0\nsouth,5\n"
    assert read(servers, "x,Prediction\n1,1\n2,0\n", columns="x").predictions == (1, 0)
    named = read(servers, "x,guess\n1,south\n", columns="x", prediction_column="guess", ids="id")
    assert named.predictions == (1,)
    with pytest.raises(lbexplorer.InputError, match="row 2, column prediction is '2', but labels"):
        read(servers, "x,prediction\n1,2\n", columns="x")


def savetxt(**settings):
    np.savetxt(text := io.StringIO(), POINTS, **settings)
    return text.getvalue()


def tsplib(kind):
    nodes = "".join(f" {n} {x:e}  {y}\n" for n, (x, y) in enumerate(POINTS, 1))
    return f"NAME : t\nDIMENSION: 3\nEDGE_WEIGHT_TYPE : {kind}\nNODE_COORD_SECTION\n{nodes}EOF\n"


FRAME = pd.DataFrame(POINTS)
FEATURES = [
    {"type": "Feature", "geometry": {"type": "Point", "coordinates": p}, "properties": None}
    for p in POINTS
]
WRITTEN = {
    "savetxt": savetxt(),
    "savetxt, comments": savetxt(header="It's \"my, own\nset of 3 points", footer="the end"),
    "savetxt, header": savetxt(header="x y"),
    "savetxt, commas": savetxt(header="two words", delimiter=","),
    "savetxt, bare header": savetxt(header="x y", comments=""),
    "aligned": "  0.5\t 1\n#2 7\n  2   -3.25\n\n  4   4  \n",
    "spaces, decimal commas": "0,5 1\n2,0 -3,25\n4,0 4,0\n",
    "title, no header": "Stations\n0.5;1\n2;-3.25\n4;4\n",
    "title set apart": "Stations\n\n0.5,1\n2,-3.25\n4,4\n",
    "spaces after commas": "0.5, 1\n2, -3.25\n4, 4\n",
    "details": "Export\nRows,3\nBy,me\n" + CLEAN,
    "fenced": f"```csv\n{CLEAN}```\n",
    "names with #": "#name,x,y\n#1 Depot,0.5,1\n# off,9,9\n#2,2,-3.25\nc,4,4\n",
    "semicolons in text": "tags,x,y\na;b,0.5,1\nc;d,2,-3.25\ne;f,4,4\n",
    "pandas": FRAME.to_csv(),
    "pandas, named": FRAME.set_axis(["x", "y"], axis=1).to_csv(),
    "pandas, saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "pandas, records": FRAME.set_axis(["x", "y"], axis=1).to_json(orient="records"),
    "pandas, JSON": FRAME.to_json(),
    "pandas, split": FRAME[[1, 0]].set_axis(["y", "x"], axis=1).to_json(orient="split"),
    "remarks": "# y x\n# made today\n1 0.5  # first\n-3.25 2\n4 4 #last\n",
    "write.csv": '"","V1","V2"\n"1",0.5,1\n"2",2,-3.25\n"3",4,4\n',
    "write.csv2": '"";"X1";"X2"\n"1";0,5;1\n"2";2;-3,25\n"3";4;4\n',
    "write.table": '"name" "x" "y"\n"1" "a, b" 0.5 1\n"2" "c" 2 -3.25\n"3" "d e" 4 4\n',
    "write.table, unquoted": "V1\tV2\n1\t0.5\t1\n2\t2\t-3.25\n3\t4\t4\n",
    "TSPLIB": tsplib("EUC_2D"),
    "JSON lists": json.dumps(POINTS),
    "nested JSON": json.dumps({"data": {"stations": [{"lon": x, "lat": y} for x, y in POINTS]}}),
    "GeoJSON": json.dumps({"type": "FeatureCollection", "features": FEATURES}),
}


@pytest.mark.parametrize("writer", WRITTEN)
def test_what_other_programs_write_needs_no_options(writer):
    assert read(WRITTEN[writer], metric="euclidean").servers == POINTS


@pytest.mark.parametrize(
    "text",
    [
        pd.Series([0.5, 2]).to_csv(),
        '"x"\n"1" 0.5\n"2" 2\n',
        "# x\n0.5\n2\n",
        '"","x"\n"1",0.5\n"2",2',
    ],
)
def test_row_numbers_beside_one_column_are_no_coordinates(text):
    assert read(text).servers == (0.5, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n5,6\n", "a header or a point"),
        ("name,0,1\na,5,6\n", "a header or a point"),
        ("about 5,7\n5,6\n", "a header or a point"),
        ("five,7\n5,6\n", "a header or a point"),
        ("2019,2020\n1.5,2.5\n", "a header or a point"),
        ('"7","3"\n1,2\n', "a header or a point"),
        ("0\n5\n", "a header or a point"),
        (",7\n5,6\n", "row 1, column 1 is empty"),
        (",1\n5,6\n", "row 1, column 1 is empty"),
        (",0\n5,6\n", "a header or a point"),
        ("#N/A,7\n5,6\n", "row 1, column 1 must be a number"),
        ("5,6\n#N/A,7\n", "row 2, column 1 must be a number"),
        ("5\n5,6\n7,8\n", "row 2 has 2 cells"),
        ("x,y\n1,5,2\n2,5,3\n", "row 2 has 3 cells"),
        ("1 5 5\n2 7 1\n3 0 2\n", "does column 1 number the rows"),
        ("start_lat,start_lng,end_lat,end_lng\n1,2,3,4\n", "--server-columns"),
        ('{"a": [{"x": 1}], "b": {"c": [[1]]}}', "lists at a, b.c; extract"),
        (tsplib("EUC_2D").replace(": 3", ": 4"), "has 3 nodes"),
        (b"PK\x03\x04...", "save the sheet as CSV"),
    ],
)
def test_what_could_be_misread_is_asked_or_refused(text, message):
    with pytest.raises(lbexplorer.InputError, match=message):
        read(text, metric="manhattan")


def test_the_question_of_a_header_can_be_answered():
    text = "0,1\n5,6\n"
    assert read(text, columns="0,1", metric="manhattan").servers == ((5, 6),)
    assert read(text, header="neither", metric="manhattan").servers == ((0, 1), (5, 6))
    mixed = read(text, header="requests", metric="manhattan")
    assert (len(mixed.servers), mixed.requests) == (2, ((5, 6),))
    assert read("0\n5\n", header="both").servers == (5,)


def test_a_leading_zero_in_one_file_is_a_point_and_says_so():
    instance = read("0\n5\n", "1\n4\n")
    assert instance.servers == (0, 5)
    assert "read as a point" in notes(instance)
    with pytest.raises(lbexplorer.InputError, match="a header or a point"):
        read(pd.Series([3.0, 5.0]).to_csv(index=False), "x\n1\n")


def test_columns_can_be_named_by_place_or_in_a_comment():
    assert read("a,1,2\nb,3,4\n", columns="3").servers == (2, 4)
    assert read(savetxt(header="east north"), columns="north").servers == (1, -3.25, 4)


@pytest.mark.parametrize(
    "titles", ["lat,lon", "Latitude,Longitude", "start_lat,start_lng", "stopLat,stopLon", "lat,x"]
)
def test_latitude_and_longitude_are_used_as_named(titles):
    swapped = ",".join(reversed(titles.split(",")))
    for columns in (titles, swapped):
        instance = read(f"{titles}\n40,-74\n", columns=columns, metric="great-circle")
        assert instance.servers == ((-74, 40),)


def test_each_file_has_its_own_order_of_latitude_and_longitude():
    instance = read("lat,lon\n40,-74\n", "lng,lat\n-74,40\n", metric="manhattan")
    assert instance.opt() == 0
    assert read("x,y,lat,lon\n1,2,3,4\n", metric="great-circle").servers == ((4, 3),)
    assert "great-circle gives km" in notes(instance)
    with pytest.raises(lbexplorer.InputError, match="both latitudes"):
        read("a_lat,b_lat\n1,2\n", columns="a_lat,b_lat", metric="great-circle")


def test_tsplib_gives_latitude_first_in_degrees_and_minutes():
    first, second, _ = read(tsplib("GEO"), metric="great-circle").servers
    assert (*first, *second) == pytest.approx((1, 50 / 60, -3 - 25 / 60, 2))


@pytest.mark.parametrize(
    ("kind", "london", "paris"),
    [
        ("GEOM", "51.5074 -0.1278", "48.8566 2.3522"),
        ("geom_meeus", "51.5074 -0.1278", "48.8566 2.3522"),
        ("GEO", "51.30 -0.08", "48.51 2.21"),
        ("GEO_MEEUS", "51.30 -0.08", "48.51 2.21"),
    ],
)
def test_london_is_344_km_from_paris_in_each_geographic_type(kind, london, paris):
    files = (f"EDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {at}\n" for at in (london, paris))
    assert lbexplorer.play(read(*files, metric="great-circle")).opt == pytest.approx(344, abs=1)


@pytest.mark.parametrize(
    ("kind", "note"),
    [("ATT", "divided by √10"), ("MAN_2D", "is manhattan"), ("CEIL_2D", "rounded up"),
     ("MAX_2D", "has no --metric"), ("XRAY1", "has no --metric"), ("EXPLICIT", "as --matrix")],
)  # fmt: skip
def test_a_note_says_how_tsplib_would_measure(kind, note):
    instance = read(tsplib(kind), metric="euclidean")
    assert instance.servers == POINTS
    assert note in notes(instance)


@pytest.mark.parametrize(
    ("name", "spelling"),
    [("Zürich", "Zu\u0308rich"), ("A B", "A\u00a0B"), ("A B", "A  B"), ("101", "101.0"),
     ("100000", "1e+05"), ("A1", "Ａ１")],
)  # fmt: skip
def test_names_that_differ_only_in_form_are_one(name, spelling):
    files = f"id,x\nother,0\n{name},1\n", f"x,prediction\n1,{spelling}\n"
    assert read(*files, ids="id").predictions == (1,)


def test_ids_that_are_equal_as_numbers_stay_apart():
    servers = "id,x\n5329.1,0\n5329.10,1\n"
    assert read(servers, "x,prediction\n1,5329.10\n1,5329.1\n", ids="id").predictions == (1, 0)
    with pytest.raises(lbexplorer.InputError, match="is no id"):
        read(servers, "x,prediction\n1,5329.100\n", ids="id")


def test_a_code_page_is_named_or_its_guess_is_told():
    files = "id,x\nЮг,0\nСевер,1\n", "x,prediction\n1,Север\n".encode("cp1251")
    assert read(*files, ids="id", encoding="cp1251").predictions == (1,)
    assert "read as cp1252" in notes(read(CLEAN.encode("cp1252"), metric="euclidean"))
    for encoding, message in (
        (None, "--encoding may"),
        ("ascii", "line 2"),
        ("zip", "no encoding"),
    ):
        with pytest.raises(lbexplorer.InputError, match=message):
            read(*files, ids="id", encoding=encoding)


def test_predictions_that_are_ids_lead_to_the_option():
    with pytest.raises(lbexplorer.InputError, match="add --ids 'code'"):
        read("code,x\n7,0\n8,1\n", "x,prediction\n1,8\n", columns="x")
    assert not notes(read("id,x\n0,5\n1,6\n", "x,prediction\n1,1\n", columns="x"))


@pytest.mark.parametrize(
    ("row", "refused"), [("Mean,1.7", True), ("Sum:,5", True), ("Mean,5", False)]
)
def test_a_summary_is_refused_only_if_it_is_one(row, refused):
    text = f"name,x\na,0\nb,1\nc,4\n{row}\n"
    if refused:
        with pytest.raises(lbexplorer.InputError, match="row 5 looks like a total"):
            read(text, columns="x")
    else:
        assert len(read(text, columns="x").servers) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tsplib("EUC_2D"), "TSPLIB file.*--servers"),
        (WRITTEN["nested JSON"], "points at data.stations, give the file as --servers"),
        ('{"run": {"one": {"servers": [1]}}}', "extract the object at run.one"),
        ('{"servers": [{"x": 1}], "requests": [1]}', "extract its coordinates"),
    ],
)
def test_a_file_that_is_no_instance_says_what_to_extract(tmp_path, text, message):
    (tmp_path / "file").write_text(text)
    with pytest.raises(lbexplorer.InputError, match=message):
        lbexplorer.play(tmp_path / "file")
