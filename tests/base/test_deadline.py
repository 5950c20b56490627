import math
import pickle

import pytest

from lbexplorer.core.base import deadline


def test_a_deadline_holds_only_inside_its_block():
    with deadline.allowing(-1):
        with deadline.allowing(None):
            assert deadline.seconds_left() == math.inf
        with pytest.raises(deadline.Overdue):
            deadline.check_deadline()
    assert deadline.seconds_left() == math.inf


def test_a_task_takes_its_deadline_along():
    with deadline.allowing(1000):
        sent = pickle.dumps(deadline.keeping_deadline(deadline.seconds_left))
    assert 0 < pickle.loads(sent)() < 1001
    assert deadline.keeping_deadline(deadline.seconds_left)() == math.inf
