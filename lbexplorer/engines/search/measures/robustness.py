"""Robustness: the worst cost/OPT on any input."""

from lbexplorer.engines.search.measures.measure import Measure

ROBUSTNESS = Measure("robustness", "any input", counts=lambda instance: True)
