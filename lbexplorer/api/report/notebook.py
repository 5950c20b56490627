"""Results in IPython and Jupyter, shown with the terminal's tables and the pictures of --plot.

We register a formatter for each class with the shell, rather than give the classes `_repr_html_`.
That way the results do not have to import the reports.
"""

import sys
from base64 import b64encode
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass, replace
from fractions import Fraction
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Protocol

from lbexplorer.core.base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A larger picture takes seconds, and fills the screen.
_MOST_SERVERS_DRAWN = 12
_MOST_ROWS = 200
_DPI = 110
# The report of each class of result. They are named as text so that only those in use are imported.
_REPORTS = {
    "Bounds": "theory:bounds_report",
    "Catalogue": "theory:catalogue_report",
    "Checked": "check:check_report",
    "Discovery": "discover:discover_report",
    "Outline": "tree:tree_report",
    "Play": "play:play_report",
    "Proof": "prove:prove_report",
    "Regression": "regress:regress_report",
    "Run": "run:run_report",
    "Solution": "solve:solve_report",
    "Sweep": "sweep:sweep_report",
    "Verification": "theory:verify_report",
    "Worst": "worst:worst_report",
    "WorstFormulas": "formulas:formulas_report",
}


class _Printer(Protocol):
    def text(self, text: str) -> None: ...


def register() -> None:
    """Register formatters for the classes imported so far, unless the user has their own."""
    shell = sys.modules["IPython"].get_ipython()
    if shell is None:
        return
    formatters = shell.display_formatter.formatters
    for kind in (Fraction, *_record_classes()):
        if kind not in formatters["text/plain"].type_printers:
            formatters["text/plain"].for_type(kind, _write_text)
        if kind is not Fraction and kind not in formatters["text/html"].type_printers:
            formatters["text/html"].for_type(kind, as_html)


def _record_classes() -> Iterator[type]:
    for name, module in list(sys.modules.items()):
        if name.startswith("lbexplorer."):
            for kind in list(vars(module).values()):
                own = isinstance(kind, type) and kind.__module__ == name
                if own and (is_dataclass(kind) or issubclass(kind, tuple)):
                    yield kind


@contextmanager
def _any_number_of_digits() -> Iterator[None]:
    """Python refuses to print an integer of over 4,300 digits."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _write_text(result: object, printer: _Printer, cycle: bool) -> None:
    with _any_number_of_digits():
        printer.text((_rendered(result, "table") or repr(result)).rstrip())


def as_html(result: object) -> str | None:
    with _any_number_of_digits():
        if (table := _rendered(result, "html")) is None:
            return None
        try:
            figure = _figure(result)
        except InputError:  # There is nothing to draw, or too much.
            figure = None
    if figure is None:
        return table
    from lbexplorer.api.pictures.figures import encoded

    picture = b64encode(encoded(figure, "png", 2 * _DPI)).decode()
    size = f"width:{figure.get_figwidth() * _DPI:.0f}px;max-width:100%"
    source = f"data:image/png;base64,{picture}"
    return f'{table}<img alt="The result as a figure" style="{size}" src="{source}">'


def _rendered(result: object, output_format: str) -> str | None:
    """Return the report of a command's result, or None for any other object."""
    kind = type(result)
    if not kind.__module__.startswith("lbexplorer.") or kind.__name__ not in _REPORTS:
        return None
    from lbexplorer.api.output.formats import Report, render

    report: Report = resolve_name(f"{__package__}.{_REPORTS[kind.__name__]}")(result)
    # The command line sends these to standard error, which a displayed result does not have.
    errors = dict.fromkeys(f"Error: {error}" for error in getattr(result, "errors", ()))
    notes = [*report.notes, *errors]
    if (count := len(report.drawing or report.rows)) > _MOST_ROWS:
        notes.insert(0, f"These are the first {_MOST_ROWS} of {count:,} lines.")
    rows, drawing = report.rows[:_MOST_ROWS], report.drawing[:_MOST_ROWS]
    return render(replace(report, rows=rows, drawing=drawing, notes=notes), output_format)


def figure(result: object) -> "Figure":
    """Draw a command's result, as a notebook or --plot does.

    Args:
        result: What `sweep`, `worst`, `run`, `tree` or `solve` returned. A sweep is drawn on its
            axis `against`. Unless its measure is "play", its rows must not have gone to a file.

    Returns:
        A figure of matplotlib's, which can be changed, and saved with its method `savefig`.

    >>> figure(sweep(k=2, eps=[1, 2], algorithms="budget")).axes[0].get_xlabel()
    'ε'
    """
    if (drawn := _figure(result)) is None:
        raise InputError("this result has no figure; see help(lbexplorer.figure)")
    return drawn


def _figure(result: object) -> "Figure | None":
    from lbexplorer.api.batch.sweep import Sweep
    from lbexplorer.api.commands.run import Run
    from lbexplorer.api.commands.solve import Solution
    from lbexplorer.api.commands.tree import Outline
    from lbexplorer.api.pictures import number_line, sweep_plot, tree_plot, worst_plot
    from lbexplorer.engines.worst.result import Worst
    from lbexplorer.engines.worst.worst_curves import WorstFormulas

    match result.adversary if isinstance(result, Solution) else result:
        case Run() as run if run.results and run.k <= _MOST_SERVERS_DRAWN:
            return number_line.run_figure(run)
        case Worst() | WorstFormulas() as worst:
            return worst_plot.worst_picture(worst)
        case Outline() as tree if tree.k <= _MOST_SERVERS_DRAWN:
            return tree_plot.tree_figure(tree)
        case Sweep() as sweep if sweep.total > 1:
            return sweep_plot.sweep_figure(sweep)
    return None
