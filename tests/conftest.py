import json
import subprocess
import sys
import textwrap

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from lbexplorer.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=50,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out unless asked for with -m slow")
    config.addinivalue_line("markers", "long: a slow test that CI leaves out too")
    config.option.markexpr = config.option.markexpr or "not slow"


@pytest.fixture
def lbx():
    """Run a command in this process, and check its exit status."""

    def invoke(*arguments, status=0):
        runner = CliRunner(env={"COLUMNS": "80"})
        result = runner.invoke(main, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke


@pytest.fixture
def lbx_json(lbx):
    def invoke(*arguments, status=0):
        return json.loads(lbx(*arguments, "--format", "json", status=status).stdout)

    return invoke


@pytest.fixture
def plugin_file(tmp_path):
    """Save source code that defines `plugin`, and return its --algorithm argument."""

    def save(source, name="mine.py"):
        (tmp_path / name).write_text(textwrap.dedent(source).lstrip("\n"))
        return f"{tmp_path / name}:plugin"

    return save


@pytest.fixture
def start_lbx():
    """Start a command as a process that heeds Ctrl-C, even if this one was told to ignore it."""
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "import lbexplorer.__main__"
    )

    def start(*arguments):
        command = [sys.executable, "-c", script, *map(str, arguments)]
        return subprocess.Popen(command, stderr=subprocess.PIPE, text=True)

    return start
