"""Adversarial lower bounds for online metric matching with predictions.

The names in `__all__` are the public API; every other module may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Imported on first use, so that `lbx --help` does not wait for sympy, numpy or z3.
_HOMES = {
    "InputError": "model.errors",
    "Instance": "model.instance",
    "LbxError": "model.errors",
    "PluginError": "model.errors",
    "Turn": "model.turn",
    "bounds": "experiments.bounds",
    "catalogue": "experiments.catalogue",
    "check": "experiments.certificates",
    "combiner": "experiments.plugins",
    "discover": "experiments.discover",
    "play": "experiments.play",
    "prove": "experiments.prove",
    "read_data": "experiments.data",
    "regress": "experiments.regress",
    "run": "experiments.run",
    "sweep": "experiments.sweep",
    "tree": "experiments.tree",
    "verify": "experiments.verify",
    "worst": "experiments.worst",
}

__all__ = [
    "InputError",
    "Instance",
    "LbxError",
    "PluginError",
    "Turn",
    "bounds",
    "catalogue",
    "check",
    "combiner",
    "discover",
    "play",
    "prove",
    "read_data",
    "regress",
    "run",
    "sweep",
    "tree",
    "verify",
    "worst",
]

if TYPE_CHECKING:
    from lbexplorer.experiments.bounds import bounds
    from lbexplorer.experiments.catalogue import catalogue
    from lbexplorer.experiments.certificates import check
    from lbexplorer.experiments.data import read_data
    from lbexplorer.experiments.discover import discover
    from lbexplorer.experiments.play import play
    from lbexplorer.experiments.plugins import combiner
    from lbexplorer.experiments.prove import prove
    from lbexplorer.experiments.regress import regress
    from lbexplorer.experiments.run import run
    from lbexplorer.experiments.sweep import sweep
    from lbexplorer.experiments.tree import tree
    from lbexplorer.experiments.verify import verify
    from lbexplorer.experiments.worst import worst
    from lbexplorer.model.errors import InputError, LbxError, PluginError
    from lbexplorer.model.instance import Instance
    from lbexplorer.model.turn import Turn
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'lbexplorer' has no attribute {name!r}")
        return getattr(import_module(f"lbexplorer.{_HOMES[name]}"), name)

    def __dir__():
        return [*__all__, "__version__"]
