import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests import make
from tests.run import quick, refusal

RUN = "sub-01_task-rest"
TABLE = f"{RUN}_space-fsLR_seg-Gordon_stat-mean_timeseries.tsv"
SERIES = make.series(frames=60)
KEPT = ~np.isin(np.arange(60), [3, 4, 30])


def companions():
    make.write_table(f"{RUN}_outliers.tsv", 1 - KEPT, ["framewise_displacement"])
    make.write_table(f"{RUN}_motion.tsv", np.full(60, 0.25), ["framewise_displacement"])
    make.write(
        f"{RUN}_space-fsLR_desc-linc_qc.tsv",
        "sub\ttask\tspace\tnum_dummy_volumes\n01\trest\tfsLR\t5\n",
    )
    make.write(f"{RUN}_space-fsLR_desc-denoised_bold.dtseries.nii", "")
    make.write(f"{RUN}_space-fsLR_desc-denoised_bold.json", '{"RepetitionTime": 2}')


@pytest.mark.parametrize("values", [SERIES, SERIES[KEPT]], ids=["interpolated", "censored"])
def test_removed_and_dummy_frames_keep_their_numbers(values):
    companions()
    found = quick(make.write_table(TABLE, values))
    assert_array_equal(found.series, SERIES[KEPT])
    assert_array_equal(found.frames, 5 + np.flatnonzero(KEPT))
    assert (found.total_frames, found.tr, found.mean_fd, len(found.warnings)) == (65, 2, 0.25, 1)


def test_a_mask_that_does_not_fit_is_refused():
    companions()
    assert "50 frames, but" in refusal(make.write_table(TABLE, SERIES[:50]))


def test_a_missing_mask_is_warned_of():
    assert "outliers.tsv" in quick(make.write_table(TABLE, SERIES)).warnings[0]


def test_an_uncovered_parcel_is_named_and_can_be_left_out():
    values = np.column_stack([SERIES[:, 0], np.full(60, np.nan), SERIES[:, 1]])
    make.write_table(TABLE, values, "abc")
    assert "empty region b" in refusal(TABLE)
    assert_array_equal(quick(TABLE, regions="a,c").series, SERIES[:, :2])
