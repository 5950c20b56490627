from pathlib import Path
from xml.etree import ElementTree

import pytest

import lbexplorer
from lbexplorer.api.batch.scenario_commands import COMMANDS, parameters_of

SCENARIOS = Path(__file__).parents[2] / "scenarios"
HEAD = 'k = 4\neps = 0.1\nadversary = "prefix"\nalgorithm = "budget"\n'


@pytest.fixture
def scenario(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return tmp_path / "s.toml"

    return save


def test_a_shipped_scenario_fails_when_a_pinned_value_changes(lbx, scenario):
    text = (SCENARIOS / "theorem-13-prefix.toml").read_text(encoding="utf-8")
    lbx("regress", scenario(text))
    output = lbx(
        "regress", scenario(text.replace("bound = 16841", "bound = 16842")), status=1
    ).stdout
    assert "budget prefix bound: expected 16842, actual 16841" in output


@pytest.mark.parametrize(
    ("line", "passes"),
    [
        ('bound = "16841/1"', True),
        ("bound = 16841.000000000000001", False),
        ("ratio = { at_least = 16840, at_most = 16841 }", True),
        ("ratio = { at_least = 16841 }", False),
        ("ratio = { at_most = 16840 }", False),
        ("ratio = { equal = 16841, within = 1e-8 }", True),
        ("ratio = { equal = 16841, within = 1e-10 }", False),
        ("ratio = { equal = inf, within = 0.5 }", False),
        ("ratio = { at_most = inf }", True),
        ("ratio = { at_least = inf }", False),
        ('verdict = "inconsistent"', False),
        ('algorithm = "greedy"\nbound = 16841', False),
        ("consistency = { at_most = 2 }", False),
    ],
)
def test_each_kind_of_expectation(scenario, line, passes):
    assert (lbexplorer.regress(scenario(f"{HEAD}[[expect]]\n{line}")).failures == []) == passes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD.replace("eps", "epss"), "did you mean 'eps'"),
        (HEAD + "[[expect]]\nration = 1", "did you mean 'ratio'"),
        (HEAD + "[[expect]]\nratio = { atleast = 1 }", "did you mean 'at_least'"),
        (HEAD + '[[expect]]\nalgorithm = "budget"', "tests nothing"),
        (HEAD, "expects nothing"),
        (HEAD + "timeout = true", "timeout cannot be"),
        (HEAD.replace("0.1", "1/10"), "quote text and fractions"),
        (HEAD.replace("4", '"four"') + "[[expect]]\nbound = 1", "k must be"),
        ('command = "wurst"', "did you mean 'worst'"),
        ('command = "worst"', "eps is missing"),
        pytest.param("k = " + "[" * 50_000, "nested", id="deep"),
        pytest.param("#" * 2**21, "larger than", id="huge"),
    ],
)
def test_a_bad_scenario_is_refused(lbx, scenario, text, message):
    assert message in lbx("regress", scenario(text), status=2).stderr


def test_a_path_without_scenarios_is_refused(lbx, tmp_path):
    assert "no scenarios" in lbx("regress", tmp_path, status=2).stderr


def test_update_repins_exact_values_and_keeps_the_rest(lbx, scenario):
    text = (
        f"# My notes on ε\n{HEAD}\n[[expect]]  # first\nbound = 1  # pinned\n"
        'opt = { equal = "0" }\nratio = { at_least = 99999 }\n'
    ).replace("\n", "\r\n")
    file = scenario(text, "utf-16")
    assert "was 1, now 16841" in lbx("regress", file, "--update", status=1).stdout
    expected = text.replace("bound = 1 ", "bound = 16841 ").replace('"0"', '"142857143/3000000000"')
    assert file.read_bytes().decode() == expected


def test_an_unproved_value_neither_passes_nor_is_pinned(scenario, plugin_file):
    plugin_file("def plugin(turn):\n    return min(turn.free, key=lambda s: float(turn.cost(s)))")
    text = 'command = "worst"\nk = 2\neps = 1\nalgorithm = "mine.py:plugin"\ntime_limit = 0.1\n'
    text += "[[expect]]\nrobustness = 0"
    file = scenario(text)
    assert any(
        "proved: expected true" in fault for fault in lbexplorer.regress(file, update=True).failures
    )
    assert file.read_text() == text


def test_junit_tells_passes_failures_and_broken_plugins_apart(lbx, plugin_file, tmp_path):
    plugin_file("def plugin(turn):\n    raise ValueError('<&\\x00>')")
    for name, algorithm, bound in (
        ("a", "budget", 16841),
        ("b", "budget", 1),
        ("c", "mine.py:plugin", 16841),
    ):
        (tmp_path / f"{name}.toml").write_text(
            f"{HEAD.replace('budget', algorithm)}[[expect]]\nbound = {bound}"
        )
    lbx("regress", tmp_path, "--junit", tmp_path / "report.xml", status=3)
    (suite,) = ElementTree.parse(tmp_path / "report.xml").getroot()
    assert [suite.get(count) for count in ("tests", "failures", "errors")] == ["3", "1", "1"]
    assert [[child.tag for child in case] for case in suite] == [[], ["failure"], ["error"]]
    assert "<&\\x00>" in suite[2][0].text


def test_junit_is_written_and_the_rest_runs_though_scenarios_are_invalid(lbx, tmp_path):
    for name, head in (("a", "k = ["), ("b", HEAD), ("c", HEAD.replace("4", "1"))):
        (tmp_path / f"{name}.toml").write_text(f"{head}[[expect]]\nbound = 16841")
    report = tmp_path / "report.xml"
    result = lbx("regress", tmp_path, tmp_path / "gone", "--junit", report, status=2)
    assert "a.toml: not valid TOML" in result.stderr
    assert "1 passed, 3 failed" in result.stdout
    (suite,) = ElementTree.parse(report).getroot()
    assert [len(case.findall("error")) for case in suite] == [1, 0, 1, 1]
    times = [float(case.get("time")) for case in suite]
    assert float(suite.get("time")) == pytest.approx(sum(times), abs=0.003)
    with pytest.raises(lbexplorer.InputError, match="not valid TOML"):
        lbexplorer.regress(tmp_path)


def test_a_scenario_takes_exactly_the_parameters_that_ask_its_question():
    """They are read from the public functions, so a new argument must be judged here."""
    plugins = "algorithms timeout references c r seed samples max_outcomes"
    search = "k eps metric servers time_limit"
    expected = {
        "run": f"k eps adversaries slack delta cases {plugins}",
        "bounds": "k eps c delta",
        "verify": "",
        "worst": f"{search} algorithm all_labelings timeout error versus",
        "prove": f"{search} algorithm all_labelings timeout robustness consistency recheck "
        "smoothness solver_timeout",
        "solve": f"{search} bound precision randomised",
        "check": "file",
        "play": f"file eps predictions pick {plugins}",
        "sweep": "k eps steps log adversaries measure slack delta all_labelings time_limit "
        "randomised instances metric predictions seeds pick against servers requests columns "
        f"server_columns request_columns header encoding matrix ids {plugins}",
    }
    found = {name: sorted(parameters_of(name)) for name in COMMANDS}
    assert found == {name: sorted(names.split()) for name, names in expected.items()}


def test_an_experiment_reads_tables_beside_its_scenario_and_has_means(tmp_path):
    (tmp_path / "s.csv").write_text("x\n0\n2\n")
    (tmp_path / "r.csv").write_text("x\n0.5\n2\n")
    (tmp_path / "e.toml").write_text(
        'command = "sweep"\nmeasure = "play"\nservers = "s.csv"\nrequests = "r.csv"\n'
        'algorithm = "follow"\npredictions = "noisy:0,1"\nseeds = 2\n'
        "[[expect]]\nnoise = 1\nmean_ratio = 7\n[[expect]]\nnoise = 0\nseed = 1\nratio = 2"
    )
    (failure,) = lbexplorer.regress(tmp_path).failures
    assert "follow data k=2 eps=1/10 noise=0 seed=1 ratio: expected 2, actual 1" in str(failure)
