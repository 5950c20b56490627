"""Theorems 34-36, 49 and G_k: fixed inputs that share a prefix, against randomised algorithms."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.turn import Turn
from lbexplorer.paper.adversaries.tree import Request, exact_hits
from lbexplorer.paper.theory import first_use, randomised
from lbexplorer.paper.theory.first_use import Scales


@dataclass(frozen=True)
class Family:
    """The inputs of an oblivious adversary.

    `bound` is the least expected ratio that a consistent algorithm can have on the terminal one.
    `stated` is the figure in the family's theorem, which may be weaker.
    """

    k: int
    scales: Scales
    eps: Fraction
    stated: Fraction

    @property
    def bound(self) -> Fraction:
        return self.scales.best_ratio(self.eps)

    def instances(self) -> dict[str, Instance]:
        """Return the inputs by name: the paper's stopping instances P_j, and then the terminal one.

        If k is larger than the construction needs, each input begins with requests that lie on the
        spare servers and use them up.
        """
        core = (Fraction(0), *self.scales.servers)
        n = len(core) - 1
        servers = (*core, *(core[-1] + i for i in range(1, self.k - n)))
        padding = exact_hits(servers, range(n + 1, self.k))
        prefix = list(zip(self.scales.requests, range(1, n + 1), strict=True))

        def instance(*requests: Request) -> Instance:
            positions, predictions = zip(*padding, *requests, strict=True)
            return Instance(servers, positions, predictions)

        family = {"all hits": instance(*exact_hits(servers, range(n + 1)))} if padding else {}
        for j in range(1, n + 1):
            hits = exact_hits(servers, (0, *range(j + 1, n + 1)))
            family[f"stop after {j}"] = instance(*prefix[:j], *hits)
        family["terminal"] = instance(*prefix, (core[-1], 0))
        return family

    def mixture(self) -> Callable[[], Callable[[Turn], int]]:
        """The greedy mixture of the H_i, as a plugin for this family's instances."""
        vector = self.scales.greedy_vector(self.eps)
        stages = {request: i for i, request in enumerate(self.scales.requests)}
        remaining = [1 - spent for spent in accumulate(vector, initial=Fraction(0))]

        class Mixture:
            def __call__(self, turn: Turn) -> int:
                i = stages.get(turn.request)
                if i is not None and turn.prediction == i + 1:
                    if 0 not in turn.free:
                        return i
                    return 0 if turn.flip(vector[i] / remaining[i]) else i + 1
                # The request at 0 takes the one server that no exact hit will need.
                return turn.prediction if turn.prediction in turn.free else turn.free[0]

            def merge_key(self) -> None:
                """It remembers nothing, so games with the same free servers may be merged."""

        return Mixture


def random_prefix(k: int, eps: Fraction, delta: Fraction) -> Family:
    return Family(k, first_use.prefix_scales(k, eps), eps, randomised.prefix_bound(k, eps))


def random_two(k: int, eps: Fraction, delta: Fraction) -> Family:
    # Beyond ε = 1 more slack does not help: the stopping instance would become the worse one.
    useful = min(eps, Fraction(1))
    scales = Scales(randomised.two_server_request(useful), (Fraction(1),))
    return Family(k, scales, useful, randomised.two_server_value(useful))


def random_fixed_k(k: int, eps: Fraction, delta: Fraction) -> Family:
    return Family(k, first_use.fixed_k_scales(k, eps), eps, randomised.fixed_k_bound(k, eps))


def random_geometric(k: int, eps: Fraction, delta: Fraction) -> Family:
    stated = randomised.geometric_bound(first_use.geometric_size(eps, delta) - 3, eps, delta)
    return Family(k, first_use.geometric_scales(eps, delta), eps, stated)
