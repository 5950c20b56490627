"""The picture of a result of `worst`: its curves if it has any, and otherwise its witnesses."""

from typing import TYPE_CHECKING

from lbexplorer.api.pictures.number_line import worst_figure
from lbexplorer.core.base.errors import InputError
from lbexplorer.engines.worst.result import Worst

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lbexplorer.engines.worst.worst_curves import WorstFormulas


def worst_picture(found: "Worst | WorstFormulas") -> "Figure":
    if isinstance(found, Worst) and not isinstance(found.error, tuple):
        if found.metric != "line":
            raise InputError("only games on the line can be drawn")
        return worst_figure(found)
    from lbexplorer.api.pictures import curve_plot  # It loads sympy.

    if isinstance(found, Worst):
        return curve_plot.error_figure(found)
    return curve_plot.formulas_figure(found)
