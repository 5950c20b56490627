"""`lbx prove`: a bound on an algorithm, for every ε in a range."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from lbexplorer.core.base.deadline import allowing
from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import NumberLike
from lbexplorer.engines.judges.bounds import Bounds
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Counterexample, Searched
from lbexplorer.engines.worst.schedule import Progression, Search, require_every_eps, searchable
from lbexplorer.readers.formula import Formula
from lbexplorer.readers.ranges import is_range, parse_span
from lbexplorer.readers.setting import Servers, parse_setting
from lbexplorer.running.plugins.naming import Algorithm
from lbexplorer.running.workers.pool import Progress, Workers, check_seconds

MAX_K = 6
MAX_K_FIXED = 7


@dataclass(frozen=True)
class Proof:
    """The claim concerns every ε in (low, high]. `rechecked` says that z3 confirmed each step.

    If obligations were asked for, `exported` says whether there was a whole set to write. `notes`
    say if the plugin computes in floats, or drew from a seeded generator.
    """

    status: Literal["proved", "refuted", "unknown"]
    algorithm: str
    k: int
    low: Fraction
    high: Fraction
    robustness: str | None
    consistency: str | None
    all_labelings: bool
    obligations: int
    rechecked: bool
    counterexample: Counterexample | None
    reason: str | None
    exported: bool | None
    metric: str = "line"
    servers: tuple[Fraction, ...] | None = None
    notes: tuple[str, ...] = ()
    smoothness: str | None = None


def prove(
    algorithm: Algorithm,
    *,
    k: int | None = None,
    eps: str | tuple[NumberLike, NumberLike],
    robustness: str | None = None,
    consistency: str | None = None,
    smoothness: str | None = None,
    metric: str = "line",
    servers: Servers | None = None,
    all_labelings: bool = False,
    recheck: bool = True,
    smt2: PathLike | None = None,
    solver_timeout: float = 60.0,
    time_limit: float | None = None,
    timeout: float = 10.0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Proof:
    """Decide whether an algorithm keeps to some bounds for every ε in a range.

    For a randomised algorithm the bounds are on its expected cost.

    Args:
        algorithm: A built-in's name, "file.py:name", or a function or class of your own.
        k: The number of servers. It may be left out if `servers` is given.
        eps: The range, as "0..1" or as a pair. Its lower end is left out, and its upper end counts.
        robustness: A bound on cost/OPT for any input, as a formula in `eps`, `k` and `L` (for L_k).
        consistency: The same for inputs with perfect predictions.
        smoothness: The same for inputs with distinct predictions. It may be linear in `error`, by
            which share their cost exceeds OPT. At least one of the three bounds is needed.
        metric: "line", or "any" for every metric space.
        servers: Fixed positions of the servers on the line. By default all positions are searched.
        all_labelings: Whether to try every order of the labels, and not only left to right.
        recheck: Whether z3 confirms each step of the proof, which takes most of the time.
        smt2: A folder into which those steps are written for another solver, if the proof is whole.
        solver_timeout: The seconds that z3 may take for one step.
        time_limit: The seconds after which the answer is "unknown".
        timeout: The seconds that the algorithm may take for one move.
        jobs: The number of worker processes. By default there is one for each core.
        scheduler: The address of a Dask scheduler, whose cluster then does the work.
        progress: A function that is called with (done, total) as the search advances.

    Returns:
        A `Proof` whose `status` is "proved", "refuted" with a `counterexample`, or "unknown" with a
        `reason`.

    >>> prove("budget", k=2, eps="0..2", robustness="1 + 4/eps").status
    'proved'
    """
    k, setting = parse_setting(k, metric, servers, MAX_K, MAX_K_FIXED)
    if not is_range(eps):
        raise InputError(f"eps must be a range like 0..1, not {quoted(eps)}; lbx worst takes one ε")
    low, high = parse_span(eps, "eps")
    texts = {"robustness": robustness, "consistency": consistency, "smoothness": smoothness}
    formulas = {
        name: Formula.parse(str(text), k, with_error=name == "smoothness")
        for name, text in texts.items()
        if text is not None
    }
    if not formulas:
        raise InputError(
            "there is nothing to prove; give --robustness, --consistency or --smoothness, "
            'as "1 + eps"'
        )
    check_seconds(solver_timeout, "solver-timeout")
    check_seconds(time_limit, "time-limit")
    question = Bounds(low, high, formulas, solver_timeout if recheck else None, bool(smt2))
    plugin, cells = searchable(algorithm, k, setting), Cells.of(k, all_labelings, setting)
    require_every_eps(plugin)
    with (
        _staging(smt2) if smt2 else nullcontext() as folder,
        Workers(timeout=timeout, jobs=jobs, scheduler=scheduler, time_limit=time_limit) as workers,
        allowing(time_limit),
    ):
        search = Search(workers, plugin, cells, high, progress, question.measures)
        total = _decide(search, question, folder)
        doubt = search.no_proof(total)
        # Part of a proof, all of it unsatisfiable, would pass for the whole.
        exported = bool(folder and not (total.counterexample or doubt))
        for file in list(folder.iterdir()) if folder and exported else ():
            file.replace(Path(smt2 or "", file.name))
    reason = None if total.counterexample else doubt or total.unconfirmed
    return Proof(
        status="refuted" if total.counterexample else "unknown" if reason else "proved",
        algorithm=plugin.name,
        k=k,
        low=low,
        high=high,
        robustness=robustness,
        consistency=consistency,
        all_labelings=all_labelings,
        obligations=total.regions,
        rechecked=recheck and not (reason or total.counterexample),
        counterexample=total.counterexample,
        reason=reason,
        exported=exported if smt2 else None,
        metric="any" if setting.any_metric else "line",
        servers=setting.servers,
        notes=() if reason else total.notes_on_a_proof(),
        smoothness=smoothness,
    )


def _decide(search: Search, question: Bounds, folder: Path | None) -> Searched:
    """Search every cell, and write the obligations into the folder."""
    latest, total = Progression(search.cells), Searched()
    for progression, found in search.cell_by_cell(question, latest):
        if progression.cells != latest.cells:  # The search has started again.
            total = Searched()
            for file in list(folder.iterdir()) if folder else ():
                file.unlink()
        latest, total = progression, total + replace(found, problems=())
        for number, problem in enumerate(found.problems, 1):
            name = f"cell{latest.done:04}-{number:05}.smt2"
            Path(folder or "", name).write_bytes(problem.encode())
    if latest.is_finished:
        total += question.beaten_in(search.first)
    return replace(total, complete=latest.is_finished)


@contextmanager
def _staging(path: PathLike) -> Iterator[Path]:
    """A scratch folder inside `path`, which must hold no obligations yet."""
    try:
        os.makedirs(path, exist_ok=True)
        if any(Path(path).glob("*.smt2")):
            raise InputError(f"{path} already holds obligations; empty it or name a new folder")
        with TemporaryDirectory(prefix=".unfinished-", dir=path) as scratch:
            yield Path(scratch)
    except OSError as error:
        raise InputError(f"cannot write in {path}: {error.strerror}; name another folder") from None
