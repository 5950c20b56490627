"""A plugin from a notebook or a script is the same plugin in a worker, and an edit shows."""

import subprocess
import sys

import pytest

CELL = """
from dataclasses import dataclass
from functools import lru_cache

@lru_cache
def gap(a, b):
    return abs(a - b)

@dataclass
class Rule:
    def __call__(self, turn):
        costs = {j: float(gap(turn.request, turn.servers[j])) for j in turn.free}
        near, factor = min(costs, key=costs.get), (1, 3)[len(turn.history)] * SCALE
        trusts = costs.get(turn.prediction, 1e999) <= factor * costs[near]
        return turn.prediction if trusts else near
"""
WORST = "lbexplorer.worst(Rule, k=3, eps=1, jobs=1, checkpoint='rule.json').robustness"
SWEEP = "lbexplorer.sweep(k=3, eps=[1, 2], algorithms=Rule, out='rule.csv', resume=True, jobs=1)"


@pytest.fixture
def kernel(tmp_path):
    """Runs a cell in a real Jupyter kernel, and returns what it printed or raised."""
    manager = pytest.importorskip("jupyter_client.manager").KernelManager(ip="127.0.0.1")
    manager.start_kernel(cwd=tmp_path, stderr=subprocess.DEVNULL)
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(timeout=120)

    def run(cell):
        messages = []
        client.execute_interactive(cell, output_hook=lambda m: messages.append(m["content"]))
        return "".join(m.get("text", m.get("evalue", "")) for m in messages).strip()

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)
    client.context.destroy()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_an_edit_in_a_notebook_is_refused_on_resuming(kernel):
    assert kernel(f"import lbexplorer\nSCALE = 1\n{CELL}") == ""
    assert (
        kernel(f"found = {WORST}; print(found.value, found.proved, {SWEEP}.resumed)") == "15 True 0"
    )
    kernel(f"# The same code in another cell.\n{CELL}")
    assert kernel(f"print({WORST}.value, {SWEEP}.resumed)") == "15 2"
    kernel(CELL.replace("(1, 3)", "(1, 30)"))
    assert "plugin has changed" in kernel(WORST)
    assert "before the plugin or the settings changed" in kernel(SWEEP)
    kernel(f"SCALE = 2\n{CELL}")
    assert "before the plugin or the settings changed" in kernel(SWEEP)


def test_code_without_source_is_proved_and_its_edits_show(tmp_path):
    script = """
import lbexplorer
class Rule:
    total = []
    def __call__(self, turn):
        self.total.append(1)
        near = min(turn.free, key=turn.cost)
        limit = (1.5, 3)[len(turn.history)] * len(self.total) * turn.cost(near)
        return turn.prediction if turn.cost(turn.prediction) <= limit else near
found = lbexplorer.worst(Rule, k=2, eps=1, jobs=1, checkpoint="rule.json")
print(found.robustness.value, found.reason)
"""

    def output(text):
        done = subprocess.run(
            [sys.executable, "-c", text], cwd=tmp_path, capture_output=True, text=True
        )
        return done.stdout + done.stderr

    assert output(script) == "4 None\n"
    assert "plugin has changed" in output(script.replace("1.5", "2.5"))
