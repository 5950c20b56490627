"""The whole game as one formula for z3: a second method, which shares nothing with the solver.

    python benchmarks/game_formula.py K EPS|none BOUND

The algorithm's choices are finite, so the adversary's tree has one request and one prediction for
each sequence of them, and all are unknowns. Every free server is an option, and OPT is a minimum
over all matchings. At k = 2 nothing more is assumed. Past that z3 needs two hints: requests lie
between the outer servers, and the last one lies on a server.
"""

import sys
from fractions import Fraction
from itertools import pairwise, permutations

import z3


def achievable(k, eps, bound, servers=None, seconds=None, hints=None):
    """Whether a (1+eps)-consistent algorithm is `bound`-robust; None if z3 runs out of time."""
    hints = k > 2 if hints is None else hints
    solver = z3.SolverFor("QF_LRA", ctx=(context := z3.Context()))
    if seconds:
        solver.set("timeout", int(1000 * seconds))

    def real(number):
        return z3.RealVal(str(number), context)

    at = list(map(real, servers)) if servers else [z3.Real(f"s{j}", context) for j in range(k)]
    solver.add([] if servers else [at[0] == 0, *(left <= right for left, right in pairwise(at))])
    distance, predicted = {}, {}
    for before in (b for t in range(k - hints) for b in permutations(range(k), t)):
        request = z3.Real(f"r{before}", context)
        solver.add([at[0] <= request, request <= at[-1]] if hints else [])
        distance[before] = [z3.If(request >= s, request - s, s - request) for s in at]
        predicted[before] = [z3.Bool(f"p{before}{j}", context) for j in range(k)]
        solver.add([z3.Not(z3.And(a, b)) for a, b in permutations(predicted[before], 2)])

    for play in permutations(range(k)):
        asked, wins = [play[:t] for t in range(k - hints)], []
        for last in range(k) if hints else [None]:
            rows = [distance[before] for before in asked]
            if hints:
                rows.append([at[max(j, last)] - at[min(j, last)] for j in range(k)])
            length = {
                matching: z3.Sum([row[j] for row, j in zip(rows, matching, strict=True)])
                for matching in permutations(range(k))
            }
            # A request on a server has an optimal matching that gives it that server.
            best = {m: opt for m, opt in length.items() if last in (None, m[-1])}
            wins += [length[play] > real(bound) * opt for opt in best.values()]
            for matching, opt in best.items() if eps else ():
                perfect = [predicted[b][j] for b, j in zip(asked, matching, strict=False)]
                perfect += [opt <= other for other in best.values()]
                wins.append(z3.And(*perfect, length[play] > real(1 + eps) * opt))
        solver.add(z3.Or(wins))
    return {"unsat": True, "sat": False}.get(str(solver.check()))


if __name__ == "__main__":
    size, slack, limit = sys.argv[1:]
    print(achievable(int(size), None if slack == "none" else Fraction(slack), Fraction(limit)))
