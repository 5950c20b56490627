"""The built-in adversaries, and where each applies."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.paper.adversaries import oblivious
from lbexplorer.paper.adversaries.prefix import prefix
from lbexplorer.paper.adversaries.residual import residual
from lbexplorer.paper.adversaries.three_servers import endpoint
from lbexplorer.paper.adversaries.tree import Tree
from lbexplorer.paper.adversaries.two_scale import two_scale
from lbexplorer.paper.theory.first_use import geometric_size

# An oblivious family has k inputs of k requests, and each is played for every outcome of the draws.
MAX_OBLIVIOUS_K = 500


@dataclass(frozen=True)
class Adversary:
    """An adversary that can be named, and the values of k, ε and δ for which it `applies`.

    An adaptive adversary has `trees`, a function of k, ε and the slack that returns one tree for
    each of its cases. An oblivious one has `family`, a function of k, ε and δ that returns fixed
    inputs.

    A `universal` adversary forces its bound on every (1+ε)-consistent algorithm; the others are
    made for A_ε. `k` and `eps` are set if the adversary exists for one value only.

    If its tree has the same shape at every ε in its range, `example_eps` is one such ε, and the
    tree can be drawn with formulas.
    """

    name: str
    source: str
    range: str
    summary: str
    applies: Callable[[int, Fraction, Fraction], bool]
    trees: Callable[[int, Fraction, Fraction], list[Tree]] | None = None
    family: Callable[[int, Fraction, Fraction], oblivious.Family] | None = None
    universal: bool = True
    k: int | None = None
    eps: Fraction | None = None
    example_eps: Fraction | None = None


# fmt: off
ADVERSARIES = {adversary.name: adversary for adversary in (
    Adversary("prefix", "Theorem 13", "k ≥ 2, ε > 0", "Forces L_k",
              lambda k, eps, delta: True, trees=prefix, example_eps=Fraction(1, 2)),
    Adversary("two-scale", "Proposition 17", "k ≥ 2, ε < 2", "Forces 1 + 4/ε",
              lambda k, eps, delta: eps < 2, trees=two_scale, example_eps=Fraction(1, 2)),
    Adversary("residual", "Proposition 26", "k = 3, ε ≤ 2", "Targets budget's open case",
              lambda k, eps, delta: k == 3 and eps <= 2, trees=residual, universal=False, k=3),
    Adversary("endpoint", "Remark 29", "k = 3, 1 < ε ≤ 2", "Drives budget to 1 + 12/ε",
              lambda k, eps, delta: k == 3 and 1 < eps <= 2, trees=endpoint, universal=False, k=3,
              example_eps=Fraction(3, 2)),
    Adversary("random-prefix", "lbx", f"k ≤ {MAX_OBLIVIOUS_K}, ε > 0", "Forces G_k in expectation",
              lambda k, eps, delta: k <= MAX_OBLIVIOUS_K, family=oblivious.random_prefix),
    Adversary("random-two", "Theorem 34", "k = 2, ε ≤ 2", "Forces max(2, 1 + 1/ε) in expectation",
              lambda k, eps, delta: k == 2 and eps <= 2, family=oblivious.random_two, k=2),
    Adversary("random-fixed-k", "Theorem 35", f"k ≤ {MAX_OBLIVIOUS_K}, ε ≤ 1/(8k)",
              "Forces Θ(1/ε^(k-1)) in expectation",
              lambda k, eps, delta: 8 * k * eps <= 1 and k <= MAX_OBLIVIOUS_K,
              family=oblivious.random_fixed_k),
    Adversary("random-geometric", "Theorems 36, 49",
              f"ε ≤ 1, floor((2-ε)/(εδ)) + 3 ≤ k ≤ {MAX_OBLIVIOUS_K}",
              "Forces about e^(2/ε) in expectation",
              lambda k, eps, delta: eps <= 1 and geometric_size(eps, delta) <= k <= MAX_OBLIVIOUS_K,
              family=oblivious.random_geometric),
)}
# fmt: on
