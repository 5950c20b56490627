"""Whether the rows that a sweep's file holds belong to the sweep that is asked for now."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import chain

from lbexplorer.base.errors import InputError, PluginError
from lbexplorer.base.text import csv_value
from lbexplorer.batch.results_file import Row
from lbexplorer.batch.sweep_plan import Job, Plan
from lbexplorer.plugins.sources import Plugin
from lbexplorer.search.vetting import fingerprint, is_copied
from lbexplorer.workers.pool import Workers

_MEND = "repeat the first command exactly, or name a new file"
_RESULTS = ("verdict", "ratio", "cost", "opt", "robustness", "consistency")


def identify(workers: Workers, plan: Plan) -> None:
    """A misspelt name is refused before a file is touched. A crash costs only the plugin's rows."""
    for plugin in plan.plugins:
        if not plugin.builtin:
            with suppress(PluginError):
                first, twin = (
                    workers.submit(plugin, fingerprint),
                    workers.submit_twin(plugin, fingerprint),
                )
                # A state that differs at every load, as with a start time, identifies nothing.
                if (loaded := first()) == twin():
                    plan.identify(plugin, loaded)


def checked_rows(
    workers: Workers,
    plan: Plan,
    rows: Iterable[Row],
    jobs: Iterator[Job],
    compute: Callable[[Iterator[Job]], Iterator[list[Row]]],
    path: str,
) -> Iterator[Row]:
    """The rows, each matched with its job.

    Those that version 0.1.0 wrote for a user's plugin are computed again and compared, unless the
    plugin is in an unchanged file and means what it did then.
    """

    @cache
    def is_trusted(plugin: Plugin, k: int) -> bool:
        with suppress(PluginError):
            return workers.submit(plugin, _means_the_same, k)()
        return False

    doubtful = []
    for number, row in enumerate(rows, 1):
        job, where = next(jobs, None), f"{path}, row {number}"
        if job is None or any(
            str(row[n]) not in (str(v), csv_value(v)) for n, v in job.key().items()
        ):
            raise InputError(f"{where} belongs to another sweep; {_MEND}")
        stored = str(row["fingerprint"])
        if stored.startswith("f") and not job.plugin.builtin:
            if not is_copied(job.plugin) and stored != plan.first_fingerprint(job.plugin):
                raise _changed(where)
            if not is_trusted(job.plugin, min(job.k, 8)) and _claims_a_value(row):
                doubtful.append((job, row, where))
        elif stored != job.fingerprint:
            raise _changed(where)
        yield row
    again = chain.from_iterable(compute(job for job, _, _ in doubtful))
    for (_, row, where), now in zip(doubtful, again, strict=True):
        if any(csv_value(row.get(name)) != csv_value(now.get(name)) for name in _RESULTS):
            raise InputError(
                f"{where} is not what the plugin gives now: it has changed, or an earlier lbx let "
                "it keep state between games or round floats; name a new file"
            )


def _claims_a_value(row: Row) -> bool:
    return not row["error"] and csv_value(row.get("proved")) != "false"


def _changed(where: str) -> InputError:
    return InputError(f"{where} was made before the plugin or the settings changed; {_MEND}")


def _means_the_same(plugin: Plugin, k: int) -> bool:
    from lbexplorer.search.former import means_the_same

    return means_the_same(plugin, k, Fraction(1, 3))
