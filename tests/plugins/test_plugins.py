import json
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import lbexplorer

EXAMPLES = Path(__file__).parents[2] / "examples"
PREFIX = ("run", "--k", 3, "--eps", "0.1", "--adversary", "prefix")
FOLLOW = "def plugin(turn):\n    return turn.prediction\n"

BROKEN = {
    "taken": (
        "def plugin(turn):\n    return 1",
        "move 2: returned server 1, which is already taken",
    ),
    "unknown": ("def plugin(turn):\n    return -1", "move 1: returned -1, an unknown label"),
    "none": ("def plugin(turn):\n    pass", "move 1: returned None, of type NoneType"),
    "bool": ("def plugin(turn):\n    return True", "of type bool"),
    "position": ("def plugin(turn):\n    return turn.servers[1]", "of type Fraction"),
    "raises": ("def plugin(turn):\n    x = 0\n    return 1 // x", "mine.py, line 3)"),
    "in library": ("def plugin(turn):\n    return turn.cost(99)", "mine.py, line 2)"),
    "interrupt": ("def plugin(turn):\n    raise KeyboardInterrupt", "raised KeyboardInterrupt"),
    "exits": ("import sys\ndef plugin(turn):\n    sys.exit(0)", "move 1: tried to exit"),
    "dies": (
        "import os\ndef plugin(turn):\n    os._exit(7)",
        "move 1: its process exited with status 7",
    ),
    "hangs": (
        "def plugin(turn):\n    while turn.history:\n        try:\n            10**10**10\n"
        "        except BaseException:\n            pass\n    return 1",
        "move 2: timed out",
    ),
    "fickle": (
        "import os\ndef plugin(turn):\n    os.environ['N'] = os.getenv('N', '') + '.'\n"
        "    return turn.free[-(len(os.environ['N']) > 2)]",
        "on a replay",
    ),
    "syntax": ("def plugin(turn)\n    return 0", "mine.py, line 1)"),
    "import": ("import no_such_module", "while loading, raised ModuleNotFoundError"),
    "constructor": ("class plugin:\n    def __init__(self):\n        [][0]", "mine.py, line 3)"),
    "writes": ("def plugin(turn):\n    turn.eps = 5", "AttributeError"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_plugin_is_named_and_the_others_still_play(lbx, plugin_file, fault):
    source, message = BROKEN[fault]
    spec = plugin_file(source)
    timeout = 0.3 if fault == "hangs" else 60
    options = (
        "--algorithm",
        spec,
        "--algorithm",
        "budget",
        "--timeout",
        timeout,
        "--format",
        "json",
    )
    result = lbx(*PREFIX, *options, status=3)
    assert result.stderr.startswith(f"Error: {spec}")
    assert message in result.stderr
    document = json.loads(result.stdout)
    assert [row["algorithm"] for row in document["results"]] == ["budget"]
    assert [error["algorithm"] for error in document["errors"]] == [spec]


def test_nothing_a_plugin_prints_reaches_the_json(plugin_file):
    spec = plugin_file("""
        import os, sys
        print("loading")
        def plugin(turn):
            print("python")
            os.write(1, b"descriptor")
            assert sys.stdin.read() == ""
            return turn.prediction
    """)
    command = [sys.executable, "-m", "lbexplorer", *map(str, PREFIX), "--algorithm", spec]
    done = subprocess.run(
        [*command, "--format", "json"], capture_output=True, text=True, check=True
    )
    assert json.loads(done.stdout)["results"][0]["verdict"] == "forced"
    assert all(word in done.stderr for word in ("loading", "python", "descriptor"))


def test_writing_to_the_numbers_changes_no_score():
    def vandal(turn):
        for number in (*turn.servers, turn.request, turn.eps):
            number._numerator = 0
        return turn.prediction

    run = lbexplorer.run(k=3, eps="0.1", algorithms=[vandal, "follow"], adversaries="prefix")
    vandalised, honest = run.results
    assert (vandalised.instance, vandalised.ratio) == (honest.instance, honest.ratio)


def test_a_class_gets_a_fresh_instance_and_is_not_asked_the_last_move():
    class Careful:
        def __init__(self):
            self.moves = []

        def __call__(self, turn):
            assert list(turn.history) == self.moves
            assert len(turn.free) > 1
            assert list(turn.free) == sorted(set(range(4)) - {m[2] for m in self.moves})
            assert turn.eps == Fraction(1, 10)
            assert turn.cost(0) == turn.distance(turn.servers[0], turn.request)
            self.moves.append((turn.request, turn.prediction, turn.free[-1]))
            return turn.free[-1]

    run = lbexplorer.run(k=4, eps=0.1, algorithms=Careful)
    assert not run.errors
    assert [result.choices for result in run.results] == [(3, 2, 1, 0)] * 2


def test_a_module_and_its_siblings_load_from_the_working_folder(lbx_json, tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "__init__.py").touch()
    (tmp_path / "lab" / "rules.py").write_text("from helper import plugin")
    (tmp_path / "helper.py").write_text(FOLLOW)
    monkeypatch.chdir(tmp_path)
    assert lbx_json(*PREFIX, "--algorithm", "lab.rules:plugin")["results"][0]["choices"] == [
        1,
        2,
        0,
    ]


def test_an_entry_point_is_listed_and_played(lbx_json, tmp_path, monkeypatch):
    (tmp_path / "installed_rules.py").write_text(FOLLOW)
    info = tmp_path / "rules-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: rules\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[lbexplorer.algorithms]\ntrusting = installed_rules:plugin\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert "trusting" in [entry["name"] for entry in lbx_json("list")["algorithms"]]
    assert lbx_json(*PREFIX, "--algorithm", "trusting")["results"][0]["choices"] == [1, 2, 0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_plugin_saved_on_windows_loads(lbx_json, tmp_path, encoding):
    (tmp_path / "w.py").write_bytes(f"# ε\n{FOLLOW}".replace("\n", "\r\n").encode(encoding))
    assert (
        lbx_json(*PREFIX, "--algorithm", f"{tmp_path}/w.py:plugin")["results"][0]["verdict"]
        == "forced"
    )


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_the_javascript_example_plays_like_greedy(lbx_json):
    program = f"exec:node '{EXAMPLES / 'nearest.js'}'"
    results = lbx_json(
        "run", "--k", 5, "--eps", "0.1", "--algorithm", program, "--algorithm", "greedy"
    )["results"]
    assert len(results) == 4
    for theirs, ours in zip(results[::2], results[1::2], strict=True):
        assert {**theirs, "algorithm": "greedy"} == ours


def program(tmp_path, body):
    (tmp_path / "program.py").write_text(f"import json, sys\nfor line in sys.stdin:\n    {body}\n")
    return f"exec:'{sys.executable}' -S -u '{tmp_path / 'program.py'}'"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("print('hello')", "printed 'hello', which is not JSON"),
        ("print('{}')", "print a label"),
        ("print('\"1\"')", "of type str"),
        ("sys.exit(4)", "exited with status 4"),
        ("pass", "timed out"),
    ],
)
def test_a_program_that_breaks_the_protocol_is_told_how(lbx, tmp_path, body, message):
    timeout = 0.5 if body == "pass" else 60
    result = lbx(*PREFIX, "--algorithm", program(tmp_path, body), "--timeout", timeout, status=3)
    assert "move 1" in result.stderr
    assert message in result.stderr


def test_a_program_can_draw_at_random(tmp_path):
    body = """print(int(json.loads(line)["outcome"]) if "outcome" in line else '{"flip": "1/4"}')"""
    instance = {"servers": [0, 4], "requests": [1, 4], "predictions": [0, 1]}
    (result,) = lbexplorer.play(instance, algorithms=program(tmp_path, body)).results
    assert (result.cost, result.exact) == (Fraction(3, 4) * 1 + Fraction(1, 4) * 7, True)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("budgit", "did you mean 'budget'"),
        ("missing.py:f", "there is no file"),
        (f"{EXAMPLES}/cautious.py", "name the function"),
        (f"{EXAMPLES}/cautious.py:cautios", "did you mean 'cautious'"),
        ("no_such_module:f", "there is no module"),
        ("exec:no-such-program", "names no program"),
        ("threshold", "two servers"),
        ("combine", "random-prefix"),
    ],
)
def test_an_algorithm_that_cannot_be_used_is_bad_input(lbx, spec, message):
    assert message in lbx(*PREFIX, "--algorithm", spec, status=2).stderr


def test_a_tree_refuses_a_randomised_plugin_that_hides_its_draw(lbx, plugin_file):
    spec = plugin_file("""
        def plugin(turn):
            try:
                turn.flip(0.5)
            except BaseException:
                pass
            return turn.prediction
    """)
    assert "oblivious" in lbx(*PREFIX, "--algorithm", spec, status=2).stderr
