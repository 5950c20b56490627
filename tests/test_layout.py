"""The layout that docs/architecture.md describes is the one that the source has."""

import ast
import re
from pathlib import Path

import lbexplorer

SOURCE, TESTS = Path(lbexplorer.__file__).parent, Path(__file__).parent
PAGE = (TESTS.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
TABLE = re.findall(r"^\| (\d+) \| `(\w+)` \| (.*) \|$", PAGE, re.MULTILINE)
ROW = {folder: int(row) for row, folder, _ in TABLE}


def imported_folders(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            home = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [f"{home}{alias.name}." for alias in node.names]
            yield from (f for f in ROW for name in names if name.startswith(f"lbexplorer.{f}."))


def test_the_page_gives_each_folder_the_job_that_the_folder_claims():
    claimed = {
        path.parent.name: ast.get_docstring(ast.parse(path.read_text(encoding="utf-8")))
        for path in SOURCE.glob("*/__init__.py")
    }
    assert claimed == {folder: job for _, folder, job in TABLE}


def test_a_folder_imports_only_from_rows_below():
    crossings = {(p.parent.name, f) for p in SOURCE.glob("*/*.py") for f in imported_folders(p)}
    assert ("cli", "report") in crossings
    assert [(a, b) for a, b in crossings if a != b and ROW[a] >= ROW[b]] == []


def test_no_folder_is_crowded():
    assert [folder for folder in ROW if len(list((SOURCE / folder).glob("*.py"))) > 22] == []


def test_the_tests_are_arranged_like_the_source():
    folders = {path.parent.name for path in TESTS.glob("*/test_*.py")}
    assert {"search"} <= folders <= set(ROW)
