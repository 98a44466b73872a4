import json

import nibabel as nb
import numpy as np
import pytest
from numpy.testing import assert_allclose

import spdcp
from spdcp.simulation.model import Design
from spdcp.simulation.study import score
from tests.run import cli, table


def test_the_papers_noise_shrinks_as_its_mean_grows(rng):
    logs = spdcp.spd.coordinates(spdcp.spd.log(Design(8000, 2, 2).draw(rng)))
    for part, level in zip(np.split(logs, [2000, 6000]), (1, 2, 5), strict=True):
        assert_allclose(part.mean(axis=0), np.log(level) * np.array([1, 0, 1]), atol=0.1)
        assert_allclose(part.std(axis=0), 1 / level, rtol=0.07)


def test_the_columns_of_the_papers_tables():
    found = [np.array(cuts) for cuts in ([25, 75], [44], [5, 75, 90], [25, 75])]
    expected = (0.25, 0.5, 0.25, 2, np.sqrt(2 / 3) / 2, 0.75, 0.75)
    assert score(found, np.array([25, 75])) == pytest.approx(expected)


def test_reproduce_gives_every_row_beside_the_published_one():
    rows = json.loads(cli("reproduce", "--runs", 3, "--json").stdout)
    assert len(rows) == 8 * 4
    assert (rows[0]["published"]["exact"], rows[-2]["published"]["scp_4"]) == (0.99, 0.93)
    assert all(row["spdcp"].keys() == row["published"].keys() for row in rows if row["published"])
    assert cli("reproduce", "--runs", 2).stdout.count("--select test") == 8


def test_simulated_changes_are_found_where_truth_says():
    cli("simulate", "sim", "--subjects", 2, "--changes", 2)
    for name, truth in table("sim/truth.tsv").groupby("subject"):
        found = spdcp.detect(f"sim/{name}.nii.gz", method="multiscale", surrogates=39)
        assert_allclose([point.frame for point in found.change_points], truth["frame"], atol=5)
    assert "--force" in cli("simulate", "sim", status=2).stderr


def test_runs_can_be_on_hcps_grid():
    cli("simulate", "sim", "--subjects", 1, "--frames", 30, "--changes", 0, "--grid", "hcp")
    assert nb.load("sim/sub-01.nii.gz").shape == (91, 109, 91, 30)


def test_simulated_states_are_recovered_and_patients_have_their_own_number_of_changes():
    cli("simulate", "sim", "--subjects", 4, "--states", 2, "--changes", 3, "--patient-changes", 1)
    assert table("sim/truth.tsv").groupby("subject").size().tolist() == [3, 1, 3, 1]
    assert table("sim/participants.tsv")["group"].tolist() == ["control", "patient"] * 2
    cli(
        "batch",
        "--subjects",
        "sim/subjects.txt",
        "--method",
        "tangent",
        "--surrogates",
        19,
        "--no-report",
    )
    lines = cli(
        "states", "spdcp-out", "--truth", "sim/truth.tsv", "--no-report"
    ).stdout.splitlines()
    for _, *states in map(str.split, lines[1:5]):
        assert states[: len(states) // 2] == states[len(states) // 2 :]
    assert int(lines[5].partition("%")[0]) >= 95
