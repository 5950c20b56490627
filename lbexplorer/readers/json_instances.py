"""Instances from JSON: matching instances, task systems, and those inside lbx's own output."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from lbexplorer.base.errors import InputError, quoted, suggest
from lbexplorer.base.numbers import Number, parse_number, parse_unbounded
from lbexplorer.model.instance import Instance
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import METRICS, Matrix, Metric
from lbexplorer.readers.matrices import matrix_metric
from lbexplorer.tasks.system import TaskSystem

MAX_ON_LINE = 20_000
MAX_ELSEWHERE = 2_000
MAX_TASK_WORK = 10**7  # tasks times states squared
_LARGEST_FLOAT_COORDINATE = 10**150
_KEYS = ("servers", "requests", "predictions", "metric", "distances", "tasks", "start", "eps")


def from_document(document: Any, where: str, pick: str | None) -> tuple[Instance | TaskSystem, Any]:
    """The instance, and the ε that the document mentions, if any. Predictions may be empty."""
    if not isinstance(document, Mapping):
        raise InputError(
            f'{where} must hold an object like {{"servers": [...], "requests": [...]}}'
        )
    document = {str(key).strip().lower(): value for key, value in document.items()}
    if str(document.get("schema", 1)) != "1":
        raise InputError(f"{where} has schema {quoted(document['schema'])}; upgrade lbx to read it")
    if "nodes" in document:
        raise InputError(f"{where} holds a tree, not an instance; try lbx run --adversary {where}")
    eps = document.get("eps")
    if "servers" not in document and "tasks" not in document:
        inner = _picked(document, where, pick)
        return from_document(inner, where, None)[0], eps
    if pick is not None:
        raise InputError(f"{where} holds one instance; leave out --pick")
    for key in document:
        # Other keys may be notes, but a near miss would silently change the instance.
        if key not in _KEYS and (mend := suggest(key, _KEYS)).startswith("did"):
            raise InputError(f"{where} has the unknown key {quoted(key)}; {mend}")
    return _task_system(document, where) if "tasks" in document else _matching(document, where), eps


def validated(instance: Instance) -> Instance:
    """An `Instance` that a script built from any kind of numbers, checked and made exact."""
    document = {
        name: list(getattr(instance, name)) for name in ("servers", "requests", "predictions")
    }
    return _matching(document, "the instance", instance.metric)


def _picked(document: Mapping[str, Any], where: str, pick: str | None) -> Any:
    results = document.get("results")
    holders: dict[str, Any] = (
        {str(i): r for i, r in enumerate(results, 1)} if isinstance(results, list) else {}
    )
    holders |= {name: document.get(name) for name in ("robustness", "consistency")}
    holders["counterexample"] = document
    found = {
        n: h["instance"] for n, h in holders.items() if isinstance(h, Mapping) and "instance" in h
    }
    if not found:
        raise InputError(f'{where} holds no instance; it needs "servers" and "requests"')
    first = next(iter(found.values()))
    if pick is None and ("robustness" in found or all(i == first for i in found.values())):
        return first
    if pick not in found:
        games = {
            n: " ".join(str(holders[n].get(key, "")) for key in ("algorithm", "adversary"))
            for n in found
        }
        listing = ", ".join(f"{name} {games[name]}".strip() for name in found)
        raise InputError(f"{where} holds several instances; add --pick with one of: {listing}")
    return found[pick]


def _list(table: Mapping[str, Any], key: str, where: str) -> Sequence[Any]:
    return _sequence(table.get(key), f"{where}: {key}")


def _sequence(value: Any, what: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(f"{what} must be a list that is not empty, not {quoted(value)}")
    return value


def parse_label(value: Any, size: int, where: str) -> int:
    number = parse_number(value, where)
    if number.denominator != 1 or not 0 <= number < size:
        raise InputError(f"{where} is {quoted(str(value))}, but labels run from 0 to {size - 1}")
    return int(number)


def _labels(document: Mapping[str, Any], count: int, size: int, where: str) -> tuple[int, ...]:
    if not document.get("predictions"):
        return ()
    values = _list(document, "predictions", where)
    if len(values) != count:
        raise InputError(
            f"{where} has {len(values)} predictions; it needs {count}, one for each step"
        )
    return tuple(parse_label(v, size, f"{where}: predictions[{i}]") for i, v in enumerate(values))


def find_metric(name: Any) -> Metric:
    key = str(name).strip().lower().replace("_", "-")
    if key not in METRICS:
        raise InputError(
            f"there is no metric {quoted(name)}; {suggest(key, METRICS)}, or give a matrix"
        )
    return METRICS[key]


def check_sizes(servers: int, requests: int, metric: Metric) -> None:
    limit = MAX_ON_LINE if metric.name == "line" else MAX_ELSEWHERE
    if servers > limit:
        raise InputError(
            f"there are {servers:,} servers, and this metric allows {limit:,}; use fewer"
        )
    if requests > servers:
        raise InputError(
            f"there are {requests:,} requests for {servers:,} servers, so some cannot be served; "
            "add servers or drop requests"
        )


def make_point(coordinates: Sequence[Fraction], metric: Metric, where: str) -> Point:
    needed = {"line": 1, "great-circle": 2}.get(metric.name, len(coordinates))
    if len(coordinates) != needed:
        raise InputError(
            f"{where} has {len(coordinates)} coordinates, but {metric.name} takes {needed}; "
            "change the metric or the columns"
        )
    if metric.exact:
        return coordinates[0] if metric.name == "line" else tuple(coordinates)
    if metric.name == "great-circle" and not (
        abs(coordinates[0]) <= 360 and abs(coordinates[1]) <= 90
    ):
        raise InputError(f"{where} is not on the globe; give longitude, then latitude, in degrees")
    if max(map(abs, coordinates)) > _LARGEST_FLOAT_COORDINATE:
        raise InputError(f"{where} is beyond ±1e150, too large for this metric; rescale it")
    return tuple(map(float, coordinates))


def _distances(document: Mapping[str, Any], where: str) -> Metric:
    rows = [
        [
            parse_number(d, f"{where}: distances[{i}][{j}]")
            for j, d in enumerate(_sequence(row, f"{where}: distances[{i}]"))
        ]
        for i, row in enumerate(_list(document, "distances", where))
    ]
    return matrix_metric(rows, [str(i) for i in range(len(rows))], f"{where}: distances")


def _matching(document: Mapping[str, Any], where: str, metric: Metric | None = None) -> Instance:
    servers, requests = _list(document, "servers", where), _list(document, "requests", where)
    if "distances" in document:
        metric = _distances(document, where)
    metric = metric or find_metric(document.get("metric", "line"))
    check_sizes(len(servers), len(requests), metric)

    def point(value: Any, what: str) -> Point:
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


def _task_system(document: Mapping[str, Any], where: str) -> TaskSystem:
    n, rows = len(_list(document, "distances", where)), _list(document, "tasks", where)
    if len(rows) * n * n > MAX_TASK_WORK or len(rows) > MAX_ON_LINE:
        most = min(MAX_ON_LINE, MAX_TASK_WORK // n**2)
        raise InputError(
            f"{where} has {len(rows):,} tasks, and {n} states allow {most:,}; use fewer"
        )

    def cost(value: Any, what: str) -> Number:
        number = parse_unbounded(value, what)
        if number != math.inf and not 0 <= number <= _LARGEST_FLOAT_COORDINATE:
            raise InputError(f'{what} must be from 0 to 1e150, or "inf"')
        return number

    tasks = []
    for t, row in enumerate(rows):
        what = f"{where}: tasks[{t}]"
        tasks.append(
            tuple(cost(value, f"{what}[{i}]") for i, value in enumerate(_sequence(row, what)))
        )
        if len(row) != n or min(tasks[-1]) == math.inf:
            raise InputError(
                f"{what} must give a cost for each of the {n} states, not all infinite"
            )
    matrix: Any = _distances(document, where).distance
    if max(map(max, matrix.rows)) > _LARGEST_FLOAT_COORDINATE:
        raise InputError(f"{where}: a distance is beyond 1e150; rescale the system")
    start = parse_label(document.get("start", 0), n, f"{where}: start")
    return TaskSystem(matrix.rows, start, tuple(tasks), _labels(document, len(tasks), n, where))
