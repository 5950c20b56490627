"""Draw the figure of what chance gains, for docs/results.md. It takes about a minute.

python benchmarks/randomised_figure.py docs/randomised.png
"""

import sys
from fractions import Fraction

import lbexplorer
from lbexplorer.api.pictures.figures import COLOURS, canvas, save
from lbexplorer.paper.algorithms.random_budget import random_budget_robustness
from lbexplorer.paper.theory.best import optimum
from lbexplorer.paper.theory.randomised import prefix_bound

FINE = [Fraction(n, 100) for n in range(20, 501)]
COARSE = list(map(Fraction, ["1/5", "1/3", "1/2", "3/4", "1", "3/2", "2", "5"]))


def main(path: str) -> None:
    with canvas(7, 3.3) as figure:
        three, four = figure.subplots(1, 2, sharey=True)
        for k, axes in ((3, three), (4, four)):
            known = {eps: best[0] for eps in FINE if (best := optimum(k, eps))}
            axes.plot(known.keys(), known.values(), color=COLOURS[5], lw=2.5, label="deterministic")
            axes.set(xscale="log", yscale="log", xlabel="ε", title=f"k = {k}")
            axes.set_xticks([0.2, 0.5, 1, 2, 5], ["0.2", "0.5", "1", "2", "5"])
            ticks = [2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000]
            axes.set_yticks(ticks, list(map(str, ticks)))
            axes.minorticks_off()
            axes.spines[["top", "right"]].set_visible(False)
        exact = list(map(random_budget_robustness, FINE))
        three.plot(FINE, exact, color=COLOURS[1], lw=2.5, label="randomised")
        lows = [lbexplorer.solve(k=4, eps=eps, randomised=True).low for eps in COARSE]
        four.plot(COARSE, lows, "^", color=COLOURS[1], ms=5, label="randomised, at least", zorder=3)
        four.plot(FINE, [prefix_bound(4, eps) for eps in FINE], "k--", lw=1, label="$G_4$")
        three.set_ylabel("best robustness")
        for axes in (three, four):
            axes.legend(frameon=False)
    save(figure, path)


if __name__ == "__main__":
    main(sys.argv[1])
