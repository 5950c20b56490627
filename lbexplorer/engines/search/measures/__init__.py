"""What a search measures. To add a measure, write a file like `robustness.py` and list it."""

from lbexplorer.engines.search.measures.consistency import CONSISTENCY
from lbexplorer.engines.search.measures.robustness import ROBUSTNESS

MEASURES = (ROBUSTNESS, CONSISTENCY)
