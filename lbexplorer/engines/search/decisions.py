"""One move of a plugin as a tree of comparisons, to be followed without running the plugin."""

from collections.abc import Hashable
from typing import Any, Generic, NamedTuple, TypeVar

from lbexplorer.core.cones.cone import Form
from lbexplorer.engines.symbolic.regions import Path, Regions, Splits

Outcome = TypeVar("Outcome", bound=Hashable)


class Fork(NamedTuple, Generic[Outcome]):
    """What follows for each set of signs of a form. Together the sets hold all three signs."""

    form: Form
    branches: tuple[tuple[int, "Fork[Outcome] | Outcome"], ...]


def decision(
    splits: Splits, outcomes: dict[Path, Outcome], prunes: bool, path: Path = ()
) -> Fork[Outcome] | Outcome:
    """The tree of an exploration. If it `prunes`, it omits comparisons that made no difference."""
    if path in outcomes:
        return outcomes[path]
    form, parts = splits[path]
    trees = [decision(splits, outcomes, prunes, (*path, (form, part))) for part in parts]
    if prunes and trees.count(trees[0]) == len(trees):
        return trees[0]
    return Fork(form, tuple(zip(parts, trees, strict=True)))


def follow(regions: Regions) -> Any:
    """Go down the tree that is the current region's `bookmark`, and return the outcome.

    A part that is split off on the way goes on later from the fork at which it was left.
    """
    while type(fork := regions.bookmark) is Fork:
        for signs, branch in fork.branches:
            if regions.holds(fork.form, signs):
                regions.bookmark = branch
                break
    return fork
