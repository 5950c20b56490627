"""The layout that docs/architecture.md describes is the one that the source has."""

import ast
import graphlib
import re
from pathlib import Path

import lbexplorer

SOURCE, TESTS = Path(lbexplorer.__file__).parent, Path(__file__).parent
PAGE = (TESTS.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
# From the top down, each part followed by its folders.
JOBS = dict(re.findall(r"^\| \**`([\w/]+)/`\** \| (.*\.) \|$", PAGE, re.MULTILINE))
TREES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in SOURCE.glob("*/**/*.py")
}


def imported(tree):
    """Imports inside functions and for type checking count too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lbexplorer."):
            home = node.module.removeprefix("lbexplorer.")
            yield from (
                f"{home}.{a.name}" if f"{home}.{a.name}" in TREES else home for a in node.names
            )


def row_of(module):
    return max(
        i
        for i, folder in enumerate(JOBS)
        if f"{module}.".startswith(f"{folder.replace('/', '.')}.")
    )


def test_the_page_gives_each_folder_the_job_that_the_folder_claims():
    packages = [*SOURCE.glob("*/__init__.py"), *SOURCE.glob("*/*/__init__.py")]
    folders = [path.parent.relative_to(SOURCE).as_posix() for path in packages]
    assert {f: ast.get_docstring(TREES[f.replace("/", ".")]) for f in folders} == JOBS


def test_a_folder_imports_only_from_those_below_it():
    crossings = {(module, other) for module, tree in TREES.items() for other in imported(tree)}
    assert ("cli.worst", "api.report.worst") in crossings
    assert [(a, b) for a, b in crossings if row_of(a) > row_of(b)] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imported(tree)) - {module} for module, tree in TREES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(TREES)


def test_no_folder_is_crowded():
    assert [folder for folder in JOBS if len(list((SOURCE / folder).glob("*.py"))) > 22] == []


def test_the_tests_have_the_names_of_the_sources_folders():
    folders = {path.parent.name for path in TESTS.glob("*/test_*.py")}
    assert {"search"} <= folders <= {Path(folder).name for folder in JOBS}
