"""Reading tables that a test gives as text."""

import tempfile
from pathlib import Path

import lbexplorer


def read(servers, requests=None, matrix=None, **arguments):
    contents = {"s.csv": servers, "r.csv": requests or servers, "m.csv": matrix or ""}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in contents.items():
            data = content if isinstance(content, bytes) else content.encode()
            Path(folder, name).write_bytes(data)
        s, r, m = (Path(folder, name) for name in contents)
        return lbexplorer.read_data(s, r, matrix=m if matrix else None, **arguments)


def notes(instance):
    return " ".join(instance.origin.notes)
