"""Functions that write text: the only ones that are allowed to format an opaque value.

What they return is blurred. What they print must go where the plugin cannot read it back.
They get the opaque values themselves, which can do nothing there but show a placeholder. So such a
value cannot serve as a width, an index or a template, on which an exception could depend.
"""

import logging
import sys
from collections.abc import Iterator
from typing import Any

from lbexplorer.core.base.output import is_outlet
from lbexplorer.running.exact.blurred import Blurred, Function, check_settings, with_examples
from lbexplorer.running.exact.context import CONTEXT, TEXT, refuse
from lbexplorer.running.exact.tables import Table, is_unordered


def written(function: Function, /, *given: Any, **options: Any) -> Any:
    """Call a function that formats its arguments, such as `str` or `"{}".format`."""
    return _writing(function, given, options, [])


def dumped(function: Function, /, *given: Any, **options: Any) -> Any:
    """Call a function such as `json.dumps` or `", ".join`, which writes only its first argument.

    It tests types itself, so it gets an example of each opaque value in that argument.
    """
    check_settings(given[1:], options)
    # The plugin's own generator must not run with the permission to format.
    data = [list(x) if isinstance(x, Iterator) else x for x in given[:1]]
    data = with_examples([x.table if type(x) is Table else x for x in data], opaque := list[Any]())
    if opaque and any(callable(x) and x not in (float, repr, str) for x in options.values()):
        # The function would be called with an example, and not with the number itself.
        refuse("has a function of its own turn numbers into text", "give default=str or float")
    return _writing(function, [*data, *given[1:]], options, opaque)


def _writing(function: Function, given: Any, options: dict[str, Any], opaque: list[Any]) -> Any:
    opaque += filter(is_unordered, given)
    outer, CONTEXT.written = CONTEXT.written, opaque
    try:
        result = function(*given, **options)
    except Exception as error:
        if not opaque:
            raise
        cause = f"{TEXT.action}, which raises {type(error).__name__} in a search"
        refuse(cause, "use a fixed format, width and precision")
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
    return (written if function is print else dumped)(function, *given, **options)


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
            helpers = (part, getattr(part, "formatter", None) or part)
            is_standard = not part.filters and all(
                x.__module__.split(".")[0] == "logging" for x in helpers
            )
            is_silent = isinstance(part, logging.Logger | logging.NullHandler | logging.FileHandler)
            if not (is_standard and (is_silent or is_outlet(getattr(part, "stream", None)))):
                return False
        logger = logger.parent if logger.propagate else None
    return True
