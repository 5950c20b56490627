"""Random plugins of everyday idioms, on which the search, `play` and a plain referee must agree.

pytest tries a few seeds. As a script, this file tries one seed after another on one core:

    python tests/exact/test_idioms.py --minutes 60 --first-seed 1000
    python tests/exact/test_idioms.py --show 1234
    python tests/exact/test_idioms.py --seed 1234
"""

import argparse
import ast
import json
import math
import multiprocessing
import os
import re
import sys
import tempfile
import time
import traceback
from collections import Counter
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from random import Random

import idioms
import plain_referee as referee
import pytest
from plain_referee import Input

import lbexplorer
from lbexplorer.core.model.setting import Setting
from lbexplorer.running.plugins.naming import resolve
from lbexplorer.running.referee.game import play_through

EPSILONS = [Fraction(text) for text in ["1/2", "1/2", "1/4", "1", "2", "1/10", "1/10"]]
SCALES = [Fraction(1, 1024), Fraction(1, 1000), Fraction(1, 10), Fraction(1, 3)]
SCALES += [Fraction(n) for n in (1, 1, 1, 16, 100, 1000, 10**6)]
SECONDS_FOR_A_COMMAND = 15
SECONDS_FOR_A_SEED = 60


class Disagreement(AssertionError):
    """Its text is the kind of fault, a colon, and the input that shows it."""


def require(holds, kind, details, given=None):
    if not holds:
        raise Disagreement(f"{kind}: {details}" + (f" on {described(given)}" if given else ""))


def described(given):
    return f"{json.dumps(instance_of(given).to_json())} at eps = {given.eps}"


def instance_of(given):
    return lbexplorer.Instance(*given[:3])


def input_of(instance, eps):
    return Input(instance.servers, instance.requests, instance.predictions, eps)


def is_binary(given):
    """Whether its numbers are so short in binary that their sums and small multiples are exact."""
    numbers = (*given.servers, *given.requests, given.eps, 1 / given.eps)
    return all(1024 % x.denominator == 0 and abs(x) < 2**30 for x in numbers)


def span(given):
    points = (*given.servers, *given.requests)
    return max(points) - min(points) or 1


def gist(reason):
    """An obstacle without its input, its line and its advice, so that it can be counted."""
    return re.split(r";| \(\S+, line|, as on|\{", reason)[0][:90].strip()


class Trial:
    """One seed's plugin, and the questions that are put to lbx about it."""

    def __init__(self, seed, folder):
        self.sample, self.random = idioms.sample(seed), Random(f"trial {seed}")
        path = Path(folder, f"idiom{seed}.py")
        path.write_text(self.sample.source, encoding="utf-8")
        self.spec, self.tally = f"{path}:plugin", Counter()
        self.k, self.eps = self.random.choice([3, 3, 3, 3, 3, 2]), self.random.choice(EPSILONS)
        nodes = ast.walk(ast.parse(self.sample.source))
        values = {node.value for node in nodes if isinstance(node, ast.Constant)}
        self.constants = sorted(referee.typed(v) for v in values if type(v) in (int, float) and v)
        self.servers = None
        if self.random.random() < 0.15:
            self.servers = tuple(sorted(self.random.choices(self.places(), k=self.k)))

    def places(self):
        """A few positions, so that points coincide and costs tie with each other and constants."""
        random, constants = self.random, self.constants or [Fraction(1)]
        scale = random.choice(random.choice([SCALES, SCALES, constants]))
        origin = random.choice([0, 0, random.choice(constants), -3 * scale])
        reach = random.choice([3, 8, 20])
        places = [*(self.servers or ()), origin + 0 * scale]
        for _ in range(random.randint(2, 5)):
            p, q, constant = random.choice(places), random.choice(places), random.choice(constants)
            sign, step = random.choice([-1, 1]), scale * random.randint(1, reach)
            step *= random.choice([1, 1, 1, 1, 64])
            ways = [p + sign * step, origin + step, p + sign * constant, constant, (p + q) / 2]
            ways.append(p + (p - q) * random.choice([1, 2, min(constant, 5)]))
            places.append(random.choices(ways, [4, 4, 1, 1, 1, 2])[0])
        return places

    def with_predictions(self, servers, requests, eps):
        predictions = tuple(self.random.choices(range(self.k), k=self.k))
        if self.random.random() < 0.4:
            predictions = referee.optimal_labels(servers, requests)
        return Input(tuple(servers), tuple(requests), predictions, eps)

    def new_input(self, eps):
        random, places = self.random, self.places()
        servers = self.servers or sorted(random.choices(places, k=self.k))
        # The worst inputs put their late requests on servers that are already taken.
        shares = [0.1, 0.4, 0.8][-self.k :]
        requests = [random.choice(servers if random.random() < p else places) for p in shares]
        if random.random() < 0.35:
            # One request is off its own server and the rest are on theirs, so OPT is small.
            requests, (p, q) = random.sample(servers, self.k), random.choices(places, k=2)
            requests[random.randrange(self.k - 1)] += (p - q) / random.choice([1, 4, 16])
        return self.with_predictions(servers, requests, eps)

    def varied(self, given):
        """The same input at another scale, or with the points at one position moved."""
        random, points = self.random, (*given.servers, *given.requests)
        if not self.servers and random.random() < 0.25:
            scale = random.choice(SCALES) * 16 / span(given)
            scale = Fraction(2) ** round(math.log2(scale))
            scaled = tuple(scale * x for x in points)
            return self.with_predictions(scaled[: self.k], scaled[self.k :], given.eps)
        old, p, q = random.choices(points, k=3)
        new = random.choice([p, (p + q) / 2, old + (p - q) / 8, old + p - q, *self.places()[-1:]])
        servers = self.servers or sorted(new if x == old else x for x in given.servers)
        requests = tuple(new if x == old else x for x in given.requests)
        if random.random() < 0.5:
            return given._replace(servers=tuple(servers), requests=requests)
        return self.with_predictions(servers, requests, given.eps)

    def nudged(self, given):
        """The same input with each point moved by a hair, which is still far more than rounding."""
        hair = max(map(abs, (*given.servers, *given.requests, Fraction(1, 1000)))) / 2**46

        def moved(points):
            return [x + hair * self.random.randint(-1000, 1000) for x in points]

        servers = self.servers or sorted(moved(given.servers))
        return given._replace(servers=tuple(servers), requests=tuple(moved(given.requests)))

    def game(self, given):
        game = referee.play(self.sample.source, given)
        is_meant = self.sample.raises and isinstance(game.error, ArithmeticError | ValueError)
        require(
            not game.error or is_meant, "the generated plugin is broken", repr(game.error), given
        )
        return game

    def may_have_rounded(self, given, game):
        in_floats = self.sample.in_floats or game.numbers == "floats"
        return in_floats and (self.sample.rounds or not is_binary(given))

    def is_rounding_tie(self, given, game, shows_fault):
        """Whether floats may have broken a tie here, so that the game says nothing about reals.

        It is no tie if the plugin makes the same choices all around this input, and the fault
        shows there too.
        """
        if not self.may_have_rounded(given, game):
            return False
        around = [self.nudged(given) for _ in range(24)]
        is_steady = all(self.game(other).choices == game.choices for other in around)
        is_tie = not (is_steady and any(map(shows_fault, around)))
        self.tally["games excused as ties that rounding broke"] += is_tie
        return is_tie

    def check_play(self, inputs):
        with referee.leaving_no_trace():
            plugin = resolve(self.spec)
            played = [self.lbx_choices(plugin, given) for given in inputs]
        for given, choices in zip(inputs, played, strict=True):
            self.compare(given, choices)

    def lbx_choices(self, plugin, given):
        try:
            return play_through(plugin, instance_of(given), given.eps)
        except lbexplorer.PluginError:
            return None

    def check_play_command(self, given):
        play = lbexplorer.play(instance_of(given), algorithms=self.spec, eps=given.eps)
        self.compare(given, play.results[0].choices if play.results else None)

    def compare(self, given, choices):
        game = self.game(given)
        self.tally[f"games of play compared, on numbers: {game.numbers}"] += 1
        if game.numbers == "fractions":
            plain = referee.choices_on(Fraction, self.sample.source, given)
            require(choices == plain, "play differs from plain fractions", (choices, plain), given)
        if choices != game.choices:
            # On floats, the order in which a referee adds up costs is its own affair.
            adds = game.numbers == "floats" and re.search(r"turn\.(opt|shadow)", self.sample.source)
            is_tie = adds and self.is_rounding_tie(given, game, lambda other: True)
            require(is_tie, "play differs from the referee", (choices, game), given)

    def check_bounds(self, bounds, inputs, climbs):
        """No game beats the robustness and consistency: neither these, nor any climbed to."""
        highest = {}

        def judge(given):
            game = self.game(given)
            if game.error:
                is_tie = self.is_rounding_tie(given, game, lambda other: True)
                require(is_tie, "a proved plugin raises", repr(game.error), given)
                return

            def beats(other):
                bound = bounds[referee.is_perfect(other)]
                return referee.ratio(other, game.choices) > bound

            ratio, is_perfect = referee.ratio(given, game.choices), referee.is_perfect(given)
            if ratio > bounds[is_perfect]:
                details = f"{ratio} > {bounds[is_perfect]} with choices {game.choices}"
                is_tie = self.is_rounding_tie(given, game, beats)
                require(is_tie, "a game beats the proof", details, given)
                return
            # A plugin may behave differently at each scale, so each has a climb of its own.
            kind = is_perfect, round(math.log(span(given), 100))
            if ratio >= highest.get(kind, (0,))[0]:
                highest[kind] = ratio, given

        for given in inputs:
            judge(given)
        for _ in range(climbs if highest else 0):
            judge(self.varied(self.random.choice(list(highest.values()))[1]))

    def check_error(self, error):
        named = re.search(r"(\{\"servers.*\}) at eps = ([\d/]+)", str(error))
        require(named, "an error names no input", error)
        document = json.loads(named[1])
        servers, requests = (tuple(map(Fraction, document[key])) for key in ("servers", "requests"))
        given = Input(servers, requests, tuple(document["predictions"]), Fraction(named[2]))
        require(self.game(given).error, "a plugin is blamed but does not raise", error)

    def check_witness(self, witness, eps, is_perfect):
        given = input_of(witness.instance, eps)
        game = self.game(given)
        require(game.choices == witness.choices, "a witness does not replay", game, given)
        ratio = referee.ratio(given, game.choices)
        require(ratio == witness.ratio, "a witness has another ratio", ratio, given)
        require(referee.is_perfect(given) or not is_perfect, "a witness is not perfect", "", given)
        return self.may_have_rounded(given, game)

    def command(self, function, **arguments):
        where = {"k": self.k, "servers": self.servers}
        return function(self.spec, **where, jobs=1, time_limit=SECONDS_FOR_A_COMMAND, **arguments)

    def check_worst(self, bounds):
        worst = self.command(lbexplorer.worst, eps=self.eps)
        self.tally[f"worst: {f'refused: {gist(worst.reason)}' if worst.reason else 'proved'}"] += 1
        for is_perfect, extreme in enumerate([worst.robustness, worst.consistency]):
            may_have_rounded = self.check_witness(extreme, self.eps, is_perfect)
            if extreme.proved:
                value, ratio = extreme.value, extreme.ratio
                require(value == bounds[is_perfect], "two searches differ", (value, bounds))
                close = 10**6 if value == math.inf else value * Fraction(999_999, 10**6)
                is_reached = ratio == value if extreme.attained else close <= ratio <= value
                require(is_reached or may_have_rounded, "a witness misses the value", extreme)

    def check_prove(self, robustness, games):
        """Claim the value found at one ε, or a little less, for a range that ends at that ε."""
        bound = min(robustness, Fraction(1000)) - self.random.choice([0, 0, 0, Fraction(1, 100)])
        low = self.random.choice([0, 0, 0, self.eps / 2])
        proof = self.command(
            lbexplorer.prove, eps=(low, self.eps), robustness=str(bound), recheck=False
        )
        self.tally[f"prove: {proof.status}"] += 1
        if example := proof.counterexample:
            self.check_witness(example, example.eps, False)
            refutes = example.ratio > bound and low < example.eps <= self.eps
            require(refutes, "a counterexample refutes nothing", example)
        if proof.status == "proved":
            require(bound >= robustness, "prove contradicts the search", (bound, robustness))
            candidates = {*EPSILONS, *(self.eps * n / 128 for n in (1, 8, 65, 96))}
            inside = sorted(eps for eps in candidates if low < eps <= self.eps)
            for eps in (inside[0], *self.random.choices(inside, k=2)):
                inputs = [self.new_input(eps) for _ in range(games)]
                self.check_bounds((bound, bound), inputs, games)

    def check_search(self, games, commands):
        from samples import searched  # As a script, this file first has to find that folder.

        try:
            with referee.leaving_no_trace():
                found = searched(self.spec, self.k, self.eps, Setting(servers=self.servers))
            if isinstance(found, str):
                self.tally.update(["search: refused", f"search: refused: {gist(found)}"])
                return
            self.tally["search: proved"] += 1
            self.tally["search: proved, and unbounded"] += found[0] == math.inf
            self.check_bounds(found, [self.new_input(self.eps) for _ in range(games)], games)
            if "worst" in commands:
                self.check_worst(found)
            if "prove" in commands:
                self.check_prove(found[0], games // 2)
        except lbexplorer.PluginError as error:
            self.tally["search: raised"] += 1
            self.check_error(error)

    def faults(self, games, commands):
        """The faults of the search and of `play`. One does not hide the other."""
        inputs, faults = [self.new_input(self.eps) for _ in range(games // 4)], []
        checks = [lambda: self.check_search(games, commands), lambda: self.check_play(inputs)]
        if "play" in commands:
            checks.append(lambda: self.check_play_command(inputs[0]))
        for check in checks:
            try:
                check()
            except Disagreement as fault:
                faults.append(str(fault))
        return faults


@pytest.mark.parametrize("seed", range(10))
def test_the_search_and_play_agree_with_the_plain_referee(seed, tmp_path):
    trial = Trial(seed, tmp_path)
    assert trial.faults(games=60, commands=()) == [], trial.sample.source


@pytest.mark.slow
def test_the_commands_agree_with_the_plain_referee(tmp_path):
    trial = Trial(48, tmp_path)  # Its plugin only compares costs, so it must be proved.
    assert trial.faults(games=60, commands=("worst", "prove", "play")) == []
    assert trial.tally["worst: proved"] == 1


def test_the_generated_plugins_play_by_the_rules(tmp_path):
    trials = [Trial(seed, tmp_path) for seed in range(200)]
    games = [trial.game(trial.new_input(trial.eps)) for trial in trials]
    assert {game.numbers for game in games} == {"fractions", "mixed", "floats"}


def test_the_referee_imports_nothing_of_lbx():
    assert "lbexplorer" not in Path(referee.__file__).read_text(encoding="utf-8")


def try_seed(seed, folder, pipe):
    with open(os.devnull, "w") as nowhere:  # The workers of lbx pass on what a plugin prints.
        os.dup2(nowhere.fileno(), sys.stderr.fileno())
    trial, random = Trial(seed, folder), Random(f"commands {seed}")
    shares = {"worst": 0.2, "prove": 0.08, "play": 0.05}
    commands = [name for name, share in shares.items() if random.random() < share]
    try:
        faults = trial.faults(games=400, commands=commands)
    except BaseException:
        faults = [f"a crash: {traceback.format_exc(limit=-4)}"]
    where = f"k = {trial.k}, eps = {trial.eps}, {Setting(servers=trial.servers)}"
    pipe.send((trial.tally, [f"{fault} [{where}]" for fault in faults]))


def in_a_child(seed):
    """A process for each seed keeps memory flat, and lets the run outlive a crash or a hang."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    with ours, tempfile.TemporaryDirectory() as folder:
        child = context.Process(target=try_seed, args=(seed, folder, theirs))
        child.start()
        theirs.close()
        try:
            if ours.poll(SECONDS_FOR_A_SEED):
                return ours.recv()
            print(f"seed {seed} was given up after {SECONDS_FOR_A_SEED} s", flush=True)
            return Counter(["seeds given up as too slow"]), []
        except EOFError:
            return Counter(), ["a crash: the process died"]
        finally:
            child.kill()
            child.join()


def report(tally):
    lines = [f"{count:8}  {what}" for what, count in sorted(tally.items()) if count]
    print("", *lines, "", sep="\n", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--minutes", type=float, default=1, help="how long to go on")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seed", type=int, nargs="+", help="try these seeds alone")
    parser.add_argument("--show", type=int, metavar="SEED", help="print this seed's plugin")
    options = parser.parse_args()
    if options.show is not None:
        print(idioms.sample(options.show).source, end="")
        return 0
    sys.path.append(str(Path(__file__).resolve().parents[1]))
    for name in ("samples", "scipy.optimize", "scipy.spatial.distance", "sympy"):
        import_module(name)  # Once here, and not again in every child.
    tally, end = Counter(), time.monotonic() + 60 * options.minutes
    try:
        for seed in options.seed or range(options.first_seed, sys.maxsize):
            counts, faults = in_a_child(seed)
            tally += counts + Counter(
                ["seeds", *(f"FAILED: {f.partition(':')[0]}" for f in faults)]
            )
            tally["seeds that failed"] += bool(faults)
            for fault in faults:
                print(f"seed {seed}: {fault}", flush=True)
            if not options.seed and time.monotonic() > end:
                break
            if tally["seeds"] % 250 == 0:
                report(tally)
    finally:
        report(tally)
    return int(tally["seeds that failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
