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
}

__all__ = [
    "InputError",
    "Instance",
    "LbxError",
    "PluginError",
    "Turn",
]

if TYPE_CHECKING:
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
