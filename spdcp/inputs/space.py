"""Whether the bundled atlas, which is in MNI152NLin6Asym space, fits a volume."""

import numpy as np

from spdcp.atlas.bundled import is_hcp
from spdcp.atlas.labels import Grid
from spdcp.files import names
from spdcp.files.nifti import Nifti
from spdcp.inputs.reading import Reading

ATLAS_SPACE = "MNI152NLin6Asym"
_SCANNER, _TALAIRACH, _MNI = 1, 3, 4  # NIfTI's codes for what the coordinates refer to
# The left, back, bottom corners of the MNI boxes of FSL, TemplateFlow and SPM, in mm.
_MNI_CORNERS = np.array([(-90, -126, -72), (-96, -132, -78), (-78, -112, -70), (-78, -112, -50)])


def check_space(image: Nifti, grid: Grid, reading: Reading) -> None:
    """Refuse a run that is not in an MNI space, and warn of one that may not quite fit."""
    entities = names.entities(image.path)
    space = entities.get("space") or reading.settings.space
    code = int(image.header["sform_code"] or image.header["qform_code"])
    if space:
        if not names.is_mni(space):
            raise reading.error(
                f"it is in space {space}, and the bundled atlas is in {ATLAS_SPACE}. "
                "Use the run's MNI version, or give labels in its space with --atlas."
            )
        if space.lower() != ATLAS_SPACE.lower():
            reading.warn(
                f"The run is in {space} and the atlas in {ATLAS_SPACE}, so region borders may be "
                "off by a few mm. --atlas takes labels in the run's own template."
            )
    elif not is_hcp(grid) and code != _MNI:
        # Many tools write one code whatever the space, so the grid has a say.
        canonical = grid.canonical().affine
        zooms = np.diag(canonical)[:3]
        oblique = np.abs(canonical[:3, :3] - np.diag(zooms)).max() > 1e-3
        boxed = (np.abs(_MNI_CORNERS - canonical[:3, 3]) <= zooms).all(axis=1).any()
        native = code in (_SCANNER, _TALAIRACH) or "sub" in entities
        if oblique or (native and not boxed):
            raise reading.error(
                "its header and name point to native or another space, not MNI. Give labels in "
                f"its space with --atlas, or if it is in MNI space say so: --space {ATLAS_SPACE}."
            )
        reading.warn(
            "Neither the header nor the name says that the run is in MNI space, which the atlas "
            f"assumes. Confirm it with --space {ATLAS_SPACE}, or give other labels with --atlas."
        )
