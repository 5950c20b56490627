"""Results as the output of a notebook's cell."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

# In a process of its own, where no command line has lifted Python's limit on digits.
SHELL = """
import json, sys
from IPython.core.interactiveshell import InteractiveShell
import lbexplorer as lbx

shell, limit = InteractiveShell.instance(), sys.get_int_max_str_digits()
shown = {cell: shell.display_formatter.format(eval(cell))[0] for cell in sys.argv[1:]}
assert sys.get_int_max_str_digits() == limit > 0
print(json.dumps(shown))
"""
ROOT = Path(__file__).parents[2]
HUGE = "lbx.run(k=2, eps='1e-5000', algorithms='budget', adversaries='prefix')"
RUN = "lbx.run(k=4, eps='0.1')"
WITH_PICTURE = {
    RUN: "just under L_4",
    HUGE: "4e+5000",
    "lbx.worst('greedy', k=2, eps=1, jobs=1)": "proved, attained",
    "lbx.worst('budget', k=2, eps='0..3', jobs=1)": "1 + 4/ε",
    "lbx.worst('budget', k=2, eps=1, error='0..9', versus='greedy', jobs=1)": "smoothness",
    "lbx.worst('harmonic', k=2, eps=1, jobs=1)": "expected values",
    "lbx.tree(k=3, eps=1)": "takes 0: inconsistent",
    "lbx.sweep(k=2, eps=[1, 2], algorithms='budget', jobs=1)": "cost/OPT",
    "lbx.solve(k=2, eps=3, jobs=1)": "The best robustness",
}
WITHOUT_PICTURE = {
    "lbx.bounds(k=3, eps=1)": "Theorem 13",
    "lbx.catalogue()": "two-scale",
    "lbx.check(lbx.tree(k=2, eps='1e-5000').certificate())": "Valid",
    "lbx.play('examples/instance.json', eps=1)": "permutation",
    "lbx.regress('scenarios/theorem-13-prefix.toml')": "1 passed",
    "lbx.run(k=13, eps=1, algorithms=['greedy', lambda turn: 0])": "Error:",
}
PARTS = [f"{HUGE}.lower", f"{HUGE}.results"]


def displayed(*cells):
    command = [sys.executable, "-c", SHELL, *cells]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


@pytest.mark.slow
def test_results_display_as_their_tables_and_pictures(lbx):
    shown = displayed(*WITH_PICTURE, *WITHOUT_PICTURE, *PARTS)
    for cell, expected in (WITH_PICTURE | WITHOUT_PICTURE).items():
        assert expected in " ".join(shown[cell]["text/plain"].split()), cell
        assert expected in shown[cell]["text/html"], cell
        assert ("data:image/png" in shown[cell]["text/html"]) == (cell in WITH_PICTURE), cell
    assert shown[RUN]["text/plain"].split() == lbx("run", "--k", 4, "--eps", "0.1").stdout.split()
    assert "<table>" in shown[RUN]["text/html"]
    for cell in PARTS:
        assert f"Fraction(4{'0' * 4999}1, 1)" in shown[cell]["text/plain"]


@pytest.mark.slow
def test_the_slower_commands_display_too():
    cells = {
        "lbx.verify()": "claims hold",
        "lbx.prove('budget', k=2, eps='0..1', robustness='L')": "Status: proved",
        "lbx.discover(k=3, eps=3)": "Certified",
        "lbx.solve(k=2, metric='any')": "worst metric",
    }
    for cell, bundle in displayed(*cells).items():
        assert cells[cell] in bundle["text/html"]
