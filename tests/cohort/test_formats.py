"""Every folder that a release wrote still opens. tests/formats holds one of each version."""

import json
import shutil
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import spdcp
from spdcp.version import FORMAT_VERSION
from tests.run import ROOT, TABLES, cli, result, table


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_an_old_folder_is_summarized_and_its_series_are_valid_inputs(version):
    old = ROOT / "tests" / "formats" / f"v{version}"
    shutil.copytree(old, "out")
    cli("summarize", "out", status=1)  # one of its subjects failed
    for name in TABLES:
        expected = table(old / name)
        assert_frame_equal(table(f"out/{name}")[expected.columns], expected)
    assert Path("out/report.html").exists()

    record = result("a", old)
    again = spdcp.detect(old / "subjects/a/timeseries.tsv", **record["settings"])
    assert [p.frame for p in again.change_points] == [p["frame"] for p in record["change_points"]]
    assert again.p_value == record["p_value"]


def test_a_newer_folder_is_refused():
    shutil.copytree(ROOT / "tests/formats/v1", "out")
    newer = result("a", "out") | {"format_version": FORMAT_VERSION + 1}
    Path("out/subjects/a/result.json").write_text(json.dumps(newer))
    assert "Upgrade spdcp" in cli("summarize", "out", status=2).stderr
