import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from saved_files import notes, read
from scipy.sparse.csgraph import shortest_path

import lbexplorer

ROADS = [("a", "b", 2), ("b", "c", 3), ("c", "d", 4), ("a", "d", 20), ("b", "d", 9)]
FRAME = pd.DataFrame(ROADS, columns=["from", "to", "length"])
BARE = FRAME.to_csv(index=False, header=False)


def numbered(text, start):
    return text.translate(str.maketrans("abcd", "01234"[start : start + 4]))


def distance(roads, start="a", end="d", shortest_paths=True):
    instance = read(f"node\n{start}\n", f"node\n{end}\n", roads, shortest_paths=shortest_paths)
    return instance.metric.distance.rows[instance.servers[0]][instance.requests[0]]


def test_a_list_of_roads_is_played(lbx_json, tmp_path):
    files = {"servers": "node\na\n", "requests": "node\nd\n", "matrix": FRAME.to_csv(index=False)}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    found = lbx_json("play", *(f"--{name}={tmp_path / name}" for name in files), "--shortest-paths")
    assert found["opt"] == "9"


@pytest.mark.parametrize(
    "roads",
    [
        BARE,
        BARE.replace(",", " "),
        "source,target,weight\n" + BARE,
        "von,nach,Strecke\n" + BARE,
        "x,y,d\n" + BARE,
        "a,b,length\n" + BARE,
        "Roads of the county\n\nFrom,To,Length (km)\n" + BARE,
        "# FromNodeId ToNodeId km\n" + BARE.replace(",", "\t"),
        FRAME.to_csv(),
        FRAME.to_csv(sep=";", index=False).replace("2\n", "2,0\n"),
        FRAME[["length", "to", "from"]].to_csv(index=False),
        FRAME[["length", "to", "from"]].to_csv(index=False, header=False),
        FRAME.assign(lanes=1, name="High Street", time=5).rename_axis("id").to_csv(),
        FRAME.to_json(orient="records"),
        pd.DataFrame(ROADS).to_csv(),
        pd.DataFrame(ROADS).to_csv(index=False),
        json.dumps(ROADS),
        "a,d,9\n",
        "u,v,4\na,u,2\nv,d,3\n",
        "node1,node2,4\na,node1,2\nnode2,d,3\n",
        "a,1,2\nd,1,7\nd,2,1\n",
        "from,to,length\na,b,2\nd,b,7\n",
        "a,b,2\nb,d,7\na,d,20\n",
        BARE + "a,b,50\nb,a,60\na,a,5\na,c,\n",
    ],
)
def test_a_list_is_read_in_each_layout(roads):
    assert distance(roads) == 9


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize("header", ["", "u,v,w\n", "i,j,d\n"])
@pytest.mark.parametrize(
    "roads", [BARE, "a,d,9\n", "a,b,2\nb,d,7\n", "a,b,2\nb,d,7\na,d,20\n", BARE[:18], BARE[:-6]]
)
def test_points_may_be_numbered_even_in_a_list_that_is_square(roads, header, start):
    assert distance(header + numbered(roads, start), start, start + 3) == 9


def test_a_matrix_of_three_points_is_no_list():
    assert distance("0,1,5\n1,0,4\n5,4,0\n", 0, 2) == 5
    assert distance(",End,Start\nStart,3,0\nEnd,0,3\n", "Start", "End") == 3
    assert distance("id,1,2,0\n0,2,4,0\n1,0,6,2\n2,6,0,4\n", 0, 2) == 4
    floats = pd.DataFrame([[1e-17, 1 / 3, 5], [1 / 3, 0, 5], [5, 5, 1e-17]], columns=list("uvw"))
    assert distance(floats.to_csv(index=False), "u", "w") == 5
    assert distance("u,v,w\n0,1,5\n1,0,4\n5,4,0\n", "u", "w") == 5


def test_distances_agree_with_scipy():
    random, n = np.random.default_rng(3), 50
    roads = np.column_stack([random.integers(0, n, (1500, 2)), random.integers(1, 999, 1500)])
    direct = np.full((n, n), np.inf)
    np.minimum.at(direct, (roads[:, 0], roads[:, 1]), roads[:, 2])
    every = "node\n" + "\n".join(map(str, range(n)))
    text = pd.DataFrame(roads).astype({1: float}).to_csv(index=False, header=False)
    instance = read(every, every, text, shortest_paths=True)
    found = np.array(instance.metric.distance.rows)[np.ix_(instance.servers, instance.servers)]
    assert found.tolist() == shortest_path(direct, directed=False).tolist()


def test_a_list_of_every_pair_needs_no_shortest_paths():
    pairs = "from,to,km\na,b,0.1\nd,b,0.2\na,d,0.3\n"
    for text in (pairs, pairs + "a,a,0\nb,a,0.1\nd,a,0.3\n"):
        assert distance(text, shortest_paths=False) == Fraction(3, 10)


@pytest.mark.parametrize(
    ("roads", "point", "note"),
    [
        (BARE + "a,b,1\n", "a", "1 row repeated a road"),
        (BARE + "a,c,NA\n", "a", "skipped 1 row without a length"),
        (FRAME.assign(oneway=True).to_csv(), "a", "did not use 1 column: oneway"),
        (BARE, "a", "usable both ways"),
        (numbered(BARE, 0), "1", "0,1,2, was read as a road"),
        ("1,2,5\n2.0,3,5\n", "1", "'2' and '2.0' are one point"),
    ],
)
def test_what_was_decided_is_noted(roads, point, note):
    assert note in notes(read(f"node\n{point}\n", None, roads, shortest_paths=True))


@pytest.mark.parametrize(
    ("roads", "shortest_paths", "message"),
    [
        (BARE, False, "none joins a and c directly; add --shortest-paths"),
        ("a,d,1\na,d,2\n", False, "rows 1 and 2 give two lengths from a to d"),
        ("a,d,1\nd,a,2\n", False, "differ"),
        ("a,b,1\nb,d,1\na,d,5\n", False, "triangle"),
        ("a,b,1\nc,d,1\n", True, "no path joins a and c"),
        (BARE + "a,c,-1\n", True, "row 6, column 3 is -1, and must not be negative"),
        (BARE + "Total,,38\n", True, "row 6, column 2 is empty"),
        (BARE.replace("2\n", "2 km\n"), True, "row 1, column 3"),
        (BARE.replace("2\n", "two\n"), True, "row 1, column 3"),
        ("1,2,5 km\n2,3,6 km\n", True, "row 1, column 3"),
        (BARE.replace(",2\n", ",\n"), True, "row 1 has 2"),
        ("from,to,length\na,d,\n", True, "without their lengths"),
        ("from,to\na,d\n", True, "without their lengths"),
        ("id,from,to\n7,a,d\n", True, "without their lengths"),
        ("from,to,km,minutes\na,d,1,2\n", True, "which of the columns km, minutes"),
        ("9,1,2\n1,9,1\n2,1,9\n", True, "a matrix of three points, or a list of three roads"),
        ("0,1,2\n1,0,1\n2,1,1\n", True, "a matrix of three points, or a list of three roads"),
        ("id,x,y\n1,2,3\n2,3,4\n3,1,5\n4,1,1\n", True, "must be square"),
        (BARE.replace("\n", ",7\n") * 2, True, "header that calls its columns from, to and length"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(roads, shortest_paths, message):
    with pytest.raises(lbexplorer.InputError, match=message):
        distance(roads, shortest_paths=shortest_paths)
