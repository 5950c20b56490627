"""Reading a TSPLIB file as a table of points, or as a table of distances."""

import re
from fractions import Fraction

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import exact_text, parse_number
from lbexplorer.readers.cells import is_number
from lbexplorer.readers.points import MAX_IN_MATRIX
from lbexplorer.readers.tables import Row, Table

_SECTION = re.compile(r"^[ \t]*(NODE_COORD|EDGE_WEIGHT)_SECTION[ \t:]*$", re.MULTILINE)
# The entries that each format lists: 1 is above the diagonal, 0 on it, and -1 below it. As the
# matrix is symmetric, listing one half by columns is the same as listing the other half by rows.
_LISTED = {
    "FULL_MATRIX": (-1, 0, 1),
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (1,)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (-1,)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (0, 1)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (-1, 0)),
}
# What each EDGE_WEIGHT_TYPE measures, by its first word. The rest is 2D, 3D or a variant's name.
_WEIGHT_TYPES = {
    "EUC": "is euclidean, rounded to whole numbers",
    "CEIL": "is euclidean, rounded up",
    "FLOOR": "is euclidean, rounded down",
    "MAN": "is manhattan, rounded to whole numbers",
    "ATT": "is euclidean divided by √10 and rounded up, so euclidean is about 3.16 times as long",
    "GEO": "is great-circle in whole km, on a slightly different globe",
    "GEOM": "is great-circle in whole metres rather than km, on a slightly different globe",
    "EXPLICIT": "takes distances from the EDGE_WEIGHT_SECTION; give the file as --matrix for those",
}


def is_tsplib(text: str) -> bool:
    return "_SECTION" in text and bool(_SECTION.search(text))


def node_table(path: PathLike, text: str) -> Table:
    """Return the nodes as a table of points, with a note on how TSPLIB measures distances."""
    rows = _section(text, "NODE_COORD_SECTION")
    if not rows:
        raise InputError(f"{path} is a TSPLIB file without coordinates; give it as --matrix")
    if (size := _field(text, "DIMENSION")) not in ("", str(len(rows))):
        raise InputError(
            f"{path} has {len(rows):,} nodes, but its DIMENSION is {quoted(size)}; correct that, "
            "or check that the file is whole"
        )
    titles = ["id", "x", "y", "z"][: len(rows[0].cells)]
    kind = _field(text, "EDGE_WEIGHT_TYPE").upper()
    family = kind.partition("_")[0]
    meaning = _WEIGHT_TYPES.get(family, "has no --metric here; give its distances as --matrix")
    note = f"{path} was read as TSPLIB, but distances follow --metric."
    if kind:
        note += f" Its EDGE_WEIGHT_TYPE, {kind}, {meaning}."
    if family in ("GEO", "GEOM"):
        titles = ["id", "latitude", "longitude"]
    if family == "GEO":
        note += " Its degrees and minutes were turned into degrees."
        for line, cells, _ in rows:
            cells[1:] = [_degrees(cell, f"{path}, row {line}") for cell in cells[1:]]
    return Table(path, [Row(0, titles), *rows], headed=True, notes=[note])


def weight_table(path: PathLike, text: str) -> Table:
    """Return the edge weights as a square table, whose header numbers the nodes from 1."""
    weights = [cell for row in _section(text, "EDGE_WEIGHT_SECTION") for cell in row.cells]
    size, layout = _field(text, "DIMENSION"), _field(text, "EDGE_WEIGHT_FORMAT")
    if not weights:
        raise InputError(f"{path} is a TSPLIB file of coordinates; give it as --servers")
    if layout not in _LISTED or not re.fullmatch("[0-9]{1,9}", size) or int(size) > MAX_IN_MATRIX:
        raise InputError(
            f"{path} needs a DIMENSION of up to {MAX_IN_MATRIX:,} and an EDGE_WEIGHT_FORMAT such "
            "as FULL_MATRIX; or save its distances as a square CSV table"
        )
    n, listed = int(size), _LISTED[layout]
    places = [(i, j) for i in range(n) for j in range(n) if (j > i) - (j < i) in listed]
    if len(weights) != len(places):
        raise InputError(
            f"{path} has {len(weights):,} edge weights, but {layout} needs {len(places):,} for "
            f"{n} nodes; check that the file is whole"
        )
    table = [["0"] * n for _ in range(n)]
    for (i, j), weight in zip(places, weights, strict=True):
        if i != j:  # The diagonal often holds a huge number, to forbid loops.
            table[i][j] = weight
            table[j][i] = table[j][i] if layout == "FULL_MATRIX" else weight
    header = Row(0, [str(node) for node in range(1, n + 1)])
    return Table(path, [header, *(Row(i, cells) for i, cells in enumerate(table, 1))], headed=True)


def _field(text: str, name: str) -> str:
    found = re.search(rf"^[ \t]*{name}[ \t]*:?[ \t]*(\S+)", text, re.MULTILINE)
    return found[1] if found else ""


def _section(text: str, name: str) -> list[Row]:
    rows: list[Row] = []
    inside = False
    for line, words in enumerate(map(str.split, text.split("\n")), 1):
        if words and not is_number(words[0]) and words[0].isupper():
            inside = words[0].rstrip(":") == name
        elif words and inside:
            rows.append(Row(line, words))
    return rows


def _degrees(text: str, where: str) -> str:
    """Convert to decimal degrees. TSPLIB writes 38 degrees and 24 minutes as 38.24."""
    value = parse_number(text, where)
    return exact_text(int(value) + (value - int(value)) * Fraction(100, 60))
