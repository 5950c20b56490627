from lbexplorer.algorithms.robust import Robust


class Permutation(Robust):
    """With t = 1 the used servers are optimal for every prefix, and the ratio is 2k - 1."""

    t = 1
