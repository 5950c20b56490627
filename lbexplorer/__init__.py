"""Adversarial lower bounds for online metric matching with predictions.

The names in `__all__` are the public API; every other module may change between releases.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

if TYPE_CHECKING:
    from lbexplorer.api.batch.regress import regress as regress
    from lbexplorer.api.batch.sweep import sweep as sweep
    from lbexplorer.api.commands.bounds import bounds as bounds
    from lbexplorer.api.commands.catalogue import catalogue as catalogue
    from lbexplorer.api.commands.check import check as check
    from lbexplorer.api.commands.discover import discover as discover
    from lbexplorer.api.commands.play import play as play
    from lbexplorer.api.commands.prove import prove as prove
    from lbexplorer.api.commands.run import run as run
    from lbexplorer.api.commands.solve import solve as solve
    from lbexplorer.api.commands.tree import tree as tree
    from lbexplorer.api.commands.verify import verify as verify
    from lbexplorer.api.commands.worst import worst as worst
    from lbexplorer.api.report.notebook import figure as figure
    from lbexplorer.core.base.errors import InputError as InputError
    from lbexplorer.core.base.errors import LbxError as LbxError
    from lbexplorer.core.base.errors import PluginError as PluginError
    from lbexplorer.core.model.instance import Instance as Instance
    from lbexplorer.core.model.turn import Turn as Turn
    from lbexplorer.readers.csv_instances import read_data as read_data
    from lbexplorer.running.plugins.naming import combiner as combiner
else:
    # The same names, each imported on first use, so that `lbx --help` does not wait for sympy.
    _COMMANDS = "bounds catalogue check discover play prove run solve tree verify worst"
    _HOMES = {
        **dict.fromkeys(("InputError", "LbxError", "PluginError"), "core.base.errors"),
        **{name: f"api.commands.{name}" for name in _COMMANDS.split()},
        **{name: f"api.batch.{name}" for name in ("regress", "sweep")},
        "Instance": "core.model.instance",
        "Turn": "core.model.turn",
        "combiner": "running.plugins.naming",
        "figure": "api.report.notebook",
        "read_data": "readers.csv_instances",
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'lbexplorer' has no attribute {name!r}")
        home = import_module(f"lbexplorer.{_HOMES[name]}")
        if "IPython" in sys.modules:
            import_module("lbexplorer.api.report.notebook").register()
        return getattr(home, name)

    def __dir__():
        return [*__all__, "__version__"]
