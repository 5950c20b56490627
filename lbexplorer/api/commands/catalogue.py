"""`lbx list`: the algorithms and adversaries that can be named."""

from dataclasses import dataclass

from lbexplorer.paper.adversaries.catalogue import ADVERSARIES
from lbexplorer.paper.algorithms.catalogue import BUILTINS, ON_REQUEST
from lbexplorer.running.plugins.naming import entry_points


@dataclass(frozen=True)
class Entry:
    name: str
    kind: str
    source: str
    guarantee: str


@dataclass(frozen=True)
class Catalogue:
    algorithms: tuple[Entry, ...]
    adversaries: tuple[Entry, ...]


def catalogue() -> Catalogue:
    """List the algorithms and adversaries that other functions accept by name.

    Returns:
        `algorithms`, which has the built-in ones and those installed as entry points, and
        `adversaries`. Each entry has a `name`, a `kind`, its `source`, and its `guarantee` in
        words.

    >>> catalogue().adversaries[0].name
    'prefix'
    """
    algorithms = [
        Entry(b.name, "randomised" if b.randomised else "deterministic", b.source, b.summary)
        for b in (*BUILTINS.values(), *ON_REQUEST.values())
    ]
    algorithms += [Entry(name, "installed", at, "") for name, at in entry_points().items()]
    adversaries = [
        Entry(
            a.name, "oblivious" if a.family else "adaptive", a.source, f"{a.summary}, for {a.range}"
        )
        for a in ADVERSARIES.values()
    ]
    return Catalogue(tuple(algorithms), tuple(adversaries))
