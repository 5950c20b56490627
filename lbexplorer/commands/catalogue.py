"""`lbx list`: the algorithms and adversaries that can be named."""

from dataclasses import dataclass

from lbexplorer.adversaries.catalogue import ADVERSARIES
from lbexplorer.algorithms.catalogue import BUILTINS, ON_REQUEST
from lbexplorer.plugins.naming import entry_points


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
    """The built-in algorithms, those installed as entry points, and the adversaries."""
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
