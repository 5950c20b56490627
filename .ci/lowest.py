"""Run every command on the lowest versions that pyproject.toml allows, in a fresh environment.

Each runs as in the examples of its --help, apart from those marked `# slow`.
"""

import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LIST_COMMANDS = "from lbexplorer.cli.main import COMMANDS; print(*COMMANDS)"


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if unbounded := [need for need in project["dependencies"] if ">=" not in need]:
        sys.exit(f"declare a lowest version of {', '.join(unbounded)}")
    return [need.replace(">=", "==") for need in project["dependencies"]]


def examples(help_text: str) -> list[str]:
    text = help_text.partition("Example")[2].partition("Options:")[0].replace("\\\n", " ")
    lines = map(str.strip, text.splitlines())
    return [line for line in lines if line.startswith("lbx ") and "# slow" not in line]


def main(folder: Path) -> None:
    def run(*command: str | Path, status: int = 0) -> str:
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
        if done.returncode != status:
            failed = shlex.join(map(str, command))
            sys.exit(f"{done.stdout}{done.stderr}{failed} exited with {done.returncode}")
        return done.stdout

    programs, pins = folder / "venv" / "bin", lowest_versions()
    run(sys.executable, "-m", "venv", "venv")
    run(programs / "pip", "install", "--no-compile", ROOT, *pins)
    print("lowest versions:", *pins, flush=True)
    for name in ("examples", "scenarios"):
        shutil.copytree(ROOT / name, folder / name)
    for name in run(programs / "python", "-c", LIST_COMMANDS).split():
        lines = examples(run(programs / "lbx", name, "--help"))
        if not any(line.split()[1] == name for line in lines):
            sys.exit(f"lbx {name} --help needs an example that is not slow")
        for line in lines:
            command, _, target = line.partition(" > ")
            status = int(line.partition("# exits ")[2][:1] or 0)
            output = run(programs / "lbx", *shlex.split(command, comments=True)[1:], status=status)
            if target:
                (folder / target).write_text(output, encoding="utf-8")
        print(f"lowest versions: lbx {name} ran", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
