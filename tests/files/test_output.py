import errno
import io
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spdcp.errors import OutputError
from spdcp.files.output import tsv, write_files


@given(st.text(min_size=1), st.floats(allow_nan=False))
def test_any_text_stays_one_harmless_cell_and_floats_stay_exact(text, number):
    content = tsv(["a", "b", "c"], [["x", text, number]]).decode()
    assert len(content.splitlines()) == 2
    row = pd.read_csv(io.StringIO(content), sep="\t", dtype=str, keep_default_na=False).iloc[0]
    assert not row["b"].lstrip().startswith(("=", "+", "-", "@"))
    assert float(row["c"]) == number


def test_a_full_disk_leaves_the_old_files_as_they_were(monkeypatch):
    write_files(Path("out"), {"a": b"old", "done": b"old"}, last="done")
    write = Path.write_bytes

    def fill_up(path, content):
        write(path, content[:1])
        if "done" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(OutputError, match="No space left"):
        write_files(Path("out"), {"done": b"new", "a": b"new"}, last="done")
    assert {p.name: p.read_bytes() for p in Path("out").iterdir()} == {"a": b"old", "done": b"old"}
