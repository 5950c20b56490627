import json
import signal
import time
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations, product
from random import Random

import brute
import pytest
from game_formula import achievable

import lbexplorer
from lbexplorer.api.commands.solve import solve
from lbexplorer.core.base.deadline import Overdue, allowing
from lbexplorer.engines.solving import bracket, sketch, value
from lbexplorer.engines.solving.adversary import tree_of
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout, State
from lbexplorer.engines.solving.induction import Induction
from lbexplorer.engines.solving.lost import Question, lost_cones
from lbexplorer.running.workers.pool import Workers

NANO = Fraction(1, 10**9)


@pytest.mark.parametrize(
    ("k", "eps", "expected"),
    [(2, "1/10", 41), (3, "1/2", 41), (3, 1, 13), (3, "3/2", "65/9"), (3, 2, 5), (4, 1, 29)],
)
def test_where_the_papers_bound_is_tight(k, eps, expected):
    found = solve(k=k, eps=eps)
    assert found.low == found.high == found.lower == Fraction(expected)
    assert found.tight
    assert 0 < found.low - found.adversary.bound <= NANO


@pytest.mark.parametrize(
    ("question", "polynomial"),
    [
        ({"k": 3}, lambda x: x**3 - 3 * x**2 - x - 5),
        ({"k": 3, "eps": 3}, lambda x: x**3 - 3 * x**2 - x - 5),
        ({"servers": "0,1,2"}, lambda x: (x - 1) ** 2 - 6),
        ({"servers": [3, 0, 1, 2]}, lambda x: (3 * x - 4) ** 2 - 73),
    ],
)
def test_an_irrational_value_is_bracketed(question, polynomial):
    found = solve(**question)
    assert polynomial(found.low) < 0 < polynomial(found.high)
    assert found.high - found.low <= NANO
    assert not found.tight


def test_the_example_that_the_docs_work_by_hand():
    layout = Layout(2)
    four, five = (Induction(Question(layout, Fraction(1), Fraction(bound))) for bound in (4, 5))
    (plan,) = four.run(Effort())

    def forms(taken):
        return [cone.forms for cone in lost_cones(layout, four.table, State((0,), (taken,), (0,)))]

    assert forms(taken=0) == [((1, 0, 1),), ((-1, 3, 1),)]  # paid > x, and paid > 3y - x
    assert forms(taken=1)[-1] == ((1, -1, 1),)  # paid > x - y
    tree = tree_of(four.question, plan)
    assert (tree.servers, tree.root.request, tree.root.prediction) == ((0, 1), Fraction(5, 8), 0)
    assert five.run(Effort()) == []


def test_a_simple_value_is_found_exactly(lbx):
    assert "exactly 3." in " ".join(lbx("solve", "--k", 2).stdout.split())


def random_question(seed):
    random = Random(seed)
    k, eps = (2 if seed < 6 else 3), Fraction(random.randint(5, 400), 100)
    servers = sorted([0, random.randint(0, 9), 9][-k:]) if seed >= 9 else None
    return k, eps, servers


@pytest.mark.parametrize("seed", range(11))
@pytest.mark.slow
def test_z3_agrees_on_both_sides_of_the_value(seed):
    k, eps, servers = random_question(seed)
    found = solve(k=k, eps=eps, servers=servers, precision="1e-3")
    below = found.low - Fraction(1, 1000) * (found.low == found.high)
    assert achievable(k, eps, found.high, servers) is True
    assert achievable(k, eps, below, servers) is False
    assert solve(k=k, eps=eps, servers=servers, bound=below).achievable is False


def test_requests_outside_the_servers_gain_nothing():
    assert achievable(3, Fraction(2), Fraction(5), hints=False) is True


def test_the_last_request_is_worst_on_a_server():
    """The cones before the last request, on a grid, against a last one that may lie anywhere."""
    eps, bound, layout = Fraction(3, 2), Fraction(7, 2), Layout(3)
    induction = Induction(Question(layout, eps, bound))
    layers = [layer for layer in layout.layers(True) if layer[0].gaps]
    induction.table |= {State((), (), None): [], State((), (), ()): []}  # Solve past a lost start.
    induction.run(Effort())
    assert all(state in induction.table for layer in layers for state in layer)

    @cache
    def ended(servers, requests, predictions, choices):
        game = brute.line(servers, requests, predictions)
        ratio = brute.ratio(game, choices)
        return ratio > bound or (ratio > 1 + eps and brute.is_perfect(game))

    verdicts = set()
    for servers in [(0, 0, 4), (0, 1, 4)]:
        for requests, predictions in product(
            product(range(5), repeat=2), permutations(range(3), 2)
        ):
            ordered = sorted(requests)
            gaps = tuple(int(r > servers[1]) for r in ordered)
            points = sorted([*servers, *ordered])
            lengths = [b - a for a, b in pairwise(points)]
            prefix = brute.line(servers, requests, predictions)
            alive = brute.cost(prefix, predictions) <= brute.cost(prefix, predictions[::-1])
            for choices in permutations(range(3), 2):
                state = State(
                    gaps, tuple(sorted(choices)), tuple(sorted(predictions)) if alive else None
                )
                if layout.representative(state) not in induction.table:
                    continue
                paid, rest = brute.cost(prefix, choices), (3 - sum(predictions),)
                lost = any(
                    all(f[-1] * paid > sum(map(int.__mul__, f, lengths)) for f in cone.forms)
                    and not any(x for i, x in enumerate(lengths) if cone.zero >> i & 1)
                    for cone in lost_cones(layout, induction.table, state)
                    if cone.threat
                )
                whole = (*choices, 3 - sum(choices))
                endings = {
                    last: ended(servers, (*requests, last), predictions + rest, whole)
                    for last in range(-1, 6)
                }
                assert lost == any(endings.values()) == any(endings[s] for s in servers)
                verdicts.add(lost)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "question",
    [
        {"k": 4},
        {"k": 3, "eps": 1, "bound": "12.99999999999999"},
        {"servers": "0,0,1,3", "bound": 3},
    ],
    ids=str,
)
def test_the_adversary_beats_every_order_of_servers(question, tmp_path):
    found = solve(**question, out=tmp_path)
    lower = json.loads((tmp_path / "lower.json").read_text())
    assert brute.beats_everyone(lower)
    assert Fraction(lower["bound"]) == found.adversary.bound > Fraction(question.get("bound", 1))
    assert all(lbexplorer.check(file).valid for file in found.files)


def test_coincident_servers_are_a_limit_of_the_free_line():
    free = solve(k=3, eps=3).high
    for servers in combinations_with_replacement([0, 1, 5], 3):
        if len(set(servers)) == 2:
            assert 3 <= solve(servers=servers, eps=3).high <= free


def test_wrong_guesses_from_the_floats_change_no_answer(monkeypatch):
    random = Random(1)

    def guesses(self, drawn):
        return [
            i
            for i, c in enumerate(self._cones)
            if not c.zero & ~self._zero and random.random() < 0.7
        ]

    monkeypatch.setattr(sketch.Gallery, "holders", guesses)
    assert solve(k=3, eps=1, bound=13).achievable
    assert not solve(k=3, eps=1, bound=13 - NANO).achievable


def test_scouts_and_bisection_change_no_answer(monkeypatch):
    expected = solve(k=3, eps=3)
    monkeypatch.setattr(value, "_SCOUTS", {3: [Fraction(1), Fraction(9, 10)]})
    monkeypatch.setattr(value, "_SCOUTS_CONES", 1)
    monkeypatch.setattr(bracket, "_DECISIONS_BEFORE_BISECTING", 0)
    found = solve(k=3, eps=3)
    assert (found.low, found.high) == (expected.low, expected.high)


@pytest.mark.parametrize("eps", ["1e-30", "1e30"])
def test_the_extremes_of_eps(eps, tmp_path):
    found = solve(k=3, eps=eps, out=tmp_path)
    assert (found.status, found.tight, len(found.files)) == ("proved", eps == "1e-30", 2)


def test_workers_keep_the_deadline_and_find_the_same_cones():
    alone, shared = (Induction(Question(Layout(3), Fraction(1), Fraction(13))) for _ in range(2))
    alone.run(Effort())
    with Workers(jobs=1) as workers:
        with allowing(-1), pytest.raises(Overdue):
            shared.run(Effort(workers))
        shared.run(Effort(workers))
    assert alone.table == shared.table


def test_json_and_exit_status(lbx_json):
    found = lbx_json("solve", "--k", 3, "--eps", "3/2")
    assert [found[key] for key in ("low", "high", "lower", "tight")] == [*["65/9"] * 3, True]
    assert lbx_json("solve", "--k", 3, "--eps", 1, "--bound", "L")["achievable"] is True
    assert lbx_json("solve", "--k", 3, "--eps", 1, "--bound", 12)["achievable"] is False


def test_a_time_limit_gives_the_bracket_so_far(lbx_json):
    found = lbx_json("solve", "--k", 4, "--eps", 1, "--time-limit", "1e-6")
    assert (found["status"], found["low"], found["tight"]) == ("unknown", "29", None)
    assert Fraction(found["high"]) > 29
    arguments = ("solve", "--k", 3, "--bound", "L", "--time-limit", "1e-6")
    assert lbx_json(*arguments, "--eps", 1, status=1)["achievable"] is None
    assert lbx_json(*arguments, "--eps", "0..1", status=1)["status"] == "unknown"


@pytest.mark.parametrize(
    ("question", "stop"), [({"eps": 3}, 25), ({"eps": "0..2", "bound": "L"}, 45)]
)
def test_an_interrupted_run_resumes(question, stop, tmp_path):
    def run(file, stop=None):
        calls = []

        def progress(done, total):
            calls.append(done)
            if len(calls) == stop:
                raise KeyboardInterrupt

        return solve(k=3, **question, checkpoint=file, progress=progress), len(calls)

    whole, steps = run(None)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "c", stop=stop)
    resumed, fewer = run(tmp_path / "c")
    assert (resumed.status, resumed.low, resumed.high) == ("proved", whole.low, whole.high)
    assert fewer < steps - 10
    assert (
        solve(k=3, **question, checkpoint=tmp_path / "c", out=tmp_path).files[-1].name
        == "upper.json"
    )


@pytest.mark.slow
def test_a_killed_run_leaves_a_checkpoint(start_lbx, tmp_path):
    file = tmp_path / "c"
    with start_lbx("solve", "--k", 5, "--jobs", 1, "--checkpoint", file) as process:
        while process.poll() is None and not (file.exists() and b"Plan" in file.read_bytes()):
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)
    assert solve(k=5, checkpoint=file, time_limit=1e-6).low > 4


def test_a_checkpoint_is_refused_if_it_is_not_this_questions(lbx, tmp_path):
    file = tmp_path / "c"

    def refusal(*question):
        return lbx("solve", *question, "--checkpoint", file, status=2).stderr

    lbx("solve", "--k", 3, "--checkpoint", file)
    assert "is for eps = none, not 1" in refusal("--k", 3, "--eps", 1)
    assert "is for servers" in refusal("--servers", "0,1,2")
    file.write_text(file.read_text().replace("729887183", "729887182"))
    assert "edited" in refusal("--k", 3)
    file.write_text("my notes")
    assert "not a checkpoint" in refusal("--k", 3)
    assert file.read_text() == "my notes"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--k 6 --eps 1", "from 2 to 5"),
        ("--k 6 --eps 0..1 --bound L", "from 2 to 5"),
        ("--k 7", "from 2 to 6"),
        ("--eps 1", "k is missing"),
        ("--k 3 --eps 0", "greater than 0"),
        ("--k 3 --eps 1e-31", "30 digits"),
        ("--k 3 --eps 1..0 --bound L", "upwards"),
        ("--k 3 --eps 0..2 --bound 99+1/(eps-1)", "divides by zero"),
        ("--k 3 --bound L", "depends on eps"),
        ("--k 3 --bound 0.5", "below 1"),
        ("--k 3 --precision 0", "greater than 0"),
        ("--k 2 --servers 0,1,2", "leave out --k"),
        ("--servers 1,1", "coincide"),
        ("--k 4 --metric any", "from 2 to 3"),
        ("--k 3 --metric plane", "line or any"),
        ("--k 3 --metric any --out proof", "for the line"),
        ("--k 3 --eps 1 --eps 2", "takes one --eps"),
    ],
)
def test_bad_questions_are_refused(lbx, arguments, cause):
    assert cause in lbx("solve", *arguments.split(), status=2).stderr


def test_other_files_are_not_overwritten(lbx, tmp_path):
    (tmp_path / "upper.json").write_text("{}")
    assert "not a certificate" in lbx("solve", "--k", 2, "--out", tmp_path, status=2).stderr
    assert (
        "it is a file" in lbx("solve", "--k", 2, "--out", tmp_path / "upper.json", status=2).stderr
    )


@pytest.mark.parametrize(
    "question",
    [
        "--k 2 --bound 2",
        "--k 2 --bound 4",
        "--k 2 --eps 0..1 --bound L",
        "--k 2 --eps 0..3 --bound L",
        "--k 2 --eps 0..1",
        "--k 3 --time-limit 1e-6",
        "--k 2 --randomised --bound 1.5",
        "--k 3 --randomised --time-limit 1e-6",
        "--k 3 --eps 0..1 --bound L --time-limit 1e-6",
    ],
)
def test_a_reused_folder_keeps_no_certificate_of_another_question(lbx, tmp_path, question):
    solve(k=2, eps="1..3", out=tmp_path / "pieces")
    solve(k=3, out=(folder := tmp_path / "out"))
    for file in (tmp_path / "pieces").glob("piece-*"):
        file.rename(folder / file.name)
    (folder / "notes.json").write_text("mine")
    status = int("0..3" in question or "--bound L --time" in question)
    output = lbx("solve", *question.split(), "--out", folder, "--format", "json", status=status)
    listed = json.loads(output.stdout)["files"]
    assert sorted(map(str, folder.iterdir())) == sorted([*listed, str(folder / "notes.json")])


def test_a_refused_question_deletes_no_certificate(lbx, tmp_path):
    before = solve(k=2, out=tmp_path).files
    (tmp_path / "c").write_text("my notes")
    lbx("solve", "--k", 3, "--out", tmp_path, "--checkpoint", tmp_path / "c", status=2)
    (tmp_path / "exact-lower.json").write_text("my notes")
    assert "not a certificate" in lbx("solve", "--k", 3, "--out", tmp_path, status=2).stderr
    assert all(lbexplorer.check(file).k == 2 for file in before)


@pytest.mark.parametrize("calls", [1, 2])
def test_ctrl_c_prints_the_bracket_so_far(lbx, monkeypatch, calls):
    attack, made = value.LineSearch.attack, []

    def interrupted(*arguments):
        made.append(arguments)
        if len(made) == calls:
            raise KeyboardInterrupt
        return attack(*arguments)

    monkeypatch.setattr(value.LineSearch, "attack", interrupted)
    found = json.loads(lbx("solve", "--k", 4, "--format", "json", status=130).stdout)
    assert (found["status"], found["reason"]) == ("unknown", "it was interrupted")
    assert Fraction(found["low"]) < Fraction("4.3961") < Fraction(found["high"])
    assert (Fraction(found["low"]) > 3) == (calls > 1)


def test_a_range_is_proved_or_refuted_with_a_certificate(lbx_json, tmp_path):
    question = ("solve", "--k", 3, "--out", tmp_path)
    assert lbx_json(*question, "--eps", "0..2.649", "--bound", "L")["status"] == "proved"
    assert lbexplorer.check(tmp_path / "upper.json").eps == (0, Fraction("2.649"))
    # The second claim holds at both ends, and fails only within a thousandth of 1.
    for eps, bound in (("0..2.65", "L"), ("0..2", "L + (eps - 1)^2 - 1e-6")):
        found = lbx_json(*question, "--eps", eps, "--bound", bound, status=1)
        lower, at = json.loads((tmp_path / "lower.json").read_text()), Fraction(found["eps"])
        claimed = Fraction(found["lower"]) + (bound != "L") * ((at - 1) ** 2 - Fraction(1, 10**6))
        assert (found["status"], Fraction(lower["eps"])) == ("refuted", at)
        assert Fraction(lower["bound"]) > claimed
        assert brute.beats_everyone(lower)
