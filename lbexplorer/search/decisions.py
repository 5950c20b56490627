"""One move of a plugin as a tree of comparisons, which can be laid over any part of its cone."""

from collections.abc import Hashable, Iterator
from typing import Generic, NamedTuple, TypeVar

from lbexplorer.cones.cone import Cone, Form, Ring
from lbexplorer.symbolic.regions import Path, Splits

Outcome = TypeVar("Outcome", bound=Hashable)


class Leaf(NamedTuple, Generic[Outcome]):
    outcome: Outcome


class Fork(NamedTuple, Generic[Outcome]):
    """What follows for each set of signs of a form."""

    form: Form
    branches: tuple[tuple[int, "Leaf[Outcome] | Fork[Outcome]"], ...]


def decision(
    splits: Splits, outcomes: dict[Path, Outcome], path: Path = ()
) -> Leaf[Outcome] | Fork[Outcome]:
    """The tree of an exploration, without the comparisons that made no difference."""
    if path in outcomes:
        return Leaf(outcomes[path])
    form, parts = splits[path]
    trees = [decision(splits, outcomes, (*path, (form, part))) for part in parts]
    if all(tree == trees[0] for tree in trees[1:]):
        return trees[0]
    return Fork(form, tuple(zip(parts, trees, strict=True)))


def leaves(
    tree: Leaf[Outcome] | Fork[Outcome], cone: Cone, ring: Ring, path: Path = ()
) -> Iterator[tuple[Path, Cone, Outcome]]:
    """The parts into which the tree cuts a cone, each with the comparisons that cut it out."""
    if isinstance(tree, Leaf):
        yield path, cone, tree.outcome
        return
    form, signs = tree.form, cone.signs(tree.form, ring)
    branches = [branch for branch in tree.branches if branch[0] & signs]
    if len(branches) == 1:
        yield from leaves(branches[0][1], cone, ring, path)
        return
    pieces = cone.split(form, [part & signs for part, _ in branches], ring)
    for (part, subtree), piece in zip(branches, pieces, strict=True):
        yield from leaves(subtree, piece, ring, (*path, (form, part)))
