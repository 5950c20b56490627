import signal

import pytest

from lbexplorer.core.base.deferring import interrupts_deferred


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_that_a_destructor_would_drop_is_raised_after_the_block(how):
    steps = []

    class Freed:
        def __del__(self):
            signal.raise_signal(how)
            steps.append("freed")

    before = signal.signal(how, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), interrupts_deferred():
            Freed()
        assert signal.getsignal(how) is signal.default_int_handler
    finally:
        signal.signal(how, before)
    assert steps == ["freed"]
