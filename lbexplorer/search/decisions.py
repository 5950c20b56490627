"""One move of a plugin as a tree of comparisons, which can be laid over any part of its cone."""

from collections.abc import Hashable, Mapping
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from lbexplorer.cones.cone import ANY_SIGN, Cone, Form, Ring
from lbexplorer.symbolic.regions import Path, Splits

Outcome = TypeVar("Outcome", bound=Hashable)


class Fork(NamedTuple, Generic[Outcome]):
    """What follows for each set of signs of a form."""

    form: Form
    branches: tuple[tuple[int, "Fork[Outcome] | Outcome"], ...]


Leaves: TypeAlias = list[tuple[Path, Cone, Outcome]]


def decision(
    splits: Splits, outcomes: dict[Path, Outcome], path: Path = ()
) -> Fork[Outcome] | Outcome:
    """The tree of an exploration, without the comparisons that made no difference."""
    if path in outcomes:
        return outcomes[path]
    form, parts = splits[path]
    trees = [decision(splits, outcomes, (*path, (form, part))) for part in parts]
    if trees.count(trees[0]) == len(trees):
        return trees[0]
    return Fork(form, tuple(zip(parts, trees, strict=True)))


def leaves(
    tree: Fork[Outcome] | Outcome, cone: Cone, known: Mapping[Form, int], ring: Ring
) -> Leaves[Outcome]:
    """The parts into which the tree cuts a cone, each with the comparisons that cut it out.

    `known` bounds the signs of some forms on the cone.
    """
    found: Leaves[Outcome] = []
    waiting: list[tuple[Path, Cone, Fork[Outcome] | Outcome]] = [((), cone, tree)]
    while waiting:
        path, cone, tree = waiting.pop()
        while isinstance(tree, Fork):
            form = tree.form
            signs = known.get(form, ANY_SIGN)
            branches = [branch for branch in tree.branches if branch[0] & signs]
            if len(branches) > 1:
                signs = cone.signs(form, ring)
                branches = [branch for branch in branches if branch[0] & signs]
            if len(branches) > 1:
                pieces = cone.split(form, [part & signs for part, _ in branches], ring)
                for (part, subtree), piece in zip(branches[1:], pieces[1:], strict=True):
                    waiting.append(((*path, (form, part)), piece, subtree))
                path, cone = (*path, (form, branches[0][0])), pieces[0]
            tree = branches[0][1]
        found.append((path, cone, tree))
    return found
