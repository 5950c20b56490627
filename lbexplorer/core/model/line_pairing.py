"""The canonical matching Π between two large sets of servers on the line.

There it depends on the servers' order alone. The *flow* over a gap between neighbouring servers is
the number of servers before the gap that belong to the first set, less the number that belong to
the second. An edge is part of some optimum exactly if it crosses each gap in the direction of the
flow. Using the edge takes one unit off the flow over those gaps, and no edge can cross a gap whose
flow has reached 0.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from lbexplorer.core.model.kinds import Label


class LinePairing:
    def __init__(self, left_to_right: Sequence[Label], rank: Mapping[Label, int]) -> None:
        """`rank` gives each server's place on the line. Servers that coincide share a rank."""
        self._labels = np.array(left_to_right, np.int32)
        self._seats = self._labels.argsort()
        self._ranks = np.array([rank[label] for label in left_to_right], np.int32)

    def pairs(
        self,
        left: Collection[Label],
        right: Collection[Label],
        wanted: Label | None,
        suitor: Label | None = None,
    ) -> Iterator[tuple[Label, Label]]:
        """Yield the pairs of Π: each label of `left` in turn takes the lowest that it can reach.

        If a `wanted` label of `right` is given, only the pairs that can affect it are yielded, and
        its own pair is the last. If a `suitor` in `left` is given too, the pairs end as soon as it
        is clear that the suitor will not get the wanted label.
        """
        nobody = len(self._labels)
        signs = np.zeros(nobody, np.int8)
        for sign, side in ((1, left), (-1, right)):
            signs[self._seats[np.fromiter(side, np.intp, len(side))]] = sign
        seats = (signs != 0).nonzero()[0]
        signs, labels, ranks = signs[seats], self._labels[seats], self._ranks[seats]
        senders, takers = np.where(signs > 0, labels, nobody), np.where(signs < 0, labels, nobody)

        # Gap i lies before point i. A gap of length 0 may be crossed either way, any number of
        # times.
        flow = np.concatenate(([0], signs.cumsum()))
        no_length = np.concatenate(([False], ranks[1:] == ranks[:-1], [False]))
        load = np.where(no_length, nobody, abs(flow))
        # Searching bytes is much faster than a loop over the flow.
        rightwards, leftwards = (bytearray(way | no_length) for way in (flow > 0, flow < 0))
        at, rival = (
            None if label is None else int(seats.searchsorted(self._seats[label]))
            for label in (wanted, suitor)
        )
        first, last, closed = 0, len(seats), (load == 0).nonzero()[0]

        def reach(start: int) -> range:
            return range(leftwards.rindex(0, 0, start + 1), rightwards.index(0, start + 1))

        for _ in left:
            if at is None:
                for gap in closed.tolist():
                    rightwards[gap] = leftwards[gap] = 0
            elif len(closed):
                after = closed.searchsorted(at, "right")
                first = int(closed[after - 1]) if after else first
                last = int(closed[after]) if after < len(closed) else last
                rightwards[last] = leftwards[first] = 0
                if rival is not None and not (first <= rival < last and at in reach(rival)):
                    return
            start = first + int(senders[first:last].argmin())
            span = reach(start)
            end = span.start + int(takers[span.start : span.stop].argmin())
            yield senders.item(start), takers.item(end)
            if end == at or start == rival:
                return
            senders[start] = takers[end] = nobody
            low, high = min(start, end) + 1, max(start, end) + 1
            crossed = load[low:high]
            crossed -= 1
            closed = (crossed == 0).nonzero()[0] + low
