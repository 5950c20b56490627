"""Plugins that lean on `turn.opt` and `turn.shadow`, as users' own algorithms often do."""


def error_rule(turn):
    """Follow the predictions while they have cost little more than the optimum."""
    predicted = sum(abs(r - turn.servers[p]) for r, p, _ in turn.history)
    predicted += turn.cost(turn.prediction)
    if predicted <= (1 + turn.eps) * turn.opt() and turn.prediction in turn.free:
        return turn.prediction
    return min(turn.free, key=lambda s: (turn.cost(s), -s))


def leader(turn):
    """Go with whichever of three algorithms has the least weighted cost so far."""
    experts = [turn.shadow(name) for name in ("follow", "greedy", "permutation")]
    weighted = zip(experts, [1, 2, 2], strict=True)
    return min(weighted, key=lambda pair: pair[0].total * pair[1])[0].choice


def patient(turn):
    """Follow the predictions until that has cost three times the optimum."""
    other = turn.shadow("follow")
    return other.choice if other.total <= 3 * turn.opt() else turn.shadow("permutation").choice
