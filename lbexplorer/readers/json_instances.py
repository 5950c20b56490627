"""Instances from JSON: matching instances, task systems, and those inside lbx's own output."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from lbexplorer.base.errors import InputError, quoted, suggest
from lbexplorer.base.files import PathLike, parse_json, read_text
from lbexplorer.base.numbers import Number, parse_number, parse_unbounded
from lbexplorer.model.instance import Instance, Origin
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import Matrix, Metric
from lbexplorer.readers.cells import is_missing
from lbexplorer.readers.json_records import members, record_lists
from lbexplorer.readers.matrices import matrix_metric
from lbexplorer.readers.points import (
    LARGEST_FLOAT,
    MAX_ON_LINE,
    check_sizes,
    find_metric,
    make_point,
    parse_label,
)
from lbexplorer.readers.tsplib import is_tsplib
from lbexplorer.tasks.system import TaskSystem

MAX_TASK_WORK = 10**7  # tasks times states squared
_KEYS = ("servers", "requests", "predictions", "metric", "distances", "tasks", "start", "eps")


Document: TypeAlias = Mapping[str, object]


class Reading(NamedTuple):
    """Predictions may be empty. `eps` is the ε that the document mentions, if any."""

    problem: Instance | TaskSystem
    eps: object
    origin: Origin
    exact: bool


def read_instance(path: PathLike, pick: str | None, shortest_paths: bool) -> Reading:
    text = read_text(path)
    if is_tsplib(text):
        raise InputError(
            f"{path} is a TSPLIB file, which has points but no requests; give it as --servers, "
            "--requests or --matrix"
        )
    if Path(path).suffix.lower() in (".csv", ".tsv", ".txt", ".dat") and "{" not in text:
        raise InputError(f"{path} is a table; give it as --servers or --requests")
    return from_document(parse_json(text, path), str(path), pick, shortest_paths)


def from_document(
    source: object, where: str, pick: str | None, shortest_paths: bool = False
) -> Reading:
    if not isinstance(source, Mapping):
        raise InputError(
            f'{where} must hold an object like {{"servers": [...], "requests": [...]}}; '
            "a list of points goes to --servers or --requests"
        )
    document = {str(key).strip().lower(): value for key, value in source.items()}
    if str(document.get("schema", 1)) != "1":
        raise InputError(f"{where} has schema {quoted(document['schema'])}; upgrade lbx to read it")
    if "nodes" in document and "eps" in document:
        raise InputError(f"{where} holds a tree, not an instance; try lbx run --adversary {where}")
    eps = document.get("eps")
    if "servers" not in document and "tasks" not in document:
        inner = _picked(document, where, pick)
        return from_document(inner, where, None, shortest_paths)._replace(eps=eps)
    if pick is not None:
        raise InputError(f"{where} holds one instance; leave out --pick")
    notes = _unused_keys(document, where)
    if "tasks" in document:
        _check_task_work(document, where)
    metric = None
    if "distances" in document:
        metric = _distances(document, where, shortest_paths, notes)
    elif shortest_paths:
        raise InputError(f'{where} has no "distances"; leave out --shortest-paths')
    problem: Instance | TaskSystem
    if "tasks" in document:
        assert metric is not None
        problem = _task_system(document, where, metric)
    else:
        metric = metric or find_metric(document.get("metric", "line"))
        problem = _matching(document, where, metric)
    origin = Origin(predictions=where if problem.predictions else None, notes=tuple(notes))
    return Reading(problem, eps, origin, metric.exact)


def validated(instance: Instance) -> Reading:
    """An `Instance` that a script built from any kind of numbers, checked and made exact."""
    document = {
        name: list(getattr(instance, name)) for name in ("servers", "requests", "predictions")
    }
    checked = _matching(document, "the instance", instance.metric)
    origin = instance.origin or Origin(predictions="the instance" if checked.predictions else None)
    return Reading(checked, None, origin, instance.metric.exact)


def _unused_keys(document: Document, where: str) -> list[str]:
    """Other keys may be remarks, but a near miss would silently change the instance."""
    unused = [key for key in document if key not in (*_KEYS, "schema")]
    for key in unused:
        if (mend := suggest(key, _KEYS)).startswith("did"):
            raise InputError(f"{where} has the unknown key {quoted(key)}; {mend}")
    if "distances" in document and document.get("metric", "matrix") != "matrix":
        unused.append("metric")
    return [f"{where}: not used: {', '.join(map(quoted, unused[:12]))}."] if unused else []


def _picked(document: Document, where: str, pick: str | None) -> object:
    results = document.get("results")
    holders: dict[str, object] = (
        {str(i): r for i, r in enumerate(results, 1)} if isinstance(results, list) else {}
    )
    holders |= {name: document.get(name) for name in ("robustness", "consistency")}
    holders["counterexample"] = document
    found = {n: h for n, h in holders.items() if isinstance(h, Mapping) and "instance" in h}
    if not found:
        mend = _what_to_extract(document)
        raise InputError(f'{where} holds no instance; it needs "servers" and "requests"{mend}')
    first, *others = (holder["instance"] for holder in found.values())
    if pick is None and ("robustness" in found or all(other == first for other in others)):
        return first
    if pick is None or pick not in found:
        listing = ", ".join(
            f"{name} {holder.get('algorithm', '')} {holder.get('adversary', '')}".strip()
            for name, holder in found.items()
        )
        raise InputError(f"{where} holds several instances; add --pick with one of: {listing}")
    return found[pick]["instance"]


def _what_to_extract(document: Document) -> str:
    for place, value in members(document):
        if isinstance(value, Mapping) and ("servers" in value or "tasks" in value):
            return f" at the top level, so extract the object at {place}"
    if lists := list(record_lists(document)):
        how = "give the file" if len(lists) == 1 else "extract one, and give it"
        return f". For the points at {', '.join(lists[:6])}, {how} as --servers or --requests"
    return ""


def _list(table: Document, key: str, where: str) -> Sequence[object]:
    return _sequence(table.get(key), f"{where}: {key}")


def _sequence(value: object, what: str) -> Sequence[object]:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"{what} must be a list that is not empty, not {quoted(value)}")
    return value


def _labels(document: Document, count: int, size: int, where: str) -> tuple[int, ...]:
    if not document.get("predictions"):
        return ()
    values = _list(document, "predictions", where)
    if len(values) != count:
        raise InputError(
            f"{where} has {len(values)} predictions; it needs {count}, one for each step"
        )
    return tuple(parse_label(v, size, f"{where}: predictions[{i}]") for i, v in enumerate(values))


def _distances(document: Document, where: str, shortest_paths: bool, notes: list[str]) -> Metric:
    rows = [
        [
            None
            if shortest_paths and (d is None or is_missing(str(d)))
            else parse_number(d, f"{where}: distances[{i}][{j}]")
            for j, d in enumerate(_sequence(row, f"{where}: distances[{i}]"))
        ]
        for i, row in enumerate(_list(document, "distances", where))
    ]
    names = [str(i) for i in range(len(rows))]
    return matrix_metric(rows, names, f"{where}: distances", shortest_paths, notes)


def _matching(document: Document, where: str, metric: Metric) -> Instance:
    servers, requests = _list(document, "servers", where), _list(document, "requests", where)
    check_sizes(len(servers), len(requests), metric)

    def point(value: object, what: str) -> Point:
        if isinstance(value, Mapping):
            raise InputError(
                f"{what} is an object; extract its coordinates, as a number or a list like [x, y]"
            )
        if isinstance(metric.distance, Matrix):
            return parse_label(value, len(metric.distance.rows), what)
        coordinates = _sequence(value, what) if isinstance(value, list | tuple) else [value]
        return make_point([parse_number(x, what) for x in coordinates], metric, what)

    instance = Instance(
        tuple(point(value, f"{where}: servers[{i}]") for i, value in enumerate(servers)),
        tuple(point(value, f"{where}: requests[{i}]") for i, value in enumerate(requests)),
        _labels(document, len(requests), len(servers), where),
        metric,
    )
    if len({len(p) for p in (*instance.servers, *instance.requests) if isinstance(p, tuple)}) > 1:
        raise InputError(
            f"{where}: the points have different numbers of coordinates; even them out"
        )
    return instance


def _check_task_work(document: Document, where: str) -> None:
    n, rows = len(_list(document, "distances", where)), _list(document, "tasks", where)
    if len(rows) * n * n > MAX_TASK_WORK or len(rows) > MAX_ON_LINE:
        most = min(MAX_ON_LINE, MAX_TASK_WORK // n**2)
        raise InputError(
            f"{where} has {len(rows):,} tasks, and {n} states allow {most:,}; use fewer"
        )


def _task_system(document: Document, where: str, metric: Metric) -> TaskSystem:
    assert isinstance(metric.distance, Matrix)
    matrix, rows = metric.distance, _list(document, "tasks", where)
    n = len(matrix.rows)

    def cost(value: object, what: str) -> Number:
        number = parse_unbounded(value, what)
        if number != math.inf and not 0 <= number <= LARGEST_FLOAT:
            raise InputError(f'{what} must be from 0 to 1e150, or "inf"')
        return number

    tasks = []
    for t, row in enumerate(rows):
        what = f"{where}: tasks[{t}]"
        tasks.append(
            tuple(cost(value, f"{what}[{i}]") for i, value in enumerate(_sequence(row, what)))
        )
        if len(tasks[-1]) != n or min(tasks[-1]) == math.inf:
            raise InputError(
                f"{what} must give a cost for each of the {n} states, not all infinite"
            )
    if max(map(max, matrix.rows)) > LARGEST_FLOAT:
        raise InputError(f"{where}: a distance is beyond 1e150; rescale the system")
    start = parse_label(document.get("start", 0), n, f"{where}: start")
    return TaskSystem(matrix.rows, start, tuple(tasks), _labels(document, len(tasks), n, where))
