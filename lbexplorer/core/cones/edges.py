"""Which pairs of a cone's rays span an edge, from the constraints that are tight on each ray.

Two rays span an edge unless a third lies on every face that holds them both. An edge needs a
certain number of tight constraints, which rules most pairs out at once.

A ray is given as a bit mask of the constraints that are tight on it. `above` and `below` are the
rays on each side of a cut, `every` is all rays, and an edge needs `needed` tight constraints.
"""

from collections import defaultdict
from collections.abc import Iterator

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.pulse import PULSE

MANY_RAYS = 60

# The place of a ray on each side, and the constraints that are tight on both.
Edge = tuple[int, int, int]


def few_edges(above: list[int], below: list[int], every: list[int], needed: int) -> list[Edge]:
    edges = []
    for i, u in enumerate(above):
        for j, v in enumerate(below):
            shared = u & v
            if shared.bit_count() >= needed:
                for tight in every:
                    if tight & shared == shared and tight != u and tight != v:
                        break
                else:
                    edges.append((i, j, shared))
    return edges


@PULSE.own_work()
def many_edges(above: list[int], below: list[int], every: list[int], needed: int) -> list[Edge]:
    """The same, with the rays on each face as the bits of one integer."""
    on_face, below_on_face, edges = _by_face(every), _by_face(below), []
    for i, u in enumerate(above):
        # With thousands of rays, as in any metric at k = 4, one call can take a minute.
        check_deadline()
        faces = list(_bits(u))
        # missing[n] has the rays that lie off at most n of the faces so far.
        missing = [(1 << len(below)) - 1] * (len(faces) - needed + 1)
        for face in faces:
            inside = below_on_face[face]
            missing = [
                now & inside | fewer for now, fewer in zip(missing, [0, *missing], strict=False)
            ]
        for ray in _bits(missing[-1] if missing else 0):
            j = ray.bit_length() - 1
            shared, holding = u & below[j], (1 << len(every)) - 1
            for face in faces:
                if face & shared:
                    holding &= on_face[face]
            if holding.bit_count() == 2:
                edges.append((i, j, shared))
    return edges


def _by_face(tights: list[int]) -> dict[int, int]:
    rays: dict[int, int] = defaultdict(int)
    for place, tight in enumerate(tights):
        ray = 1 << place
        for face in _bits(tight):
            rays[face] |= ray
    return rays


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest
