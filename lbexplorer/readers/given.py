"""The input that a user gives to `play` or `sweep`: an instance, a JSON document or two tables."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.model.instance import Instance
from lbexplorer.core.model.predictor import is_generated
from lbexplorer.readers.csv_instances import read_data
from lbexplorer.readers.json_instances import Reading, from_document, read_instance, validated

Given: TypeAlias = Instance | Mapping[str, object] | PathLike

# The options of a command that are arguments of `read_data`.
TABLE_OPTIONS = (
    "servers", "requests", "columns", "server_columns", "request_columns", "header", "encoding",
    "metric", "matrix", "ids",
)  # fmt: skip


def read_given(given: Given, pick: str | None, shortest_paths: bool) -> Reading:
    if isinstance(given, Instance):
        if shortest_paths:
            raise InputError("an Instance has its metric already; pass shortest_paths to read_data")
        return validated(given)
    if isinstance(given, str | os.PathLike):
        return read_instance(given, pick, shortest_paths)
    return from_document(given, "the instance", pick, shortest_paths)


def take_table_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take those for tables out of a command's `options`, and return the ones that were given."""
    taken = {name: options.pop(name, None) for name in TABLE_OPTIONS}
    return {name: value for name, value in taken.items() if value is not None}


def read_tables(tables: dict[str, Any], options: dict[str, Any]) -> Instance:
    """Read the `tables`. Any of the command's other `options` that this uses up are taken out."""
    if missing := " and ".join(f"--{n}" for n in ("servers", "requests") if not tables.get(n)):
        raise InputError(f"there is nothing to play; add {missing}, or name a JSON file")
    if options.get("pick") is not None:
        raise InputError("--pick chooses among the instances of a JSON file; leave it out")
    shortest_paths = options.pop("shortest_paths", False)
    if is_generated(options.get("predictions") or ""):
        return read_data(**tables, shortest_paths=shortest_paths, prediction_column=False)
    column = (options.pop("predictions", None) or "").removeprefix("column:") or None
    return read_data(**tables, shortest_paths=shortest_paths, prediction_column=column)
