"""Functions that write text: the only ones that are allowed to format an opaque value.

What they return is blurred. What they print must go where the plugin cannot read it back.
"""

import logging
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

from lbexplorer.core.base.output import is_outlet
from lbexplorer.running.exact.blurred import Blurred, with_examples
from lbexplorer.running.exact.context import CONTEXT, TEXT, refuse
from lbexplorer.running.exact.tables import is_unordered

Function = Callable[..., Any]


def written(function: Function, /, *given: Any, **options: Any) -> Any:
    """Call a function that formats its arguments, such as `str` or `", ".join`."""
    name, settings = getattr(function, "__name__", ""), list(options.values())
    if name == "join":  # The plugin's own generator must not run with the permission to format.
        given = tuple(list(x) if isinstance(x, Iterator) else x for x in given)
    elif name == "format":  # Its arguments are data, unless one of them shapes another's field.
        is_nested = function is format or re.search(r":[^{}]*\{", function.__self__)  # type: ignore[attr-defined]
        settings = [*given[1:], *settings] if is_nested else []
    if Blurred in map(type, settings):
        refuse("takes a width or a precision from a position or distance", "use a fixed one")
    opaque: list[Any] = [value for value in given if is_unordered(value)]
    given, options = with_examples((given, options), opaque)
    if opaque and any(callable(x) and x not in (float, repr, str) for x in options.values()):
        # The function would be called with an example, and not with the number itself.
        refuse("has a function of its own turn numbers into text", "give default=str or float")
    outer, CONTEXT.written = CONTEXT.written, opaque
    try:
        result = function(*given, **options)
    finally:
        CONTEXT.written = outer
    return Blurred(result, TEXT, opaque) if opaque and result is not None else result


def printed(function: Function, /, *given: Any, **options: Any) -> Any:
    """Call `print`, `pprint`, `json.dump`, or a method that writes to a stream."""
    owner = getattr(function, "__self__", sys) if function is not print else sys
    stream = options.get("file") or options.get("stream") or options.get("fp")
    if function is not print and len(given) > 1:
        stream = given[1]
    if not is_outlet(stream or (sys.stdout if owner is sys else getattr(owner, "_stream", owner))):
        return function(*given, **options)
    return written(function, *given, **options)


def logged(function: Function, /, *given: Any, **options: Any) -> Any:
    """Call a function such as `logging.info`, or that method of a logger."""
    logger = getattr(function, "__self__", logging.root)
    if _only_prints(getattr(logger, "logger", logger)):
        return written(function, *given, **options)
    return function(*given, **options)


def _only_prints(logger: Any) -> bool:
    """Whether the logger's records reach nothing but the standard handlers, and outlets."""
    while logger:
        for part in (logger, *logger.handlers):
            is_standard = type(part).__module__.startswith("logging") and not part.filters
            is_silent = isinstance(part, logging.Logger | logging.NullHandler | logging.FileHandler)
            if not (is_standard and (is_silent or is_outlet(getattr(part, "stream", None)))):
                return False
        logger = logger.parent if logger.propagate else None
    return True
