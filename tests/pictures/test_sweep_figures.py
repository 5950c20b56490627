"""A sweep's figures show the right numbers, and lose no algorithm."""

from fractions import Fraction
from itertools import combinations

import pytest
from matplotlib.text import Annotation, Text

import lbexplorer
from lbexplorer.api.batch.sweep import Sweep
from lbexplorer.api.pictures.sweep_plot import sweep_figure


def worst_row(algorithm, consistency, robustness, k=2, eps="1/10", error=None):
    verdict = "consistent" if Fraction(consistency) <= 1 + Fraction(eps) else "inconsistent"
    numbers = {"consistency": str(consistency), "robustness": str(robustness), "proved": True}
    return {
        "algorithm": algorithm,
        "k": k,
        "eps": eps,
        "verdict": verdict,
        "error": error,
    } | numbers


def drawn(rows, against=None):
    return sweep_figure(Sweep(len(rows), 0, 0, (), tuple(rows), against=against))


def visible_words(figure):
    """Return the titles, the labels within and above the panels, and the legend's entries."""
    figure.draw_without_rendering()
    texts = [text for axes in figure.axes for text in (axes.title, *axes.texts)]
    texts += figure.legends[0].texts
    boxes = list(map(Text.get_window_extent, texts))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    return {text.get_text().strip() for text in texts}


def points_of(axes):
    lines = [line for line in axes.lines if line.get_markerfacecolor() == "none"]
    return [line.get_xydata().tolist() for line in lines]


@pytest.mark.parametrize("count", [12, pytest.param(40, marks=pytest.mark.slow)])
def test_inconsistent_and_broken_algorithms_all_stay_in_the_figure(count):
    names = [f"rule.py:Rule(factor={i})" for i in range(count)]
    rows = [worst_row(name, 3, 3, eps=eps) for name in names for eps in ("1/10", "1")]
    figure = drawn([*rows, worst_row("broken", 1, 1, error="raised")])
    assert {*names, "broken", "k = 2", "the plugin failed"} <= visible_words(figure)
    assert figure.axes[0].bbox.height / figure.dpi > 1.8


def test_a_family_is_one_labelled_line_in_front_of_the_best_curve():
    values = {f: (1 + Fraction(2, min(f, 4)), 1 + 2 * min(f, 4)) for f in range(1, 7)}
    rows = [worst_row(f"r.py:Rule(factor={f})", *pair) for f, pair in values.items()]
    figure = drawn([*rows, worst_row("follow", 1, "inf")])
    expected = {"factor=1", "factor=3", "factor=4, 5, 6", "r.py:Rule(…)", "follow", "unbounded"}
    assert expected <= visible_words(figure)
    (axes,) = figure.axes
    assert points_of(axes) == [[pytest.approx(pair) for pair in values.values()]]
    labels = {text.get_text(): text.xy for text in axes.texts if isinstance(text, Annotation)}
    assert labels["factor=2"] == pytest.approx((2, 5))
    (best,) = (line for line in axes.lines if line.get_linewidth() == 5)
    theorem_11 = [max(3, 1 + 4 / (x - 1)) for x in best.get_xdata()]
    assert list(best.get_ydata()) == pytest.approx(theorem_11, rel=1e-6)


def test_bounds_for_deterministic_algorithms_say_so_beside_a_randomised_one():
    rows = [worst_row("coin", 2, 2, eps="1") | {"lower": "2"}]
    rows.append(worst_row("budget", 2, 5, eps="1") | {"lower": "5"})
    labels = {text.get_text().strip() for text in drawn(rows, "eps").legends[0].texts}
    assert {"coin (randomised)", "budget", "lower bound $L_k$, if deterministic"} <= labels


def test_an_experiment_is_drawn_at_its_measured_errors_within_its_intervals():
    done = lbexplorer.sweep(measure="play", k=10, algorithms="follow", steps=3, seeds=5, jobs=1)
    (axes,) = sweep_figure(done).axes
    errors = [float(mean.relative_error) for mean in done.means]
    assert points_of(axes) == [[pytest.approx((x, 1 + x)) for x in sorted(errors)]]
    outline = {tuple(corner) for corner in axes.collections[0].get_paths()[0].vertices}
    ends = zip(errors, done.means, strict=True)
    assert outline == {(x, float(end)) for x, mean in ends for end in mean.interval}


@pytest.mark.slow
def test_a_panel_is_kept_if_an_algorithm_is_in_no_other():
    rows = [worst_row("budget", 1, 9, k=k) for k in range(2, 32)] + [worst_row("rare", 1, 9, k=3)]
    assert "k = 3" in [axes.get_title() for axes in drawn(rows, "eps").axes]


@pytest.mark.slow
@pytest.mark.parametrize("against", ["eps", "consistency"])
def test_what_an_oblivious_family_shows_is_marked_as_a_lower_bound(against):
    question = {"k": 2, "eps": "1/2,1", "adversaries": "random-two", "algorithms": "harmonic"}
    (axes,) = sweep_figure(lbexplorer.sweep(**question, against=against, jobs=1)).axes
    assert axes.get_ylabel() == "robustness ≥"
