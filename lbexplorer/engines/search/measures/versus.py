"""One algorithm against another: the worst quotient of their costs on the same input.

The supremum is at least 1, since both pay about the same for a distant request. So it is enough to
put the last request on a server that the rival has left, as it is for OPT. The exception is a
randomised rival in a general metric, where a point between its last servers can be worse.
"""

from lbexplorer.core.model.kinds import Labels
from lbexplorer.core.model.plays import Plays
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.endings import Ending
from lbexplorer.engines.search.geometry import Gaps
from lbexplorer.engines.search.measures.measure import Measure


class Versus(Measure):
    name = "versus"
    sides = 2

    def may_end_open(self, setting: Setting) -> bool:
        return setting.any_metric

    def ending(self, gaps: Gaps, plays: Plays, predictions: Labels, setting: Setting) -> Ending:
        own, rival = plays
        return Ending(gaps, own, rival, is_open=setting.any_metric and len(rival.last_servers) > 1)
