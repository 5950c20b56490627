"""Derive every theorem of docs/results.md, and every entry of theory/certified.py.

    python benchmarks/results.py [--only WORD] [--jobs N]

Prints a Markdown table, and exits 1 if an answer is not the one listed here. On the line, `solve`
is also given --out, so that its certificates are checked. A command that begins with `python` runs
a script of this folder, which must exit with status 0.

To add a result, put its command in a `sh` block of the page, and in `RESULTS` under the name of the
theorem or heading above that block. tests/theory/test_results.py holds the page to this list.
"""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

# What must be in a command's JSON. A dictionary names only the keys that matter. A list must have
# just these items. Text that is a number is compared by its value, and a function is a test.
Expected = dict[str, object]

ROOT = Path(__file__).resolve().parents[1]
PROVED = {"status": "proved", "reason": None}
RECHECKED = {**PROVED, "rechecked": True}
BUDGET = "--algorithm budget --consistency 1+eps"
R3, R4 = [-5, -1, -3, 1], [-5, -5, -3, 1]
R4_CURVE = (
    "eps^2*x^3 + (eps^3 + eps^2 - 6*eps - 8)*x^2 - (2*eps^3 + 11*eps^2 + 28*eps + 24)*x"
    " + eps^3 + eps^2 - 6*eps - 16"
)


@dataclass(frozen=True)
class Including:
    """The test that some item of a list is as expected."""

    item: Expected

    def __call__(self, found: list[object]) -> bool:
        return any(not list(differences(one, self.item)) for one in found)


@dataclass(frozen=True)
class AtLeast:
    """The test for a bound from a search in floats, whose last digits may vary between machines."""

    bound: str

    def __call__(self, found: str) -> bool:
        return Fraction(found) >= Fraction(self.bound)


def between(low: str, high: str, polynomial: list[int] | None = None) -> Expected:
    exact = {"polynomial": polynomial, "polynomial_proved": True} if polynomial else {}
    return {**PROVED, "low": low, "high": high, **exact}


def exactly(value: str) -> Expected:
    top, bottom = Fraction(value).as_integer_ratio()
    return {**PROVED, "polynomial": [-top, bottom], "polynomial_proved": True}


def just_below(value: str) -> Expected:
    def is_near(end: str) -> bool:
        return 0 <= Fraction(value) - Fraction(end) <= Fraction(1, 10**9)

    return {**PROVED, "low": is_near, "high": is_near}


def in_pieces(*pieces: Expected) -> Expected:
    return {**PROVED, "pieces": list(pieces)}


def until(end: str, polynomial: list[int], **value: object) -> Expected:
    return {"eps_high": end, "eps_high_polynomial": polynomial, **value}


def robustness(value: str, **details: object) -> Expected:
    return {"robustness": {"value": value, "proved": True, **details}, "reason": None}


def error_curve(*pieces: tuple[str, str]) -> Expected:
    """Each piece is a formula, and the error at which it ends."""
    listed = [{"formula": formula, "error_high": end} for formula, end in pieces]
    return {"smoothness": {"proved": True, "pieces": listed}, "reason": None}


def chance_between(low: object, high: str) -> Expected:
    files = [str(Path("proof", name)) for name in ("lower.json", "upper.json")]
    return {**PROVED, "low": low, "high": high, "files": files}


def chance_at_least(low: str, g_k: str | None = None) -> Expected:
    return {"low": AtLeast(low), "lower": g_k, "files": [str(Path("proof", "lower.json"))]}


NOT_OPTIMAL = {"optimal": False, "reason": None}

RESULTS: dict[str, dict[str, Expected]] = {
    "Theorem 1": {
        "solve --k 2 --eps 0..3": in_pieces(
            {"formula": "1 + 4/eps", "eps_high": "2"}, {"formula": "3"}
        ),
        "solve --k 2": between("3", "3"),
    },
    "Theorem 2": {
        "solve --k 3 --eps 0..3": in_pieces(
            until("2.64943591448949", [-8, -4, 0, 1], formula="1 + 4/eps + 8/eps^2"),
            {"polynomial": R3, "formula": "3.64943591448949"},
        ),
        "solve --k 3": between("3.649435914", "3.649435915", R3),
        "solve --k 3 --eps 0..2.649435914 --bound L": PROVED,
    },
    "Theorem 3": {
        "solve --k 4 --eps 0..4": in_pieces(
            until(
                "1.98092034723935",
                [-512, -512, -320, -192, -64, 8, 20, 16, 6, 1],
                formula="1 + 4/eps + 8/eps^2 + 16/eps^3",
            ),
            until("3.39609612477624", [-12, -8, 0, 1], equation=R4_CURVE, root=1),
            {"polynomial": R4, "formula": "4.39609612477624"},
        ),
        "solve --k 4": between("4.396096124", "4.396096125", R4),
        "solve --k 4 --eps 0..1.980920347 --bound L": PROVED,
        "solve --k 4 --eps 2": between("7.047115685", "7.047115686", [-4, -35, -2, 1]),
        "solve --k 4 --eps 3": between("4.853960166", "4.853960167", [2, -261, 10, 9]),
    },
    "Theorem 4": {
        "solve --k 5 --eps 0..1/10 --bound L": PROVED,
        "solve --k 5 --eps 1": between("61", "61"),
        "solve --k 5 --eps 2": between("9.779378934", "9.779378935", [-3, -3, -29, 3]),
        "solve --k 5": between("4.705710264", "4.705710265", [-39, -71, -8, -34, -3, -7, 2]),
    },
    "Theorem 5": {"solve --k 6 --bound 5.014": {"achievable": False}},
    "Theorem 6": {
        "solve --servers 0,1,2": between("3.449489742", "3.449489743", [-5, -2, 1]),
        "solve --servers 0,1,2,3": between("4.181334581", "4.181334582", [-19, -8, 3]),
        "solve --servers 0,1,2,3,4": between("4.484627023", "4.484627024", [-31, -31, -5, 3]),
        "solve --servers 0,1,2,3,4,5": between("4.850096029", "4.850096030", [-73, -48, 13]),
        "solve --servers 0,1,2 --eps 1": exactly("11"),
        "solve --servers 0,1,2,3 --eps 1": exactly("17"),
        "solve --servers 0,1,2,3,4 --eps 1": exactly("23"),
    },
    "Theorem 7": {
        "solve --k 3 --metric any --eps 1/2": exactly("41"),
        "solve --k 3 --metric any --eps 1": exactly("13"),
        "solve --k 3 --metric any --eps 3/2": just_below("25/3"),
        "solve --k 3 --metric any --eps 2": just_below("7"),
        "solve --k 3 --metric any --eps 3": just_below("17/3"),
        "solve --k 3 --metric any": just_below("5"),
    },
    "Theorem 8": {
        f"prove --k 3 --eps 0..1 {BUDGET} --robustness L --all-labelings": RECHECKED,
        "worst --k 3 --eps 1.01 --algorithm budget": NOT_OPTIMAL,
        f"prove --k 4 --eps 0..0.732 {BUDGET} --robustness L --all-labelings --no-recheck": PROVED,
        "worst --k 4 --eps 153/209 --algorithm budget": NOT_OPTIMAL,
        f"prove --k 4 --eps 0.7321..1 {BUDGET} --robustness '1 + 12/eps + 24/eps^2'"
        " --no-recheck": PROVED,
        "worst --k 5 --eps 0.1 --algorithm budget": robustness("336841"),
    },
    "Theorem 9": {
        f"prove --k 3 --metric any --eps 0..0.828427124 {BUDGET} --robustness L": RECHECKED,
        "worst --k 3 --metric any --eps 0.828427125 --algorithm budget": NOT_OPTIMAL,
        f"prove --k 3 --metric any --eps 0.828427125..2 {BUDGET}"
        " --robustness '3 + 12/eps'": RECHECKED,
    },
    "The optimal algorithm is brittle": {
        "worst --k 3 --eps 1/10 --algorithm optimal --error 0..1": error_curve(
            ("11/10", "0"), ("841", "1")
        ),
        "worst --k 3 --eps 1/2 --algorithm optimal --error 0..1": error_curve(
            ("3/2", "0"), ("41", "1")
        ),
        "worst --k 3 --eps 1 --algorithm optimal --error 0..1": error_curve(
            ("2", "0"), ("13", "1")
        ),
        "worst --k 3 --eps 1/10 --algorithm budget --error 0..1": error_curve(
            ("11/10 + 11*error/10", "1")
        ),
        "worst --k 3 --eps 1/2 --algorithm budget --error 0..100": error_curve(
            ("3/2 + 3*error/2", "8"),
            ("27/2", "21/2"),
            ("3 + error", "22"),
            ("25", "24"),
            ("1 + error", "40"),
            ("41", "100"),
        ),
        "worst --k 3 --eps 1 --algorithm budget --error 0..1": error_curve(("2 + 2*error", "1")),
        "prove --k 3 --eps 0..1 --algorithm budget --smoothness '(1+eps)*(1+error)'": RECHECKED,
    },
    "Theorem (G_k)": {
        "run --k 3 --eps 1 --adversary random-prefix --algorithm combine": {
            "results": Including({"verdict": "forced", "bound": "71/27"})
        },
        "bounds --k 3 --eps 2": {
            "bounds": Including({"name": "plateau of G_k", "value": "2.252923494"})
        },
        "verify": {"claims": lambda claims: all(claim["holds"] for claim in claims)},
    },
    "Theorem (random-budget)": {
        "python benchmarks/random_budget_proof.py 1/10 1 5/4 2": {},
        "solve --randomised --k 3 --eps 1/10 --precision 0.1%": chance_between(
            "1187/27", "44.0069"
        ),
        "solve --randomised --k 3 --eps 1 --precision 0.1%": chance_between("71/27", "2.63225"),
        "solve --randomised --k 3 --precision 0.1%": chance_between(
            AtLeast("2.252923494"), "2.25517"
        ),
    },
    "Four and five servers": {
        "solve --randomised --k 4 --eps 1/10": chance_at_least("128.5", g_k="128.5"),
        "solve --randomised --k 4 --eps 1/2": chance_at_least("6.5", g_k="6.5"),
        "solve --randomised --k 4 --eps 3/4": chance_at_least("4.2610", g_k="109/27"),
        "solve --randomised --k 4 --eps 1": chance_at_least("3.3608", g_k="3.0625"),
        "solve --randomised --k 4": chance_at_least("2.5224"),
        "solve --randomised --k 5 --eps 1": chance_at_least("3.9316", g_k="3.37824"),
        "solve --randomised --k 5": chance_at_least("2.6533"),
    },
    "The harmonic algorithm": {
        "worst --k 2 --eps 1 --algorithm harmonic": robustness("3", attained=False),
        "worst --k 3 --eps 1 --algorithm harmonic": robustness("5", attained=False),
    },
    "What must be trusted": {
        "worst --k 4 --eps 1 --algorithm optimal": robustness("29"),
        "worst --servers 0,1,2,3 --eps 1 --algorithm optimal": robustness("17"),
    },
}


def differences(found: object, expected: object, where: str = "") -> Iterator[str]:
    """Yield a sentence for each part of the JSON that is not as expected."""
    if isinstance(expected, dict) and isinstance(found, dict):
        for key, value in expected.items():
            yield from differences(found.get(key, "missing"), value, f"{where}.{key}".lstrip("."))
    elif isinstance(expected, list) and isinstance(found, list) and len(found) == len(expected):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            yield from differences(*pair, f"{where}[{index}]")
    elif not (expected(found) if callable(expected) else value_of(found) == value_of(expected)):
        yield f"{where} is {found!s:.400}"


def value_of(item: object) -> object:
    try:
        return Fraction(item) if isinstance(item, str) else item
    except ValueError:
        return item


def derive(command: str, expected: Expected, jobs: str | None) -> list[str]:
    """Run one command, and return what is wrong with its answer."""
    words = shlex.split(command)
    if words[0] == "python":
        script = [sys.executable, ROOT / words[1], *words[2:]]
        done = subprocess.run(script, capture_output=True, encoding="utf-8")
        return failure(done) if done.returncode else []
    if words[0] == "solve" and "any" not in words:
        words += ["--out", "proof"]
    if jobs and words[0] in ("solve", "prove", "worst"):
        words += ["--jobs", jobs]
    with tempfile.TemporaryDirectory() as folder:
        lbx = [sys.executable, "-m", "lbexplorer", *words, "--format", "json"]
        done = subprocess.run(lbx, cwd=folder, capture_output=True, encoding="utf-8")
    return list(differences(json.loads(done.stdout), expected)) if done.stdout else failure(done)


def failure(done: subprocess.CompletedProcess[str]) -> list[str]:
    return [f"it exits with status {done.returncode}", *done.stderr.splitlines()[-1:]]


def processor_seconds() -> float:
    """The processor time of all the commands that have ended."""
    spent = os.times()
    return spent.children_user + spent.children_system


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="words in a theorem's name or in a command")
    parser.add_argument("--jobs")
    options, failed = parser.parse_args(), False
    print("| result | command | processor seconds | as stated |\n|---|---|---|---|")
    for name, commands in RESULTS.items():
        for command, expected in commands.items():
            if options.only in f"{name}: {command}":
                started = processor_seconds()
                wrong = derive(command, expected, options.jobs)
                seconds, failed = processor_seconds() - started, failed or bool(wrong)
                verdict = f"NO: {'; '.join(wrong)}" if wrong else "yes"
                print(f"| {name} | `{command}` | {seconds:.1f} | {verdict} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
