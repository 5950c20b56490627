import hashlib
import json
import shutil
from pathlib import Path

import pytest

from lbexplorer import InputError
from lbexplorer.core.base.checkpoints import CheckpointFile

STORED = Path(__file__).parents[1] / "stored"


def checksum(head, body):
    return hashlib.sha256((json.dumps(head, sort_keys=True) + body).encode()).hexdigest()


def checkpoint(path, command="worst", schema=2, **question):
    return CheckpointFile(path, command, schema, question, checksum, {"labels": "sorted"})


@pytest.mark.parametrize("body", ["", "[1,2]", "x" * 2**23], ids=len)
def test_what_is_written_is_read(tmp_path, body):
    file = checkpoint(tmp_path / "c", k=3)
    assert file.read() is None
    file.write({"done": 7}, body)
    head, read = file.read()
    assert (head["k"], head["done"], head["labels"], read) == (3, 7, "sorted", body)


@pytest.mark.parametrize(
    ("reader", "cause"),
    [
        ({"command": "solve", "k": 3}, "not a checkpoint of lbx solve"),
        ({"schema": 1, "k": 3}, "later release"),
        ({"k": 4}, "is for k = 3, not 4"),
        ({"k": 3, "labels": "all"}, "is for labels = sorted, not all"),
    ],
)
def test_a_checkpoint_for_something_else_is_refused(tmp_path, reader, cause):
    checkpoint(tmp_path / "c", k=3).write({})
    with pytest.raises(InputError, match=cause):
        checkpoint(tmp_path / "c", **reader).read()


@pytest.mark.parametrize(("old", "new"), [('"k": 3', '"k": 4'), ("[1,2]", "[1,3]"), ("2]\n", "")])
def test_an_edit_is_noticed(tmp_path, old, new):
    path = tmp_path / "c"
    checkpoint(path, k=3).write({}, "[1,2]")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match="edited or damaged"):
        checkpoint(path, k=3).read()


@pytest.mark.parametrize(
    "content", [b"", b"notes", b"[]", b"3", b"{}", b"\xff\0", b"[" * 9999], ids=len
)
def test_any_other_file_is_refused(tmp_path, content):
    (tmp_path / "c").write_bytes(content)
    with pytest.raises(InputError, match="not a checkpoint"):
        checkpoint(tmp_path / "c").read()


@pytest.mark.parametrize(("release", "schema"), [("0.1.0", 1), ("0.2.0", 2)])
def test_it_reads_the_checkpoints_that_worst_has_written(tmp_path, release, schema):
    path = shutil.copy(STORED / release / "budget.checkpoint", tmp_path)
    assert checkpoint(path).read()[0]["schema"] == schema
