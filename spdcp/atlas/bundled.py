"""The Desikan-Killiany atlas that ships with spdcp. `data/NOTICE` gives its origin."""

from functools import cache
from pathlib import Path

import numpy as np
from nibabel.affines import apply_affine

from spdcp.arrays import Floats
from spdcp.atlas.labels import LEFT, RIGHT, Grid, SurfaceAtlas, VolumeAtlas
from spdcp.atlas.names import IDS, NAMES
from spdcp.files.nifti import read_nifti

DATA = Path(__file__).parent / "data"
MESHES = {10242: "fsaverage5", 32492: "fsLR32k"}
HCP_GRID = Grid(
    (91, 109, 91), np.array([[-2.0, 0, 0, 90], [0, 2, 0, -126], [0, 0, 2, -72], [0, 0, 0, 1]])
)


def is_hcp(grid: Grid) -> bool:
    """Whether `grid` holds the voxels of HCP's 2 mm grid, in any order."""
    return grid.canonical().same_as(HCP_GRID.canonical())


def volume(grid: Grid) -> VolumeAtlas:
    """The 1 mm labels, or for HCP's grid the copy that is already resampled."""
    return _volume("hcp" if is_hcp(grid) else "1mm")


@cache
def surface(vertices: int) -> SurfaceAtlas:
    """The labels on the mesh of `MESHES` with this many vertices in each hemisphere."""
    with np.load(DATA / "desikan_killiany_surfaces.npz") as meshes:
        left, right = meshes[MESHES[vertices]].astype(np.int32)
    return SurfaceAtlas({LEFT: left, RIGHT: right}, NAMES)


def centroid(name: str) -> Floats:
    """The centre of a region, in MNI millimetres."""
    voxels = np.argwhere(_volume("hcp").labels == IDS[name])
    return np.asarray(apply_affine(HCP_GRID.affine, voxels.mean(axis=0)))


@cache
def _volume(name: str) -> VolumeAtlas:
    image = read_nifti(DATA / f"desikan_killiany_{name}.nii.gz")
    return VolumeAtlas(image.load().astype(np.int32), Grid(image.shape, image.affine()), NAMES)
