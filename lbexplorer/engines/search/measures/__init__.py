"""What a search measures. To add a measure, write a file like `consistency.py`.

Every search of `worst` takes the `MEASURES`. The others are added when the user asks for them.
"""

from lbexplorer.engines.search.measures.consistency import Consistency
from lbexplorer.engines.search.measures.measure import Measure

MEASURES = (Measure(), Consistency())
