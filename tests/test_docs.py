"""The examples in the README, in docs/, in --help and in docstrings."""

import doctest
import inspect
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from samples import slow

import lbexplorer
from lbexplorer.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *slow(*sorted((ROOT / "docs").glob("*.md")))]
FUNCTIONS = [name for name in lbexplorer.__all__ if inspect.isfunction(getattr(lbexplorer, name))]


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_checkout(tmp_path, monkeypatch):
    for folder in ("examples", "scenarios"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


def run_command(lbx, line):
    """`# slow` commands are only parsed. `# exits N` gives a status other than 0."""
    command, _, target = line.partition(" > ")
    _, name, *arguments = shlex.split(command, comments=True)
    if "# slow" in line:
        main.get_command(None, name).make_context(name, arguments)
        return ""
    status = re.search(r"# exits (\d)", line)
    output = lbx(name, *arguments, status=int(status[1]) if status else 0).stdout
    if target:
        Path(target).write_text(output)
    return output


def run_commands(lbx, text):
    lines = [line.strip() for line in text.replace("\\\n", " ").splitlines()]
    return [run_command(lbx, line) for line in lines if line.startswith("lbx ")]


def run_doctest(text):
    test = doctest.DocTestParser().get_doctest(
        text, {n: getattr(lbexplorer, n) for n in lbexplorer.__all__}, "", "", 0
    )
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(lbx, page):
    text = page.read_text(encoding="utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language in ("python", "toml"):
            file = Path(block.splitlines()[0].removeprefix("# "))
            file.parent.mkdir(exist_ok=True)
            file.write_text(block, encoding="utf-8")
            if file.name.startswith("test_"):
                subprocess.run([sys.executable, "-m", "pytest", "-q", file], check=True)
        elif language == "console":
            command, expected = block.removeprefix("$ ").split("\n", 1)
            output = run_command(lbx, command)
            assert doctest.OutputChecker().check_output(
                expected, output + "\n" * expected.endswith("...\n"), doctest.ELLIPSIS
            ), output
        elif language == "pycon":
            run_doctest(block)
        elif language == "json" and "nodes" in (document := json.loads(block)):
            assert lbexplorer.check(document).valid
        elif language == "json" and "request" not in document:
            assert lbexplorer.play(document).results
        elif language == "sh":
            run_commands(lbx, block)
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()


def test_the_papers_index_names_real_files():
    files = re.findall(r"`(\w+/\w+\.py)`", (ROOT / "docs" / "paper.md").read_text(encoding="utf-8"))
    assert len(files) > 20
    assert [file for file in files if not any((ROOT / "lbexplorer").glob(f"**/{file}"))] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_has_an_example_that_runs(lbx, name):
    examples = lbx(name, "--help").stdout.partition("Example")[2].partition("Options:")[0]
    assert f"lbx {name}" in examples
    assert all(run_commands(lbx, examples))


@pytest.mark.parametrize("name", lbexplorer.__all__)
@pytest.mark.slow
def test_each_public_name_is_documented_and_its_example_runs(name):
    assert getattr(lbexplorer, name).__doc__
    run_doctest(getattr(lbexplorer, name).__doc__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_public_function_explains_every_argument_and_its_result(name):
    function = getattr(lbexplorer, name)
    before_the_example = inspect.getdoc(function).partition(">>>")[0]
    arguments, _, result = before_the_example.partition("\nReturns:\n")
    explained = re.findall(r"^    (\w+): \S", arguments.partition("\nArgs:\n")[2], re.MULTILINE)
    assert sorted(explained) == sorted(inspect.signature(function).parameters)
    assert result.strip()
