"""Reading a matching instance or a task system from JSON, which may be lbx's own output."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypeVar

from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.files import PathLike, parse_json, read_text
from lbexplorer.core.base.numbers import Number, parse_number, parse_unbounded
from lbexplorer.core.model.instance import Instance, Origin
from lbexplorer.core.model.kinds import Point
from lbexplorer.core.model.metrics import Matrix, Metric
from lbexplorer.paper.tasks.system import TaskSystem
from lbexplorer.readers.cells import is_missing
from lbexplorer.readers.json_records import members, record_lists
from lbexplorer.readers.points import (
    LARGEST_FLOAT,
    MAX_ON_LINE,
    check_sizes,
    find_metric,
    make_point,
    parse_label,
)
from lbexplorer.readers.tsplib import is_tsplib

MAX_TASK_WORK = 10**7  # tasks times states squared
_KEYS = ("servers", "requests", "predictions", "metric", "distances", "tasks", "start", "eps")

Document: TypeAlias = Mapping[str, object]
T = TypeVar("T")


class Reading(NamedTuple):
    """What was read. The predictions may be empty, and `eps` is None if the document gives no ε."""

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
    """Read an instance from parsed JSON. `where` is what messages call the document.

    If the document is the output of a command, `pick` chooses among the instances in it.
    """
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
    if "distances" in document:
        metric = _distances(document, where, shortest_paths, notes)
    elif shortest_paths:
        raise InputError(f'{where} has no "distances"; leave out --shortest-paths')
    else:
        metric = find_metric(document.get("metric", "line"))
    problem = (_task_system if "tasks" in document else _matching)(document, where, metric)
    origin = Origin(predictions=where if problem.predictions else None, notes=tuple(notes))
    return Reading(problem, eps, origin, metric.exact)


def validated(instance: Instance) -> Reading:
    """Check an `Instance` that a script built, and turn its numbers into exact ones."""
    document = {key: list(getattr(instance, key)) for key in ("servers", "requests", "predictions")}
    checked = _matching(document, "the instance", instance.metric)
    origin = instance.origin or Origin(predictions="the instance" if checked.predictions else None)
    return Reading(checked, None, origin, instance.metric.exact)


def _unused_keys(document: Document, where: str) -> list[str]:
    """Return a note on the keys that lbx does not use.

    They may be the user's remarks. But a misspelling of a real key is refused, since ignoring it
    would change the instance.
    """
    unused = [key for key in document if key not in (*_KEYS, "schema")]
    for key in unused:
        if (mend := suggest(key, _KEYS)).startswith("did"):
            raise InputError(f"{where} has the unknown key {quoted(key)}; {mend}")
    if "distances" in document and document.get("metric", "matrix") != "matrix":
        unused.append("metric")
    return [f"{where}: not used: {', '.join(map(quoted, unused[:12]))}."] if unused else []


def _picked(document: Document, where: str, pick: str | None) -> object:
    """Return the instance inside a command's output, or the one that `pick` names among several."""
    results = document.get("results")
    holders = {str(i): r for i, r in enumerate(results if isinstance(results, list) else (), 1)}
    if "robustness" in document:  # The output of `worst` has a witness under each measure's name.
        holders |= {"robustness": document["robustness"], **document}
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
    """Return advice, to end a message with, on where in the document the data seems to be."""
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


def _each(value: object, what: str, parse: Callable[[object, str], T]) -> tuple[T, ...]:
    """Parse each item of a list. `parse` also gets the item's address, for its messages."""
    return tuple(parse(item, f"{what}[{i}]") for i, item in enumerate(_sequence(value, what)))


def _labels(document: Document, count: int, size: int, where: str) -> tuple[int, ...]:
    values, what = document.get("predictions"), f"{where}: predictions"
    if values and (given := len(_sequence(values, what))) != count:
        raise InputError(f"{where} has {given} predictions; it needs {count}, one for each step")
    return _each(values, what, lambda value, at: parse_label(value, size, at)) if values else ()


def _distances(document: Document, where: str, shortest_paths: bool, notes: list[str]) -> Metric:
    from lbexplorer.readers.matrices import matrix_metric

    def entry(value: object, what: str) -> Fraction | None:
        is_gap = shortest_paths and is_missing(str(value))
        return None if is_gap else parse_number(value, what)

    what = f"{where}: distances"
    rows = list(_each(document["distances"], what, lambda row, at: list(_each(row, at, entry))))
    return matrix_metric(rows, list(map(str, range(len(rows)))), what, shortest_paths, notes)


def _matching(document: Document, where: str, metric: Metric) -> Instance:
    keys = "servers", "requests"
    k, n = (len(_list(document, key, where)) for key in keys)
    check_sizes(k, n, metric)

    def point(value: object, what: str) -> Point:
        if isinstance(value, Mapping):
            raise InputError(
                f"{what} is an object; extract its coordinates, as a number or a list like [x, y]"
            )
        if isinstance(metric.distance, Matrix):
            return parse_label(value, len(metric.distance.rows), what)
        coordinates = _sequence(value, what) if isinstance(value, list | tuple) else [value]
        return make_point([parse_number(x, what) for x in coordinates], metric, what)

    servers, requests = (_each(document[key], f"{where}: {key}", point) for key in keys)
    predictions = _labels(document, n, k, where)
    if len({len(p) for p in (*servers, *requests) if isinstance(p, tuple)}) > 1:
        raise InputError(f"{where}: the points have different numbers of coordinates; even them up")
    return Instance(servers, requests, predictions, metric)


def _check_task_work(document: Document, where: str) -> None:
    n, steps = (len(_list(document, key, where)) for key in ("distances", "tasks"))
    if steps > (most := min(MAX_ON_LINE, MAX_TASK_WORK // n**2)):
        raise InputError(f"{where} has {steps:,} tasks, and {n} states allow {most:,}; use fewer")


def _task_system(document: Document, where: str, metric: Metric) -> TaskSystem:
    assert isinstance(metric.distance, Matrix)
    distances, n = metric.distance.rows, len(metric.distance.rows)

    def cost(value: object, what: str) -> Number:
        number = parse_unbounded(value, what)
        if number != math.inf and not 0 <= number <= LARGEST_FLOAT:
            raise InputError(f'{what} must be from 0 to 1e150, or "inf"')
        return number

    def task(row: object, what: str) -> tuple[Number, ...]:
        costs = _each(row, what, cost)
        if len(costs) != n or min(costs) == math.inf:
            raise InputError(f"{what} needs a cost for each of the {n} states, not all infinite")
        return costs

    tasks = _each(document["tasks"], f"{where}: tasks", task)
    if max(map(max, distances)) > LARGEST_FLOAT:
        raise InputError(f"{where}: a distance is beyond 1e150; rescale the system")
    start = parse_label(document.get("start", 0), n, f"{where}: start")
    return TaskSystem(distances, start, tasks, _labels(document, len(tasks), n, where))
