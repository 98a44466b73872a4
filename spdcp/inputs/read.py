"""Choosing the reader for an input."""

from pathlib import Path

from spdcp.files import names
from spdcp.files.access import check_readable
from spdcp.inputs import arrays, stored, tables, xcpd
from spdcp.inputs.reading import MatrixSequence, Reading, RegionSeries


def read(path: Path, reading: Reading) -> RegionSeries | MatrixSequence:
    """The run in `path`, before any cleaning."""
    check_readable(path)
    if names.has_suffix(path.name, (".npy",)):
        return arrays.read_npy(path, reading)
    if stored.is_stored(path):
        return stored.read_stored(path, reading)
    if names.has_suffix(path.name, names.TABLE_SUFFIXES):
        series = tables.read_series_table(path, reading)
    else:
        series = _read_image(path, reading)
    return xcpd.restore_frames(series, path, reading) if xcpd.made(path) else series


def _read_image(path: Path, reading: Reading) -> RegionSeries:
    # These import nibabel, which a table should not wait for.
    from spdcp.files.nifti import read_nifti
    from spdcp.inputs import cifti, surface, volume

    if names.has_suffix(path.name, names.SURFACE_SUFFIXES):
        return surface.read_surfaces(path, reading)
    if not names.has_suffix(path.name, names.NIFTI_SUFFIXES):
        raise reading.error(
            "spdcp does not read this kind of file. Give it a .nii, .nii.gz, .func.gii or .mgz "
            "image, or region series as .tsv, .csv, .txt, .1D or .npy."
        )
    image = read_nifti(path)
    return (cifti.read_cifti if image.is_cifti else volume.read_volume)(image, reading)
