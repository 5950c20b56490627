import shutil
import subprocess
from xml.etree import ElementTree

import matplotlib
import pytest

import lbexplorer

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
    plugin_file("from lbexplorer.algorithms.follow import follow as plugin", AWKWARD)
    monkeypatch.chdir(tmp_path)
    return f"{AWKWARD}:plugin"


def test_the_tree_marks_the_plugins_path(lbx, lbx_json):
    output = lbx(*TREE, "--algorithm", "greedy").stdout
    assert "├─ takes 0: inconsistent, ratio ≈1.1000000002 *" in output
    assert "\nforced, ratio ≈16840.999983\n" in output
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
    assert any(text.endswith(awkward_plugin) for text in texts("t.svg"))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_tikz_compiles(lbx, awkward_plugin, tmp_path):
    if subprocess.run(["kpsewhich", "standalone.cls", "tikz.sty"], capture_output=True).returncode:
        pytest.skip("needs TikZ and the standalone class")
    lbx(*TREE, "--algorithm", awkward_plugin, "--out", "t.tex")
    subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], check=True, capture_output=True)
    assert (tmp_path / "t.pdf").read_bytes().startswith(b"%PDF")


def test_the_number_line_labels_servers_requests_and_positions(lbx, awkward_plugin):
    lbx(*TREE, "--algorithm", awkward_plugin, "--plot", "game.svg")
    found = texts("game.svg")
    assert {"401", "≈20.05", "algorithm", "optimum", "prediction"} <= set(found)
    assert found.count("4") == 2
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
