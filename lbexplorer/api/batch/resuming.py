"""Which rows of a sweep's file are kept, which are computed again, and when the file is refused."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

from lbexplorer.api.batch.results_file import Row
from lbexplorer.api.batch.sweep_plan import PYTHON, Job, Plan
from lbexplorer.core.base.errors import InputError, PluginError
from lbexplorer.core.base.text import csv_value
from lbexplorer.engines.worst.vetting import fingerprint, is_copied
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.workers.pool import Workers

_MEND = "repeat the first command exactly, or name a new file"
# Version 0.2.0 gave plugins another kind of number past ten servers, so this is more than ten.
_MOST_SERVERS_PROBED = 11


class Resumption:
    """Judges the rows that a file already holds, against the plan of the present sweep.

    It loads the plan's plugins first, so a misspelt name is refused before the file is touched.
    `Plan.fingerprint` explains the letters with which fingerprints begin.
    """

    def __init__(self, workers: Workers, plan: Plan) -> None:
        self._workers, self._plan = workers, plan
        self._load_errors: dict[str, PluginError] = {}
        self._unchanged_meanings: dict[tuple[str, int, Fraction], bool] = {}
        for plugin in plan.plugins:
            if not plugin.builtin:
                self._identify(plugin)

    def _identify(self, plugin: Plugin) -> None:
        first = self._workers.submit(plugin, fingerprint)
        twin = self._workers.submit_twin(plugin, fingerprint)
        try:
            # A state that differs at every load, as with a start time, identifies nothing.
            if (loaded := first()) == twin():
                self._plan.loaded[plugin.name] = loaded
        except PluginError as error:  # Its own rows will record this, and the others go on.
            self._load_errors[plugin.name] = error

    def doubts(self, rows: Iterable[Row], path: str) -> bytes:
        """Return a byte for each stored row: 1 if it must be computed again, and 0 if it is kept.

        It raises an `InputError` if a row belongs to another sweep.
        """
        doubts, jobs = bytearray(), iter(self._plan)
        for number, row in enumerate(rows, 1):
            job, where = next(jobs, None), f"{path}, row {number}"
            if job is None or any(
                str(row[n]) not in (str(v), csv_value(v)) for n, v in job.key().items()
            ):
                raise InputError(f"{where} belongs to another sweep; {_MEND}")
            doubts.append(self._is_doubtful(job, row, where))
        return bytes(doubts)

    def _is_doubtful(self, job: Job, row: Row, where: str) -> bool:
        plugin, failed = job.plugin, bool(row["error"])
        stored, _, python = str(row["fingerprint"]).partition("-py")
        letter = stored[:1]
        if not failed and (error := self._load_errors.get(plugin.name)):
            raise InputError(f"{where} holds a result of a plugin that no longer loads: {error}")
        is_old = letter in ("f", "g")
        if is_old and not plugin.builtin and not self._means_the_same(job):
            return True
        if stored != self._plan.fingerprint(plugin, letter):
            raise _changed(job, where, letter, python)
        if letter in ("f", "i") and is_copied(plugin):
            return True  # It has no files, so the fingerprint would not show an edit.
        # Earlier versions stored a lost worker, or their own slow import, as the plugin's failure.
        # A failure under the letter i may be one to load, which the user has mended since.
        return failed and (is_old or (letter == "i" and plugin.name in self._plan.loaded))

    def _means_the_same(self, job: Job) -> bool:
        """Tell whether lbx 0.1.0 and 0.2.0 ran this job's plugin as it is run today."""
        k = min(job.k, _MOST_SERVERS_PROBED)
        # This test takes longer than a game against an adversary, so such jobs share one test.
        eps = Fraction(1, 3) if job.adversary else job.eps
        known, key = self._unchanged_meanings, (job.plugin.name, k, eps)
        if key not in known:
            known[key] = False
            with suppress(PluginError):
                known[key] = self._workers.submit(job.plugin, _probe, k, eps)()
        return known[key]


def _probe(plugin: Plugin, k: int, eps: Fraction) -> bool:
    from lbexplorer.engines.worst.former import means_the_same

    return means_the_same(plugin, k, eps)


def _changed(job: Job, where: str, letter: str, python: str) -> InputError:
    if python and python != PYTHON:
        return InputError(
            f"{where} was made under Python {python}, and this is Python {PYTHON}, in which the "
            f"same plugin can have another fingerprint; use Python {python} and {_MEND}"
        )
    # Version 0.2.0 did not store its version of Python.
    other = f", or under a Python other than {PYTHON}" if letter == "g" else ""
    other = ", or on other data" if job.trial else other
    return InputError(f"{where} was made before the plugin or the settings changed{other}; {_MEND}")
