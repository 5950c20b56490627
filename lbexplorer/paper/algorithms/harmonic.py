from lbexplorer.core.model.turn import Turn


class Harmonic:
    """The nearest free server on either side, with probability inverse to its distance."""

    def __call__(self, turn: Turn) -> int:
        costs = {label: turn.cost(label) for label in turn.neighbours()}
        nearest = min(costs, key=costs.__getitem__)
        if costs[nearest] == 0:
            return nearest
        return turn.pick({label: 1 / cost for label, cost in costs.items()})

    def merge_key(self) -> None:
        """It remembers nothing, so games with the same free servers may be merged."""
