"""Draw the figure of docs/results.md. It takes a few minutes.

python benchmarks/results_figure.py docs/results.png
"""

import sys
from fractions import Fraction
from functools import cache

import lbexplorer
from lbexplorer.api.pictures.figures import COLOURS, canvas, save
from lbexplorer.paper.theory.best import optimum
from lbexplorer.paper.theory.formulas import lower_bound

FINE = [Fraction(n, 20) for n in range(10, 101)]
# `budget` is consistent up to ε = 2 by Theorem 20, and `worst` says whether it is beyond.
COARSE = list(map(Fraction, ["1/2", "3/4", "1", "3/2", "2", "3", "5"]))


@cache
def best(k: int, eps: Fraction) -> Fraction:
    known = optimum(k, eps)
    return known[0] if known else lbexplorer.solve(k=k, eps=eps, precision="1e-3").low


def main(path: str) -> None:
    with canvas(7, 3.3) as figure:
        for k, axes in zip((3, 4), figure.subplots(1, 2), strict=True):
            worst = [lbexplorer.worst("budget", k=k, eps=eps) for eps in COARSE]
            fair = [w for w in worst if not w.reason and w.consistency.value <= 1 + w.eps]
            points = [eps for eps in FINE if optimum(k, eps) or eps % Fraction(1, 5) == 0]
            budget = [w.eps for w in fair], [w.robustness.value for w in fair]
            axes.plot(*budget, "o", color=COLOURS[1], ms=4, label="budget", zorder=3)
            values = [best(k, eps) for eps in points]
            axes.plot(points, values, color=COLOURS[5], lw=3, label="best possible $R_k$")
            axes.plot(FINE, [lower_bound(k, e) for e in FINE], "k--", lw=1, label="paper's $L_k$")
            axes.set(xscale="log", yscale="log", xlabel="ε", title=f"k = {k}")
            axes.set_xticks([0.5, 1, 2, 3, 5], ["0.5", "1", "2", "3", "5"])
            ticks = [2, 3, 5, 10, 20, 40, *([100, 200] if k > 3 else [])]
            axes.set_yticks(ticks, list(map(str, ticks)))
            axes.minorticks_off()
            axes.spines[["top", "right"]].set_visible(False)
        figure.axes[0].set_ylabel("robustness")
        figure.axes[0].legend(frameon=False)
    save(figure, path)


if __name__ == "__main__":
    main(sys.argv[1])
