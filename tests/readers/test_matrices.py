import io
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from saved_files import notes, read
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import lbexplorer

D = [[0, 1, 5], [1, 0, 4], [5, 4, 0]]
ABC = ["a", "b", "c"]


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (",a,b,c\na,0,1,2\nb,1,0,1\nc,2,1,0\n", None),
        ("a,b,c\n0,1,2\n1,0,1\n2,1,0\n", None),
        ("point,C,A,B\na,2,0,1\nb,1,1,0\nc,0,2,1\n", None),
        ("a,b,c\n0,1,3\n1,0,1\n3,1,0\n", r"d\(a, c\) > d\(a, b\) \+ d\(b, c\)"),
        (f"a,b,c\n0,1,2.{'0' * 30}1\n1,0,1\n2.{'0' * 30}1,1,0\n", "triangle"),
        ("a,b,c\n0,1,2\n1,0,1\n1,1,0\n", "differ"),
        ("a,b,c\n1,1,2\n1,0,1\n2,1,0\n", "must be 0"),
        ("a,b,c\n0,1,2\n1,0,1\n", "square"),
    ],
)
def test_a_distance_matrix_is_checked(matrix, message):
    files = ("point\na\nb\n", "point\nc\nb\n")
    if message:
        with pytest.raises(lbexplorer.InputError, match=message):
            read(*files, matrix)
    else:
        assert lbexplorer.play(read(*files, matrix)).opt == 2


def savetxt(table, **settings):
    np.savetxt(text := io.StringIO(), table, **settings)
    return text.getvalue()


def tsplib(layout, weights):
    return f"DIMENSION: 3\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}\nEOF\n"


@pytest.mark.parametrize(
    ("matrix", "names"),
    [
        (savetxt(D, header="distances in km"), "012"),
        (savetxt(D, header="a b c"), ABC),
        (str(D), "012"),
        (pd.DataFrame(D).to_csv(), "012"),
        (pd.DataFrame(D).to_csv(index=False), "012"),
        (pd.DataFrame(D, index=ABC).to_csv(), ABC),
        (pd.DataFrame(D, index=[1, 2, 3]).to_csv(), "123"),
        (pd.DataFrame(D, columns=ABC).to_csv(), ABC),
        (pd.DataFrame(D, columns=[1, 2, 3]).to_csv(), "123"),
        (pd.DataFrame(D, columns=[7, 8, 9]).to_csv(index=False), "789"),
        (pd.DataFrame(D, [7.0, 8.0, 9.0], [7, 8, 9]).rename_axis("id").to_csv(), "789"),
        (pd.DataFrame(D, index=ABC).to_csv(header=False), ABC),
        ("Road distances\n\n" + pd.DataFrame(D, ABC, ABC).to_csv(sep=";"), ABC),
        ('"","V1","V2","V3"\n"1",0,1,5\n"2",1,0,4\n"3",5,4,0\n', "123"),
        ('"a" "b" "c"\n"a" 0 1 5\n"b" 1 0 4\n"c" 5 4 0\n', ABC),
        ("a b c\na 0 1 5\nb 1 0 4\nc 5 4 0\n", ABC),
        (",Pier.1,X2.Av,c\nPier 1,0,1,5\n2 Av,1,0,4\nc,5,4,0\n", ["Pier 1", "2 Av", "c"]),
        (tsplib("FULL_MATRIX", "999 1 5 1\n999 4 5 4 999"), "123"),
        (tsplib("UPPER_ROW", "1 5\n4"), "123"),
        (tsplib("LOWER_DIAG_ROW", "0 1 0 5 4 0"), "123"),
    ],
)
def test_a_matrix_is_read_in_each_layout(matrix, names):
    instance = read("\n".join(reversed(names)), names[1], matrix)
    assert (instance.servers, instance.requests) == ((2, 1, 0), (1,))
    assert instance.metric.exact
    assert list(map(list, instance.metric.distance.rows)) == D


@pytest.mark.parametrize(
    ("servers", "requests", "count"),
    [
        ("North\nSouth\n", "East\n", 2),
        ("station\nNorth\nSouth\n", "East\n", 2),
        ("p\nNorth\nSouth\n", "p\nEast\n", 2),
        ("0\nNorth\nSouth\n", "0\nEast\n", 2),
        (",0\n0,North\n1,South\n", "East\n", 2),
        ("Nort\nSouth\n", "p\nEast\n", None),
        ("Paris\nSouth\n", "East\n", None),
    ],
)
def test_a_first_name_is_never_dropped_as_a_header(servers, requests, count):
    names = ["North", "South", "East"]
    matrix = pd.DataFrame(D, names, names).to_csv()
    if count:
        assert len(read(servers, requests, matrix).servers) == count
    else:
        with pytest.raises(lbexplorer.InputError, match="a header or a point"):
            read(servers, requests, matrix)


def collinear():
    along = np.random.default_rng(1).random(12) * 900
    points = np.column_stack([along, 0.7 * along])
    return cdist(points, points)


def halves(matrix, **arguments):
    return read("5\n4\n3\n2\n1\n0\n", "6\n7\n8\n9\n10\n11\n", matrix, **arguments)


ROUNDED = {
    "floats": savetxt,
    "shortest floats": lambda d: pd.DataFrame(d).to_csv(),
    "single floats": lambda d: pd.DataFrame(d.astype("float32")).to_csv(),
    "single floats in full": lambda d: savetxt(d.astype("float32")),
    "two decimals": lambda d: savetxt(d, fmt="%.2f"),
    "two decimals in full": lambda d: savetxt(d.round(2)),
    "whole numbers": lambda d: savetxt(d, fmt="%.0f"),
    "six digits": lambda d: savetxt(d, fmt="%g"),
    "asymmetric floats": lambda d: savetxt(np.where(np.tri(12), d, np.nextafter(d, 1e9))),
}


@pytest.mark.parametrize("writer", ROUNDED)
def test_a_miss_by_rounding_is_played_as_inexact_and_a_larger_one_is_refused(writer):
    d = collinear()
    play = lbexplorer.play(halves(ROUNDED[writer](d)), algorithms="permutation")
    costs = d[6:, :6]
    assert float(play.opt) == pytest.approx(costs[linear_sum_assignment(costs)].sum(), abs=3)
    assert (play.exact, play.results[0].exact) == (False, False)
    assert "up to its rounding" in notes(play)
    i, j = np.unravel_index(d.argmax(), d.shape)
    d[i, j] = d[j, i] = d[i, j] + (3 if writer == "whole numbers" else 0.03)
    with pytest.raises(lbexplorer.InputError, match=r"triangle.*--shortest-paths"):
        halves(ROUNDED[writer](d))


def test_no_guarantee_is_called_broken_on_a_rounded_matrix():
    distances = [[0, 0, 1, 50], [0, 0, 0, 50], [1, 0, 0, 50], [50, 50, 50, 0]]
    document = {"distances": distances, "servers": [0, 2], "requests": [1, 0]}
    (greedy,) = lbexplorer.play(document, algorithms="greedy").results
    assert (greedy.cost, greedy.opt, greedy.held) == (1, 0, None)
    tasks = lbexplorer.play({"distances": distances, "tasks": [[1, 2, 3, 4]]})
    assert not any(result.exact for result in tasks.results)


@pytest.mark.parametrize("unit", [1, Fraction(10**17 + 1, 10**17), Fraction(3**90 + 1, 3**90)])
def test_roads_are_closed_under_shortest_paths_on_request(unit):
    random = np.random.default_rng(2)
    roads = random.integers(1, 99, (12, 12)) * (random.random((12, 12)) < 0.3)
    roads[:, -1] = 99
    np.fill_diagonal(roads, 0)
    cells = [[str(int(d) * unit) if d else "inf" for d in row] for row in roads]
    instance = halves(pd.DataFrame(cells).replace("inf", np.nan).to_csv(), shortest_paths=True)
    expected = shortest_path(roads, directed=False).astype(int).tolist()
    assert [[d / unit for d in row] for row in instance.metric.distance.rows] == expected
    document = {"distances": cells, "servers": [0], "requests": [1]}
    assert lbexplorer.play(document, shortest_paths=True).opt == expected[0][1] * unit


def test_points_that_no_road_joins_are_named():
    with pytest.raises(lbexplorer.InputError, match="no path joins a and c"):
        read("a", "b", ",a,b,c\na,0,1,\nb,1,0,\nc,,,0\n", shortest_paths=True)


NAMED = pd.DataFrame(D, ABC, ABC)
WITH_ROW = pd.concat([NAMED, NAMED.sum().to_frame("Total").T])
WITH_COLUMN = NAMED.assign(people=[70, 80, 90])
WITH_BOTH = WITH_ROW.assign(Total=WITH_ROW.sum(axis=1))


@pytest.mark.parametrize("shortest_paths", [False, True])
@pytest.mark.parametrize(
    ("matrix", "extra"),
    [
        (WITH_ROW.to_csv(), "row 5 ('Total') is"),
        (WITH_ROW.iloc[[3, 0, 1, 2]].to_csv(), "row 2 ('Total') is"),
        (WITH_ROW.rename({"Total": ""}).to_csv(), "row 5 is"),
        (WITH_ROW.to_csv(header=False), "row 4 ('Total') is"),
        (WITH_ROW.to_csv(index=False), "row 5 is"),
        (WITH_ROW.to_csv(index=False, header=False), "row 4 is"),
        (NAMED.to_csv() + "Source: a survey\n", "row 5 ('Source: a survey') is"),
        (WITH_COLUMN.to_csv(), "column 5 ('people') is"),
        (WITH_COLUMN[["people", "c", "a", "b"]].to_csv(), "column 2 ('people') is"),
        (WITH_COLUMN[["a", "people", "b", "c"]].to_csv(index=False), "column 2 ('people') is"),
        (WITH_COLUMN.to_csv().replace(",people", ""), "column 5 is"),
        (WITH_COLUMN.to_csv(header=False), "column 5 is"),
        (WITH_COLUMN.to_csv(index=False, header=False), "column 4 is"),
        (NAMED.assign(remark="ok").to_csv(index=False), "column 4 ('remark') is"),
        (pd.DataFrame(D).assign(sum=[6, 5, 9]).to_csv(), "column 5 ('sum') is"),
        (WITH_BOTH.to_csv(), "row 5 ('Total') and column 5 ('Total') are"),
        (WITH_BOTH.to_csv().replace(",20", ","), "row 5 ('Total') and column 5 ('Total') are"),
    ],
)
def test_an_extra_row_or_column_is_named(matrix, extra, shortest_paths):
    with pytest.raises(lbexplorer.InputError, match=re.escape(f": {extra} extra")):
        read("a", "b", matrix, shortest_paths=shortest_paths)


@pytest.mark.parametrize("diagonal", ["0", ""])
def test_a_point_may_be_called_total(diagonal):
    names = ["a", "All Saints", "Total"]
    matrix = pd.DataFrame(D, names, names).to_csv().replace("0", diagonal)
    assert lbexplorer.play(read("a", "Total", matrix, shortest_paths=True)).opt == 5
