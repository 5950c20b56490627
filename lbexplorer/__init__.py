"""Adversarial lower bounds for online metric matching with predictions.

The names in `__all__` are the public API; every other module may change between releases.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

# Imported on first use, so that `lbx --help` does not wait for sympy, numpy or z3.
_HOMES = {
    "InputError": "base.errors",
    "Instance": "model.instance",
    "LbxError": "base.errors",
    "PluginError": "base.errors",
    "Turn": "model.turn",
    "bounds": "commands.bounds",
    "catalogue": "commands.catalogue",
    "check": "commands.check",
    "combiner": "plugins.naming",
    "discover": "commands.discover",
    "play": "commands.play",
    "prove": "commands.prove",
    "read_data": "readers.csv_instances",
    "regress": "batch.regress",
    "run": "commands.run",
    "solve": "commands.solve",
    "sweep": "batch.sweep",
    "tree": "commands.tree",
    "verify": "commands.verify",
    "worst": "commands.worst",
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
    "solve",
    "sweep",
    "tree",
    "verify",
    "worst",
]

if TYPE_CHECKING:
    from lbexplorer.base.errors import InputError, LbxError, PluginError
    from lbexplorer.batch.regress import regress
    from lbexplorer.batch.sweep import sweep
    from lbexplorer.commands.bounds import bounds
    from lbexplorer.commands.catalogue import catalogue
    from lbexplorer.commands.check import check
    from lbexplorer.commands.discover import discover
    from lbexplorer.commands.play import play
    from lbexplorer.commands.prove import prove
    from lbexplorer.commands.run import run
    from lbexplorer.commands.solve import solve
    from lbexplorer.commands.tree import tree
    from lbexplorer.commands.verify import verify
    from lbexplorer.commands.worst import worst
    from lbexplorer.model.instance import Instance
    from lbexplorer.model.turn import Turn
    from lbexplorer.plugins.naming import combiner
    from lbexplorer.readers.csv_instances import read_data
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'lbexplorer' has no attribute {name!r}")
        home = import_module(f"lbexplorer.{_HOMES[name]}")
        if "IPython" in sys.modules:
            import_module("lbexplorer.report.notebook").register()
        return getattr(home, name)

    def __dir__():
        return [*__all__, "__version__"]
