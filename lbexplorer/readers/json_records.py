"""Reading a list of records, in a JSON file that another program wrote, as a table."""

from collections.abc import Iterator, Mapping
from typing import Any

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike
from lbexplorer.readers.tables import Row, Table


def record_table(path: PathLike, document: object) -> Table:
    """Return the document's only list of records as a table, with one row for each record.

    Nested keys become titles such as `position.lat`. The rows are numbered from 1, in place of
    lines.
    """
    if isinstance(document, Mapping) and {"servers", "requests"} <= set(document):
        raise InputError(f"{path} is a whole instance; play it as lbx play {path}")
    lists = record_lists(_as_records(document))
    if len(lists) != 1:
        found = f"lists at {', '.join(list(lists)[:6])}" if lists else "no list of records"
        raise InputError(
            f"{path} is JSON with {found}; extract the list of points to a file of its own, as "
            "JSON or as CSV with a column for each coordinate"
        )
    ((place, items),) = lists.items()
    records = [dict(_flattened(_point_feature(item), "")) for item in items]
    titles = list(dict.fromkeys(title for record in records for title in record))
    if not titles:
        raise InputError(f"{path}: the records at {place} are empty; each needs its coordinates")
    # Bare numbers, or lists of them, get the titles that R would give them.
    header = titles if isinstance(items[0], Mapping) else [f"V{i + 1}" for i in range(len(titles))]
    rows = [Row(i, [record.get(t, "") for t in titles]) for i, record in enumerate(records, 1)]
    note = f"{path}: each item of the list at {place} was read as a row."
    return Table(path, [Row(0, header), *rows], headed=True, notes=[note])


def _as_records(document: Any) -> object:
    """Turn a table that pandas saved in its "split" or "columns" form into a list of records."""
    match document:
        case {"columns": [*titles], "data": [*rows]} if set(map(type, rows)) == {list}:
            return [dict(zip(map(str, titles), row, strict=False)) for row in rows]
        case {**columns} if set(map(type, columns.values())) == {dict}:
            index, *others = map(list, document.values())
            if all(map(str.isdigit, index)) and all(other == index for other in others):
                return [{title: cells[i] for title, cells in document.items()} for i in index]
    return document


def record_lists(document: object) -> dict[str, list[object]]:
    """Return the lists that could hold points, each under its address, such as `data.stations`."""
    if isinstance(document, list):
        return {"the top level": document} if document else {}
    return {
        place: value
        for place, value in members(document)
        if isinstance(value, list) and value and isinstance(value[0], Mapping | list)
    }


def members(document: object, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield the address and the value of every member of nested objects. Lists are not entered."""
    for key, value in document.items() if isinstance(document, Mapping) else ():
        yield f"{prefix}{key}", value
        yield from members(value, f"{prefix}{key}.")


def _point_feature(item: Any) -> object:
    """Turn a GeoJSON point into a record with a longitude and a latitude. Leave anything else."""
    match item:
        case {"type": "Feature", "geometry": {"type": "Point", "coordinates": [east, north, *_]}}:
            properties = item.get("properties")
            own = {"id": item["id"]} if "id" in item else {}
            own |= properties if isinstance(properties, Mapping) else {}
            return {**own, "longitude": east, "latitude": north}
    return item


def _flattened(value: object, title: str) -> Iterator[tuple[str, str]]:
    """Yield a title and a text for each number or string inside `value`."""
    if isinstance(value, Mapping | list):
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _flattened(inner, f"{title}.{key}" if title else str(key))
    else:
        yield title, "" if value is None else str(value).strip()
