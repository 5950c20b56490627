"""The shortcuts for a few servers on the line give what the general method does, ties included."""

from fractions import Fraction
from random import Random

import brute
import pytest

from lbexplorer.core.model.metrics import LINE
from lbexplorer.core.model.online_assignment import OnlineAssignment
from lbexplorer.core.model.turn import Board, Turn
from lbexplorer.running.referee.aide import GameAide


@pytest.mark.parametrize("in_order", [True, False])
def test_opt_and_permutation_on_inputs_full_of_ties(in_order):
    random = Random(0)
    for _ in range(1200):
        k, reach = random.randint(2, 7), random.choice((2, 3, 6))
        servers = [2 * random.randint(0, reach) for _ in range(k)]
        servers = sorted(servers) if in_order else servers
        board, general = (
            Board.start(servers, Fraction(1), LINE, GameAide()),
            OnlineAssignment(servers, LINE, 1),
        )
        requests = []
        for _ in range(k - 1):
            requests.append(request := random.randint(-1, 2 * reach + 1))
            turn, added = Turn(board, request, 0, None), general.add(request)
            assert turn.shadow("permutation").own == added
            if random.random() < 0.7:
                assert turn.opt() == brute.cost(brute.line(servers, requests, []), general.labels)
            board = board.after(request, 0, board.free[0])
