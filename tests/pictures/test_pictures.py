import math
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest

import lbexplorer
from lbexplorer.api.pictures.grid import cells
from lbexplorer.api.pictures.sweep_plot import SweepPlot

FOUND = Path(__file__).parents[2] / "scenarios" / "certificates"
TREE = ("tree", "--k", 4, "--eps", "0.1")
AWKWARD = 'a_$b%"&#{c.py'


def texts(svg):
    return [
        "".join(e.itertext()).strip()
        for e in ElementTree.parse(svg).iter()
        if e.tag.endswith("text")
    ]


@pytest.fixture(autouse=True)
def _searchable_text():
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        yield


@pytest.fixture
def awkward_plugin(plugin_file, monkeypatch, tmp_path):
    plugin_file("from lbexplorer.paper.algorithms.follow import follow as plugin", AWKWARD)
    monkeypatch.chdir(tmp_path)
    return f"{AWKWARD}:plugin"


def test_the_tree_marks_the_plugins_path(lbx, lbx_json):
    output = lbx(*TREE, "--algorithm", "greedy").stdout
    assert "├─ takes 0: inconsistent, ratio > 1.1 *" in output
    assert "\nforced, ratio 16841\n" in output
    nodes = lbx_json(*TREE, "--algorithm", "budget")["nodes"]
    assert [node["node"] for node in nodes if node["on_path"]] == [0, 2, 4, 6]


def test_the_forced_line_follows_the_predictions():
    assert lbexplorer.tree(k=5, eps="0.1").vertices[-1].leaf.choices == (1, 2, 3, 4, 0)


def test_a_deep_tree_stays_on_the_screen(lbx):
    assert max(map(len, lbx("tree", "--k", 30, "--eps", "0.1").stdout.splitlines())) <= 80


def test_residual_shows_its_worst_case_or_a_named_one(lbx_json):
    arguments = ("tree", "--eps", "3/4", "--adversary", "residual")
    assert lbx_json(*arguments)["bound"] == "17"
    assert lbx_json(*arguments, "--case", "WPU U>P r2>0")["bound"] == "1"


def test_dot_has_an_edge_for_each_branch(lbx):
    assert lbx(*TREE, "--format", "dot").stdout.count(" -> ") == 6


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_a_name_as_it_is(lbx, awkward_plugin):
    lbx(*TREE, "--algorithm", awkward_plugin, "--out", "t.dot")
    subprocess.run(["dot", "-Tsvg", "t.dot", "-o", "t.svg"], check=True)
    assert any(awkward_plugin in text for text in texts("t.svg"))


def test_the_number_line_labels_servers_requests_and_positions(lbx, awkward_plugin):
    lbx(*TREE, "--algorithm", awkward_plugin, "--plot", "game.svg")
    found = texts("game.svg")
    assert {"401", "≈20.05", "algorithm", "optimum", "predicted"} <= set(found)
    assert {"s₀", "s₃", "r₁", "r₄"} <= set(found)
    # Following the predictions costs 20/21, 400/21, 8000/21 and 401, against 1/21.
    assert {"≈0.9524", "≈19.05", "≈381", "Σ ≈802", "Σ ≈0.04762"} <= set(found)
    assert any("ε = 0.1" in text for text in found)
    assert any(awkward_plugin in text for text in found)


@pytest.mark.parametrize(
    ("arguments", "name", "magic"),
    [
        ("run --k 12 --eps 0.1 --algorithm budget", "a.png", b"\x89PNG"),
        ("run --eps 0.1 --adversary random-two --algorithm harmonic", "a.PDF", b"%PDF"),
        ("worst --k 3 --eps 1 --algorithm budget", "a.pdf", b"%PDF"),
        ("sweep --k 2,900 --eps 0.1 --algorithm follow", "a.png", b"\x89PNG"),
        ("sweep --eps 0.5,1 --algorithm combine --adversary random-geometric", "a.png", b"\x89PNG"),
    ],
)
@pytest.mark.slow
def test_each_kind_of_picture_is_written(lbx, tmp_path, arguments, name, magic):
    lbx(*arguments.split(), "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_the_sweep_plot_marks_what_is_inconsistent_or_unbounded(lbx, awkward_plugin):
    algorithms = ("--algorithm", "greedy", "--algorithm", awkward_plugin)
    lbx(
        "sweep",
        "--k",
        "3,4",
        "--eps",
        "0.1..1",
        *algorithms,
        "--adversary",
        "two-scale",
        "--plot",
        "s.svg",
    )
    expected = {
        "k = 3",
        "k = 4",
        "not (1+ε)-consistent",
        "unbounded",
        f"{awkward_plugin} against two-scale",
    }
    assert expected <= set(texts("s.svg"))


def test_the_tree_figure_has_every_leaf_of_a_discovered_adversary(lbx, tmp_path):
    lbx("tree", "--adversary", FOUND / "k3-eps3.json", "--plot", tmp_path / "t.svg")
    found = texts(tmp_path / "t.svg")
    assert found.count("forced") == 6
    assert not any("not drawn" in text for text in found)


def test_no_two_vertices_share_a_cell_and_no_edge_runs_through_one():
    vertices = lbexplorer.tree(str(FOUND / "k4-eps3.json")).vertices
    places = cells(vertices)
    assert len(set(places.values())) == len(vertices)
    for index, (column, row) in places.items():
        parent = vertices[index].parent
        if parent is not None and places[parent].column == column:
            crossed = {(column, between) for between in range(places[parent].row + 1, row)}
            assert not crossed & set(places.values())


def test_algorithms_that_play_alike_share_a_panel(lbx, tmp_path):
    lbx("run", "--k", 4, "--eps", "0.1", "--plot", tmp_path / "r.svg")
    assert [text for text in texts(tmp_path / "r.svg") if " against " in text] == [
        "budget against prefix",
        "follow against two-scale",
        "greedy, permutation, robust, doubling against prefix",
    ]


def test_an_inconsistent_ratio_is_kept_off_the_scale_and_ticks_are_plain():
    plot = SweepPlot()
    for row in lbexplorer.sweep(k=2, eps="0.5,1", algorithms=["budget", "greedy"]).rows:
        plot.add(row)
    figure = plot.draw()
    figure.draw_without_rendering()
    (axes,) = figure.axes
    on_scale = [line for line in axes.lines if line.get_transform() is axes.transData]
    heights = [y for line in on_scale for y in line.get_ydata() if not math.isnan(y)]
    assert min(heights) == pytest.approx(5)
    assert max(on_scale, key=lambda line: line.zorder).get_color() == "k"
    labels = {label.get_text() for label in axes.get_yticklabels(which="both")}
    assert "6" in labels
    assert not any("10^" in label for label in labels)


def test_every_drawing_of_a_residual_case_explains_its_name(lbx, tmp_path):
    question = ("--eps", "3/4", "--adversary", "residual", "--algorithm", "budget")
    outs = [tmp_path / f"tree.{suffix}" for suffix in ("html", "dot", "tex")]
    plots = [tmp_path / "tree.svg", tmp_path / "run.svg"]
    lbx("tree", *question, *(f"--out={out}" for out in outs), "--plot", plots[0])
    lbx("run", *question, "--plot", plots[1])
    for file in (*outs, *plots):
        assert "In a case such as PWU" in file.read_text(encoding="utf-8")
