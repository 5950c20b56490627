"""Plugins in other languages: one process for each game, speaking JSON lines."""

import json
import os
import subprocess
import weakref
from contextlib import suppress
from decimal import Decimal
from typing import Any

from lbexplorer.core.base.errors import RuleError, quoted
from lbexplorer.core.base.numbers import exact_text, parse_number
from lbexplorer.core.model.instance import point_json
from lbexplorer.core.model.turn import Turn

_MAX_LINE = 2**20
# The statuses after SIGKILL and SIGTERM, which come from outside and are not the program's fault.
_KILLED = (-9, -15)


class ProgramPlayer:
    """A plugin that passes each turn to a program. A subclass sets the command."""

    command: tuple[str, ...]
    folder: str

    def __init__(self) -> None:
        try:
            self._process = subprocess.Popen(
                self.command, cwd=self.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE
            )
        except OSError as error:
            raise RuleError(f"could not be started: {error.strerror}") from None
        weakref.finalize(self, _stop, self._process)

    def __call__(self, turn: Turn) -> object:
        reply = self._exchange(
            {
                "servers": [point_json(server) for server in turn.servers],
                "request": point_json(turn.request),
                "prediction": turn.prediction,
                "free": turn.free,
                "eps": exact_text(turn.eps),
                "history": [[point_json(r), p, choice] for r, p, choice in turn.history],
                "costs": [exact_text(turn.cost(label)) for label in range(len(turn.servers))],
                "metric": turn.metric,
            }
        )
        while isinstance(reply, dict) and "choice" not in reply:
            if "flip" in reply:
                outcome: object = turn.flip(parse_number(reply["flip"], "the probability"))
            elif isinstance(reply.get("pick"), dict):
                weights = reply["pick"].items()
                outcome = turn.pick({key: parse_number(w, "a weight") for key, w in weights})
            else:
                raise RuleError(f'answered {quoted(reply)}; print a label or {{"choice": 0}}')
            reply = self._exchange({"outcome": outcome})
        return reply["choice"] if isinstance(reply, dict) else reply

    def _exchange(self, message: dict[str, object]) -> Any:
        process = self._process
        assert process.stdin
        assert process.stdout
        with suppress(OSError):  # A closed pipe shows below, as a missing answer.
            process.stdin.write(json.dumps(message).encode() + b"\n")
            process.stdin.flush()
        while (line := process.stdout.readline(_MAX_LINE)).isspace():
            pass
        if not line:
            # If this worker dies of the same signal, its supervisor runs the whole task again.
            if process.wait() in _KILLED:
                os.kill(os.getpid(), -process.returncode)
            raise RuleError(
                f"exited with status {process.wait()} before it answered; "
                "print one line for each line read"
            )
        try:
            return json.loads(line, parse_float=Decimal)
        except (ValueError, RecursionError, ArithmeticError):
            raise RuleError(
                f"printed {quoted(line.decode(errors='replace').strip())}, which is not JSON; "
                "send other output to standard error"
            ) from None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), process:
        process.kill()
