import nibabel as nb
import numpy as np
import pytest
from nilearn.image import resample_img
from numpy.testing import assert_allclose, assert_array_equal

from spdcp import InputError
from spdcp.atlas import bundled
from spdcp.atlas.custom import parse_label_names
from spdcp.atlas.names import NAMES, SOCIAL8, choose, standard_names
from tests import make


@pytest.mark.parametrize(
    "spelling",
    ["ctx-lh-precuneus", "ctx_lh_precuneus", "lh.precuneus", "l_precuneus", "1025", "Precuneus_L"],
)
def test_spellings_of_a_region(spelling):
    assert choose(SOCIAL8, spelling) == [SOCIAL8.index("L_precuneus")]


def test_another_atlas_that_numbers_from_1001_keeps_its_numbers():
    assert standard_names(["1025", "1050"]) == ["1025", "1050"]
    assert standard_names(["1001", "1002", "2001"]) == ["1001", "1002", "2001"]


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("L_precunes", "Did you mean 'L_precuneus'"),
        ("social8,1025", "twice"),
        ("precuneus", "L_precuneus,R_precuneus"),
    ],
)
def test_a_wrong_choice_of_regions_is_explained(wanted, message):
    with pytest.raises(InputError, match=message):
        choose(SOCIAL8, wanted)


def test_the_hcp_copy_is_what_nilearn_makes_of_the_1mm_labels():
    fine, hcp = (nb.load(bundled.DATA / f"desikan_killiany_{n}.nii.gz") for n in ("1mm", "hcp"))
    made = resample_img(
        fine, hcp.affine, hcp.shape, "nearest", force_resample=True, copy_header=True
    )
    assert_array_equal(made.get_fdata(), hcp.get_fdata())


def test_regions_lie_where_they_should():
    expected = {"L_superiortemporal": (-53, -11, -4), "R_inferiorparietal": (47, -61, 31)}
    for name, centre in expected.items():
        assert_allclose(bundled.centroid(name), centre, atol=1)
    assert all((bundled.centroid(name)[0] < 0) == name.startswith("L") for name in NAMES.values())


def test_every_space_holds_all_68_regions():
    for labels in (make.labels(), np.hstack(make.mesh(10242)), np.hstack(make.mesh(32492))):
        assert np.unique(labels).tolist() == [0, *NAMES]
    assert len(NAMES) == 68


@pytest.mark.parametrize(
    "text",
    [
        "index\tname\tcolor\n3\tfront lobe\t#fff\n70\tback\t#000",
        "name,id\nfront lobe,3\nback,70",
        "label\tregion\n3\tfront lobe\n70\tback",
        "My atlas\n3;front lobe\n70.0;back\n;",
        "3 front lobe\n70 back",
        "0\t3\tfront lobe\n1\t70\tback",
    ],
)
def test_label_tables_are_read_by_id(text):
    assert parse_label_names(text) == {3: ["front lobe"], 70: ["back"]}


def test_a_freesurfer_lookup_table_loses_its_colours():
    assert parse_label_names("# LUT\n 17  Left-Hippocampus 220 216 20 0") == {
        17: ["Left-Hippocampus"]
    }


@pytest.mark.parametrize(
    "text",
    [
        "1 A_L 2001\n2 B 2002",
        "A_L\n1 120 0 0 255\nB\n2 121 0 0 255",
        "index,label_id,name\n0,1,A_L\n1,2,B",
    ],
)
def test_other_numbers_in_a_label_table_are_not_taken_for_ids_or_names(text):
    assert parse_label_names(text) == {1: ["A_L"], 2: ["B"]}
