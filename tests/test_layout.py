import ast
from pathlib import Path

import lbexplorer

ROWS = [
    ["cli"],
    ["report"],
    ["experiments"],
    ["adversaries", "search"],
    ["referee", "algorithms", "tasks"],
    ["theory", "combining"],
    ["model", "certificate"],
]
DEPTH = {folder: depth for depth, row in enumerate(ROWS) for folder in row}


def test_a_folder_imports_only_from_rows_below():
    crossings = {
        (path.parent.name, node.module.split(".")[1])
        for path in Path(lbexplorer.__file__).parent.glob("*/*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lbexplorer.")
    }
    assert ("cli", "report") in crossings
    assert [(a, b) for a, b in crossings if a != b and DEPTH[a] >= DEPTH[b]] == []
