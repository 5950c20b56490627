"""The games of `lbx play`: on the number line if they fit there, and else as curves of cost."""

from itertools import accumulate, cycle
from typing import TYPE_CHECKING

from lbexplorer.api.pictures.figures import COLOURS, MAX_K, canvas, plain
from lbexplorer.api.pictures.number_line import Panel, panels_figure
from lbexplorer.core.base.display import beside, decimal, readable
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.metrics import LINE
from lbexplorer.running.scoring.moves import OPTIMUM, move_costs, shown_optimum
from lbexplorer.running.scoring.scorecard import Play, Played

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def play_figure(play: Play) -> "Figure":
    """Algorithms that played the very same game are drawn once, under all their names."""
    alike: dict[object, list[Played]] = {}
    for result in play.results:
        alike.setdefault(result.choices or result.algorithm, []).append(result)
    games = {", ".join(r.algorithm for r in same): same[0] for same in alike.values()}
    game = play.instance
    if not isinstance(game, Instance) or game.metric != LINE or len(game.servers) > MAX_K:
        return _curves(play, games)
    panels = []
    for names, result in games.items():
        ratio = beside(result.ratio, 1 + play.eps, exact=result.exact, form=decimal)
        outcome = f"{'ratio' if result.choices else 'expected ratio'} {ratio}"
        panels.append(Panel(names, outcome, game, result.choices, result.cost))
    return panels_figure(panels, play.eps)


def _curves(play: Play, games: dict[str, Played]) -> "Figure":
    """Plot the cost so far against the moves. Of a random game only the expected total is known."""
    problem, optimum = play.instance, shown_optimum(play.instance)

    def paid(choices: tuple[int, ...]) -> list[float]:
        return list(accumulate(map(float, move_costs(problem, choices)), initial=0.0))

    with canvas(6.5, 4) as figure:
        axes, marks = figure.add_subplot(), cycle("Dos^")
        for (names, result), colour in zip(games.items(), cycle(COLOURS), strict=False):
            if result.choices:
                axes.plot(paid(result.choices), color=colour, label=plain(names))
            else:
                label = f"{plain(names)}, in expectation"
                axes.plot(
                    len(optimum),
                    float(result.cost),
                    next(marks),
                    color=colour,
                    mfc="none",
                    label=label,
                )
        axes.plot(paid(optimum), "--", color="black", label=OPTIMUM)
        axes.set(xlabel="moves", ylabel="cost so far", title=f"ε = {readable(play.eps)}")
        axes.locator_params(axis="x", integer=True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False)
    return figure
