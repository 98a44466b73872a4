"""An atlas in memory, on a voxel grid or on the vertices of a mesh. Label 0 is no region."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from nibabel import orientations
from nibabel.affines import apply_affine

from spdcp.arrays import Floats

LEFT, RIGHT = "CIFTI_STRUCTURE_CORTEX_LEFT", "CIFTI_STRUCTURE_CORTEX_RIGHT"

Labels = np.ndarray[Any, np.dtype[np.int32]]


@dataclass(frozen=True, eq=False)
class Grid:
    """The voxels of an image, and where they lie."""

    shape: tuple[int, ...]
    affine: Floats

    def same_as(self, other: "Grid") -> bool:
        """Whether the two hold the same voxels in the same order."""
        return self.shape == other.shape and np.allclose(self.affine, other.affine, 0, 1e-3)

    def canonical(self) -> "Grid":
        """The same voxels, ordered left to right, back to front and bottom to top."""
        turn = orientations.io_orientation(self.affine)
        shape = tuple(self.shape[axis] for axis in np.argsort(turn[:, 0]))
        return Grid(shape, self.affine @ orientations.inv_ornt_aff(turn, self.shape))


@dataclass(frozen=True, eq=False)
class VolumeAtlas:
    """A label for each voxel."""

    labels: Labels
    grid: Grid
    names: dict[int, str]

    def on(self, grid: Grid) -> Labels:
        """The labels on another grid, by nearest neighbour.

        They are resampled in the canonical order and then turned, so that a voxel halfway
        between two labels gets the same one however the run is stored.
        """
        target = grid.canonical()
        labels = _turn(self.labels, self.grid.affine, target.affine)
        source = self.grid.canonical()
        if not source.same_as(target):
            from nibabel.nifti1 import Nifti1Image
            from nilearn.image import resample_img

            image = Nifti1Image(np.array(labels), source.affine)
            resampled = resample_img(
                image, target.affine, target.shape, "nearest", force_resample=True, copy_header=True
            )
            labels = np.asarray(resampled.dataobj, dtype=np.int32)
        return _turn(labels, target.affine, grid.affine)

    def share_inside(self, grid: Grid, ids: list[int]) -> Floats:
        """The share of each region that lies within the field of view of `grid`."""
        if self.grid.canonical().same_as(grid.canonical()):
            return np.ones(len(ids))
        voxels = np.argwhere(self.labels)
        there = apply_affine(np.linalg.inv(grid.affine) @ self.grid.affine, voxels)
        inside = ((there >= -0.5) & (there <= np.array(grid.shape) - 0.5)).all(axis=1)
        labels = self.labels[tuple(voxels.T)]
        return np.array([inside[labels == n].sum() / max(1, (labels == n).sum()) for n in ids])


@dataclass(frozen=True, eq=False)
class SurfaceAtlas:
    """A label for each vertex of each structure, and for subcortical voxels if it has any."""

    vertices: dict[str, Labels]
    names: dict[int, str]
    voxels: VolumeAtlas | None = field(default=None)

    def sizes(self, ids: list[int]) -> Floats:
        """How many vertices and voxels each region has."""
        parts = [*self.vertices.values(), *([self.voxels.labels] if self.voxels else [])]
        labels = np.concatenate([part[part != 0] for part in parts])
        return np.array([np.count_nonzero(labels == number) for number in ids], dtype=np.float64)


def _turn(labels: Labels, old: Floats, new: Floats) -> Labels:
    turn = orientations.ornt_transform(*map(orientations.io_orientation, (old, new)))
    return np.asarray(orientations.apply_orientation(labels, turn))
