"""Time `lbx solve` against the project's targets and against z3, on Linux.

    python benchmarks/solving.py [--only WORD] [--z3-seconds 60]

Prints a Markdown table, and exits 1 if a target is missed or an answer is wrong.
`--only randomised` runs the targets of `solve --randomised`, with the checks of their certificates.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

from game_formula import achievable
from results import processor_seconds
from targets import Target, measure

HOUR = 3600
# k, ε and a bound: an achievable one, and one that is not.
DECISIONS = [(3, "1", "13"), (3, "1", "12.9"), (4, "1", "29"), (4, "1", "28.9"), (4, None, "4.4")]


def says(**expected: object) -> Callable[[dict], bool]:
    return lambda found: all(found[key] == value for key, value in expected.items())


def within(low: str, high: str) -> Callable[[dict], bool]:
    def check(found: dict) -> bool:
        if found["status"] != "proved" or found["reason"]:
            return False
        return Fraction(low) <= Fraction(found["low"]) <= Fraction(found["high"]) <= Fraction(high)

    return check


def brackets(value: Fraction, share: Fraction) -> Callable[[dict], bool]:
    """The bracket must hold `value`, and be at most this `share` of its lower end wide."""

    def check(found: dict) -> bool:
        low, high = Fraction(found["low"]), Fraction(found["high"])
        return found["status"] == "proved" and low <= value <= high <= low * (1 + share)

    return check


def forces(goal: str) -> Callable[[dict], bool]:
    return lambda found: Fraction(found["low"]) >= Fraction(goal)


def randomised_targets() -> Iterator[Target]:
    """Each folder's name has the word "randomised", so that --only keeps a check with its solve."""
    for name, question, value in (
        ("tenth", "--k 3 --eps 1/10", "1187/27"),
        ("one", "--k 3 --eps 1", "71/27"),
        ("none", "--k 3", "2.2529234944"),
    ):
        command = f"solve --randomised {question} --precision 2% --out randomised-{name}"
        yield Target(command, 60, 1000, brackets(Fraction(value), Fraction(2, 100)))
        yield Target(f"check randomised-{name}/upper.json", 60, check=says(valid=True))
    yield Target("solve --randomised --k 4 --eps 1", 120, check=forces("3.3606"))
    yield Target("solve --randomised --k 4", 120, check=forces("2.5224"))


def targets(folder: Path) -> Iterator[Target]:
    def is_small_and_valid(found: dict) -> bool:
        return found["valid"] and (folder / "k4" / "upper.json").stat().st_size < 30 * 10**6

    proved = says(status="proved")
    yield Target("solve --k 3 --eps 1", 1, check=within("13", "13"))
    yield Target("solve --k 3 --eps 3", 1, check=within("3.649435914", "3.649435915"))
    yield Target("solve --k 4 --eps 1 --bound 29", 3, check=says(achievable=True))
    yield Target("solve --k 4 --eps 1 --bound 28.9", 3, check=says(achievable=False))
    yield Target("solve --k 4 --eps 1/2", 3, check=within("169", "169"))
    yield Target("solve --k 4 --eps 3/2", 3, check=within("323/27", "323/27"))
    yield Target("solve --k 4 --eps 3", 30, check=within("4.853960166", "4.853960167"))
    yield Target("solve --k 4 --eps 1 --out k4", 30, check=says(tight=True))
    yield Target("check k4/upper.json", 30, check=is_small_and_valid)
    yield Target("solve --k 3 --eps 0..2.649 --bound L", 20, check=proved)
    yield Target("solve --k 4 --eps 0..1.9 --bound L", HOUR, check=proved)
    yield Target("solve --k 3 --eps 0..3", 5, check=proved)
    yield Target("solve --k 4 --eps 0..4", 60, check=proved)
    yield Target("solve --k 3 --eps 3 --metric any", 60, check=within("5.666666666", "17/3"))
    yield Target("solve --k 5 --precision 1e-6", 300, 4000, within("4.705710", "4.705711"))
    yield Target("solve --k 5 --eps 1", 600, check=within("61", "61"))
    yield from randomised_targets()


def against_z3(folder: Path, seconds: float) -> bool:
    """Whether the two agree wherever z3 answers. Its time leaves out starting Python."""
    print("\n| k | ε | bound | `lbx solve`, seconds | z3, seconds |\n|---|---|---|---|---|")
    agree = True
    for k, eps, bound in DECISIONS:
        started = time.perf_counter()
        answer = achievable(k, eps and Fraction(eps), Fraction(bound), seconds=seconds)
        theirs = f"over {seconds:g}" if answer is None else f"{time.perf_counter() - started:.2f}"
        command = f"solve --k {k} --bound {bound}" + (f" --eps {eps}" if eps else "")
        check = None if answer is None else says(achievable=answer)
        ours, _, right = measure(Target(command, HOUR, check=check), folder)
        agree &= right
        print(f"| {k} | {eps or 'none'} | {bound} | {ours:.2f} | {theirs} |", flush=True)
    return agree


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a word in the command, or z3")
    parser.add_argument("--z3-seconds", type=float, default=60)
    options, missed = parser.parse_args(), False
    print("| `lbx` | seconds | processor seconds | MB | target | met |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for target in targets(Path(scratch)):
            if options.only not in target.command:
                continue
            before = processor_seconds()
            seconds, megabytes, right = measure(target, Path(scratch))
            met = (
                right and seconds <= target.seconds and megabytes <= (target.megabytes or megabytes)
            )
            missed |= not met
            costs = f"{seconds:.2f} | {processor_seconds() - before:.2f} | {megabytes:.0f}"
            verdict = "yes" if met else "NO" if right else "WRONG"
            memory = f", {target.megabytes} MB" if target.megabytes else ""
            limits = f"{target.seconds:g} s{memory}"
            print(f"| `{target.command}` | {costs} | {limits} | {verdict} |", flush=True)
        if options.only in ("", "z3"):
            missed |= not against_z3(Path(scratch), options.z3_seconds)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
