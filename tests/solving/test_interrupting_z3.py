"""Ctrl-C stops `solve --metric any`, whatever z3 is doing at that moment."""

import gc
import os
import signal
import threading
from itertools import combinations

import pytest
import z3

ARGUMENTS = "solve", "--k", 3, "--eps", "3/2", "--metric", "any"


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("owner", "method"),
    [(z3.AstRef, "__del__"), (z3.Context, "__del__"), (z3.Solver, "add"), (z3.Solver, "model")],
)
@pytest.mark.slow
def test_in_the_python_code_of_z3(lbx, monkeypatch, owner, method):
    gc.collect()  # Otherwise the signal could come from what an earlier test left behind.
    original, unsent = getattr(owner, method), [signal.SIGINT]

    def interrupted(*arguments):
        if unsent:
            os.kill(os.getpid(), unsent.pop())
        return original(*arguments)

    monkeypatch.setattr(owner, method, interrupted)
    assert lbx(*ARGUMENTS, status=130).stderr == "Error: interrupted; --checkpoint saves work\n"


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_in_a_long_check(lbx, monkeypatch, how):
    check, reasons = z3.Solver.check, []

    def with_more_pigeons_than_holes(solver):
        sits = [z3.Bools([f"{i} in {j}" for j in range(14)], solver.ctx) for i in range(15)]
        solver.add([z3.Or(pigeon) for pigeon in sits])
        for hole in zip(*sits, strict=True):
            solver.add([z3.Not(z3.And(pair)) for pair in combinations(hole, 2)])
        solver.set("timeout", 30_000)
        threading.Timer(0.05, os.kill, (os.getpid(), how)).start()
        answer = check(solver)
        reasons.append(solver.reason_unknown())
        return answer

    monkeypatch.setattr(z3.Solver, "check", with_more_pigeons_than_holes)
    lbx(*ARGUMENTS, status=130)
    assert reasons in (["canceled"], ["interrupted"])
