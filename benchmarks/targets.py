"""Time whole `lbx` processes against the project's targets, on Linux.

    python benchmarks/targets.py [--only WORD] [--stations FILE.csv] [--long]

Prints a Markdown table, and exits 1 if a target is missed. FILE.csv has columns X and Y in
degrees; its first half serves its second. --long adds the search on five servers.
"""

import argparse
import csv
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path
from random import Random

ROOT = Path(__file__).resolve().parents[1]
LBX = Path(sys.executable).with_name("lbx")
SWEEP = "sweep --k 2..11 --eps 0.001..1 --algorithm budget --out r.csv --overwrite --steps"


@dataclass(frozen=True)
class Target:
    """`check` receives the command's JSON, so that a fast wrong answer is a miss."""

    command: str
    seconds: float
    megabytes: float | None = None
    check: Callable[[dict], bool] | None = None


def reaches(goal: Fraction) -> Callable[[dict], bool]:
    return lambda found: Fraction(found["bound"]) >= goal


def proves(value: str) -> Callable[[dict], bool]:
    return lambda found: found["robustness"]["proved"] and found["robustness"]["value"] == value


def has_pieces(measure: str, *formulas: str) -> Callable[[dict], bool]:
    """The curve is proved, and its first pieces have these formulas."""

    def check(found: dict) -> bool:
        first = found[measure]["pieces"][: len(formulas)]
        return found[measure]["proved"] and tuple(piece["formula"] for piece in first) == formulas

    return check


def function_targets() -> Iterator[Target]:
    """The worst case as a function of ε or of the error, and that of randomised plugins."""
    l3, l4 = "1 + 4/eps + 8/eps^2", "1 + 4/eps + 8/eps^2 + 16/eps^3"
    three, four = (f"worst --k {k} --algorithm budget" for k in (3, 4))
    yield Target(f"{three} --eps 0..2", 5, check=has_pieces("robustness", l3, "1 + 12/eps"))
    formulas = has_pieces("robustness", l4, "1 + 12/eps + 24/eps^2")
    yield Target(f"{four} --eps 0..1", 60, 1000, formulas)
    theorem_20 = has_pieces("smoothness", "3/2 + 3*error/2")
    yield Target(f"{three} --eps 1/2 --error 0..100", 3, check=theorem_20)
    yield Target(f"{four} --eps 1/2 --error 0..100", 60, check=theorem_20)
    hedge = "--eps 1 --algorithm examples/hedge.py:hedge"
    yield Target(f"worst --k 3 {hedge}", 3, check=proves("59/2"))
    yield Target(f"worst --k 4 {hedge}", 60, check=lambda found: found["robustness"]["proved"])
    yield Target("worst --k 3 --eps 1 --algorithm harmonic", 60, check=proves("5"))


def targets(folder: Path, stations: Path | None, long: bool, earlier: dict) -> Iterator[Target]:
    yield Target("--help", 0.2)
    yield Target("run --k 4 --eps 0.1", 1)
    yield Target("run --k 200 --eps 0.1", 10)
    yield Target("run --k 1000 --eps 0.1 --adversary prefix --algorithm budget", 3, 300)
    yield Target("worst --k 3 --eps 0.1 --algorithm budget", 1, check=proves("841"))
    yield Target("worst --k 4 --eps 0.1 --algorithm budget", 2, 1000, proves("16841"))
    (folder / "examples").symlink_to(ROOT / "examples")
    cautious = "examples/cautious.py:cautious"
    yield Target(f"worst --k 4 --eps 0.1 --algorithm {cautious}", 4, check=proves("127"))
    yield Target("worst --k 4 --eps 0.1 --algorithm doubling", 12, check=proves("17"))
    (folder / "composites.py").symlink_to(ROOT / "benchmarks" / "composites.py")
    for name, eps, value in (("error_rule", 0.5, 19), ("leader", 0.5, 21), ("patient", 0.25, 15)):
        command = f"worst --k 4 --eps {eps} --algorithm composites.py:{name}"
        yield Target(command, 20, 500, proves(str(value)))
    yield Target("worst --k 3 --eps 0.1 --algorithm budget --metric any", 3, check=proves("841"))
    yield from function_targets()
    if long:
        yield Target("worst --k 5 --eps 0.1 --algorithm budget", 150, 1000, proves("336841"))
    yield Target("prove --k 3 --eps 0..1 --algorithm budget --robustness L --consistency 1+eps", 30)
    claim = "--algorithm budget --robustness L --consistency 1+eps --no-recheck"
    yield Target(f"prove --k 4 --eps 0..0.732 {claim}", 30, 500, lambda p: p["status"] == "proved")
    yield Target("verify", 10)
    (folder / "scenarios").symlink_to(ROOT / "scenarios")
    yield Target("regress scenarios", 30)
    yield Target(f"{SWEEP} 1000", 5)
    seconds, megabytes = earlier.get(f"{SWEEP} 1000", (5, 100))
    yield Target(f"{SWEEP} 10000", round(11 * seconds, 1), round(1.2 * megabytes))
    experiment = "sweep --measure play --k 100 --steps 10 --out games.csv --overwrite"
    for options in ("budget", "robust --instance clustered --metric euclidean", cautious):
        command = f"{experiment} --seeds 200 --algorithm {options}"
        yield Target(command, 60, check=lambda found: found["total"] - found["failed"] == 2000)
    _, megabytes = earlier.get(f"{experiment} --seeds 200 --algorithm budget", (60, 150))
    yield Target(f"{experiment} --seeds 2000 --algorithm budget", 600, round(1.2 * megabytes))
    yield Target("tree --k 100 --eps 0.1 --out c.json", 15)
    yield Target("check c.json", 5)
    yield Target("discover --k 3 --eps 1/2", 30, check=reaches(Fraction("0.999") * 41))
    yield Target("discover --k 3 --eps 1", 30, check=reaches(Fraction("0.999") * 13))
    yield Target("discover --k 3 --eps 3", 30, check=reaches(Fraction(29, 8)))
    goal = Fraction("0.99") * 29
    yield Target("discover --k 4 --eps 1 --time-limit 300", 310, check=reaches(goal))
    yield Target(
        "run --eps 0.1 --delta 0.5 --adversary random-geometric --algorithm combine",
        10,
        check=lambda found: found["results"][0]["method"] == "enumerated",
    )
    random = Random(0)
    line = {side: [random.random() for _ in range(5000)] for side in ("servers", "requests")}
    (folder / "line.json").write_text(json.dumps(line))
    for predictions in ("perfect", "noisy:0.3", "noisy:1"):
        yield Target(f"play line.json --algorithm budget --predictions {predictions}", 15, 500)
    yield from limit_targets(folder)
    if stations:
        yield from station_targets(folder, stations)


def limit_targets(folder: Path) -> Iterator[Target]:
    """`play` with its default algorithms, on the most servers that it takes."""
    random = Random(0)
    for metric, count, titles in (("euclidean", 2_000, "x,y"), ("line", 20_000, "x")):
        sides = [
            [[random.random() for _ in titles.split(",")] for _ in range(count)] for _ in range(2)
        ]
        for name, points in zip("sr", sides, strict=True):
            rows = "".join(f"{','.join(map(str, point))}\n" for point in points)
            (folder / f"{name}{count}.csv").write_text(f"{titles}\n{rows}")
        yield Target(
            f"play --servers s{count}.csv --requests r{count}.csv --metric {metric} "
            "--predictions noisy:0.3",
            30,
            500,
            partial(is_priced_rightly, *sides),
        )


def is_priced_rightly(servers: list, requests: list, found: dict) -> bool:
    """OPT agrees with scipy or with sorting, and each cost with the choices behind it."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    if len(servers[0]) == 1:
        opt = sum(map(math.dist, sorted(servers), sorted(requests)))
    else:
        costs = cdist(servers, requests)
        opt = costs[linear_sum_assignment(costs)].sum()
    claims = [(found["opt"], opt)] + [
        (result["cost"], sum(map(math.dist, requests, (servers[s] for s in result["choices"]))))
        for result in found["results"]
    ]
    agree = all(math.isclose(Fraction(ours), theirs, rel_tol=1e-9) for ours, theirs in claims)
    return agree and [result["held"] for result in found["results"]] == [True, None, True]


def station_targets(folder: Path, stations: Path) -> Iterator[Target]:
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist
    from scipy.special import cosdg, sindg

    def great_circle(a: list[float], b: list[float]) -> float:
        half = sindg((a[1] - b[1]) / 2) ** 2
        half += cosdg(a[1]) * cosdg(b[1]) * sindg((a[0] - b[0]) / 2) ** 2
        return 2 * 6371.0088 * math.asin(math.sqrt(half))

    header, *rows = stations.read_text(encoding="utf-8").splitlines(keepends=True)
    sides = []
    for name, part in (("s.csv", rows[: len(rows) // 2]), ("r.csv", rows[len(rows) // 2 :])):
        (folder / name).write_text("".join([header, *part]), encoding="utf-8")
        sides.append([(float(r["X"]), float(r["Y"])) for r in csv.DictReader([header, *part])])
    metrics = {"euclidean": "euclidean", "manhattan": "cityblock", "great-circle": great_circle}
    for ours, theirs in metrics.items():
        costs = cdist(*sides, theirs)
        opt = costs[linear_sum_assignment(costs)].sum()
        yield Target(
            f"play --servers s.csv --requests r.csv --columns X,Y --metric {ours} "
            "--predictions noisy:0.3",
            20,
            check=lambda found, opt=opt: math.isclose(Fraction(found["opt"]), opt, rel_tol=1e-9),
        )


def peaks(pid: int) -> dict[int, int]:
    """The peak resident kilobytes of a process and of each descendant."""
    found = {}
    with suppress(OSError, IndexError):
        found[pid] = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                found |= peaks(int(child))
    return found


def measure(target: Target, folder: Path) -> tuple[float, float, bool]:
    """Seconds, megabytes summed over all processes, and whether the answer was right."""
    arguments = [LBX, *target.command.split(), *(["--format", "json"] if target.check else [])]
    started, memory = time.perf_counter(), {}
    with open(folder / "output", "w") as output:
        process = subprocess.Popen(arguments, cwd=folder, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            memory |= peaks(process.pid)
            with suppress(subprocess.TimeoutExpired):
                process.wait(min(0.2, 0.005 + (time.perf_counter() - started) / 10))
    seconds, text = time.perf_counter() - started, (folder / "output").read_text()
    right = process.returncode == 0 and (not target.check or target.check(json.loads(text)))
    return seconds, sum(memory.values()) / 1024, right


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="")
    parser.add_argument("--stations", type=Path)
    parser.add_argument("--long", action="store_true")
    options, missed, earlier = parser.parse_args(), False, {}
    print("| `lbx` | seconds | MB | target | met |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for target in targets(Path(scratch), options.stations, options.long, earlier):
            if options.only not in target.command:
                continue
            runs = [measure(target, Path(scratch)) for _ in range(3 if target.seconds <= 10 else 1)]
            times, memories, rights = zip(*runs, strict=True)
            seconds, megabytes = statistics.median(times), max(memories)
            earlier[target.command] = seconds, megabytes
            met = all(rights) and seconds <= target.seconds
            met &= megabytes <= (target.megabytes or megabytes)
            missed |= not met
            limits = f"{target.seconds:g} s" + (
                f", {target.megabytes} MB" if target.megabytes else ""
            )
            cells = f"`{target.command}` | {seconds:.2f} | {megabytes:.0f} | {limits}"
            print(f"| {cells} | {'yes' if met else 'NO'} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
